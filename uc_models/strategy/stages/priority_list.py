"""The paper's heuristic as a stage, and the heuristics that improve on it."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.epl import RANKINGS, priority_list
from uc_models.heuristics.improvement import improvements
from uc_models.heuristics.repair import MILD, THOROUGH
from uc_models.strategy.stages.given_start import LastWindow
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class PriorityList:
    """The enhanced priority list of `epl.py`."""

    name: ClassVar[str] = "priority list"
    rankings: tuple[str, ...] = tuple(RANKINGS)
    """The outputs at which units are ranked. The best schedule of these is kept."""

    def __call__(self, state: SearchState) -> None:
        estimate = state.for_schedules(state.estimate)
        for listed in priority_list(state.run.system, estimate, self.rankings):
            state.is_list_final |= listed.is_final
            if state.commitment is None:
                state.commitment = listed.commitment
            if listed.solution:
                state.run.offer(listed.solution, "epl")


def first_schedule(state: SearchState, *, improve: bool = False) -> None:
    """The list's schedule, and the last window's. With `improve`, all that `epl` does."""
    run = state.run
    # The last window's plan adds little where no ramp ties this one to it, and windows are many.
    is_quick = run.follows and run.system.is_copper_plate and not run.fleet.limits_bind.any()
    if run.best.schedule is None and state.commitment is None:
        state.apply(PriorityList(tuple(RANKINGS)[: 1 if is_quick else None]))
    if improve and state.commitment is not None and not state.is_list_final:
        penalties = MILD if is_quick else THOROUGH
        estimate = state.for_schedules(state.estimate)
        for name, found in improvements(run.system, state.commitment, estimate, penalties):
            with run.stage(name):
                run.offer_all(found, name)
    if run.tail is not None and not (is_quick and run.best.schedule):
        state.apply(LastWindow())
