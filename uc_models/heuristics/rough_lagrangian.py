"""A Lagrangian heuristic for large fleets with ramps, which needs no compile.

Only the balance and the upward reserve get multipliers, and ramps count only roughly. So its dual
values are no bounds, and serve only to steer the multipliers.
"""

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.dispatch.copper_plate import CopperPlate
from uc_models.heuristics.replan import PlanCosts, cheapest_plans
from uc_models.model.envelope import envelope, limits
from uc_models.runtime import deadline
from uc_models.solvers.volume import DualValue, Volume

STEPS = 40


def lagrangian_commitment(plate: CopperPlate, energy_prices: Floats) -> Flags:
    """The volume algorithm's fractional commitment, rounded."""
    dual = _RoughDual(plate)
    start = dual.evaluate(np.array([np.maximum(energy_prices, 0), 0 * energy_prices]))
    volume = Volume(dual, start, 0.1 * np.abs(energy_prices).mean())
    for _ in range(STEPS):
        deadline.check()
        volume.step()
    return volume.fractional > 0.5


class _RoughDual:
    """A unit holds at most one ramp of reserve, and gives less in a run's first and last period."""

    def __init__(self, plate: CopperPlate) -> None:
        self.plate, self.fleet = plate, (fleet := plate.fleet)
        self.scale = np.ones((2, fleet.periods))
        self.unit, k = fleet.segments
        self.firsts = np.flatnonzero(np.diff(self.unit, prepend=-1))
        self.low = low = np.maximum(envelope(fleet, fleet.must_on).low, fleet.floor)
        self.high = high = np.maximum(envelope(fleet, ~fleet.must_off).high, low)
        self.slopes, width = fleet.slopes[self.unit, k], fleet.widths(low, high)
        self.base_cost = fleet.running_cost(np.ones(low.shape, dtype=bool), low)
        # Output up to a ramp under the top costs no reserve.
        self.free = fleet.widths(low, np.maximum(high - fleet.ramp_up, low))
        self.top = width - self.free
        ends = (fleet.start_room, np.roll(fleet.last_room, -1, axis=1))
        self.ends = [np.clip(each, low, high) for each in ends]
        self.end_widths = [fleet.widths(low, each) for each in self.ends]

    def subgradient(self, multipliers: Floats, supply: Floats) -> Floats:
        return np.where((multipliers > 0) | (supply < 0), -supply, 0)

    def stepped(self, multipliers: Floats, supply: Floats, step: Floats) -> Floats:
        moved = multipliers + step * self.subgradient(multipliers, supply)
        return np.clip(moved, 0, self.plate.short_prices[:2])

    def evaluate(self, multipliers: Floats) -> DualValue:
        fleet, (energy, reserve), low = self.fleet, multipliers, self.low
        net = self.slopes - energy
        free, top = self.free * (net < 0), self.top * (net + reserve < 0)
        running = self._by_unit(free * net + top * (net + reserve))
        running -= reserve * np.minimum(self.high - low, fleet.ramp_up)
        start, stop = (
            np.maximum(
                self._by_unit(width * np.minimum(net + reserve, 0))
                - reserve * (most - low)
                - running,
                0,
            )
            for most, width in zip(self.ends, self.end_widths, strict=True)
        )
        stop[:, -1] = 0
        paid = self.base_cost - energy * (fleet.p_min[:, None] + low) + running
        costs, units = PlanCosts(paid, start, np.roll(stop, 1, axis=1)), np.arange(fleet.size)
        on = cheapest_plans(fleet, units, costs)
        ceiling, most, _, _ = limits(fleet, on)
        above = np.minimum(low + self._by_unit(free + top), most)
        held = np.clip(np.minimum(ceiling, self.high) - above, 0, fleet.ramp_up)
        needs = np.array([self.plate.least, self.plate.reserve_up])
        given = np.array([fleet.p_min @ on + above.sum(axis=0), held.sum(axis=0)])
        value = costs.of(fleet, units, on).sum() + (multipliers * needs).sum()
        return DualValue(multipliers, value, on, np.zeros(0), given - needs)

    def _by_unit(self, by_segment: Floats) -> Floats:
        total = np.zeros(self.low.shape)
        total[self.unit[self.firsts]] = np.add.reduceat(by_segment, self.firsts, axis=0)
        return total
