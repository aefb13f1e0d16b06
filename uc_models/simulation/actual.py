"""What really came: whether it matches the forecast, and what it means for each case."""

import logging
from dataclasses import replace
from functools import cache, reduce
from itertools import chain
from operator import and_
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, at, did_you_mean
from uc_models.data.figures import changed_series, figure_ranges
from uc_models.data.horizon import first_state, part_of
from uc_models.data.labels import LABEL_FIELDS, OPERATION_FIELDS
from uc_models.data.network import PARTS
from uc_models.data.problem import COLLECTIONS, Problem, things_of
from uc_models.data.resampling import in_shorter_periods
from uc_models.data.times import moments_of
from uc_models.data.values import unchecked_copy
from uc_models.io.fields import arguments, stated

log = logging.getLogger(__name__)
LISTS = COLLECTIONS | PARTS
# Beside the figures, the fields that may differ from period to period
SERIES = (
    *("demand", "reserve_up", "reserve_down", "maximum", "minimum"),
    *("availability", "fixed_status", "simultaneous", "cost_curve", "fixed_regulation"),
)
FROM_THE_FORECAST = (*LABEL_FIELDS, *OPERATION_FIELDS, "x", "y", "first_period", "last_period")


def as_it_came(forecast: Problem, actual: Problem, base: Problem | None = None) -> Problem:
    """The forecast at the real step, with the series that `actual` has in their place.

    If `actual` is of another forecast, `base`, only its differences from that are taken. The
    case then keeps its own changes, such as a dearer fuel.
    """
    base = base or forecast
    steps = _steps_in_a_period(base, actual)
    if (forecast.periods, forecast.period_hours) != (base.periods, base.period_hours):
        raise InputError("its periods differ from the problem's: give `actual` by case")
    pairs = _paired(base, actual)

    def known(key: str, item: Any) -> dict[str, Any]:
        if (pair := pairs.get((key, item.name if key else ""))) is None:
            return {}
        came = _differences(*pair, steps)
        for field in (x for x in came if not _same(getattr(item, x), getattr(pair[0], x))):
            log.warning(
                "A case changes the forecast of %s%s, but not what came. For both, give `actual` "
                "by case",
                *(field, f" of {item.name!r}" * bool(key)),
            )
        if key == "units" and "maximum" in came:
            came["availability"] = _with_derates(item, came, steps)
        if key and came and base is not forecast and item != pair[0]:
            replace(item, **changed_series(item, lambda x: np.repeat(x, steps)) | came)  # A check
        return came

    real = in_shorter_periods(forecast, steps, known)
    return unchecked_copy(real, timestamps=actual.timestamps or real.timestamps)


def _steps_in_a_period(forecast: Problem, actual: Problem) -> int:
    steps = forecast.period_hours / actual.period_hours
    if abs(steps - round(steps)) > 1e-6 or steps < 0.5:
        raise InputError(
            f"its periods of {actual.period_hours:g} h must divide the problem's of "
            f"{forecast.period_hours:g} h"
        )
    ours, theirs = (moments_of(x.timestamps and x.timestamps[:1]) for x in (forecast, actual))
    if ours and theirs and ours != theirs:
        raise InputError(f"it begins at {theirs[0]}, but the problem at {ours[0]}")
    if actual.periods != forecast.periods * round(steps):
        raise InputError(
            f"it has {actual.periods:,} periods of {actual.period_hours:g} h, but the problem's "
            f"horizon takes {forecast.periods * round(steps):,}"
        )
    return round(steps)


def _paired(forecast: Problem, actual: Problem) -> dict[tuple[str, str], tuple[Any, Any]]:
    """By list and name, each thing as it was forecast and as it came. Only series may differ."""
    pairs: dict[tuple[str, str], tuple[Any, Any]] = {("", ""): (forecast, actual)}
    for key, (_, noun) in LISTS.items():
        ours, theirs = ({x.name: x for x in things_of(each, key)} for each in (forecast, actual))
        for name in (name for name in ours if name not in theirs):
            raise InputError(f"it has no {noun} {name!r}{did_you_mean(name, theirs.keys() - ours)}")
        for name in (name for name in theirs if name not in ours):
            raise InputError(f"it has a {noun} {name!r} that the problem has not")
        for name, item in ours.items():
            with at(f"{noun} {name!r}"):
                _require_the_same(item, theirs[name])
            pairs[key, name] = item, theirs[name]
    if forecast.network and actual.network:
        _require_the_same(forecast.network, actual.network)
    return pairs


