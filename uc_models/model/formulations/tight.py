"""The tight formulation: on, start and stop variables, and starts paired with earlier stops.

Minimum times follow Rajan and Takriti, and start costs Knueven, Ostrowski and Watson. Every
row also holds for identical units counted together (see clusters.py).
"""

from typing import Any

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.model.fleet import TINY
from uc_models.model.formulations.clusters import split_counts
from uc_models.model.formulations.plants import Plants, Rows, next_period, periods_since
from uc_models.model.formulations.restarts import Restarts
from uc_models.model.symmetry import initially_held
from uc_models.solvers.linear import Linear


def switching(u: "Tight") -> Rows:
    """The commitment changes by the starts less the stops."""
    yield u.on - u.on_before == u.start - u.stop, True


def cannot_switch(u: "Tight") -> Rows:
    """A start-up or shutdown limit under minimum output forbids the switch."""
    yield u.start <= 0, u.fleet.start_room < 0
    yield u.stop <= 0, u.fleet.stop_room < 0


def minimum_up_time(u: "Tight") -> Rows:
    """Eq. 16, tightened: every unit that started lately, and since any outage, is still on."""
    lately = np.clip(periods_since(u.fleet.outage), 1, u.fleet.min_up[:, None])
    yield u.start.lately(lately) + u.holds(on=True) <= u.on, True


def minimum_down_time(u: "Tight") -> Rows:
    """Eq. 17, tightened: every unit that stopped lately is still off."""
    yield u.stop.lately(u.fleet.min_down[:, None]) + u.holds(on=False) <= u.count - u.on, True


def one_stop_a_start(u: "Tight") -> Rows:
    """Each start is paired with at most one stop."""
    paired, any_pair = u.restarts.by_period(u.restarts.start)
    yield paired <= u.start, any_pair


def one_start_a_stop(u: "Tight") -> Rows:
    """Each stop is paired with at most one start."""
    paired, any_pair = u.restarts.by_period(u.restarts.stop)
    yield paired <= u.stop, any_pair


def segment_width(u: "Tight") -> Rows:
    """Eqs. 5 to 7, tightened: a segment is open only while on, and as far as the limits allow."""
    fleet = u.fleet
    width = np.minimum(u.end, fleet.room[:, None]) - u.begin
    first, last = fleet.start_room[:, None], next_period(fleet.last_room, u.span)[:, None]
    for ceiling, where in u.ceilings(width, first - u.begin, last - u.begin):
        yield u.segment <= ceiling, where & (u.end > u.begin)


def within_available(u: "Tight") -> Rows:
    """Output lies under available power, and that under the limits."""
    yield u.above <= u.available, u.has_available
    for ceiling, where in u.available_ceilings:
        yield u.available <= ceiling, where & u.has_available


def ramp_up(u: "Tight") -> Rows:
    """Available power is at most one ramp above the last output, or the start-up limit."""
    ramp = u.fleet.ramp_up
    rise = ramp * u.on - (ramp - np.maximum(u.fleet.start_room, 0)) * u.start
    yield u.available - u.above_before <= rise, ramp < u.span - TINY


def ramp_down(u: "Tight") -> Rows:
    """Output falls by at most one ramp, or from the shutdown limit at a stop."""
    ramp = u.fleet.ramp_down
    fall = ramp * u.on_before - (ramp - np.maximum(u.fleet.last_room, 0)) * u.stop
    yield u.above_before - u.above <= fall, ramp < u.span - TINY


