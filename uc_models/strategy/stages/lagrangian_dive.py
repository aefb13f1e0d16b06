"""A schedule from a dive on the Lagrangian dual."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.heuristics.guided import Estimate
from uc_models.lagrangian.diving import dive
from uc_models.strategy.stages.rounding import offer_repaired
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LagrangianDive:
    """Dive from the volume algorithm's fractional commitment, and repair where that ends."""

    name: ClassVar[str] = "lagrangian dive"

    def __call__(self, state: SearchState) -> None:
        assert state.volume
        leaf = dive(state.volume, state.random)
        estimate = state.for_schedules(Estimate(leaf.values, leaf.best.multipliers))
        offer_repaired(state.run, leaf.fractional > 0.5, estimate, "price dive")
