"""What a unit may hold of ancillary services: its limits, its regulation range and its ramp."""

from collections.abc import Iterator

import numpy as np

from uc_models.checking.facts import Facts, Violation
from uc_models.data.problem import members_of
from uc_models.data.provisions import Reserve
from uc_models.data.schedule import by_row
from uc_models.data.services import with_better_ones
from uc_models.data.usage import regulating
from uc_models.data.values import Flags, Floats

SHARE_MW = 1e-3  # The tolerance on one member's shares together


def held_by_units(facts: Facts, product: Reserve) -> Floats:
    return by_row(facts.schedule, facts.schedule.reserve_held.get(product.name, {}))


def _products(facts: Facts, direction: str, *uses: str) -> list[Reserve]:
    own = (each for each in facts.problem.reserves if each.direction == direction)
    return [each for each in own if not uses or each.ramp_use in uses]


def _held_while_on(facts: Facts, direction: str, *uses: str) -> Floats:
    shares = (held_by_units(facts, each) for each in _products(facts, direction, *uses))
    return sum(shares, np.zeros(facts.on.shape)) * facts.on


def _is_regulating(facts: Facts) -> Flags:
    return regulating(facts.problem, facts.schedule) & facts.on


def room_left(facts: Facts, direction: str) -> Floats:
    """By unit and period, what services leave for the paper's reserve. Below 0 is too much."""
    is_regulating, held = _is_regulating(facts), _held_while_on(facts, direction)
    if direction == "down":
        least = np.maximum(facts.least, facts.by_period("regulation_min", 0) * is_regulating)
        return np.where(facts.on, facts.power - least, 0) - held
    most = np.minimum(
        facts.most, np.where(is_regulating, facts.by_period("regulation_max", np.inf), np.inf)
    )
    in_reach = facts.headroom() - _held_while_on(facts, "up", "headroom")
    return np.where(
        facts.on, np.min([most - facts.power - held, in_reach, ramp_left(facts, "up")], axis=0), 0
    )


def ramp_left(facts: Facts, direction: str) -> Floats:
    """By unit and period, the ramp left once its output and its reserves have taken theirs."""
    problem, up = facts.problem, direction == "up"
    taken, sharing = np.zeros(facts.on.shape), np.zeros(len(facts.on), dtype=bool)
    before = np.array([unit.ramp_use_before or (np.nan,) * 3 for unit in problem.units]).reshape(
        -1, 3
    )
    mean = np.zeros(facts.on.shape)
    for product in (
        x for x in _products(facts, direction, "rate", "mean") if x.spinning and not x.part_of
    ):
        rate = (
            held_by_units(facts, product)
            * facts.on
            * problem.period_hours
            / (product.response_time or 1)
        )
        (mean if product.ramp_use == "mean" else taken)[:] += rate
        sharing |= np.isin(problem.unit_names, list(members_of(problem, product)))
    first = np.where(np.isnan(before[:, 0]), mean[:, 0], before[:, 0 if up else 1])
    taken += (mean + np.column_stack([first, mean[:, :-1]])) / 2
    taken += _held_while_on(facts, "up", "headroom") * up

    ramp, rise = facts.ramp(direction), facts.above - facts.last_above
    limit = facts.of_units("startup_limit" if up else "shutdown_limit") - facts.p_min
    limit = np.maximum(
        np.where(facts.of_units("ramp_free_switching") == 1, limit, np.minimum(limit, ramp)), 0
    )
    if up:
        last_least = np.column_stack(
            [np.fmax(before[:, 2], facts.p_min[:, 0]), facts.least[:, :-1]]
        )
        allowed = (
            np.select([facts.starts, facts.on], [limit, ramp], facts.p_min - last_least) - rise
        )
    else:
        allowed = (
            np.select(
                [facts.starts, facts.on], [facts.p_min - facts.least, facts.allowed_fall()], limit
            )
            + rise
        )
    applies = (
        sharing[:, None] & np.isfinite(ramp) & (facts.on | facts.chosen_stops) & facts.last_is_known
    )
    return np.where(applies, allowed - taken, np.inf)


def service_violations(facts: Facts) -> Iterator[Violation]:
    yield from _regulation(facts)
    for direction in ("up", "down"):
        left, detail = (
            ramp_left(facts, direction),
            "its reserves take {:g} MW more ramp than it has",
        )
        yield from facts.flag(
            f"ramp {direction} for reserves", left < -10 * SHARE_MW, detail, -left
        )
    yield from _limits(facts)
    offline = (
        sum((held_by_units(facts, x) for x in _products(facts, "up")), 0 * facts.power) * ~facts.on
    )
    yield from facts.over(
        "reserve while off", ~facts.on, offline - SHARE_MW, facts.capacity * ~facts.out
    )


def _regulation(facts: Facts) -> Iterator[Violation]:
    problem, stated = facts.problem, by_row(facts.schedule, facts.schedule.regulating)
    members = set().union(*(members_of(problem, x) for x in problem.reserves if x.regulation))
    fixed = facts.by_period("fixed_regulation", np.nan)
    fixed[[name not in members for name in problem.unit_names]] = np.nan
    is_regulating = _is_regulating(facts)
    yield from facts.flag("regulation", (stated > 0.5) & ~facts.on, "the unit is off")
    yield from facts.flag("fixed regulation", (fixed == 0) & is_regulating, "it regulates")
    yield from facts.flag(
        "fixed regulation", (fixed == 1) & ~is_regulating & ~facts.out, "it does not"
    )


def _limits(facts: Facts) -> Iterator[Violation]:
    """A limit holds for a share with those of the better products, in a state that may hold it."""
    problem, better = facts.problem, with_better_ones(facts.problem.reserves)
    number = {name: row for row, name in enumerate(problem.unit_names)}
    for product in (each for each in problem.reserves if each.part_of is None):
        ramp = facts.by_period(f"ramp_{product.direction}", np.inf)
        while_on = np.where(
            np.isinf(ramp), np.inf, np.nan_to_num(ramp, posinf=0) * (product.response_time or 0)
        )
        while_on[:] = np.inf if product.response_time is None else while_on
        while_off = np.full(ramp.shape, np.nan)
        for offer in (
            x for x in problem.reserve_offers if x.reserve == product.name and x.member in number
        ):
            row = number[offer.member]
            while_on[row] = np.minimum(while_on[row], offer.most)
            while_off[row] = np.nan if offer.most_while_off is None else offer.most_while_off
        most = np.where(facts.on, while_on if product.spinning else np.nan, while_off)
        most[~np.isin(problem.unit_names, list(members_of(problem, product)))] = np.nan
        together = sum(held_by_units(facts, each) for each in better[product.name])
        held = np.where(np.isnan(most), held_by_units(facts, product), together)
        detail, most = "{:g} MW is over the limit of {:g} MW", np.where(np.isnan(most), 0, most)
        yield from facts.flag(
            f"share of {product.name}", held > most + SHARE_MW, detail, held, most
        )