class Tight(Plants):
    """The units' columns and rows in the three-binary formulation."""

    ROWS = (
        *(switching, cannot_switch, minimum_up_time, minimum_down_time),
        *(one_stop_a_start, one_start_a_stop, segment_width, within_available, ramp_up, ramp_down),
    )

    def add_columns(self) -> None:
        """Add the starts, the stops, their pairs, and available power where it is needed."""
        fleet = self.fleet
        self.start = self.columns("start", high=self.count, whole=True)
        self.stop = self.columns("stop", high=self.count, whole=True)
        self.restarts = Restarts(self)
        # Every start pays the coldest cost, less a rebate where it is paired with a recent stop.
        paid = (
            self.start * (fleet.start_costs[:, -1:] + fleet.start_fee) + self.stop * fleet.stop_fee
        )
        self.switch_cost = paid.sum(axis=1) - self.restarts.rebates

        last, still_ramping = next_period(fleet.stop_room, self.span), self._still_ramping()
        ceilings = self.ceilings(fleet.room, fleet.start_room, last)
        self.available_ceilings = [(ceiling - still_ramping, where) for ceiling, where in ceilings]
        # Where one row says all there is to say of available power, it needs no variable.
        (only, _), (_, two_rows) = self.available_ceilings
        self.has_available = two_rows | (fleet.ramp_up < self.span - TINY)
        most = self.span * self.count if self.boxed else np.inf
        self.limited = self.columns("available", high=most, where=self.has_available)
        self.available = self.limited + only * ~self.has_available

    def ceilings(self, width: Floats, first: Floats, last: Floats) -> list[tuple[Linear, Any]]:
        """Upper limits that are `width` while on, but `first` and `last` at a run's two ends.

        Each comes with the cells in which it holds.
        """
        shape = (len(self.names), *[1] * (width.ndim - 2), len(self.periods))
        on, start, stop = (x.reshape(*shape) for x in (self.on, self.start, self.stop.shifted(-1)))
        width = np.maximum(width, 0)
        start_cut, stop_cut = (np.maximum(width - np.maximum(x, 0), 0) for x in (first, last))
        # Where one period may be both first and last, the cuts must not add up.
        both = (self.fleet.min_up.reshape(*shape[:-1], 1) == 1) & (start_cut > 0) & (stop_cut > 0)
        overlap = both * np.minimum(start_cut, stop_cut)
        return [
            (width * on - start_cut * start - (stop_cut - overlap) * stop, True),
            (
                both * width * on - both * (start_cut - overlap) * start - both * stop_cut * stop,
                both,
            ),
        ]

    def _still_ramping(self) -> Linear:
        """The capacity that is out of reach after a start so recent that the unit is still on."""
        fleet, total = self.fleet, Linear(np.zeros(self.on.shape))
        longest = np.minimum(periods_since(fleet.outage) - 1, fleet.min_up[:, None] - 2)
        reached = np.maximum(fleet.start_room, 0)
        for back in range(1, longest.max(initial=0) + 1):
            reached = np.roll(reached, 1, axis=1) + fleet.ramp_up
            out_of_reach = np.maximum(fleet.room - reached, 0) * (back <= longest)
            if not out_of_reach.any():
                break
            total += out_of_reach * self.start.shifted(back)
        return total

    def holds(self, *, on: bool) -> Floats:
        """How many members must still be as they began.

        A single unit has `held_on` and `held_off`.
        """
        return self.summed(initially_held(self.members, on=on)) * (self.count > 1)

    def assign_own(self, values: Floats, on: Flags, available: Floats) -> None:
        """Set this formulation's own columns from a dispatch."""
        was_on = self.members.was_on(on)
        self.start.assign(values, self.summed(on & ~was_on))
        self.stop.assign(values, self.summed(was_on & ~on))
        self.limited.assign(values, self.summed(available))
        self.restarts.assign(values, on)

    def commitment(self, values: Floats) -> Flags:
        """Each member's commitment in a solution, with the counts disaggregated."""
        on = super().commitment(values)
        starts, stops = (np.round(x.value(values)).astype(int) for x in (self.start, self.stop))
        for plant in np.flatnonzero(self.count > 1).tolist():
            group, promised = self.groups[plant], self.restarts.chosen(plant, values)
            on[group] = split_counts(
                self.members.select(group),
                starts[plant],
                stops[plant],
                self.restarts.past[group],
                promised,
            )
        return on
