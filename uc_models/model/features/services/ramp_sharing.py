"""Ramp sharing: reserves that must be there within their response time take a unit's ramp.

The change of output, plus each share's rate over a whole period, stays within the ramp. A "mean"
product counts half of this period's share and half of the last one's, as in Egret after CAISO.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from uc_models.data.network import stacked
from uc_models.data.provisions import Reserve
from uc_models.data.values import Flags, Floats
from uc_models.model.features.services.pools import Pools
from uc_models.model.signals import Signal
from uc_models.model.system import Shortfall, System
from uc_models.solvers.linear import Linear

TOO_FAST = Shortfall("The ramp of {!r} cannot serve the reserves that it held before")


def shares_its_ramp(
    system: System, direction: str, products: Sequence[Reserve], serves: Mapping[str, Flags]
) -> Flags:
    """By unit, whether it has a ramp and holds a product that takes from it by its rate."""
    ramp = stacked(system.problem.units, f"ramp_{direction}", len(system.periods))
    holds = [serves[each.name] for each in products if each.ramp_use in ("rate", "mean")]
    return np.any(holds, axis=0) & np.isfinite(ramp).any(axis=1)


def add_ramp_sharing(
    system: System,
    direction: str,
    pools: Pools,
    sharing: Flags,
    shares: Sequence[tuple[Reserve, Linear]],
    at_once: Linear,
) -> None:
    """Add the rows of the `sharing` units. `at_once` is by pool, and takes the ramp MW for MW."""
    fleet, units, up = system.fleet, system.problem.units, direction == "up"
    factors = [system.problem.period_hours / (x.response_time or np.inf) for x, _ in shares]

    def rate_of(use: str) -> Linear:
        own = (
            k * share for k, (x, share) in zip(factors, shares, strict=True) if x.ramp_use == use
        )
        return sum(own, Linear(np.zeros(pools.shape)))

    before, mean = np.zeros((fleet.size, 3)), rate_of("mean")
    halves = np.full(fleet.periods, 0.5)
    if all(unit.ramp_use_before for unit in units):
        before = np.array([unit.ramp_use_before for unit in units])
    else:
        halves[0] = 1  # Nothing is known of the period before, so the first counts alone.
    last = pools.summed(before[:, [0 if up else 1]]).constant[:, 0]
    taken = at_once + rate_of("rate") + mean * halves + mean.before(last) / 2
    floor_before = np.maximum(before[:, 2] - fleet.p_min, 0)
    left = _ramp_left(system, up, sharing, floor_before, fleet.span[:, None] * (2 + sum(factors)))
    where = pools.any(sharing[:, None])
    system.require(
        f"ramp_sharing_{direction}",
        taken <= pools.summed(left),
        of=pools.names,
        where=where,
        shortfall=TOO_FAST,
    )


def _ramp_left(
    system: System, up: bool, sharing: Flags, floor_before: Floats, plenty: Floats
) -> Linear:
    """By unit and period, what its output's own change leaves. `plenty` stands for no limit."""
    fleet, units, hours = system.fleet, system.problem.units, system.problem.period_hours
    on, start, stop = map(system.signal, (Signal.ON, Signal.START, Signal.STOP))
    above = system.signal(Signal.POWER) - fleet.p_min[:, None] * on
    rise = above - above.before(fleet.initial_above)
    ramp = stacked(units, "ramp_up" if up else "ramp_down", fleet.periods) * hours
    limit = stacked(units, "startup_limit" if up else "shutdown_limit", 1) - fleet.p_min[:, None]
    limit = np.where(stacked(units, "ramp_free_switching", 1) == 1, limit, np.minimum(limit, ramp))
    at_a_switch = np.clip(limit, 0, plenty)

    is_free = fleet.outage | np.isinf(ramp) | ~sharing[:, None]
    is_free[:, 0] |= fleet.initial_on & (stacked(units, "free_initial_power", 1)[:, 0] == 1)
    ramp = np.minimum(ramp if up else np.maximum(ramp, fleet.ramp_down), plenty)
    left = ramp * (on - start) + 2 * plenty * is_free
    if up:
        last_floor = np.hstack([floor_before[:, None], fleet.floor[:, :-1]])
        return left + at_a_switch * start - last_floor * stop - rise
    return left + at_a_switch * stop - fleet.floor * start + rise
