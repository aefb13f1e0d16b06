"""A schedule from a dive on the restricted LP."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.heuristics.repair import dispatched_or_repaired
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LpDive:
    """Dive to a whole commitment and dispatch it. The LP is left at its root for later stages."""

    name: ClassVar[str] = "lp dive"
    step_cost: float = 0.15
    """A step that costs more than this share of the gap is tried the other way too."""

    def __call__(self, state: SearchState) -> None:
        if (lp := state.lp) is None:
            return
        run, root = state.run, lp.lp.lp.basis()
        on = lp.dive(self.step_cost * max(run.options.gap, 1e-4) * abs(lp.objective))
        run.offer_all(dispatched_or_repaired(state.system, on, state.estimate), self.name)
        if not lp.restart(root):
            state.lp = None
