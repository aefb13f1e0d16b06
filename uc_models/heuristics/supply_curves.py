"""Each period's supply curve under a commitment, kept up to date as units change their plans.

It prices a commitment without an LP: units move freely within their ramp envelopes, and what
the system then lacks pays a penalty. Without ramps, and with no such lack, the price is exact.
"""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.dispatch.copper_plate import CopperPlate
from uc_models.model.envelope import envelope

MAX_PRICE_LEVELS = 1024  # Beyond this slopes are rounded, so that a change takes constant time.
Periods = Ints | slice


class Totals(NamedTuple):
    """Sums over the running units, by period. Outputs count from `SupplyCurves.low`."""

    minimum: Floats
    base_cost: Floats
    high: Floats
    reach: Floats


class Slacks(NamedTuple):
    """By period, how far each of the copper plate's four rules is from being violated."""

    energy: Floats
    reserve_up: Floats
    reserve_down: Floats
    surplus: Floats


class SupplyCurves:
    """A commitment with its supply curve in each period, and its penalised cost."""

    def __init__(self, plate: CopperPlate, on: Flags) -> None:
        fleet = plate.fleet
        self.plate, self.fleet, self.on = plate, fleet, on.copy()
        self.price_levels = np.unique(fleet.slopes)
        if len(self.price_levels) > MAX_PRICE_LEVELS:
            self.price_levels = np.unique(
                np.quantile(self.price_levels, np.linspace(0, 1, MAX_PRICE_LEVELS))
            )
        self.level = np.searchsorted(
            (self.price_levels[1:] + self.price_levels[:-1]) / 2, fleet.slopes
        )

        # The least output while on is taken to be the same in every plan.
        self.low = np.maximum(envelope(fleet, fleet.must_on).low, fleet.floor)
        self.minimum = fleet.p_min[:, None] + self.low
        self.base_cost = fleet.running_cost(np.ones(on.shape, dtype=bool), self.low)
        self.high, self.reach = self._above_low(np.arange(fleet.size), on)
        self.width = np.zeros((len(self.price_levels), fleet.periods))
        unit, k = fleet.segments
        cells = (self.level[unit, k], np.arange(fleet.periods))
        np.add.at(self.width, cells, fleet.widths(self.low, self.low + self.high))
        self.totals = np.sum(
            [self.minimum * on, self.base_cost * on, self.high, self.reach], axis=1
        )
        self.switch_cost = fleet.switch_costs(on, np.arange(fleet.size))

        self.least, self.most = plate.least, plate.most
        self.reserve_down = plate.reserve_down - (self.low - fleet.floor).sum(axis=0)
        # Margins stand for what the envelope hides: they are raised where a real dispatch fails.
        self.margin_up, self.margin_down = np.zeros(fleet.periods), np.zeros(fleet.periods)
        self.set_penalty(np.full((2, fleet.periods), self.plate.typical_price))

    def copy(self) -> "SupplyCurves":
        """A copy that can be changed on its own."""
        return deepcopy(self, {id(each): each for each in (self.plate, self.fleet, self.level)})

    def set_penalty(self, per_mw: Floats) -> None:
        """Set the penalties per MW by period: a row for too little, and one for too much."""
        shed, up, down = self.plate.short_prices
        self.penalty = per_mw
        too_little, too_much = per_mw
        self._rates = Slacks(
            energy=np.minimum(2 * too_little, shed),
            reserve_up=np.minimum(too_little, up),
            reserve_down=np.minimum(too_much, down),
            surplus=too_much,
        )
        self._limits = (shed, up, down, np.inf)
        self.period_cost = self._cost(self.totals, self.width, slice(None))

    @property
    def cost(self) -> float:
        """The commitment's cost, penalties included."""
        return float(self.period_cost.sum() + self.switch_cost.sum())

    def output(self, totals: Totals, t: Periods = slice(None)) -> Floats:
        """The least output above the low side that serves demand and downward reserve."""
        backing_off = np.minimum(self.reserve_down[t], self.most[t] - totals.minimum)
        wanted = np.maximum(np.maximum(self.least[t] - totals.minimum, backing_off), 0)
        return np.minimum(wanted, np.maximum(totals.high, 0))

    def slack(self, totals: Totals, output: Floats, t: Periods = slice(None)) -> Slacks:
        """By how much each of the system's rules is kept; negative where it is broken."""
        room = self.most[t] - totals.minimum
        return Slacks(
            energy=totals.minimum + totals.high - self.least[t],
            reserve_up=totals.reach - output - self.plate.reserve_up[t] - self.margin_up[t],
            reserve_down=np.minimum(totals.high, np.maximum(room, 0)) - self.reserve_down[t],
            surplus=room - self.margin_down[t],
        )

    def penalties(self, totals: Totals, output: Floats, t: Periods = slice(None)) -> Floats:
        """By period, what the violations at this output pay."""
        slack = self.slack(totals, output, t)
        paid = (rate[t] * np.minimum(mw, 0) for rate, mw in zip(self._rates, slack, strict=True))
        return -sum(paid, np.zeros(1))

    def present_slack(self) -> Slacks:
        """The slacks of the present commitment."""
        totals = Totals(*self.totals)
        return self.slack(totals, self.output(totals))

    def broken(self) -> Flags:
        """Where a rule is violated and does not yet pay its real price, shaped like the penalty."""
        kinds = zip(self.present_slack(), self._rates, self._limits, strict=True)
        energy, up, down, surplus = ((mw < -1e-7) & (rate < most) for mw, rate, most in kinds)
        return np.array([energy | up, down | surplus])

    def try_plans(self, units: Ints, rows: Flags) -> bool:
        """Give the units these commitments if that lowers the cost, and return whether it did."""
        fleet = self.fleet
        high, reach = self._above_low(units, rows)
        switched, rise = rows * 1.0 - self.on[units], high - self.high[units]
        own = (self.minimum[units] * switched, self.base_cost[units] * switched)
        change = np.sum([*own, rise, reach - self.reach[units]], axis=1)
        t = np.flatnonzero(change.any(axis=0) | rise.any(axis=0))
        edges = np.maximum(fleet.edges[units, :, None] - self.low[units][:, None, t], 0)
        before = self.high[units][:, None, t]
        gained = np.minimum(edges, high[:, None, t]) - np.minimum(edges, before)
        totals, width = self.totals[:, t] + change[:, t], self.width[:, t]
        cells = (self.level[units][:, :, t if fleet.costs_vary else slice(None)], np.arange(len(t)))
        np.add.at(width, cells, gained[:, 1:] - gained[:, :-1])
        period_cost, switch_cost = self._cost(totals, width, t), fleet.switch_costs(rows, units)
        saving = (self.period_cost[t] - period_cost).sum()
        if (
            saving + (self.switch_cost[units] - switch_cost).sum()
            <= 1e-6 * self.plate.typical_price
        ):
            return False
        self.on[units], self.high[units], self.reach[units] = rows, high, reach
        self.totals[:, t], self.width[:, t], self.period_cost[t] = totals, width, period_cost
        self.switch_cost[units] = switch_cost
        return True

    def _above_low(self, units: Ints, rows: Flags) -> tuple[Floats, Floats]:
        """The most output, and the most available power."""
        high = reach = self.fleet.room[units]
        if self.fleet.limits_bind[units].any():
            _, high, reach = envelope(self.fleet, rows, units)
        low = self.low[units]
        return np.maximum(high - low, 0) * rows, np.maximum(reach - low, 0) * rows

    def _cost(self, sums: Floats, width: Floats, t: Periods) -> Floats:
        totals = Totals(*sums)
        output = self.output(totals, t)
        filled = np.minimum(np.maximum(output - np.cumsum(width, axis=0) + width, 0), width)
        return totals.base_cost + self.price_levels @ filled + self.penalties(totals, output, t)
