"""Reserve products, which share their members' headroom: each MW of it is sold once.

Units that serve the same products pool their headroom, unless a response time caps their shares.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.problem import members_of
from uc_models.data.provisions import Reserve
from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.envelope import available
from uc_models.model.features.pooled_reserves import (
    headroom,
    pooled_plants,
    pooled_shares,
    response_limits,
)
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal
from uc_models.model.system import Plant, Quote, Shortfall, System
from uc_models.solvers.linear import Linear

ADVICE = "Give it more members, or a shortfall_price."


class Pools(NamedTuple):
    """Sets of units whose headroom can be counted together."""

    of_unit: Ints  # Or -1
    serves: Flags  # By pool and product
    cap: Floats  # By pool and product: MW, and infinite where it cannot bind
    names: list[str]  # Each pool's first unit


def add_products(system: System, direction: str) -> Linear:
    """Add one direction's reserve products, and return the units' headroom that they take."""
    products = [each for each in system.problem.reserves if each.direction == direction]
    taken = Linear(np.zeros(len(system.periods)))
    if not products:
        return taken
    shares = None if system.is_pooled else _UnitShares(system, direction, products)
    held = shares.held if shares else pooled_shares(system, direction, products)
    others = plant_shares(system, direction, products, pooled=system.is_pooled)
    need, remedy = (system.upward, "more") if direction == "up" else (system.downward, "less")
    shortfall = Shortfall("The reserve {!r} is short", ADVICE, weight=1, remedy=remedy)  # type: ignore[arg-type]
    lefts = []
    for number, product in enumerate(products):
        price, asked = product.shortfall_price, product.requirement + np.zeros(taken.shape)
        short = system.columns(
            "reserve_short",
            of=product.name,
            high=asked,
            cost=0 if price is None else price,
            where=price is not None,
        )
        from_plants = sum((share for _, share in others[number]), Linear(0))
        lefts.append(asked - short - from_plants)
        enough = held[number] >= lefts[-1]
        rule = system.require(
            "reserve_product", enough, of=product.name, idle=asked == 0, shortfall=shortfall
        )
        cap = np.inf if price is None else price * system.hours
        need.add(asked - from_plants, cap)
        system.quotes.append(Quote("reserve", rule, cap, product.name))
        if price is not None:
            system.record("reserve_short", short, product.name)
    if shares:
        system.recorders.append(_Holdings(direction, products, shares, others, lefts))
    return sum(lefts if shares and shares.direct else held, taken)


class _UnitShares:
    """`by_product` has each pool's share. With one claimant a pool needs no column for it."""

    def __init__(self, system: System, direction: str, products: Sequence[Reserve]) -> None:
        fleet, problem = system.fleet, system.problem
        self.pools = pools = _pools(system, direction, products)
        spare, on = headroom(system, direction), system.signal(Signal.ON)
        room, running = (_pooled(pools, each) for each in (spare, on))
        capped = np.isfinite(pools.cap)
        contested = getattr(problem, f"reserve_{direction}").any()
        self.direct = not (contested or capped.any() or (pools.serves.sum(axis=1) > 1).any())
        if self.direct:
            self.by_product = [room * serves[:, None] for serves in pools.serves.T]
        else:
            most = np.minimum(pools.cap.T, _pooled(pools, Linear(fleet.span[:, None])).constant.T)
            self.by_product = []
            for product, serves, cap, high in zip(
                products, pools.serves.T, pools.cap.T, most, strict=True
            ):
                owners = [f"{product.name}: {name}" for name in pools.names]
                asked = serves[:, None] & (np.asarray(product.requirement) > 0)
                share = system.columns(
                    "reserve_share", of=owners, high=high[:, None], where=serves[:, None]
                )
                # Implied by whole commitments, but not by the halves that a bound allows.
                within = share <= np.where(cap < np.inf, cap, 0)[:, None] * running
                system.require(
                    "reserve_response",
                    within,
                    of=owners,
                    where=asked & (cap < np.inf)[:, None],
                    shortfall=None,
                )
                self.by_product.append(share)
            once = sum(self.by_product, Linear(0)) <= room
            system.require(f"headroom_{direction}", once, of=pools.names, shortfall=None)
        self.held = [share.sum(axis=0) for share in self.by_product]


