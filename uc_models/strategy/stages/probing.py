"""Fixing by Lagrangian probing. `lagrangian/fixing.py` says why bounds stay valid after it."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LagrangianProbing:
    """Fix each commitment whose opposite would lift the Lagrangian bound past the cutoff."""

    name: ClassVar[str] = "lagrangian probing"
    most_periods: int = 200
    """Longer horizons are left alone, since each period takes one pass of the subproblems."""

    def __call__(self, state: SearchState) -> None:
        run, best = state.run, state.run.best.solution
        if best and state.estimate and run.fleet.periods <= self.most_periods:
            probed = state.dual().probe(state.estimate.multipliers, best.on)
            state.fixings.fix(probed, best.on, run.cutoff)
