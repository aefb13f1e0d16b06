"""The formulation of Carrión and Arroyo (2006), with one binary variable a unit and period.

It is `paper_model` in `milp.py`, extended to every feature and written as arrays. Ramps, which the
paper leaves out, use that same one variable.
"""

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.model.fleet import TINY
from uc_models.model.formulations.plants import Plants, Rows, periods_since
from uc_models.model.signals import Signal


def capacity(u: "CarrionArroyo") -> Rows:
    """Eq. 5."""
    yield u.power <= (u.p_min + u.fleet.room) * u.on, True


def segment_width(u: "CarrionArroyo") -> Rows:
    """Eqs. 6 and 7. Eq. 8 is the variables' domain."""
    yield u.segment <= u.end - u.begin, u.end > u.begin


def start_step(u: "CarrionArroyo") -> Rows:
    """Eq. 11, for each time off at which the cost steps up."""
    fleet = u.fleet
    longest_off = np.arange(fleet.periods) + (fleet.initial_age * ~fleet.initial_on)[:, None]
    for step in range(fleet.lags.shape[1]):
        lag = fleet.lags[:, step, None] if step else np.zeros((fleet.size, 1))
        cost = fleet.start_costs[:, step, None] + u.income
        applies = (cost > 0) & (longest_off >= lag - TINY)
        periods = np.clip(np.ceil(lag - TINY), 1, fleet.periods).astype(int) * applies
        yield u.payment >= cost * (u.on - u.on_before.lately(periods)), applies


def real_start(u: "CarrionArroyo") -> Rows:
    """Where more than eq. 11 needs it, `start` is 1 at a start and 0 elsewhere."""
    yield u.start <= u.on, u.counts_starts
    yield u.start <= 1 - u.on_before, u.counts_starts
    yield u.start >= u.on - u.on_before, u.counts_starts


def minimum_up_time(u: "CarrionArroyo") -> Rows:
    """Eq. 16, cut off at an outage and at the horizon's end."""
    fleet = u.fleet
    clear = np.roll(periods_since(fleet.outage[:, ::-1])[:, ::-1], -1, axis=1)
    clear[:, -1] = 0
    for n in range(1, min(fleet.min_up.max(initial=0), fleet.periods)):
        yield u.on - u.on_before <= u.on.shifted(-n), (n < fleet.min_up[:, None]) & (n <= clear)


def minimum_down_time(u: "CarrionArroyo") -> Rows:
    """Eq. 17, cut off at the horizon's end."""
    fleet = u.fleet
    for n in range(1, min(fleet.min_down.max(initial=0), fleet.periods)):
        applies = (n < fleet.min_down[:, None]) & (np.arange(fleet.periods) + n < fleet.periods)
        yield u.on_before - u.on + u.on.shifted(-n) <= 1, applies


def within_available(u: "CarrionArroyo") -> Rows:
    """Output lies under available power, and that under the capacity."""
    yield u.above <= u.available, u.has_available
    yield u.available <= u.fleet.room * u.on, u.has_available


def ramp_up(u: "CarrionArroyo") -> Rows:
    """One ramp above the last output, or the start-up limit after a period off."""
    ramp, limit = u.fleet.ramp_up, u.fleet.start_room
    yield u.on <= u.on_before, limit < 0
    rise = ramp * u.on_before + np.maximum(limit, 0) * (1 - u.on_before)
    yield u.available <= u.above_before + rise, np.minimum(ramp, limit) < u.span - TINY


def shutdown_limit(u: "CarrionArroyo") -> Rows:
    """The limit in a run's last period. `held_on` covers a stop in period 1."""
    limit, later = u.fleet.stop_room, np.arange(u.fleet.periods) > 0
    yield u.on >= u.on_before, (limit < 0) & later
    binds = (limit >= 0) & (limit < u.span - TINY) & later
    yield u.available.shifted(1) <= limit + (u.span - limit) * u.on, binds


def ramp_down(u: "CarrionArroyo") -> Rows:
    """Output falls by at most one ramp, or from the shutdown limit at a stop."""
    ramp = u.fleet.ramp_down
    fall = ramp + np.maximum(u.fleet.last_room - ramp, 0) * (1 - u.on)
    yield u.above_before - u.above <= fall, ramp < u.span - TINY


class CarrionArroyo(Plants):
    """The units' columns and rows in the paper's formulation."""

    ROWS = (
        *(capacity, segment_width, start_step, real_start, minimum_up_time, minimum_down_time),
        *(within_available, ramp_up, shutdown_limit, ramp_down),
    )

    def add_columns(self) -> None:
        """Add the start payments, and starts and available power where they are needed."""
        fleet = self.fleet
        # Eq. 11 cannot price a start below zero, so that part of the cost is paid apart.
        self.income = np.maximum(-fleet.start_costs[:, :1], 0)
        fee = fleet.start_fee - self.income
        asked = any(signal in self.shown for signal in (Signal.START, Signal.STOP, Signal.FUEL))
        self.counts_starts = asked | (fee != 0) | (fleet.stop_fee != 0)
        self.payment = self.columns("start_payment")  # Eq. 12
        self.start = self.columns("paid_start", where=self.counts_starts)
        self.stop = self.start - self.on + self.on_before
        self.switch_cost = (self.payment + self.start * fee + self.stop * fleet.stop_fee).sum(
            axis=1
        )

        self.has_available = fleet.limits_bind[:, None]
        self.limited = self.columns("available", where=self.has_available)
        self.available = self.limited + fleet.room * ~self.has_available * self.on

    def assign_own(self, values: Floats, on: Flags, available: Floats) -> None:
        """Set this formulation's own columns from a dispatch."""
        fleet, period = self.fleet, np.arange(self.fleet.periods)
        starts = on & ~fleet.was_on(on)
        before = np.where(fleet.initial_on, -1.0, -1 - fleet.initial_age)[:, None]
        last_on = np.maximum.accumulate(np.hstack([before, np.where(on, period, -np.inf)]), axis=1)
        paid = fleet.start_cost(np.arange(fleet.size)[:, None], period - 1 - last_on[:, :-1])
        self.payment.assign(values, (paid + self.income) * starts)
        self.start.assign(values, starts)
        self.limited.assign(values, available)
