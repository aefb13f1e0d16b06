"""What the rules share: a schedule beside its units' limits, and the wording of a violation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from uc_models.data.problem import Problem
from uc_models.data.schedule import Schedule, aligned
from uc_models.data.values import Flags, Floats

UNIT_MW = 1e-4  # The tolerance on one unit's output
SYSTEM_MW = 1e-2
HOURS = 1e-6


@dataclass(frozen=True)
class Violation:
    """One broken rule. `unit` is None for a rule of the whole system."""

    rule: str
    unit: str | None
    period: int
    detail: str

    def __str__(self) -> str:
        who = "" if self.unit is None else f"{self.unit}, "
        return f"{who}period {self.period}: {self.rule}: {self.detail}"


class Facts:
    """A schedule beside its units' limits, all as arrays by unit and period."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem = problem
        self.schedule = aligned(problem, schedule)
        self.on = self.schedule.commitment == 1
        self.power = self.schedule.power
        self.p_min = self.of_units("p_min")
        self.above = self.power - self.p_min * self.on

        on_before = self.of_units("initial_state") > 0
        self.was_on = np.hstack([on_before, self.on[:, :-1]])
        self.last_power = np.hstack([self.of_units("power_before"), self.power[:, :-1]])
        self.last_above = self.last_power - self.p_min * self.was_on
        self.starts = self.on & ~self.was_on

        share = self.by_period("availability", 1)
        self.capacity = share * self.of_units("p_max")
        self.out = (share == 0) | (self.capacity < self.p_min - 1e-9)
        self.chosen_stops = self.was_on & ~self.on & ~self.out
        self.least = np.maximum(self.p_min, self.by_period("minimum", 0))
        self.most = np.minimum(self.capacity, self.by_period("maximum", np.inf))
        self.ramped = (self.on & self.was_on) | (self.of_units("ramp_free_switching") == 0)
        self.last_is_known = np.ones(self.on.shape, dtype=bool)
        self.last_is_known[:, :1] = ~(on_before & (self.of_units("free_initial_power") == 1))
        self.ramped &= self.last_is_known

    def by_period(self, field: str, default: float) -> Floats:
        values = np.full(self.on.shape, float(default))
        for row, unit in enumerate(self.problem.units):
            if getattr(unit, field) is not None:
                values[row] = getattr(unit, field)
        return values

    def ramp(self, direction: str) -> Floats:
        """By unit and period, the MW by which its output may change."""
        return self.by_period(f"ramp_{direction}", np.inf) * self.problem.period_hours

    def allowed_fall(self) -> Floats:
        """The ramp down, or as much as its capacity falls."""
        capacity_before = np.hstack([self.of_units("capacity_before"), self.capacity[:, :-1]])
        return np.maximum(self.ramp("down"), capacity_before - self.capacity)

    def footroom(self) -> Floats:
        return np.where(self.on, np.maximum(self.power - self.least, 0), 0)

    def of_units(self, field: str) -> Floats:
        return np.array([getattr(unit, field) for unit in self.problem.units], dtype=float)[:, None]

    def headroom(self) -> Floats:
        ramp = np.where(self.ramped, self.ramp("up"), np.inf)
        available = np.minimum(self.most, self.p_min + self.last_above + ramp)
        stops_next = np.roll(self.chosen_stops, -1, axis=1)
        stops_next[:, -1] = False
        for applies, limit in ((self.starts, "startup_limit"), (stops_next, "shutdown_limit")):
            available = np.where(applies, np.minimum(available, self.of_units(limit)), available)
        return np.where(self.on, np.maximum(available - self.power, 0), 0)

    def over(self, rule: str, applies: Flags, mw: Floats, limit: Floats) -> Iterator[Violation]:
        broken = applies & (mw > limit + UNIT_MW)
        return self.flag(rule, broken, "{:g} MW is over the limit of {:g} MW", mw, limit)

    def too_fast(
        self, rule: str, name: str, mw: Floats, before: float | None, up: Any, down: Any
    ) -> Iterator[Violation]:
        """The ramps of a store or a link."""
        change, hours = (
            np.diff(mw, prepend=mw[0] if before is None else before),
            self.problem.period_hours,
        )
        return outside(rule, name, change, -down * hours, up * hours)

    def flag(self, rule: str, broken: Flags, detail: str, *figures: Floats) -> Iterator[Violation]:
        for unit, t in np.argwhere(broken):
            values = (np.broadcast_to(figure, broken.shape)[unit, t] for figure in figures)
            yield Violation(rule, self.schedule.units[unit], int(t) + 1, detail.format(*values))


def outside(
    rule: str,
    name: str | None,
    values: Floats,
    low: Any,
    high: Any,
    unit: str = "MW",
    slack: float = UNIT_MW,
) -> Iterator[Violation]:
    low, high = np.broadcast_to(low, values.shape), np.broadcast_to(high, values.shape)
    for t in np.flatnonzero((values < low - slack) | (values > high + slack)).tolist():
        detail = f"{values[t]:g} {unit} is outside {low[t]:g} to {high[t]:g} {unit}"
        yield Violation(rule, name, t + 1, detail)
