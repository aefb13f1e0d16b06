"""Multipliers from an LP, where rows are too many or too alike for the volume algorithm."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from uc_models.data.values import Flags
from uc_models.heuristics.guided import Estimate
from uc_models.heuristics.repair import repaired_commitment
from uc_models.heuristics.restricted_lp import RestrictedLp, grown_lp
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class SolveRestrictedLp:
    """Solve the LP in which only the commitments in doubt are free.

    Its optimum proves nothing, but its duals are multipliers, and so give a Lagrangian bound. They
    also show which fixed units would rather do otherwise. Those are freed, as in column generation.
    """

    name: ClassVar[str] = "restricted lp"
    decided: float = 0.05
    """A fractional commitment this close to 0 or 1 is fixed at first."""
    tolerance: float = 0.1
    """Freeing ends once the bound lies within this share of the gap under the LP's optimum."""

    def __call__(self, state: SearchState) -> None:
        assert state.estimate
        system, gap = state.system, max(state.run.options.gap, 1e-4)
        on = repaired_commitment(system.fleet, state.fractional > 0.5)

        def to_free(lp: RestrictedLp, _: Flags) -> Flags:
            found = state.dual().evaluate(lp.multipliers)
            state.raise_bound(found.bound, "lp prices")
            is_close = lp.objective - found.bound < self.tolerance * gap * abs(lp.objective)
            return (found.on != on) & (not is_close)

        free = np.abs(state.fractional - on) > self.decided
        state.lp = lp = grown_lp(system, on, free, state.estimate.multipliers, to_free)
        if lp:
            state.fractional, state.estimate = (
                lp.fractional.copy(),
                Estimate(lp.values, lp.multipliers),
            )
