"""Multipliers from an LP, where rows are too many or too alike for the volume algorithm."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from uc_models.data.values import Flags
from uc_models.heuristics.repair import repaired_commitment
from uc_models.heuristics.restricted_lp import RestrictedLp, grown_lp
from uc_models.heuristics.terminal_values import with_terminal_values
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

    idle_units: int = 50
    """The most units that are off throughout and are freed in one round."""
    terminal_values: bool = False
    """Whether the LP values the state in which a window leaves the units to the next one."""

    def __call__(self, state: SearchState) -> None:
        assert state.estimate
        run, system = state.run, state.system
        if self.terminal_values and run.kept is not None:
            system = system.with_fleet(with_terminal_values(system.fleet))
        on = repaired_commitment(system.fleet, state.fractional > 0.5)
        tolerance = self.tolerance * max(run.options.gap, 1e-4)

        def to_free(lp: RestrictedLp, _: Flags) -> Flags:
            found, plans = state.dual(system).evaluate_with_plans(lp.multipliers)
            # Terminal values change the objective, so the bound needs an evaluation without them.
            proven = found if system is state.system else state.dual().evaluate(lp.multipliers)
            state.raise_bound(proven.bound, "lp prices")
            if lp.objective - found.bound < tolerance * abs(lp.objective):
                return np.zeros(on.shape, dtype=bool)
            # One missing unit makes prices so high that every idle unit would run.
            is_idle = ~(lp.free | on).any(axis=1, keepdims=True)
            return ((found.on != on) & ~is_idle) | lp.most_profitable_idle(
                plans.value, self.idle_units
            )

        free = np.abs(state.fractional - on) > self.decided
        state.lp = lp = grown_lp(system, on, free, state.estimate.multipliers, to_free)
        if lp:
            state.fractional = lp.fractional.copy()
            state.set_estimate(lp.values, lp.multipliers)
