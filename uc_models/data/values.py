"""Turn what users pass in into checked numbers, names and read-only arrays."""

import logging
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import fields
from datetime import datetime
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from uc_models.data.errors import InputError

log = logging.getLogger(__name__)

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Ints = NDArray[np.int64]
Item = TypeVar("Item")

LARGEST = 1e12  # Beyond this a solver's arithmetic no longer resolves a megawatt.
SHARE_ROUNDING = 1e-6  # How far above 1 a share may come out of a division
CONTROL = re.compile("[\x00-\x1f\ud800-\udfff]")
MAX_UNITS = 100_000
MAX_PERIODS = 1_000_000
MAX_UNIT_PERIODS = 500_000_000


def require_size(units: float, periods: float) -> None:
    for count, limit, what in (
        (units, MAX_UNITS, "units"),
        (periods, MAX_PERIODS, "periods"),
        (units * periods, MAX_UNIT_PERIODS, "units times periods"),
    ):
        if count > limit:
            raise InputError(f"{count:,.0f} {what} are past the limit of {limit:,}")


def in_full(value: float) -> str:
    """With every digit, for a message in which the last one may be the cause."""
    return repr(float(value)).removesuffix(".0")


def whole_minutes(hours: float, fewest_decimals: int = 3) -> float:
    """The whole minutes that 0.0833 or 0.1666667 hours stand for. Other values stay as they are."""
    if not math.isfinite(hours):
        return hours
    decimals, minutes = -int(Decimal(in_full(hours)).as_tuple().exponent), round(hours * 60)
    # Any other count of minutes could have been written exactly.
    endless = minutes % 3 != 0
    if endless and decimals >= fewest_decimals and abs(hours - minutes / 60) < 10.0**-decimals:
        return minutes / 60
    return hours


def number(what: str, value: Any, least: float = -math.inf, *, infinite: bool = False) -> float:
    if type(value) is float and least <= value and abs(value) <= LARGEST:  # Nearly always
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(f"{what} must be a number, not {value!r:.40}")
    given: Any = value
    if abs(given) > LARGEST and not (infinite and abs(given) == math.inf):
        raise InputError(f"{what} must be finite and within {LARGEST:g}, not {value!s:.40}")
    if given < least:
        raise InputError(f"{what} must be at least {least:g}, not {in_full(given)}")
    return float(value)


def flag(what: str, value: Any) -> bool:
    if np.ndim(value) or value not in (0, 1):
        raise InputError(f"{what} must be true or false, not {value!r:.40}")
    return bool(value)


def whole_number(what: str, value: Any, least: int, most: int = 2**31 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{what} must be a whole number, not {value!r:.40}")
    if not least <= int(value) <= most:
        limit = f"at least {least}" if int(value) < least else f"at most {most}"
        raise InputError(f"{what} must be {limit}, not {value}")
    return int(value)


def series(
    what: str, values: Any, periods: int | None = None, most: float = LARGEST, least: float = 0
) -> Floats:
    """One value a period, from `least` to `most`. A single number stands for every period."""
    if periods is not None and isinstance(values, Real):
        values = np.full(periods, number(what, values))
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list with one number a period, not {values!r:.40}")
    if type(values) is list and set(map(type, values)) <= {float} and not math.isnan(sum(values)):
        values = np.array(values)
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and values.ndim == 1):
        values = [
            number(f"{what} in period {t}", value, infinite=most == math.inf)
            for t, value in enumerate(values, 1)
        ]
    array = read_only(values)
    if periods is not None and len(array) != periods:
        raise InputError(f"{what} has {len(array)} values, but there are {periods} periods")
    if most == 1:
        array = without_rounding_above_one(what, array)
    for t in np.flatnonzero(~((array >= least) & (array <= most)))[:1]:
        allowed = "a finite number" + f", at least {least:g}" * (least > -LARGEST)
        allowed = allowed if most == LARGEST else f"from {least:g} to {most:g}"
        raise InputError(f"{what} in period {t + 1} must be {allowed}, not {in_full(array[t])}")
    return array


def without_rounding_above_one(what: str, shares: Floats) -> Floats:
    rounded = (shares > 1) & (shares <= 1 + SHARE_ROUNDING)
    if not rounded.any():
        return shares
    log.warning("%s: %s is taken as 1", what, in_full(shares[rounded].max()))
    return read_only(np.where(rounded, 1, shares))


