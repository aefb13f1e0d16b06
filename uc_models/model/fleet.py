"""The units as the methods see them: arrays, counted in periods, with output above minimum.

Arrays are by unit, or by unit and period; periods count from 0. Costs have one column where they
are the same in every period. `compiling.py` works it all out from a problem.
"""

from bisect import bisect_right
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from uc_models.data.problem import Problem
from uc_models.data.schedule import Schedule
from uc_models.data.values import Flags, Floats, Ints
from uc_models.solvers.matrix import typical_size

TINY = 1e-6  # MW, or periods, that only rounding can explain
LARGE = 20_000  # Unit-periods
BY_PERIOD = (
    *("floor", "room", "ramp_up", "ramp_down", "start_room", "stop_room", "last_room"),
    *("outage", "must_on", "must_off"),
)
COSTS = ("base_cost", "slopes", "start_fee", "stop_fee")


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units' limits and costs, with hours, outages and the initial state worked in."""

    problem: Problem  # Its units and periods may be more than this fleet's.
    index: Ints  # Each unit's place in the problem
    p_min: Floats
    span: Floats  # p_max - p_min
    floor: Floats  # The least output while on
    room: Floats  # The most output, after derates
    ramp_up: Floats  # The most that output may rise into the period, from one on
    ramp_down: Floats
    start_room: Floats  # The ceiling in a run's first period; negative if it cannot start
    stop_room: Floats  # The ceiling just before a stop in the period; negative if it cannot stop
    last_room: Floats  # The most output there, which the ramp to the stop may hold lower
    min_up: Ints
    min_down: Ints
    outage: Flags
    must_run: Flags  # By unit: whether more than its initial state holds it on or off
    must_on: Flags
    must_off: Flags
    initial_on: Flags
    initial_age: Floats  # Periods in that state
    initial_above: Floats
    edges: Floats  # By segment: where it begins and ends, padded with empty segments
    base_cost: Floats  # Eq. 9: a period's cost at minimum output
    slopes: Floats  # By segment and period
    lags: Floats  # By start step: the periods off from which it applies, padded with infinity
    start_costs: Floats  # By start step
    start_fee: Floats  # On top of the step's cost
    stop_fee: Floats
    base_heat: Floats  # By unit: the fuel that a period at minimum output burns
    heat_slopes: Floats  # By segment
    start_heat: Floats

    @property
    def size(self) -> int:
        """The number of units."""
        return len(self.index)

    @property
    def periods(self) -> int:
        """The number of periods."""
        return int(self.room.shape[1])

    @property
    def is_huge(self) -> bool:
        """Whether the fleet is so large that one dispatch with ramps takes seconds."""
        return self.size * self.periods >= 60_000

    @property
    def is_large(self) -> bool:
        """Whether the fleet is too large for dives, repeated local search or a quick MILP."""
        return self.size * self.periods >= LARGE

    @property
    def costs_vary(self) -> bool:
        """Whether any cost differs from period to period."""
        return self.slopes.shape[2] > 1

    @cached_property
    def has_floors(self) -> bool:
        """Whether any unit has a minimum by period above its `p_min`."""
        return bool(self.floor.any())

    @cached_property
    def ramps_bind(self) -> Flags:
        """By unit, whether a ramp can ever hold it back."""
        return np.minimum(self.ramp_up, self.ramp_down).min(axis=1) < self.span - TINY

    @cached_property
    def limits_bind(self) -> Flags:
        """By unit, whether a ramp or a start-up or shutdown limit can ever hold it back."""
        ends = np.minimum(self.start_room, self.stop_room).min(axis=1)
        return self.ramps_bind | (ends < self.span - TINY)

    @cached_property
    def segments(self) -> tuple[Ints, Ints]:
        """The unit and the number of each segment that is not empty."""
        unit, k = np.nonzero(np.diff(self.edges) > 0)
        return unit, k

    @cached_property
    def average_cost(self) -> Floats:
        """By unit and period, the cost per MW at full output."""
        full = self.base_cost + (np.diff(self.edges)[:, :, None] * self.slopes).sum(axis=1)
        return full / np.maximum(self.p_min + self.span, TINY)[:, None]

    @cached_property
    def twins(self) -> list[int]:
        """A label for each unit, equal where two have the same choices at the same costs."""
        lags = np.where(self.lags < np.inf, self.lags, 0).max(axis=1)
        rest = np.minimum(self.initial_age, lags) * ~self.initial_on
        past = [rest, self.initial_above * self.limits_bind]
        own = ("problem", "index", "initial_age", "initial_above")
        figures = past + [getattr(self, each.name) for each in fields(self) if each.name not in own]
        numbers: dict[bytes, int] = {}
        table = np.hstack([each.reshape(self.size, -1) for each in figures])
        return [numbers.setdefault(row.tobytes(), len(numbers)) for row in table]

    @cached_property
    def typical_price(self) -> float:
        """The median average cost, which sets the scale of multipliers and penalties."""
        return typical_size(self.average_cost)

    def by_period(self, costs: Floats) -> Floats:
        """Costs with a column for each period, also where they do not vary."""
        return np.broadcast_to(costs, (*costs.shape[:-1], self.periods))

    def select(self, units: Ints) -> "Fleet":
        """The fleet of these units alone."""
        by_unit = [field.name for field in fields(self)[1:]]
        return replace(self, **{name: getattr(self, name)[units] for name in by_unit})

    def during(self, periods: slice, on: Flags, above: Floats) -> "Fleet":
        """The fleet in these periods alone, from the state in which this dispatch leaves it."""
        varying = BY_PERIOD + COSTS * self.costs_vary
        part = replace(self, **{name: getattr(self, name)[..., periods] for name in varying})
        if not (first := periods.start):
            return part
        switched = on[:, :first] != self.was_on(on)[:, :first]
        ever, state = switched.any(axis=1), on[:, first - 1]
        age = np.where(ever, switched[:, ::-1].argmax(axis=1) + 1, self.initial_age + first)
        owed = ever * (np.where(state, self.min_up, self.min_down) - age)
        held = np.arange(part.periods) < owed[:, None]
        no_outage_yet = ~np.logical_or.accumulate(part.outage, axis=1)
        return replace(
            part,
            initial_on=state,
            initial_age=age,
            initial_above=above[:, first - 1],
            must_on=part.must_on | (held & state[:, None] & no_outage_yet),
            must_off=part.must_off | (held & ~state[:, None]),
        )

    def was_on(self, on: Flags, units: Ints | slice = slice(None)) -> Flags:
        """For each period, whether each unit was on in the one before."""
        return np.concatenate([self.initial_on[units, None], on[:, :-1]], axis=1)

    def widths(self, low: Floats, high: Floats) -> Floats:
        """By `segments` and period, how much of each segment lies between these outputs."""
        unit, k = self.segments
        begin, end = self.edges[unit, k, None], self.edges[unit, k + 1, None]
        return np.maximum(np.minimum(high[unit], end) - np.maximum(low[unit], begin), 0)

    def start_cost(self, unit: int | Ints, periods_off: Any) -> Floats:
        """The cost of a start after so many periods off."""
        reached = (self.lags[unit, 1:] <= np.asarray(periods_off)[..., None] + TINY).sum(axis=-1)
        return self.start_costs[unit, reached]

    def switch_costs(self, on: Flags, units: Ints) -> Floats:
        """What each of these units pays for its starts and stops; `on` holds their rows."""
        if len(units) == 1:
            return np.array([self._switch_cost(on[0].tobytes(), units[0])])
        period, was_on = np.arange(on.shape[1]), self.was_on(on, units)
        before = np.where(self.initial_on[units], -1.0, -1 - self.initial_age[units])[:, None]
        last_on = np.maximum.accumulate(np.hstack([before, np.where(on, period, -np.inf)]), axis=1)
        rows, t = np.nonzero(on != was_on)
        unit, when = units[rows], t * self.costs_vary
        started = self.start_cost(unit, t - 1 - last_on[rows, t]) + self.start_fee[unit, when]
        paid = np.where(on[rows, t], started, self.stop_fee[unit, when])
        return np.bincount(rows, paid, len(units)).astype(float)

    def running_cost(self, on: Flags, above: Floats) -> Floats:
        """The cost of running (eq. 3), by unit and period."""
        return self._along_curves(self.base_cost * on, self.slopes, above)

    def fuel(self, on: Flags, above: Floats) -> Floats:
        """What each unit burns in each period, for a start too."""
        fixed = self.base_heat[:, None] * on + self.start_heat[:, None] * (on & ~self.was_on(on))
        return self._along_curves(fixed, self.heat_slopes[:, :, None], above)

    def cost(self, on: Flags, above: Floats) -> float:
        """The units' whole cost (eq. 1), on the segments."""
        switches = self.switch_costs(on, np.arange(self.size))
        return float(self.running_cost(on, above).sum() + switches.sum())

    def above(self, schedule: Schedule) -> Floats:
        """A schedule's outputs above the units' minimum."""
        return schedule.power - self.p_min[:, None] * schedule.commitment

    def _switch_cost(self, row: bytes, unit: int) -> float:
        """The searches ask this for one unit at a time, where a loop is five times quicker."""
        was_on, paid, t = bool(self.initial_on[unit]), 0.0, 0
        stopped, lags = -self.initial_age[unit], self.lags[unit].tolist()
        while (t := row.find(not was_on, t)) >= 0:
            if was_on:
                paid, stopped = paid + self.stop_fee[unit, t * self.costs_vary], t
            else:
                step = bisect_right(lags, t - stopped + TINY, 1) - 1
                paid += self.start_costs[unit, step] + self.start_fee[unit, t * self.costs_vary]
            was_on = not was_on
        return paid

    def _along_curves(self, total: Floats, slopes: Floats, above: Floats) -> Floats:
        for k in range(slopes.shape[1]):
            low, high = self.edges[:, k, None], self.edges[:, k + 1, None]
            total += slopes[:, k] * (np.clip(above, low, high) - low)
        return total
