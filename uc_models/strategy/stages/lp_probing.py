"""Probing on the restricted LP, with each result proven by the Lagrangian dual."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from uc_models.data.values import Floats
from uc_models.lagrangian.dual import DualFunction
from uc_models.model.system import padded
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LpProbing:
    """Force the largest fractional units against the incumbent, one at a time.

    Where the LP's new duals lift the Lagrangian bound past the cutoff, the commitment is fixed,
    and the LP's bound on the remaining problem rises.
    """

    name: ClassVar[str] = "lp probing"
    failures: int = 3
    """It ends after this many units that could not be fixed."""
    failures_if_near: int = 12
    """The same, while the gap is under 1.25 times the one asked for."""

    def __call__(self, state: SearchState) -> None:
        run, lp, fleet = state.run, state.lp, state.run.fleet
        if lp is None or run.best.solution is None:
            return
        on, failed = run.best.solution.on, np.zeros(fleet.size, dtype=bool)
        while failed.sum() < (self.failures_if_near if state.is_within(1.25) else self.failures):
            is_fractional = np.abs(lp.fractional - 0.5) < 0.499
            doubt = np.abs(lp.fractional - on) * is_fractional * ~failed[:, None]
            if not doubt.any():
                break
            unit = int((doubt.sum(axis=1) * (fleet.p_min + fleet.span)).argmax())
            periods = np.flatnonzero(doubt[unit] >= 0.9 * doubt[unit].max())
            cell, probed = (unit, periods[len(periods) // 2]), np.full(on.shape, -np.inf)
            if (duals := lp.multipliers_with(cell, not on[cell], run.cutoff)) is not None:
                dual = state.dual(state.system.forced(cell, not on[cell]))
                probed[cell] = _best_bound_between(dual, lp.multipliers, duals, run.cutoff)
            failed[unit] = not state.fixings.fix(probed, on, run.cutoff).any()
            if not failed[unit]:
                if not lp.hold(cell, on[cell]):
                    break
                state.raise_bound(state.dual().evaluate(lp.multipliers).bound, "lp probes")
        state.fractional = lp.fractional
        state.set_estimate(lp.values, lp.multipliers)


def _best_bound_between(dual: DualFunction, old: Floats, new: Floats, cutoff: float) -> float:
    """The best dual value on the way from the old multipliers to the new.

    The LP's duals ignore the units that it holds fixed, so the full step may give a weak bound.
    """
    old, best = padded(old, len(new)), -np.inf
    for share in (1, 0.7, 0.5, 0.3, 0.15):
        bound = dual.evaluate(old + share * (new - old)).bound
        if bound >= cutoff or bound < best:
            break
        best = bound
    return max(best, bound)
