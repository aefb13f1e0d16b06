"""Piecewise-linear cost curves, as (MW, cost per hour) points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.values import Floats

Points = Sequence[tuple[float, float]]

ROUNDING_MW = 0.01  # How far a curve's ends may miss the output limits.
ROUNDING_SHARE = 1e-4  # How far a point may lie above the convex hull, as a share of the cost.


def evaluate(points: Points, mw: Floats) -> Floats:
    """The curve's cost. Its end segments carry on past its ends."""
    x, y = np.array(sorted(set(points))).T
    if len(x) == 1:
        return np.full(np.shape(mw), y[0])
    left = np.clip(np.searchsorted(x, mw) - 1, 0, len(x) - 2)
    return y[left] + (mw - x[left]) * (np.diff(y) / np.diff(x))[left]


def convex_hull(points: Points) -> Points:
    hull: list[tuple[float, float]] = []
    for x, y in points:
        if hull and x <= hull[-1][0]:
            continue
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0) - 1e-13 * abs(y) * (x - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull


def clipped(points: Points, low: float, high: float) -> Points:
    """The convex curve from exactly `low` to exactly `high`."""
    inner = [(x, y) for x, y in points if low + 1e-7 < x < high - 1e-7]
    if (points[0][0], points[-1][0]) == (low, high):
        return convex_hull([points[0], *inner, points[-1]])
    first, last = evaluate(points, np.array([low, high])).tolist()
    return convex_hull([(low, first), *inner, (high, last)])


def between(points: Points, low: float, high: float) -> Points:
    """The curve from exactly `low` to exactly `high`, whatever its shape."""
    mw = np.unique([low, *(x for x, _ in points if low < x < high), high])
    return list(zip(mw.tolist(), evaluate(points, mw).tolist(), strict=True))


def is_convex(points: Points) -> bool:
    """Up to rounding. The points must rise in MW."""
    return _highest_bulge(points)[0] <= ROUNDING_SHARE * max(abs(cost) for _, cost in points)


def _highest_bulge(points: Points) -> tuple[float, float]:
    """The most that a point's cost lies above the convex hull, and that point's MW."""
    hull = convex_hull(points)
    if len(hull) == len(points):
        return 0.0, points[0][0]
    x, y = np.array(points).T
    excess = y - evaluate(hull, x)
    return excess.max(), x[excess.argmax()]


def require_rising(points: Points, what: str) -> None:
    for before, after in pairwise(points):
        if after[0] <= before[0] and after != before:
            raise InputError(f"{what} must rise in MW, but {after[0]:g} follows {before[0]:g}")


def require_a_slope(points: Points, p_min: float, p_max: float) -> None:
    """For formats that carry a curve's end segments on to the limits. One point has none."""
    mw = points[0][0]
    if len(points) == 1 and max(abs(p_min - mw), abs(p_max - mw)) > ROUNDING_MW:
        raise InputError(
            f"the cost curve has one point, at {mw:g} MW, "
            f"but the unit runs from {p_min:g} to {p_max:g} MW"
        )


def require_usable(points: Points, p_min: float, p_max: float, what: str = "cost_curve") -> None:
    """It must reach both limits, and be convex between them. What lies outside does not count."""
    require_rising(points, what)
    if points[0][0] > p_min + ROUNDING_MW or points[-1][0] < p_max - ROUNDING_MW:
        raise InputError(
            f"{what} stops short: it covers {points[0][0]:g} to {points[-1][0]:g} MW, "
            f"but the unit runs from {p_min:g} to {p_max:g} MW"
        )
    if not is_convex(points) and not is_convex(used := between(points, p_min, p_max)):
        raise InputError(f"{what} is not convex: its slope falls at {_highest_bulge(used)[1]:g} MW")


def by_period(points: Sequence[tuple[float, Any]]) -> tuple[Floats, Floats]:
    """For points whose costs may be series: the MW, and the costs by point and period."""
    costs = np.broadcast_arrays(*(np.atleast_1d(cost) for _, cost in points))
    return np.array([mw for mw, _ in points]), np.array(costs)


def varies(points: Sequence[tuple[float, Any]]) -> bool:
    return any(isinstance(cost, np.ndarray) for _, cost in points)


def evaluate_by_period(x: Floats, y: Floats, mw: Floats) -> Floats:
    """`y` is by point and period, and the last axis of `mw` by period or of length 1."""
    if len(x) == 1:
        return y[0] + 0 * mw
    left, t = np.clip(np.searchsorted(x, mw) - 1, 0, len(x) - 2), np.arange(y.shape[1])
    return y[left, t] + (mw - x[left]) * (np.diff(y, axis=0) / np.diff(x)[:, None])[left, t]


def require_usable_by_period(x: Floats, y: Floats, p_min: float, p_max: float) -> None:
    if (np.diff(x) <= 0).any():
        raise InputError("cost_curve must rise in MW")
    slopes = np.diff(y, axis=0) / np.diff(x)[:, None]
    doubtful = (np.diff(slopes, axis=0) < -1e-9 * np.abs(slopes[1:])).any(axis=0)
    for t in [0, *np.flatnonzero(doubtful).tolist()]:
        points = list(zip(x.tolist(), y[:, t].tolist(), strict=True))
        require_usable(points, p_min, p_max, f"cost_curve in period {t + 1}")
