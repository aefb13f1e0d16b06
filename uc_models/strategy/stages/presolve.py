"""Commitments that the load alone decides."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.model.causes import firm_needs
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LowLoadPresolve:
    """Fix a unit off where the load cannot take its minimum. The dual would run part of it."""

    name: ClassVar[str] = "presolve"
    tolerance: float = 0.1
    """MW by which the minimum must exceed the load. It is more than the checker lets pass."""

    def __call__(self, state: SearchState) -> None:
        if (
            state.run.best.schedule is None
        ):  # In an infeasible problem a unit could lose every plan.
            return
        fleet, (_, most, _, reserve_down) = state.system.fleet, firm_needs(state.system)
        left = most - reserve_down - fleet.p_min @ fleet.must_on
        too_large = (fleet.p_min[:, None] > left + self.tolerance) & ~fleet.must_on
        # No schedule is cut off, so the fixings' bound stays as it is.
        state.fixings.system = state.system.forced(too_large, False)
