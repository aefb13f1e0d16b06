"""A case's generators. What one takes below 0 MW is a flexible load of the same name."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from uc_models.data import curves
from uc_models.data.errors import InputError
from uc_models.io.peers.matpower.casefile import Matrix
from uc_models.io.refusals import Refusals

PIECEWISE, POLYNOMIAL = 1, 2
Fields = dict[str, Any]


def cost_of(gencost: Matrix, number: int, name: str, refusals: Refusals) -> Fields:
    """That row of `gencost`, as the fields of a unit."""
    values, lines = gencost
    if number >= len(values) or values.shape[1] < 5:
        raise InputError("mpc.gencost has no whole row for it")
    model, start, stop, count, *terms = values[number].tolist()
    length = int(count) * (2 if model == PIECEWISE else 1) if math.isfinite(count) else 0
    if model not in (PIECEWISE, POLYNOMIAL) or not 0 < length <= len(terms):
        raise InputError(f"its cost in line {lines[number]} fits neither of the two models")
    if not np.isfinite(terms[:length]).all():
        raise InputError(f"its cost in line {lines[number]} must be finite")
    switches = {"hot_start": start, "shutdown_cost": stop}
    if model == PIECEWISE:
        points = sorted(set(zip(terms[:length:2], terms[1:length:2], strict=True)))
        curves.require_rising(points, f"its cost in line {lines[number]}")
        return switches | {"cost_curve": points}
    rising = terms[:length][::-1]
    if any(rising[3:]):
        refusals.add("gencost", "generator", [name], "it has terms above the square")
    return switches | dict(zip("abc", rising, strict=False))


@dataclass
class Generator:
    """It runs from `low` to `high` MW. With no `cost`, the tables must give one."""

    name: str
    low: float
    high: float
    cost: Fields
    must_run: bool

    def parts(self, refusals: Refusals) -> tuple[Fields | None, dict[str, Fields]]:
        """The fields of its unit, if it needs one, and those of its flexible loads by name."""
        if points := self.cost.get("cost_curve"):
            curves.require_a_slope(points, self.low, self.high)
            # MATPOWER carries a curve's end segments on to the limits.
            self.cost["cost_curve"] = curves.between(points, self.low, self.high)
            if self.low == self.high < 0:  # One point: any line through it will do.
                self.cost["cost_curve"] = [*self.cost["cost_curve"], (0, _at(points, 0))]
        if self.low >= 0:
            return self._unit(self.low, self.high, self.cost), {}
        if self.cost.get("c") and (self.must_run or not self._pays_to_be_on()):
            return self._shifted()
        loads = self._loads(refusals)
        if self.high <= 0 and not self._pays_to_be_on():
            return None, loads
        self.must_run |= self.high < 0
        if self._pays_to_be_on() and not self.must_run:
            loads = {name: fields | {"while_on": self.name} for name, fields in loads.items()}
        high, cost = max(self.high, 0), dict(self.cost)
        if points := cost.get("cost_curve"):
            cost["cost_curve"] = curves.between(points, 0, high)
        return self._unit(0, high, cost), loads

    def _unit(self, low: float, high: float, cost: Fields) -> Fields:
        state = {"initial_state": math.inf, "free_initial_power": True, "must_run": self.must_run}
        return {"p_min": low, "p_max": high, **state, **cost}

    def _pays_to_be_on(self) -> bool:
        """Whether it has a cost at 0 MW. If not, it never needs to stop."""
        if points := self.cost.get("cost_curve"):
            return abs(_at(points, 0)) > 1e-9 * max(abs(cost) for _, cost in points)
        return bool(self.cost.get("a"))

    def _shifted(self) -> tuple[Fields, dict[str, Fields]]:
        """A quadratic cost: it always takes its most, and its unit gives part of that back."""
        a, b, c, low = *(self.cost[term] for term in "abc"), self.low
        cost = self.cost | {"a": a + b * low + c * low**2, "b": b + 2 * c * low}
        self.must_run = True
        load = {"maximum": -low, "minimum": -low, "value": 0.0}
        return self._unit(0, self.high - low, cost), {self.name: load}

    def _loads(self, refusals: Refusals) -> dict[str, Fields]:
        """One for each segment below 0 MW. A convex cost fills them in their order."""
        line = [(mw, mw * self.cost.get("b", 0.0)) for mw in (self.low, 0)]
        points = self.cost.get("cost_curve") or line
        if self.cost.get("c"):
            why = "below 0 MW it is quadratic, with a fixed cost; ignored, its slope at 0 MW counts"
            refusals.add("gencost", "generator", [self.name], why)
        elif not curves.is_convex(points):
            why = "it is not convex; ignored, its convex hull counts below 0 MW"
            refusals.add("gencost", "generator", [self.name], why)
        below = curves.clipped(points, self.low, 0)[::-1]
        loads: dict[str, Fields] = {}
        for (upper, upper_cost), (lower, lower_cost) in pairwise(below):
            name = f"{self.name} ({len(loads) + 1})" if loads else self.name
            loads[name] = {
                "maximum": upper - lower,
                "minimum": max(upper - self.high, 0),
                "value": self.cost.get("b", (upper_cost - lower_cost) / (upper - lower)),
            }
        return loads


def _at(points: curves.Points, mw: float) -> float:
    return float(curves.evaluate(points, np.array([mw]))[0])
