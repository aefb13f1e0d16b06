"""What each period on would cost the system, for many units at once, each against the rest."""

import numpy as np

from uc_models.data.values import Floats, Ints
from uc_models.heuristics.replan import PlanCosts
from uc_models.heuristics.supply_curves import SupplyCurves, Totals

RAMP_PERIODS = 2  # How many periods after a start, and before a stop, are priced as held back


def plan_costs(curves: SupplyCurves, units: Ints) -> PlanCosts:
    """What each period on would add to the system's cost, for each unit with the others fixed."""
    fleet, rest = curves.fleet, _TheRest(curves, units)
    room = fleet.room[units]
    unhindered = rest.cost_with(room, room)
    start, stop = np.zeros(room.shape), np.zeros(room.shape)
    ramp_up, ramp_down, stop_room, last_room = (
        each[units].min(axis=1, keepdims=True)
        for each in (fleet.ramp_up, fleet.ramp_down, fleet.stop_room, fleet.last_room)
    )
    start_room = fleet.start_room[units].max(axis=1, keepdims=True)
    for age in range(min(RAMP_PERIODS, fleet.periods)):
        rising = np.clip(start_room + age * ramp_up, 0, room)
        if (rising < room).any():
            extra = rest.cost_with(rising, rising) - unhindered
            start[:, : fleet.periods - age] += extra[:, age:]
        falling = np.clip(last_room + age * ramp_down, 0, room)
        if (falling < room).any():
            reach = np.clip(falling + ramp_up if age else stop_room, 0, room)
            extra = rest.cost_with(falling, reach) - unhindered
            stop[:, age + 1 :] += extra[:, : fleet.periods - age - 1]
    return PlanCosts(unhindered - rest.cost_alone(), start, stop * ~fleet.outage[units])


class _TheRest:
    """The supply curves as they would be without each one of the units, by unit and period."""

    def __init__(self, curves: SupplyCurves, units: Ints) -> None:
        fleet, on = curves.fleet, curves.on[units]
        self.curves, self.low = curves, curves.low[units]
        self.p_min, self.base_cost = curves.minimum[units], curves.base_cost[units]
        own = (self.p_min * on, self.base_cost * on, curves.high[units], curves.reach[units])
        self.totals = Totals(
            *(total - part for total, part in zip(curves.totals, own, strict=True))
        )

        # The units' segments in one flat list, since most have far fewer than the longest curve.
        real = np.diff(fleet.edges[units]) > 0
        real[:, 0] = True
        self.owner, k = np.nonzero(real)
        self.first = np.flatnonzero(k == 0)
        unit = units[self.owner]
        level = curves.level[unit, k]
        self.price = curves.price_levels[level]
        first_at_level = (curves.level[unit] < level[:, None]).sum(axis=1)
        self.begin, self.end, level_begin = (
            np.maximum(fleet.edges[unit[:, None], edge] - self.low[self.owner], 0)
            for edge in (k[:, None], k[:, None] + 1, first_at_level)
        )
        self.own_width = self.widths(curves.high[units])

        zero = np.zeros((1, fleet.periods))
        supply = np.vstack([zero, np.cumsum(np.maximum(curves.width, 0), axis=0)])
        spent = np.vstack([zero, np.cumsum(curves.width * curves.price_levels[:, None], axis=0)])
        self.cheaper = np.take_along_axis(supply, level, axis=0) - np.minimum(
            level_begin, curves.high[unit]
        )
        # Each period's curve is shifted past the last, so that one interpolation serves all.
        self.shift = np.arange(fleet.periods) * (supply[-1].max() + 1)
        self.top = supply[-1]
        self.curve = (supply + self.shift).T.ravel(), spent.T.ravel()

    def cost_alone(self) -> Floats:
        output = self.curves.output(self.totals)
        return (
            self.totals.base_cost + self.fuel(output) + self.curves.penalties(self.totals, output)
        )

    def cost_with(self, high: Floats, reach: Floats) -> Floats:
        high, reach = np.maximum(high - self.low, 0), np.maximum(reach - self.low, 0)
        own = (self.p_min, self.base_cost, high, reach)
        totals = Totals(*(total + part for total, part in zip(self.totals, own, strict=True)))
        output = self.curves.output(totals)
        left = output[self.owner] - self.cheaper - self.begin
        filled = np.minimum(np.maximum(left, 0), self.widths(high))
        fuel = self.by_unit(filled * self.price) + self.fuel(output - self.by_unit(filled))
        return totals.base_cost + fuel + self.curves.penalties(totals, output)

    def fuel(self, output: Floats) -> Floats:
        """The rest's cost: read the whole curve past the unit's own segments, and take them out."""
        passed = self.own_width * (self.cheaper < output[self.owner])
        point = np.clip(output + self.by_unit(passed), 0, self.top) + self.shift
        return np.interp(point.T, *self.curve).T - self.by_unit(passed * self.price)

    def widths(self, high: Floats) -> Floats:
        return np.maximum(np.minimum(high[self.owner], self.end) - self.begin, 0)

    def by_unit(self, by_segment: Floats) -> Floats:
        return np.add.reduceat(by_segment, self.first, axis=0)
