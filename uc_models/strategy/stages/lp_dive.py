"""A schedule from a dive on the restricted LP."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.model.fleet import TINY
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LpDive:
    """Dive to a whole commitment and dispatch it."""

    name: ClassVar[str] = "lp dive"
    step_cost: float = 0.15
    """A step that costs more than this share of the gap is tried the other way too."""
    hours_past_the_window: float = 4
    """In a rolling run, the rest of the lookahead is made whole in a few crude steps."""
    stand_ins: int = 24
    """The most idle units that it may free. More would stand in for each other without end."""
    restart: bool = True
    """Whether the LP goes back to its root, for later stages."""

    def __call__(self, state: SearchState) -> None:
        if (lp := state.lp) is None:
            return
        run, root = state.run, lp.lp.lp.basis() if self.restart else None
        allowance = self.step_cost * max(run.options.gap, 1e-4) * abs(lp.objective)

        fleet, room = run.fleet, self.stand_ins

        def wanted(multipliers: Floats) -> Flags:
            nonlocal room
            if room <= 0:
                return np.zeros(lp.on.shape, dtype=bool)
            net_costs = state.dual(lp.system).evaluate_with_plans(multipliers)[1].value
            net_costs[net_costs > -allowance] = 0
            # One is the unit that gains most. The other is small, in case only a few MW lack.
            size = np.maximum(fleet.p_min + fleet.span, TINY)
            cells = lp.most_profitable_idle(net_costs / size**2, 1)
            cells |= lp.most_profitable_idle(net_costs, 1)
            room -= cells.any(axis=1).sum()
            return cells

        if run.kept is not None and not self.restart:
            lp.dive(
                allowance,
                run.kept + round(self.hours_past_the_window / fleet.problem.period_hours),
                wanted,
            )
            allowance *= 25
        state.offer_commitment(lp.dive(allowance, wanted=wanted), self.name, is_trusted=True)
        if not (self.restart and lp.restart(root)):
            state.lp = None
