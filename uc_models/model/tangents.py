"""Outer approximation: tangents lie under the units' quadratic costs, and so give valid bounds."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from uc_models.data.costs import fuel_per_hour
from uc_models.data.unit import Unit
from uc_models.model.cost_curves import Curve, cost_arrays, own_curve
from uc_models.model.system import Solution, System


class Tangents:
    """The outputs at which each quadratic is touched. Like units share them, and so stay alike."""

    def __init__(self, system: System, segments: int) -> None:
        self.system, self.segments = system, segments
        self.points = {
            _kind(unit): np.unique(np.linspace(unit.p_min, unit.p_max, segments + 1))
            for unit in system.problem.units
            if unit.c
        }

    def copy(self) -> "Tangents":
        """A copy that can be refined on its own."""
        twin = Tangents(self.system, self.segments)
        twin.points = deepcopy(self.points)
        return twin

    def touch(self, solution: Solution, negligible: float) -> int:
        """Add a tangent at each output whose cost they miss by more than that; say how many."""
        added = 0
        outputs = self.system.fleet.p_min[:, None] + solution.above
        rows = zip(self.system.problem.units, solution.on, outputs, strict=True)
        for unit, on, power in rows:
            for mw in np.unique(power[on]) if unit.c else ():
                points = self.points[_kind(unit)]
                if (unit.c or 0) * np.abs(points - mw).min() ** 2 > max(negligible, 1e-12):
                    self.points[_kind(unit)] = np.sort(np.append(points, mw))
                    added += 1
        return added

    def under(self) -> System:
        """The system with each quadratic replaced by the upper envelope of its tangents."""
        curves = [self._curve(unit) for unit in self.system.problem.units]
        return self.system.with_fleet(
            replace(self.system.fleet, **cost_arrays(self.system.problem, curves))
        )

    def _curve(self, unit: Unit) -> Curve:
        if unit.quadratic is None:
            return own_curve(unit, self.segments)
        points = self.points.get(_kind(unit), np.array([unit.p_min]))
        # Neighbouring tangents of a parabola cross halfway between their points.
        mw = np.array([unit.p_min, *(points[1:] + points[:-1]) / 2, unit.p_max])
        under = (unit.c or 0) * np.array([0, *(np.diff(points) / 2) ** 2, 0])
        return Curve(mw, (fuel_per_hour(unit, mw) - under)[:, None])


def _kind(unit: Unit) -> tuple[object, ...]:
    return unit.p_min, unit.p_max, unit.quadratic
