"""Schedules that are handed in: a user's start, and the plan of the window before."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.checking.checker import check
from uc_models.data.errors import InputError
from uc_models.data.problem import Problem
from uc_models.data.result import WarmStart
from uc_models.data.schedule import Schedule, require_same_horizon, rows_of
from uc_models.data.values import Flags
from uc_models.heuristics.repair import dispatched_or_repaired
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class UsersStart:
    """Dispatch a user's schedule, and repair it if it was made for another demand."""

    name: ClassVar[str] = "start"
    schedule: Schedule
    """Only its commitment is used."""

    def __call__(self, state: SearchState) -> None:
        run, problem = state.run, state.run.fleet.problem
        on = commitment_of(problem, self.schedule)
        try:
            intact = not check(problem, self.schedule)
        except InputError:  # It has other renewables or stores.
            intact = False
        run.offer_all(dispatched_or_repaired(run.system, on), "start")
        if run.best.schedule is None:
            run.warm_start = WarmStart(None, False, "dropped")
        else:
            taken = True if run.options.method == "auto" else None  # `hybrid` asks its solver.
            treatment = "unchanged" if intact else "repaired"
            run.warm_start = WarmStart(run.best.objective, taken, treatment)


@dataclass(frozen=True)
class LastWindow:
    """Put the last window's lookahead in place of the incumbent's first periods."""

    name: ClassVar[str] = "last window"

    def __call__(self, state: SearchState) -> None:
        run = state.run
        assert run.tail is not None
        on = (run.best.solution.on if run.best.solution else run.fleet.must_on).copy()
        on[:, : run.tail.shape[1]] = run.tail
        state.offer_commitment(on, self.name)


def commitment_of(problem: Problem, start: Schedule) -> Flags:
    """A schedule's commitment, in the order of the problem's units."""
    require_same_horizon("start", problem, start)
    return start.commitment[rows_of("unit", problem.unit_names, start.units)] == 1
