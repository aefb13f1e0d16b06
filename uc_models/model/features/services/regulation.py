"""Regulation's own on-and-off choice, which narrows a unit's range and has a cost."""

import numpy as np

from uc_models.data.network import stacked
from uc_models.data.problem import members_of
from uc_models.model.signals import Signal
from uc_models.model.system import Shortfall, System
from uc_models.solvers.linear import Linear

IS_OFF = Shortfall("The unit {!r} must regulate while it is off", unit="")


class Regulation:
    """`regulating` is by unit and period. It is a binary for the units that `choose`, else `on`.

    `narrowing` has, by direction, the MW of its range that a unit gives up while it regulates.
    """

    def __init__(self, system: System) -> None:
        problem, fleet = system.problem, system.fleet
        members = set().union(*(members_of(problem, x) for x in problem.reserves if x.regulation))
        low, high, cost, fixed = (
            stacked(problem.units, name, fleet.periods, blank)
            for name, blank in (
                *(("regulation_min", 0), ("regulation_max", np.inf)),
                *(("regulation_cost", 0), ("fixed_regulation", np.nan)),
            )
        )
        narrowing = {
            "up": np.maximum(fleet.p_min[:, None] + fleet.room - high, 0),
            "down": np.maximum(low - fleet.p_min[:, None] - fleet.floor, 0),
        }
        matters = (narrowing["up"] + narrowing["down"] + cost > 0) | ~np.isnan(fixed)
        self.choose = matters.any(axis=1) & [name in members for name in problem.unit_names]
        self.narrowing = {way: mw * self.choose[:, None] for way, mw in narrowing.items()}
        self.regulating: Linear = system.signal(Signal.ON) * ~self.choose[:, None]
        if not self.choose.any():
            return
        names, where = problem.unit_names, self.choose[:, None]
        limits = {"low": (fixed == 1) & ~fleet.outage, "high": fixed != 0}
        chosen = system.columns(
            "regulating", of=names, cost=cost, whole=True, where=where, **limits
        )
        while_on = chosen <= system.signal(Signal.ON)
        system.require("regulating_while_on", while_on, of=names, where=where, shortfall=IS_OFF)
        rows = np.flatnonzero(self.choose)
        system.record("regulating", chosen[rows], [names[row] for row in rows])
        self.regulating += chosen