def read_only(values: Any, dtype: type = float) -> NDArray[Any]:
    array: NDArray[Any] = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def checked_name(value: Any) -> str:
    """A name that is a whole number is kept as its digits."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"a name must be text that is not empty, not {value!r:.40}")
    if CONTROL.search(value):
        raise InputError(f"the name {value!r} holds a control character")
    return str(value)


def checked_weights(given: Any, noun: str) -> tuple[tuple[str, float], ...]:
    """Names with their factors, from a mapping or from pairs."""
    try:
        pairs = [
            (name, weight)
            for name, weight in (given.items() if isinstance(given, Mapping) else given)
        ]
    except (TypeError, ValueError):
        raise InputError(f"weights must give a number for each {noun}") from None
    weights = tuple((checked_name(x), number(f"the weight of {x!r}", w)) for x, w in pairs)
    require_unique("members", (name for name, _ in weights))
    return weights


def label(value: Any) -> str | None:
    return None if value is None else checked_name(value)


def time_label(moment: object) -> str:
    """One spelling for a date and time. Any other label stays as it is."""
    try:
        parsed = datetime.fromisoformat(str(moment))
    except ValueError:
        return str(moment)
    return parsed.isoformat(" ", "seconds" if parsed.second else "minutes")


def require_unique(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"{count} {what} are named {name!r}; names must differ")


class Frozen:
    """For frozen dataclasses that tidy their own fields, and hold arrays."""

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _identity(self) -> tuple[object, ...]:
        this: Any = self
        return tuple(_hashable(getattr(self, each.name)) for each in fields(this) if each.compare)

    def __repr__(self) -> str:
        """As a dataclass shows itself, less the defaults, and with long series cut short."""
        this: Any = self
        given = [(x, getattr(self, x.name)) for x in fields(this) if x.repr]
        shown = (
            f"{each.name}={_brief(value)}"
            for each, value in given
            if isinstance(value, np.ndarray) or value != each.default
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


def unchecked_copy(item: Item, **values: object) -> Item:
    """A copy with these fields changed, which shares the rest. They must be valid."""
    twin = copy(item)
    vars(twin).update(values)
    return twin


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size > 6:
        return f"<{value.size:,} values from {value.min():g} to {value.max():g}>"
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    is_series = isinstance(value, tuple | ByName)
    text = f"<{len(value):,} items>" if is_series and len(value) > 6 else repr(value)
    return f"<{len(value):,} items>" if is_series and len(text) > 160 else text


def _hashable(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return (value + 0.0).tobytes()
    return tuple(map(_hashable, value)) if type(value) is tuple else value


class ByName(dict[str, Any]):
    """A mapping that cannot be changed, of series or of further such mappings.

    It is a `dict`, since pandas takes any other mapping for a list of its keys.
    """

    def __init__(self, items: Mapping[str, Any] | None = None) -> None:
        super().__init__(
            (name, ByName(each) if isinstance(each, Mapping) else read_only(read_only(each) + 0.0))
            for name, each in dict(items or {}).items()
        )

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("these series cannot be changed: dict(...) gives a copy that can")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __repr__(self) -> str:
        shown = [f"{name!r}: {_brief(each)}" for name, each in islice(self.items(), 6)]
        return "{" + ", ".join(shown + [f"and {len(self) - 6:,} more"] * (len(self) > 6)) + "}"

    def __reduce__(self) -> tuple[Any, ...]:
        return ByName, (dict(self),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and self._identity() == ByName(other)._identity()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self._identity())

    def changed(self, change: Callable[[Floats], Any]) -> dict[str, Any]:
        """As plain dicts, with each series passed through a function."""
        return {
            name: each.changed(change) if isinstance(each, ByName) else change(each)
            for name, each in self.items()
        }

    def leaves(self) -> Iterator[Floats]:
        for each in self.values():
            yield from each.leaves() if isinstance(each, ByName) else [each]

    def _identity(self) -> frozenset[tuple[str, Any]]:
        return frozenset((name, _hashable(each)) for name, each in self.items())


def end_to_end(parts: Sequence[Mapping[str, Any]], lengths: Sequence[int]) -> dict[str, Any]:
    """Each name's series joined over the parts, with zeros where a part has not got the name."""
    whole: dict[str, Any] = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        if any(isinstance(part.get(name), Mapping) for part in parts):
            whole[name] = end_to_end([part.get(name, {}) for part in parts], lengths)
        else:
            pieces = zip(parts, lengths, strict=True)
            whole[name] = np.hstack([part.get(name, np.zeros(n))[:n] for part, n in pieces])
    return whole
