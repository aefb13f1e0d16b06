"""The fuel that a period would save without one unit, for many units at once."""

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.dispatch.copper_plate import CopperPlate


class Savings:
    """The fuel savings of section 3.6. Each period's supply curve is built once for all units."""

    def __init__(self, plate: CopperPlate) -> None:
        fleet = plate.fleet
        self.fleet, self.load = fleet, plate.least
        self.slopes = fleet.slopes[:, :, 0]  # In the paper's problem, costs do not vary.
        order = np.argsort(self.slopes[fleet.segments], kind="stable")
        self.place = np.zeros(self.slopes.shape, dtype=int)  # Of each segment, in the merit order
        self.place[fleet.segments] = np.argsort(order)
        unit, k = (each[order] for each in fleet.segments)
        self.unit, self.slope = unit, self.slopes[unit, k, None]
        self.begin, self.end = fleet.edges[unit, k, None], fleet.edges[unit, k + 1, None]

    def without(self, on: Flags, units: Ints, periods: slice = slice(None)) -> Floats:
        """The fuel saved by shutting each unit down, by unit and period, ramps aside."""
        fleet, on = self.fleet, on[:, periods]
        room = fleet.room[:, periods] * on
        width = np.maximum(np.minimum(room[self.unit], self.end) - self.begin, 0)
        supply, spent = np.zeros((2, len(width) + 1, on.shape[1]))
        np.cumsum(width, axis=0, out=supply[1:])
        np.cumsum(width * self.slope, axis=0, out=spent[1:])

        now = self.load[periods] - fleet.p_min @ on
        then = now + fleet.p_min[units, None]
        edges = np.minimum(fleet.edges[units, :, None], room[units, None])
        passed = np.diff(edges, axis=1) * (
            supply[self.place[units]] - edges[:, :-1] < then[:, None]
        )
        points = np.vstack([now, then + passed.sum(axis=1)])
        paid = np.array(
            [np.interp(*each) for each in zip(points.T, supply.T, spent.T, strict=True)]
        )
        own = (passed * fleet.slopes[units]).sum(axis=1)
        return fleet.base_cost[units] + paid.T[0] - paid.T[1:] + own
