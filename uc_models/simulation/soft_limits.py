"""Limits that a problem cannot price: stores' levels, and flexible loads' minimum.

They are taken out of the problem, so far that doing nothing keeps what is left, and put back as
rows that may be missed at a price.
"""

from typing import Any, NamedTuple

import numpy as np

from uc_models.data.assets import Storage
from uc_models.data.problem import Problem, hours_of
from uc_models.data.schedule import Schedule
from uc_models.data.values import Floats, unchecked_copy
from uc_models.model.features.storage import level_limits
from uc_models.model.system import System
from uc_models.solvers.linear import Linear

ROUNDING = 1e-4  # MW or MWh that only a solver's tolerance explains


class SoftMisses(NamedTuple):
    """By period, what a schedule misses of these limits."""

    level_mwh: Floats
    flexible_load_mw: Floats

    def cost(self, problem: Problem, level_price: float) -> Floats:
        """By period. Load that had to be served costs what shed load does."""
        shed = self.flexible_load_mw * hours_of(problem) * _shed_price(problem)
        return level_price * self.level_mwh + shed


def eased(problem: Problem) -> Problem:
    """The problem with only those limits that an idle store and an unserved load would keep."""
    return unchecked_copy(
        problem,
        storage=tuple(_eased_store(each, problem) for each in problem.storage),
        flexible_loads=tuple(unchecked_copy(x, minimum=0.0) for x in problem.flexible_loads),
    )


def _eased_store(store: Storage, problem: Problem) -> Storage:
    first, zeros = store.level_before or 0.0, np.zeros(problem.periods)
    kept, floor = (1 - store.standing_loss) ** hours_of(problem) + zeros, store.level_min + zeros
    for t in range(problem.periods if floor.any() else 0):
        last = floor[t - 1] if t else first
        floor[t] = min(floor[t], last, kept[t] * last)  # Below zero, a loss raises the level.
    ceiling = np.maximum.accumulate(np.maximum(store.level_max + zeros, max(first, 0)))
    return unchecked_copy(
        store,
        level_min=floor if np.ptp(floor) else float(floor[0]),
        level_max=ceiling if np.ptp(ceiling) else float(ceiling[0]),
        initial_level=first,
        cyclic=False,
        final_level_min=None,
        final_level_max=None,
    )


def add_level_limits(system: System, name: str, low: Floats, high: Floats, price: float) -> None:
    """Ask that a store's level lie within these limits, at a price for each MWh and period."""
    level = system.plants[name].level or Linear(0)
    least, most = level.extremes(*system.program.bounds[:2])
    add_soft_limit(system, f"least level of {name}", -level, -low, price, where=low > least)
    add_soft_limit(system, f"most level of {name}", level, high, price, where=high < most)


def add_load_minima(system: System, problem: Problem) -> None:
    """Ask that each flexible load get its minimum, at the price of shedding."""
    served = {
        x.names[0]: x.series[0] for x in system.records if x.field == "flexible_load" and x.names
    }
    for load in problem.flexible_loads:
        price, where = _shed_price(problem) * system.hours, np.asarray(load.minimum) > 0
        add_soft_limit(system, f"load {load.name}", -served[load.name], -load.minimum, price, where)


def add_soft_limit(
    system: System, name: str, amount: Linear, most: Any, price: Any, where: Any = True
) -> None:
    """Add the rows `amount - excess <= most` by period, with a price for each unit of excess."""
    if np.any(where):
        cost = price / system.hours
        excess = system.columns("excess", of=name, high=np.inf, cost=cost, where=where)
        system.require("soft_limit", amount - excess <= most, of=name, where=where, shortfall=None)


def soft_misses(problem: Problem, schedule: Schedule, steps: int = 1) -> SoftMisses:
    """What the schedule misses. Levels count after every so many periods, as in the forecast."""
    level_mwh, load_mw = np.zeros((2, problem.periods))
    for store in problem.storage:
        level, (low, high) = (
            schedule.storage_level[store.name],
            level_limits(store, problem.periods),
        )
        level_mwh[steps - 1 :: steps] += _beyond(np.maximum(low - level, level - high))[
            steps - 1 :: steps
        ]
    for load in problem.flexible_loads:
        load_mw += _beyond(load.minimum - schedule.flexible_load[load.name])
    return SoftMisses(level_mwh, load_mw)


def _shed_price(problem: Problem) -> Any:
    assert problem.shed_price is not None, "a simulation prices every miss first"
    return problem.shed_price


def _beyond(excess: Floats) -> Floats:
    return np.where(excess > ROUNDING, excess, 0)
