"""Reserve products as a surrogate relaxation, with no column or row for any single unit.

All units that serve the same products form one pool. The pool's shares are limited by its whole
headroom, and each by the sum of its running units' response limits. Those rows are sums of the
exact ones, so every schedule keeps them and bounds stay valid. They miss only that headroom must
be spread over the units, which changes a dispatch a little and a commitment seldom.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from uc_models.data.network import stacked
from uc_models.data.problem import members_of
from uc_models.data.provisions import Reserve
from uc_models.data.values import Floats
from uc_models.model.signals import Signal
from uc_models.model.system import Plant, System
from uc_models.solvers.linear import Linear


def pooled_shares(system: System, direction: str, products: Sequence[Reserve]) -> list[Linear]:
    """Add the pools of units, and return what they hold of each product, by period."""
    units, held = system.problem.units, [Linear(np.zeros(len(system.periods))) for _ in products]
    members = [members_of(system.problem, product) for product in products]
    pools = defaultdict(list)
    for row, unit in enumerate(units):
        pools[tuple(k for k, names in enumerate(members) if unit.name in names)].append(row)
    spare = headroom(system, direction)
    for served, rows in ((served, rows) for served, rows in pools.items() if served):
        taken, first, span = Linear(0), units[rows[0]].name, system.fleet.span[rows]
        for k in served:
            owner = f"{products[k].name}: {first}"
            share = system.columns("reserve_share", of=owner, high=span.sum())
            caps = response_limits(system, direction, products[k])[rows, 0]
            if (caps < span).any():
                within = share <= _responding(system, direction, rows, np.minimum(caps, span))
                system.require("reserve_response", within, of=owner, shortfall=None)
            held[k], taken = held[k] + share, taken + share
        once = taken <= spare[rows].sum(axis=0)
        system.require(f"headroom_{direction}", once, of=first, shortfall=None)
    return held


def pooled_plants(system: System, products: Sequence[Reserve]) -> dict[str, Plant]:
    """The stores, and one plant for all renewables that serve the same products. This is exact."""
    pools: dict[object, tuple[str, Plant]] = {}
    for name, plant in system.plants.items():
        served = tuple(name in (product.members or ()) for product in products)
        key = served if plant.level is None else name
        if key in pools:
            name, so_far = pools[key]
            plant = Plant(
                so_far.output + plant.output, so_far.low + plant.low, so_far.high + plant.high, {}
            )
        pools[key] = name, plant
    return dict(pools.values())


def headroom(system: System, direction: str) -> Linear:
    """By unit and period, how far its output can rise or fall."""
    fleet, power = system.fleet, system.signal(Signal.POWER)
    if direction == "up":
        return system.signal(Signal.AVAILABLE) - power
    return power - system.signal(Signal.ON) * (fleet.p_min[:, None] + fleet.floor)


def response_limits(system: System, direction: str, product: Reserve) -> Floats:
    """By unit and period, the MW that it can ramp within the product's response time."""
    ramp = stacked(system.problem.units, f"ramp_{direction}", len(system.periods))
    if product.response_time is None:
        return np.full(ramp.shape, np.inf)
    # No limit on the ramp is no limit, even in no time.
    return np.where(np.isinf(ramp), np.inf, np.nan_to_num(ramp, posinf=0) * product.response_time)


def _responding(system: System, direction: str, rows: list[int], caps: Floats) -> Linear:
    """The sum of the running units' limits. In a run's first and last period a unit has less."""
    fleet, cap = system.fleet, caps[:, None]
    before_a_stop = fleet.stop_room if direction == "up" else fleet.last_room
    at_start, at_stop = (np.clip(cap - x[rows], 0, cap) for x in (fleet.start_room, before_a_stop))
    at_stop = at_stop * (fleet.min_up[rows, None] > 1)  # Else one period could lose both.
    on, start, stop = (system.signal(x)[rows] for x in (Signal.ON, Signal.START, Signal.STOP))
    return (cap * on - at_start * start - (at_stop * stop).shifted(-1)).sum(axis=0)
