"""Egret's elements: objects whose values may be numbers or time series."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, at, did_you_mean
from uc_models.data.values import Floats, number, series
from uc_models.io.keys import an_object
from uc_models.io.refusals import Refusals, listed

log = logging.getLogger(__name__)

ENDLESS = 1e12  # Egret's files write no limit as a vast number.


class Remarks:
    """Refusals, and warnings of where the answer may differ from Egret's, each said once."""

    def __init__(self, refusals: Refusals) -> None:
        self.refusals = refusals
        self.warnings: dict[tuple[str, str, str], list[str]] = defaultdict(list)

    def log(self, source: str) -> None:
        for (key, kind, why), names in self.warnings.items():
            log.warning("%s: %s of %s: %s", source, key, listed(kind, names), why)


class Element:
    """A key whose value is null is absent. So is one that has been refused."""

    def __init__(self, kind: str, name: str, given: Any, periods: int, remarks: Remarks) -> None:
        self.kind, self.name, self.periods, self._remarks = kind, name, periods, remarks
        self.given = {k: v for k, v in an_object(given, "it").items() if v is not None}

    def __contains__(self, key: str) -> bool:
        return key in self.given

    def get(self, key: str, default: Any = ...) -> Any:
        if key not in self.given and default is ...:
            raise InputError(f"it has no {key!r}{did_you_mean(key, self.given)}")
        return self.given.get(key, default)

    def by_period(self, key: str, default: Any = ...) -> list[Any]:
        given = self.get(key, default)
        if not is_series(given):
            return [given] * self.periods
        if not isinstance(values := given.get("values"), list) or len(values) != self.periods:
            raise InputError(f"{key} must have one value for each of the {self.periods} time_keys")
        return values

    def series(self, key: str, default: Any = ...) -> Floats:
        values = [_or_infinite(each) for each in self.by_period(key, default)]
        return series(key, values, least=-np.inf, most=np.inf)

    def with_blanks(self, key: str, blank: float) -> Floats:
        """A series that has `blank` where it has no value."""
        values = [blank if x is None else _or_infinite(x) for x in self.by_period(key, None)]
        return series(key, values, least=-np.inf, most=np.inf)

    def finite(self, key: str, instead: float, default: Any = ...) -> Floats:
        """A series, with `instead` where it is no limit."""
        values = self.series(key, default)
        if np.isinf(values).any():
            self.warn(key, f"it has no limit, and is taken as {instead:,.0f}")
        return np.nan_to_num(values, posinf=instead, neginf=-instead)

    def number(self, key: str, default: Any = ...) -> float:
        """For what cannot vary here."""
        if is_series(self.get(key, default)) and len(set(self.series(key))) > 1:
            self.refuse(key, "it cannot vary by period")
            default = float(0 if default is ... else default)
        return number(key, _or_infinite(self.by_period(key, default)[0]), infinite=True)

    def is_set(self, key: str) -> bool:
        return any(self.by_period(key, None))

    def warn(self, key: str, why: str) -> None:
        self._remarks.warnings[key, self.kind, why].append(self.name)

    def refuse(self, key: str, why: str) -> None:
        self._remarks.refusals.add(key, self.kind, [self.name], why)
        self.given.pop(key, None)


class Elements:
    def __init__(self, given: Any, periods: int, remarks: Remarks) -> None:
        self._given, self._periods, self._remarks = an_object(given, "elements"), periods, remarks

    def all_of(self, kind: str) -> dict[str, Any]:
        return an_object(self._given.get(kind) or {}, kind)

    def in_service(self, kind: str) -> Iterator[Element]:
        for name, given in self.all_of(kind).items():
            with at(f"{kind} {name!r}"):
                element = Element(kind, str(name), given, self._periods, self._remarks)
                serving = set(map(bool, element.by_period("in_service", True)))
            if len(serving) > 1:
                element.refuse("in_service", "it cannot vary by period")
            if True in serving:
                yield element

    def read(self, kind: str, reader: Any) -> list[Any]:
        """What the reader makes of each that is in service: a list of things."""
        things = []
        for element in self.in_service(kind):
            with at(f"{kind} {element.name!r}"):
                things += reader(element)
        return things


def is_series(given: Any) -> bool:
    return isinstance(given, dict) and given.get("data_type") == "time_series"


def _or_infinite(given: Any) -> Any:
    vast = isinstance(given, int | float) and abs(given) > ENDLESS
    return np.inf * np.sign(float(given)) if vast else given
