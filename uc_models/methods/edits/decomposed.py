"""`auto` on a model's translation. All that it finds is judged on the model as it stands."""

from collections.abc import Callable

import numpy as np

from uc_models.data.result import Progress
from uc_models.data.values import Flags, Floats
from uc_models.methods.edits.reading import DeclinedError
from uc_models.methods.edits.translating import Translation
from uc_models.methods.run import Best, Run
from uc_models.methods.starting import find_first_schedule, offer_all
from uc_models.search.repair import MEND_ONLY, dispatched_or_repaired, lawful
from uc_models.system.description import Solution
from uc_models.system.dispatch import dispatch
from uc_models.system.schedules import schedule_of, with_ties_broken

Judge = Callable[[Floats, str], bool]


class Decomposed(Run):
    """`judge` keeps values for the model if they are its best, and says whether they are sound."""

    def __init__(self, outer: Run, translation: Translation, judge: Judge) -> None:
        super().__init__(translation.system, outer.options, outer.runner, self._relay, outer.began)
        self.outer, self.translation, self.judge, self.tail = outer, translation, judge, outer.tail

    def offer(self, solution: Solution, source: str, objective: float | None = None) -> bool:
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
        """Values for the model, with this commitment if that can be."""
        if not self.fleet.is_large:
            offer_all(self, dispatched_or_repaired(self.system, on), "start")
        elif solution := dispatch(self.system, lawful(self.fleet, on)).solution:
            self.offer(solution, "start")
        else:
            find_first_schedule(self, MEND_ONLY)
        return self.best.solution and self.translation.values(self.best.solution)

    def declare_infeasible(self, message: str | None = None) -> None:
        self.outer.declare_infeasible("No solution keeps all the model's constraints.")

    def _relay(self, progress: Progress) -> None:
        self.outer.raise_bound(self.bound, progress.source)
