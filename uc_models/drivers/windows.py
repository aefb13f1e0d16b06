"""What a rolling run and a simulation share: a window's boundary, and how it begins from it."""

from dataclasses import dataclass, replace

import numpy as np

from uc_models.checking.facts import Facts
from uc_models.checking.reserves import left_by_products
from uc_models.data.errors import InputError
from uc_models.data.horizon import State
from uc_models.data.problem import Problem
from uc_models.data.schedule import Schedule
from uc_models.data.usage import upward_reserve_needed
from uc_models.data.values import Flags
from uc_models.model.fleet import TINY, Fleet
from uc_models.model.multipliers import RowMultipliers
from uc_models.strategy.run import Run


@dataclass(frozen=True)
class Boundary:
    """All that a window hands to the next."""

    state: State
    keep_on: Flags  # Units whose stop would take away reserve that the last period counted on
    tail: Flags | None  # The commitment in the last window's lookahead
    multipliers: RowMultipliers | None = None  # Of the same periods

    @property
    def period(self) -> int:
        """The number of periods before the boundary."""
        return self.state.period

    def holding_units(self, fleet: Fleet) -> Fleet:
        """The window's fleet, bound by what the periods before it have counted on.

        The units to keep on cannot stop at once. A start whose trajectory reaches back across the
        boundary is made as it was planned, and no other such start is.
        """
        must_on, must_off, held = fleet.must_on.copy(), fleet.must_off.copy(), self.keep_on.copy()
        must_on[:, 0] |= self.keep_on & ~fleet.outage[:, 0]
        for row, unit in enumerate(fleet.problem.units if self.period else ()):
            if (length := len(unit.startup_trajectory)) and not fleet.initial_on[row]:
                planned = np.flatnonzero(() if self.tail is None else self.tail[row, :length])
                start = planned[0] if len(planned) else length
                must_off[row, :start] = must_on[row, start : min(start + 1, length)] = held[row] = (
                    True
                )
        return replace(fleet, must_on=must_on, must_off=must_off, must_run=fleet.must_run | held)

    def warm_start(self, run: Run, start: Flags | None = None) -> None:
        """Give a window's run the last one's plan and multipliers, or else the user's `start`."""
        run.follows = self.period > 0 and start is None
        run.inherited = self.multipliers if run.options.method == "fast" else None
        tail = self.tail if start is None else start[:, self.period :]
        if tail is not None and run.options.method != "milp":  # The baseline stays cold.
            run.tail = tail[:, : run.fleet.periods]


def last_multipliers(run: Run) -> RowMultipliers | None:
    """The last multipliers that a stage of the run had, or else those of its dispatch."""
    best = run.best.solution
    known = run.multipliers or (best and (run.system, best.multipliers))
    return RowMultipliers.of(*known) if known else None


def needed_for_reserve(before: Problem, past: Schedule, tail: Flags, forced_off: Flags) -> Flags:
    """The units that may not stop at the end of a schedule, unless an outage forces them off.

    A stop would cap their available power in its last period, whose reserve counted on it.
    """
    limit = np.array([unit.shutdown_limit for unit in before.units])
    if np.isinf(limit).all():
        return np.zeros(len(limit), dtype=bool)
    facts = Facts(before, past)
    power, headroom = past.power[:, -1], facts.headroom()[:, -1]
    unsold = left_by_products(facts, "up")[:, -1]
    lost = np.clip(power + headroom - limit, 0, headroom) * (power <= limit + TINY)
    spare = unsold.sum() + past.reserve_shortfall[-1] - upward_reserve_needed(before, past)[-1]
    planned_on = tail[:, 0] if tail.size else np.ones(len(lost), bool)
    order = np.lexsort((lost, planned_on))
    keep_on = np.zeros(len(lost), bool)
    keep_on[order] = np.cumsum((lost * ~forced_off)[order]) > spare + 1e-4
    return (keep_on | (lost > unsold + TINY)) & (lost > TINY)


def in_periods(what: str, hours: float, problem: Problem) -> int:
    """The hours of a window or a lookahead, as a number of the problem's periods."""
    periods = hours / problem.period_hours
    if abs(periods - round(periods)) > TINY or 0 < periods < 0.5:
        raise InputError(
            f"{what} must be whole periods of {problem.period_hours:g} h, not {hours:g} h"
        )
    return round(periods)