def _require_the_same(forecast: Any, actual: Any) -> None:
    free = {*_series_fields(forecast.__class__), *FROM_THE_FORECAST, *PARTS}
    ours, theirs = stated(forecast), stated(actual)
    for field in (x for x in dict.fromkeys([*ours, *theirs]) if x not in free):
        if not _same(ours.get(field), theirs.get(field), tolerance=1e-3):
            shown = [
                getattr(x, "start_steps" if field == "start_costs" else field)
                for x in (actual, forecast)
            ]
            raise InputError(
                f"its {field} is {shown[0]!r:.40}, but the problem's {shown[1]!r:.40}. "
                "Only what can be a series may differ"
            )


@cache
def _series_fields(kind: Any) -> list[str]:
    return [name for name in arguments(kind) if name in SERIES or name in figure_ranges(kind)]


def _differences(forecast: Any, actual: Any, steps: int) -> dict[str, Any]:
    """The fields in which it came otherwise. A price that `actual` leaves out stays as it was."""
    expected = vars(forecast) | changed_series(forecast, lambda values: np.repeat(values, steps))
    given = {name: getattr(actual, name) for name in _series_fields(forecast.__class__)}
    return {
        name: value
        for name, value in given.items()
        if not _same(value, expected[name]) and not (value is None and name.endswith("_price"))
    }


def steps_as_forecast(forecast: Problem, real: Problem) -> int:
    """The number of first periods in which every series came as it was forecast."""
    forecast = part_of(forecast, first_state(forecast), real.periods)
    same = np.ones(real.periods, dtype=bool)
    lists = (zip(things_of(forecast, x), things_of(real, x), strict=True) for x in LISTS)
    pairs: Any = chain([(forecast, real)], *lists)
    for foreseen, came in pairs:
        for name in _series_fields(came.__class__):
            one, other = getattr(foreseen, name), getattr(came, name)
            if one is not other:
                same &= _equal(name, one, other)
    return int(np.logical_and.accumulate(same).sum())


def _equal(name: str, one: Any, other: Any) -> Any:
    if name == "cost_curve":
        pairs = zip(one, other, strict=False)
        return reduce(
            and_, ((x[0] == y[0]) & (x[1] == y[1]) for x, y in pairs), len(one) == len(other)
        )
    blank = 1.0 if name == "availability" else np.nan
    one, other = (blank if each is None else each for each in (one, other))
    return (one == other) | (np.isnan(one) & np.isnan(other))


def _with_derates(unit: Any, came: dict[str, Any], steps: int) -> Any:
    """The unit's availability. A maximum under its forecast is a derate, which excuses a ramp."""
    expected = vars(unit) | changed_series(unit, lambda values: np.repeat(values, steps))
    share = came.get("availability", expected["availability"])
    if not isinstance(most := came["maximum"], np.ndarray) or not unit.p_max:
        return share
    foreseen = np.minimum(np.inf if unit.maximum is None else expected["maximum"], unit.p_max)
    return np.minimum(
        1 if share is None else share, np.where(most < foreseen, most / unit.p_max, 1)
    )


def _same(one: Any, other: Any, tolerance: float = 0) -> bool:
    if isinstance(one, tuple) and isinstance(other, tuple):
        pairs = zip(one, other, strict=False)
        return len(one) == len(other) and all(_same(*pair, tolerance) for pair in pairs)
    if isinstance(one, float | np.ndarray) and isinstance(other, float | np.ndarray):
        return bool(np.allclose(one, other, 0, tolerance, equal_nan=True))
    return not any(isinstance(each, np.ndarray) for each in (one, other)) and one == other
