"""Fields that take a number, or one for each period."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import MISSING, field, fields
from functools import cache
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.values import (
    LARGEST,
    Floats,
    in_full,
    number,
    read_only,
    series,
    unchecked_copy,
)

Figure = Any  # A float, or a read-only array with one a period. Any sequence may be given.
Item = TypeVar("Item")


def figure(default: Any = MISSING, *, least: float = 0, most: float = LARGEST) -> Any:
    return field(default=default, metadata={"range": (least, most)})


def signed_figure(default: Any = MISSING) -> Any:
    return figure(default, least=-LARGEST)


def limit_figure(default: Any = MISSING, *, least: float = 0) -> Any:
    """Infinity stands for no limit."""
    return figure(default, least=least, most=np.inf)


def bound_figure() -> Any:
    """A least or a most of either sign. None, or infinity in some periods, stands for no limit."""
    return figure(None, least=-np.inf, most=np.inf)


def with_gaps(what: str, given: Any, least: float = -LARGEST) -> Floats | None:
    """A series in which None, kept as NaN, leaves a period free."""
    if given is None:
        return None
    if isinstance(given, str | dict) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list with one value a period, not {given!r:.40}")
    return read_only(
        [
            np.nan if each is None or each != each else number(f"{what} in period {t}", each, least)
            for t, each in enumerate(given, 1)
        ]
    )


def as_figure(what: str, value: Any, least: float = 0, most: float = LARGEST) -> Figure:
    if type(value) is float and least <= value <= most:  # Nearly always
        return value
    if not isinstance(value, Real):
        return series(what, value, most=most, least=least)
    if number(what, value, least, infinite=most == np.inf) > most:
        raise InputError(f"{what} must be from {least:g} to {most:g}, not {in_full(float(value))}")
    return float(value)


@cache
def figure_ranges(kind: Any) -> dict[str, tuple[float, float]]:
    """The fields of a data class that are figures."""
    return {each.name: each.metadata["range"] for each in fields(kind) if "range" in each.metadata}


def check_figures(item: Any) -> None:
    for name, (least, most) in figure_ranges(type(item)).items():  # type: ignore[arg-type]
        if (value := getattr(item, name)) is not None:
            item._set(**{name: as_figure(name, value, least, most)})
    require_one_length(list(series_of(item)))


def series_of(item: Any) -> Iterator[tuple[str, Floats]]:
    """Every series in the item's fields, those in a curve's points too."""
    for name, value in vars(item).items():
        if isinstance(value, np.ndarray):
            yield name, value
        elif name == "cost_curve":
            yield from ((name, cost) for _, cost in value if isinstance(cost, np.ndarray))


def require_one_length(named: Sequence[tuple[str, Floats]]) -> None:
    for name, values in named[1:]:
        if len(values) != len(named[0][1]):
            raise InputError(
                f"{name} has {len(values)} values, but {named[0][0]} {len(named[0][1])}"
            )


def require_order(item: Any, low: str, high: str) -> None:
    lows, highs = getattr(item, low), getattr(item, high)
    if lows is not None and highs is not None:
        require_under(low, lows, high, highs)


def require_under(low: str, lows: Figure, high: str, highs: Figure) -> None:
    when = " in period {}" * (np.ndim(lows) + np.ndim(highs) > 0)
    lows, highs = np.broadcast_arrays(np.atleast_1d(lows), highs)
    for t in np.flatnonzero(lows > highs + 1e-9)[:1]:
        raise InputError(
            f"{low} ({in_full(lows[t])}) is above {high} ({in_full(highs[t])}){when.format(t + 1)}"
        )


def at_period(value: Figure, t: int) -> float:
    return float(value[t] if np.ndim(value) else value)


def during(item: Item, periods: slice, **changes: Any) -> Item:
    """The item with each of its series cut to these periods. It is not checked again."""
    return unchecked_copy(item, **changed_series(item, lambda values: values[periods]) | changes)


def changed_series(item: Any, change: Callable[[Floats], Floats]) -> dict[str, Any]:
    """The item's fields that hold a series, with each series passed through a function."""
    changed: dict[str, Any] = {}
    for name, values in series_of(item):
        if name == "cost_curve":
            changed[name] = tuple((x, change(y) if np.ndim(y) else y) for x, y in item.cost_curve)
        else:
            changed[name] = change(values)
    return changed