def _pools(system: System, direction: str, products: Sequence[Reserve]) -> Pools:
    units, numbers = system.problem.units, dict[object, int]()
    members = [members_of(system.problem, product) for product in products]
    serves = np.array([[unit.name in each for unit in units] for each in members], dtype=bool).T
    cap = np.array([response_limits(system, direction, product)[:, 0] for product in products]).T
    cap = np.where(serves & (cap < system.fleet.span[:, None] - TINY), cap, np.inf)
    of_unit = np.full(len(units), -1)
    for row in np.flatnonzero(serves.any(axis=1)).tolist():
        kind = row if np.isfinite(cap[row]).any() else serves[row].tobytes()
        of_unit[row] = numbers.setdefault(kind, len(numbers))
    pool, first = np.unique(of_unit, return_index=True)
    first = first[pool >= 0]
    return Pools(of_unit, serves[first], cap[first], [units[row].name for row in first])


def _pooled(pools: Pools, by_unit: Linear) -> Linear:
    units, periods = np.flatnonzero(pools.of_unit >= 0), by_unit.shape[1]
    cells = pools.of_unit[units, None] * periods + np.arange(periods)
    return by_unit[units].added_into((len(pools.names), periods), cells)


def plant_shares(
    system: System, direction: str, products: Sequence[Reserve], *, pooled: bool = False
) -> list[list[tuple[Plant, Linear]]]:
    """By product: what each store, and each group of renewables, holds."""
    stores = {store.name: store for store in system.problem.storage}
    found: list[list[tuple[Plant, Linear]]] = [[] for _ in products]
    plants = pooled_plants(system, products) if pooled else system.plants
    offers = {(each.reserve, each.member): each for each in system.problem.reserve_offers}
    for name, plant in plants.items():
        held, energy = Linear(0), Linear(0)
        for product, holders in zip(products, found, strict=True):
            if name in (product.members or ()):
                owner = f"{product.name}: {name}"
                offer, most = offers.get((product.name, name)), plant.high - plant.low
                most, price = (np.minimum(most, offer.most), offer.price) if offer else (most, 0)
                share = system.columns("reserve_share", of=owner, high=most, cost=price)
                holders.append((plant, share))
                held += share
                energy += share * (system.hours if product.duration is None else product.duration)
        if not held.shape:
            continue
        room = plant.high - plant.output if direction == "up" else plant.output - plant.low
        system.require(f"plant_headroom_{direction}", held <= room, of=name, shortfall=None)
        if plant.level is not None:
            store = stores[name]
            if direction == "up":
                backed = plant.level - energy / store.discharge_efficiency >= store.level_min
            else:
                backed = plant.level + energy * store.charge_efficiency <= store.level_max
            system.require(f"storage_backing_{direction}", backed, of=name, shortfall=None)
    return found


class _Holdings(NamedTuple):
    """Who holds what. Units hold no more than is asked, each pool's by their headroom."""

    direction: str
    products: Sequence[Reserve]
    shares: _UnitShares
    others: list[list[tuple[Plant, Linear]]]
    lefts: list[Linear]  # What the units must hold

    def series(self, system: System, on: Flags, above: Floats, values: Floats) -> dict[str, Any]:
        fleet, pools = system.fleet, self.shares.pools
        spare = (
            available(fleet, on, above) - above if self.direction == "up" else above - fleet.floor
        )
        spare = np.maximum(spare, 0) * on
        of_pool = _pooled(pools, Linear(spare)).constant
        held = {}
        for number, product in enumerate(self.products):
            by_pool = np.maximum(system.value(self.shares.by_product[number], on, above, values), 0)
            left = np.maximum(self.lefts[number].value(values), 0)
            by_pool *= np.minimum(left / np.maximum(by_pool.sum(axis=0), 1e-12), 1)
            loading = np.minimum(by_pool / np.maximum(of_pool, 1e-12), 1)
            by_unit = spare * np.vstack([loading, np.zeros(fleet.periods)])[pools.of_unit]
            holders = dict(zip(system.problem.unit_names, by_unit, strict=True))
            for plant, share in self.others[number]:
                holders |= {name: part * share.value(values) for name, part in plant.parts.items()}
            held[product.name] = {name: mw for name, mw in holders.items() if mw.any()}
        return {"reserve_held": held}
