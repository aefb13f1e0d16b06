"""The rules of reserve products: enough is held, by members who have it to give."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from uc_models.checking.facts import SYSTEM_MW, Facts, Violation, outside
from uc_models.checking.services import SHARE_MW, room_left, service_violations
from uc_models.data.problem import hours_of, members_of
from uc_models.data.provisions import Reserve
from uc_models.data.services import are_services, with_better_ones
from uc_models.data.values import Floats


def product_violations(facts: Facts) -> Iterator[Violation]:
    reserves = facts.problem.reserves
    spare = {product.name: beyond_requirement(facts, product) for product in reserves}
    for product in reserves:
        yield from shares(facts, product)
    for name, products in with_better_ones(reserves).items():
        needed = sum(each.requirement for each in products) + np.zeros(facts.problem.periods)
        over = sum(spare[each.name] for each in products)
        short = sum(facts.schedule.reserve_short.get(each.name, 0) for each in products)
        for t in np.flatnonzero(over < -SYSTEM_MW).tolist():
            detail = f"{(needed + over - short)[t]:.3f} MW where {needed[t]:.3f} MW is needed"
            yield Violation("reserve product", name, t + 1, detail)
    directions = {product.direction for product in reserves}
    if has_services(facts):
        yield from service_violations(facts)
        directions = {"up", "down"}  # Regulation narrows a unit's range at both ends.
    for direction in sorted(directions):
        left = left_by_products(facts, direction)
        detail = f"it holds {{:g}} MW more {direction}ward reserve than it has"
        yield from facts.flag("headroom", left < -SHARE_MW, detail, -left)
        yield from other_members(facts, direction)


def has_services(facts: Facts) -> bool:
    return are_services(facts.problem.reserves, facts.problem.reserve_offers)


def left_by_products(facts: Facts, direction: str) -> Floats:
    """By unit and period."""
    if has_services(facts):
        return room_left(facts, direction)
    left = facts.headroom() if direction == "up" else facts.footroom()
    for product in facts.problem.reserves:
        held = facts.schedule.reserve_held.get(product.name, {})
        for row, name in enumerate(facts.schedule.units if product.direction == direction else ()):
            if name in held:
                left[row] -= held[name]
    return left


def beyond_requirement(facts: Facts, product: Reserve) -> Floats:
    """By period: what counts for it, and what is declared short, less its requirement."""
    held = facts.schedule.reserve_held.get(product.part_of or product.name, {})
    members = members_of(facts.problem, product) if product.part_of else held
    short = facts.schedule.reserve_short.get(product.name, np.zeros(facts.problem.periods))
    return sum((mw for name, mw in held.items() if name in members), short) - product.requirement


def shares(facts: Facts, product: Reserve) -> Iterator[Violation]:
    problem, units = facts.problem, {unit.name: unit for unit in facts.problem.units}
    members = members_of(problem, product) if product.part_of is None else set()
    offers = {each.member: each for each in problem.reserve_offers if each.reserve == product.name}
    is_timed = product.response_time is not None and not has_services(facts)
    for name, mw in facts.schedule.reserve_held.get(product.name, {}).items():
        most: Any = np.inf if name in members else 0
        if most and name in units and is_timed:
            ramp = getattr(units[name], f"ramp_{product.direction}")
            most = np.where(
                np.isinf(ramp), np.inf, np.nan_to_num(ramp, posinf=0) * product.response_time
            )
        elif most and name in offers and name not in units:
            most = offers[name].most
        yield from outside(f"share of {product.name}", name, mw, 0, most)
    short = facts.schedule.reserve_short.get(product.name, np.zeros(problem.periods))
    may_miss = product.requirement * (product.shortfall_price is not None)
    yield from outside("reserve shortfall", product.name, short, 0, may_miss)


def other_members(facts: Facts, direction: str) -> Iterator[Violation]:
    problem, schedule, up = facts.problem, facts.schedule, direction == "up"
    products = [each for each in problem.reserves if each.direction == direction]

    def held(name: str, *, in_mwh: bool = False) -> Floats:
        total = np.zeros(problem.periods)
        for product in products:
            hours = hours_of(problem) if product.duration is None else product.duration
            total += schedule.reserve_held.get(product.name, {}).get(name, 0) * (
                hours if in_mwh else 1
            )
        return total

    for each, mw in zip(problem.renewables, schedule.renewable_power, strict=True):
        room = each.maximum - mw if up else mw - each.minimum
        yield from outside("headroom", each.name, held(each.name), 0, room, slack=SHARE_MW)
    for store in problem.storage:
        name, level = store.name, schedule.storage_level[store.name]
        net = schedule.storage_discharge[name] - schedule.storage_charge[name]
        room = store.p_discharge - net if up else store.most_charge + net
        yield from outside("headroom", name, held(name), 0, room, slack=SHARE_MW)
        if up:
            backed = (level - store.level_min) * store.discharge_efficiency
        else:
            backed = (store.level_max - level) / np.maximum(store.charge_efficiency, 1e-12)
        energy = held(name, in_mwh=True)
        yield from outside("reserve backed by the level", name, energy, 0, backed, "MWh", SYSTEM_MW)
