"""Local search from the incumbent."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.heuristics.guided import Estimate
from uc_models.heuristics.repair import FIRM, searched_solutions
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LocalSearch:
    """Replan one unit at a time. With no incumbent, it starts from the priority list."""

    name: ClassVar[str] = "local search"
    penalties: tuple[float, ...] = FIRM
    """For each round, the first penalty on a shortfall, in typical prices. Lower changes more."""

    def __call__(self, state: SearchState) -> None:
        run, best = state.run, state.run.best.solution
        if (on := best.on if best else state.commitment) is not None:
            estimate = Estimate(*best[2:]) if best else state.for_schedules(state.estimate)
            run.offer_all(searched_solutions(run.system, on, self.penalties, estimate), self.name)
