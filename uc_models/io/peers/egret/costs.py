"""The running and start costs of Egret's thermal generators."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from uc_models.data import curves
from uc_models.data.curves import Points
from uc_models.data.errors import InputError, at
from uc_models.data.values import Floats, number
from uc_models.io.keys import an_object
from uc_models.io.peers.egret.elements import Element, is_series
from uc_models.io.peers.translating import curve_by_period, steady

SEGMENTS = 2  # Egret cuts a quadratic into this many, over each period's own range.
MOST_CELLS = 1_000_000  # Points times periods, in a curve that follows each period's range

Factors = dict[int, float]  # Of a polynomial, by power


def start_costs(given: Element, hours: float) -> list[tuple[float, float]]:
    """(hours off, cost) steps, with the start's fuel in the cost."""
    by_fuel = "startup_fuel" in given and "startup_cost" not in given
    key, price = "startup_fuel" if by_fuel else "startup_cost", 1.0
    if by_fuel:
        prices = given.series("fuel_cost")
        if np.ptp(prices):
            given.refuse(key, "it needs one fuel_cost for all periods")
        price = prices[0] * (key in given)
    fixed = given.number("non_fuel_startup_cost", 0.0)
    return [(lag, fixed + price * cost) for lag, cost in start_steps(given, key, hours)]


def start_steps(given: Element, key: str, hours: float) -> list[tuple[float, float]]:
    """Egret rounds each lag to whole periods, and the hours off before period 1 too."""
    steps = given.get(key, 0.0)
    if not isinstance(steps, list | tuple):
        steps = [(given.number("min_down_time"), steps)]
    with at(key):
        pairs = _pairs(steps)
    lags = [max(round(lag / hours), 1) for lag, _ in pairs]
    if len(set(lags)) < len(lags):
        given.warn(key, "two of its lags round to one period, and here the colder one counts")
    # The minimum down time counts the hours off unrounded, so it is the lags that move. Later
    # times off are whole periods, to which less than a period makes no difference.
    early = _periods_gained(given, lags, hours)
    return [((lag - early) * hours, value) for lag, (_, value) in zip(lags, pairs, strict=True)]


def _periods_gained(given: Element, lags: list[int], hours: float) -> float:
    """What Egret's rounding adds to the time off before period 1, where it can change a cost."""
    off = -given.number("initial_status") / hours
    if len(lags) < 2 or not 0 < off < lags[-1]:
        return 0.0
    still_to_rest = math.ceil(max(given.number("min_down_time") / hours - off, 0))
    if not round(off) or round(off) + still_to_rest < lags[0]:
        given.warn(
            "initial_status",
            "Egret rounds it to under the first lag, and may then charge a hot start as a cold one",
        )
    return max(round(off) - off, 0)


def running_cost(given: Element, p_min: float, p_max: float) -> dict[str, Any]:
    """The arguments of a unit whose range, over all periods, is from `p_min` to `p_max`."""
    key = "p_fuel" if "p_fuel" in given else "p_cost"
    price = given.series("fuel_cost") if key == "p_fuel" else np.ones(given.periods)
    no_load = given.series("non_fuel_no_load_cost", 0.0)
    low, high = given.series("p_min"), np.minimum(given.series("p_max"), p_max)
    by_period, arguments = _curves(given, key), {}
    if all(isinstance(curve, dict) for curve in by_period):
        a, b, c = (price * [curve.get(power, 0.0) for curve in by_period] for power in range(3))
        if key == "p_fuel" and (b.any() or c.any()):
            given.warn(key, "its polynomial is in MW here, and in per unit in Egret's code")
        a, b, c = steady(a + no_load), steady(b), steady(c)
        if not np.ndim(a) and not np.ndim(c):
            arguments = {"a": a, "c": c, "variable_cost" if np.ndim(b) else "b": b}
            if not c or ((low == p_min) & (high == p_max)).all():
                return arguments
            if len({*zip(low, high, strict=True)}) * (SEGMENTS + 1) * len(low) > MOST_CELLS:
                given.warn(key, "its segments span its whole range here, and not each period's")
                return arguments
    # With `a` and `c` beside it, the curve is what is optimised and the quadratic what is paid.
    apart = arguments.get("variable_cost", np.zeros(given.periods))
    with at(key):
        points = [
            [
                (mw, cost * price[t] + no_load[t] - apart[t] * mw)
                for mw, cost in _points(curve, low[t], high[t])
            ]
            for t, curve in enumerate(by_period)
        ]
    return arguments | {"cost_curve": curve_by_period(points, p_min, p_max)}


def fuel_points(given: Element, p_min: float, p_max: float) -> Points | None:
    """Its (MW, fuel an hour) points, or None if it has no one curve for all periods."""
    first, *others = _curves(given, "p_fuel") if "p_fuel" in given else [None]
    if first is None or any(curve != first for curve in others):
        return None
    if isinstance(first, dict) and any(first.get(power) for power in (1, 2)):
        given.warn("p_fuel", "its polynomial is in MW here, and in per unit in Egret's code")
    with at("p_fuel"):
        return _points(first, p_min, p_max)


def _curves(given: Element, key: str) -> list[Any]:
    """By period: points, or factors. A series may hold whole curves, or their values."""
    whole = given.get(key, {"values": {}})
    outer = an_object(whole, key) if is_series(whole) else {}
    found: list[Any] = []
    for curve in given.by_period(key, whole):
        is_whole = isinstance(curve, dict) and "values" in curve
        values = curve["values"] if is_whole else curve if outer else None
        with at(key):
            if isinstance(values, dict):
                factors = _factors(values)
                if any(factor for power, factor in factors.items() if power > 2):
                    given.refuse(key, "it is of a higher order than quadratic")
                found.append(factors)
            else:
                found.append(_pairs(values) or {})
    return found


def _factors(given: dict[Any, Any]) -> Factors:
    for power in (each for each in given if not str(each).isdecimal()):
        raise InputError(f"the keys of a polynomial are its powers, not {power!r:.40}")
    return {int(power): number("a factor", each) for power, each in given.items()}


def _points(curve: Factors | Points, low: float, high: float) -> Points:
    """Of one period, in which the unit runs from `low` to `high`."""
    if isinstance(curve, dict):
        mw: Floats = np.unique(np.linspace(low, high, SEGMENTS + 1))
        return [(p, sum(curve.get(n, 0.0) * p**n for n in range(3))) for p in mw.tolist()]
    points = sorted(set(curve))
    curves.require_a_slope(points, low, high)
    if all(a[0] < b[0] for a, b in pairwise(points)) and curves.is_convex(points):
        return points
    # Egret looks only at the segments that reach into the range.
    first = max((k for k, (mw, _) in enumerate(points) if mw <= low), default=0)
    last = min((k for k, (mw, _) in enumerate(points) if mw >= high), default=len(points) - 1)
    first = min(first, len(points) - 2)
    kept = points[first : max(last, first + 1) + 1]
    curves.require_rising(kept, "the curve")
    return kept


def _pairs(given: Any) -> list[tuple[float, float]]:
    try:
        pairs = [(x, y) for x, y in given]
    except (TypeError, ValueError):
        raise InputError(f"its values must be a list of pairs, not {given!r:.40}") from None
    return [(number("a value", x), number("a value", y)) for x, y in pairs]
