"""A schedule from a dive on the restricted LP."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.data.values import Flags
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LpDive:
    """Dive to a whole commitment and dispatch it."""

    name: ClassVar[str] = "lp dive"
    step_cost: float = 0.15
    """A step that costs more than this share of the gap is tried the other way too."""
    hours_past_the_window: float = 4
    """In a rolling run, the rest of the lookahead is made whole in a few crude steps."""
    restart: bool = True
    """Whether the LP goes back to its root, for later stages."""

    def __call__(self, state: SearchState) -> None:
        if (lp := state.lp) is None:
            return
        run, root = state.run, lp.lp.lp.basis() if self.restart else None
        allowance = self.step_cost * max(run.options.gap, 1e-4) * abs(lp.objective)

        def wanted() -> Flags:
            _, plans = state.dual(lp.system).evaluate_with_plans(lp.multipliers)
            return lp.most_profitable_idle(plans.value, 2, allowance)

        if run.kept is not None and not self.restart:
            lp.dive(
                allowance, run.kept + round(self.hours_past_the_window / lp.system.hours), wanted
            )
            allowance *= 25
        state.offer_commitment(lp.dive(allowance, wanted=wanted), self.name)
        if not (self.restart and lp.restart(root)):
            state.lp = None
