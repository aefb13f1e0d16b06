"""Which units an LP should leave free, judged from the dispatch relaxation alone."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from uc_models.dispatch.relaxation import solve_dispatch_relaxation
from uc_models.lagrangian.columns import NoDualError
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class MarginalUnits:
    """Mark as fractional each unit that is neither surely on throughout, nor surely off."""

    name: ClassVar[str] = "marginal units"
    low: float = 0.7
    """A unit that always runs at this multiple of the relaxation's prices is surely on."""
    high: float = 1.15
    """One that never runs at this multiple, nor in the relaxation's base load, is surely off."""

    def __call__(self, state: SearchState) -> None:
        system = state.system
        if (relaxed := state.relaxed_dispatch or solve_dispatch_relaxation(system)) is None:
            raise NoDualError("the dispatch relaxation has no solution")
        dual = state.dual()  # Only now, since the relaxation may have added flow rows.
        low, middle, high = (
            dual.evaluate(relaxed.multipliers * k) for k in (self.low, 1, self.high)
        )
        usual_price = np.quantile(relaxed.multipliers[system.balance_rows], 0.9)
        is_cheap = system.fleet.average_cost.mean(axis=1) <= usual_price * (1 + TINY)
        is_used = (relaxed.value(system.signal(Signal.POWER)) > TINY).any(axis=1)
        in_doubt = ((high.on | middle.on).any(axis=1) | (is_cheap & is_used)) & ~low.on.all(axis=1)
        state.fractional = np.where(in_doubt[:, None], 0.25 + middle.on / 2, middle.on)
        state.set_estimate(relaxed.values, relaxed.multipliers)
        state.raise_bound(max(each.bound for each in (low, middle, high)), "prices")
