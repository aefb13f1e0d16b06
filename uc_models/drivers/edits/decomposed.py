"""`auto` on a model's translation. All that it finds is judged on the model as it stands."""

from collections.abc import Callable

import numpy as np

from uc_models.data.result import Progress
from uc_models.data.values import Flags, Floats
from uc_models.dispatch.economic import dispatch
from uc_models.drivers.edits.reading import DeclinedError
from uc_models.drivers.edits.translating import Translation
from uc_models.heuristics.repair import dispatched_or_repaired, repaired_commitment
from uc_models.model.schedules import schedule_of, with_ties_broken
from uc_models.model.system import Solution
from uc_models.strategy.run import Best, Run
from uc_models.strategy.stages.priority_list import first_schedule
from uc_models.strategy.state import SearchState

Judge = Callable[[Floats, str], bool]


class Decomposed(Run):
    """A run on an edited model's system.

    `judge` keeps values for the model if they are its best, and returns whether they are feasible.
    """

    def __init__(self, outer: Run, translation: Translation, judge: Judge) -> None:
        super().__init__(translation.system, outer.options, outer.runner, self._relay, outer.began)
        self.outer, self.translation, self.judge, self.tail = outer, translation, judge, outer.tail
        self.stages = outer.stages

    def offer(self, solution: Solution, source: str, objective: float | None = None) -> bool:
        """Keep a solution if it is the best so far, and feasible in the model as it stands."""
        objective = self.system.objective(solution)
        if not self.would_gain(objective):
            return False
        solution = with_ties_broken(self.system, solution)
        values = self.translation.values(solution)
        slack = 500 * self.resolution
        if not np.isclose(
            self.translation.reading.matrix.objective(values), objective, 1e-7, slack
        ):
            raise DeclinedError("the objective has another value in the system")
        if sound := self.judge(values, source):
            self.keep(Best(schedule_of(self.system, solution), objective, solution), source)
        return sound

    def mend(self, on: Flags) -> Floats | None:
        """Values for the model, with this commitment or one that is repaired from it."""
        if not self.fleet.is_large:
            self.offer_all(dispatched_or_repaired(self.system, on), "start")
        elif solution := dispatch(self.system, repaired_commitment(self.fleet, on)).solution:
            self.offer(solution, "start")
        else:
            first_schedule(SearchState(self))
        return self.best.solution and self.translation.values(self.best.solution)

    def declare_infeasible(self, message: str | None = None) -> None:
        """End the outer run as infeasible."""
        self.outer.declare_infeasible("No solution keeps all the model's constraints.")

    def _relay(self, progress: Progress) -> None:
        self.outer.raise_bound(self.bound, progress.source)
