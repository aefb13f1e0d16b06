"""Each unit's costs and fuel on one set of segments: its own curve, its fuel, and the rest."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uc_models.data import costs, curves
from uc_models.data.curves import Points
from uc_models.data.figures import Figure
from uc_models.data.problem import Problem, hours_of
from uc_models.data.schedule import Schedule
from uc_models.data.unit import Unit
from uc_models.data.values import Floats


class Curve(NamedTuple):
    """A convex piecewise-linear cost, from minimum to maximum output."""

    mw: Floats
    cost: Floats  # Per hour, by point and period; one column where it does not vary

    def during(self, periods: slice) -> "Curve":
        """The curve in these periods alone."""
        return Curve(self.mw, self.cost[:, periods]) if self.cost.shape[1] > 1 else self


def as_curve(points: Points) -> Curve:
    """A curve that is the same in every period."""
    mw, cost = np.array(points).T
    return Curve(mw, cost[:, None])


def own_curve(unit: Unit, segments: int) -> Curve:
    """A unit's own cost curve, or its quadratic in so many segments. Fuel is not yet in it."""
    if not curves.varies(unit.cost_curve):
        return as_curve(costs.segment_points(unit, segments))
    x, y = curves.by_period(unit.cost_curve)
    mw = _distinct(unit, x)
    return Curve(mw, curves.evaluate_by_period(x, y, mw[:, None]))


def excess_of_segments(problem: Problem, schedule: Schedule, own: Sequence[Curve]) -> float:
    """By how much a schedule's objective on these curves exceeds its true cost."""
    excess = np.zeros(problem.periods)
    for unit, curve, on, mw in zip(
        problem.units, own, schedule.commitment, schedule.power, strict=True
    ):
        if on.any():
            excess += on * (curves.evaluate_by_period(*curve, mw) - costs.fuel_per_hour(unit, mw))
    return float((hours_of(problem) * excess).sum())


def cost_arrays(problem: Problem, own: Sequence[Curve]) -> dict[str, Any]:
    """The fleet's fields that have to do with money and fuel."""
    units, hours, multipliers = problem.units, problem.period_hours, costs.fuel_prices(problem)
    whole = [_with_fuel(problem, *each) for each in zip(units, own, multipliers, strict=True)]
    points = max([2, *(len(mw) for mw, _, _ in whole)])
    periods = max(
        [
            1,
            *(cost.shape[1] for _, cost, _ in whole),
            *map(np.size, [*multipliers, hours_of(problem)]),
        ]
    )
    mw, heat = np.empty((2, len(units), points))
    cost, start_fee = np.empty((len(units), points, periods)), np.empty((len(units), periods))
    for row, parts in enumerate(whole):
        for padded, part in zip((mw, cost, heat), parts, strict=True):
            padded[row, : len(part)], padded[row, len(part) :] = part, part[-1]
        start_fee[row] = units[row].start_fuel * multipliers[row]
    return {
        **segment_costs(mw, cost * hours_of(problem)),
        "start_fee": start_fee,
        "stop_fee": np.outer([unit.shutdown_cost for unit in units], np.ones(periods)),
        "base_heat": heat[:, 0] * hours,
        "heat_slopes": segment_costs(mw, heat[:, :, None] * hours)["slopes"][:, :, 0],
        "start_heat": np.array([unit.start_fuel for unit in units]),
    }


def segment_costs(mw: Floats, cost: Floats) -> dict[str, Any]:
    """A fleet's edges, base costs and slopes, from each unit's points.

    Slopes that fall by rounding are levelled.
    """
    width = np.diff(mw)[:, :, None]
    slopes = np.where(width > 0, np.diff(cost, axis=1) / np.where(width > 0, width, 1), -np.inf)
    slopes = np.nan_to_num(np.maximum.accumulate(slopes, axis=1), neginf=0)
    return {"edges": mw - mw[:, :1], "base_cost": cost[:, 0].copy(), "slopes": slopes}


def _with_fuel(problem: Problem, unit: Unit, own: Curve, price: Figure) -> tuple[Floats, ...]:
    """Its points' MW, whole cost, and fuel."""
    mw, cost = own
    heat = np.zeros(len(mw))
    if unit.fuel_curve:
        mw = _distinct(unit, np.append(mw, [x for x, _ in unit.fuel_curve]))
        heat = curves.evaluate(unit.fuel_curve, mw)
        cost = curves.evaluate_by_period(*own, mw[:, None]) + heat[:, None] * price
    if unit.variable_cost is not None or unit.co2_rate:
        cost = cost + mw[:, None] * costs.cost_per_mwh(problem, unit)
    return mw, cost, heat


def _distinct(unit: Unit, mw: Floats) -> Floats:
    """The two limits, and those of these outputs that lie between them."""
    inner = np.sort(mw[(mw > unit.p_min + 1e-7) & (mw < unit.p_max - 1e-7)])
    inner = inner[np.diff(inner, prepend=-np.inf) > 1e-7]
    return np.unique([unit.p_min, *inner, unit.p_max])
