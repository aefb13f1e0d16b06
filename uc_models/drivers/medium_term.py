"""The medium-term plan: a coarse solve of the whole horizon, which sets each window's targets."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from uc_models.data.assets import Storage
from uc_models.data.horizon import State
from uc_models.data.problem import Problem
from uc_models.data.values import Flags, Floats
from uc_models.dispatch.relaxation import solve_dispatch_relaxation
from uc_models.model.features import describe
from uc_models.model.fleet import Fleet
from uc_models.model.system import Allowance, System
from uc_models.solvers.linear import Linear

FIRMNESS = 1.5  # Times its worth in the plan: what a window pays to take more than its share
LEAST_WORTH = 0.5  # In typical prices


class MediumTermPlan:
    """Levels and budget shares for the windows, with their marginal values.

    The targets are soft, and so can never leave a window without a schedule.
    """

    def __init__(self, whole: Fleet) -> None:
        problem, self.periods = whole.problem, whole.periods
        self.levels: dict[str, tuple[Floats, Floats]] = {}  # By period: the level, and its worth
        self.uses: dict[tuple[str, str], tuple[Floats, Flags, float, float]] = {}
        limited = any(unit.max_starts is not None for unit in problem.units)
        if not (problem.storage or problem.budgets or limited):
            return
        if found := solve_dispatch_relaxation(system := describe(whole)):
            for rule in system.rules:
                if isinstance(rule.owner, str) and rule.block.name == "storage_balance":
                    level = found.value(system.plants[rule.owner].level or Linear(0))
                    self.levels[rule.owner] = (
                        level,
                        -np.roll(found.multipliers[rule.block.numbers], -1),
                    )
            for each in system.allowances:
                worth = abs(found.multipliers[each.row])
                self.uses[each.kind, each.name] = (
                    found.value(each.used),
                    each.within,
                    each.limit,
                    worth,
                )

    def with_first_levels(self, problem: Problem) -> Problem:
        """The problem with a first level for each cyclic store that has none."""

        def started(store: Storage) -> Storage:
            level = self.levels[store.name][0][-1] if store.name in self.levels else 0
            lowest = max(np.atleast_1d(store.level_min)[-1], store.final_level_min or 0)
            return replace(store, initial_level=max(level, lowest))

        stores = [
            each if each.level_before is not None else started(each) for each in problem.storage
        ]
        return replace(problem, storage=tuple(stores)) if stores else problem

    def steer(self, system: System, state: State) -> None:
        """Add the targets to the system of the window that begins in this state."""
        end = state.period + len(system.periods)
        if end == self.periods:
            return
        floor = LEAST_WORTH * system.fleet.typical_price
        for name, (levels, worth) in self.levels.items():
            level = system.plants[name].level or Linear(0)
            price = max(FIRMNESS * worth[end - 1], floor / system.hours)
            _wish(system, f"level of {name}", level[-1], levels[end - 1], price)
        mw = system.terms.mw_per_unit
        for each in system.allowances:
            if (each.kind, each.name) in self.uses:
                self._share_out(
                    system, each, slice(state.period, end), state.used, floor * mw[each.row]
                )

    def _share_out(
        self,
        system: System,
        each: Allowance,
        window: slice,
        used: Mapping[str, float],
        floor: float,
    ) -> None:
        """What is left goes as in the plan, and what that leaves over goes by time."""
        use, within, limit, worth = self.uses[each.kind, each.name]
        if not within[window.stop :].any():
            return
        left = max(limit - used.get(each.name, 0), 0) if each.kind == "least" else each.limit
        planned, by_time = (
            use[window.start :].sum(),
            within[window].sum() / within[window.start :].sum(),
        )
        share = (
            use[window].sum() * min(left / max(planned, 1e-9), 1) + max(left - planned, 0) * by_time
        )
        sign = 1 if each.kind == "least" else -1
        price = min(max(FIRMNESS * worth, floor), each.price)
        _wish(system, f"{each.kind} of {each.name}", sign * each.used.sum(), sign * share, price)


def _wish(system: System, name: str, amount: Linear, least: float, price: float) -> None:
    last = np.arange(len(system.periods)) == len(system.periods) - 1
    short = system.columns(
        "off_target", of=name, high=np.inf, cost=price / system.hours, where=last
    )
    system.require("target", amount + short.sum() >= least, of=name, shortfall=None)
