"""The medium-term plan: a coarse solve of the whole horizon, which sets each window's targets."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from uc_models.data.assets import Storage
from uc_models.data.horizon import State
from uc_models.data.problem import Problem
from uc_models.data.resampling import in_longer_periods
from uc_models.data.values import Flags, Floats
from uc_models.dispatch.relaxation import RelaxedDispatch, solve_dispatch_relaxation
from uc_models.model.compiling import compile_fleet
from uc_models.model.features import describe
from uc_models.model.features.storage import level_limits
from uc_models.model.fleet import Fleet
from uc_models.model.system import Allowance, System
from uc_models.runtime import deadline
from uc_models.solvers.linear import Linear

log = logging.getLogger(__name__)

MOST_CELLS = 60_000  # Plants times periods. A longer horizon is planned in longer periods.
FIRMNESS = 1.5  # Times its worth in the plan: what a window pays to take more than its share
LEAST_WORTH = 0.5  # In typical prices


class MediumTermPlan:
    """Levels and budget shares for the windows, with their marginal values.

    The targets are soft, and so can never leave a window without a schedule.
    """

    def __init__(self, whole: Fleet, lookahead: float) -> None:
        problem, self.periods, self.budgets = whole.problem, whole.periods, whole.problem.budgets
        self.levels: dict[str, tuple[Floats, Floats]] = {}  # By period: the level, and its worth
        self.uses: dict[tuple[str, str], tuple[Floats, Flags, float, float]] = {}
        slow = {each.name for each in problem.storage if _needs_a_plan(each, lookahead)}
        if not (slow or problem.budgets or any(u.max_starts is not None for u in problem.units)):
            return
        size = (whole.size + len(problem.renewables) + len(problem.storage)) * whole.periods
        step = -(-size // MOST_CELLS)
        try:
            fleet = compile_fleet(in_longer_periods(problem, step), 1) if step > 1 else whole
            found = solve_dispatch_relaxation(system := describe(fleet, pooled=True))
        except deadline.OutOfTime:
            log.warning("The time limit left no medium-term plan for the stores and the budgets.")
            return
        if found:
            self._read(system, found, slow, step)

    def _read(self, system: System, found: RelaxedDispatch, slow: set[str], step: int) -> None:
        """Take the plan from a solution in which each period stands for `step` of the problem's."""
        ends, period = np.arange(1, len(system.periods) + 1) * step - 1, np.arange(self.periods)
        for rule in system.rules:
            if rule.block.name == "storage_balance" and rule.owner in slow:
                level = found.value(system.plants[str(rule.owner)].level or Linear(0))
                worth = -np.roll(found.multipliers[rule.block.numbers], -1)
                self.levels[str(rule.owner)] = np.interp(period, ends, level), worth[period // step]
        spans = {each.name: each.span for each in self.budgets}
        for each in system.allowances:
            within = np.zeros(self.periods, dtype=bool)
            within[slice(None) if each.kind == "starts" else spans[each.name]] = True
            use = found.value(each.used)[period // step] / step * within
            self.uses[each.kind, each.name] = (
                use,
                within,
                each.limit,
                abs(found.multipliers[each.row]),
            )

    def with_first_levels(self, problem: Problem) -> Problem:
        """The problem with a first level for each cyclic store that has none."""

        def started(store: Storage) -> Storage:
            level = self.levels[store.name][0][-1] if store.name in self.levels else 0
            low, high = level_limits(store, problem.periods)
            return replace(store, initial_level=float(np.clip(level, low[-1], high[-1])))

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
            price = max(FIRMNESS * worth[end - 1], floor / np.mean(system.hours))
            add_target(system, f"level of {name}", level[-1], levels[end - 1], price)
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
        add_target(
            system, f"{each.kind} of {each.name}", sign * each.used.sum(), sign * share, price
        )


def _needs_a_plan(store: Storage, lookahead: float) -> bool:
    """A window can decide alone on a store that it could fill, and empty, within its lookahead."""
    energy = np.max(store.level_max) - np.min(store.level_min)
    filling = np.mean(store.most_charge * store.charge_efficiency + store.inflow)
    emptying = np.mean(store.p_discharge / store.discharge_efficiency)
    must_be_filled = store.cyclic or store.final_level_min or np.ptp(store.level_min)
    slowest = min(filling, emptying) if must_be_filled else emptying
    return store.level_before is None or bool(energy > lookahead * slowest)


def add_target(system: System, name: str, amount: Linear, least: float, price: float) -> None:
    """Ask that one amount reach `least` by the window's end, at a price for each unit short."""
    last = np.arange(len(system.periods)) == len(system.periods) - 1
    short = system.columns("off_target", of=name, high=np.inf, fee=price, where=last)
    system.require("target", amount + short.sum() >= least, of=name, shortfall=None)
