"""The period that a cell names, by its number or by the time at which it begins."""

import re
from collections import defaultdict
from datetime import date, datetime, time
from functools import cached_property
from typing import Any

from uc_models.data.errors import InputError
from uc_models.data.values import time_label
from uc_models.io.tables.cells import to_name
from uc_models.io.tables.moments import bare_date, to_moment
from uc_models.io.tables.times.axis import TimeAxis


class Calendar:
    """Periods come out counted from 1. In a cell they are numbered as in the table `demand`."""

    def __init__(self, axis: TimeAxis) -> None:
        self._periods, demand = len(axis), axis.demand
        self._axis = axis
        numbers = demand.columns.numbers.get("period", [])
        counts_up = numbers and len(set(numbers)) == max(numbers) - min(numbers) + 1 == len(axis)
        self.first_number = int(min(numbers)) if counts_up else 1

    def first(self, cell: Any) -> int:
        return self._named(cell)[0]

    def last(self, cell: Any) -> int:
        periods = self._named(cell)
        if len(periods) > 1 and isinstance(cell, datetime):  # A workbook stores a date so too.
            one, other = (each + self.first_number - 1 for each in (periods[0], periods[-1]))
            raise InputError(
                f"{cell:%Y-%m-%d} may be that midnight or the whole day: "
                f"write the period, {one} or {other}"
            )
        return periods[-1]

    def only(self, cell: Any) -> int:
        periods = self._named(cell)
        if len(periods) > 1 and not isinstance(cell, datetime):
            raise InputError(f"{to_name(cell)!r} is a whole day, not one period")
        return periods[0]

    def _named(self, cell: Any) -> list[int]:
        """A date with no time names all of its periods."""
        text, last = to_name(cell), self.first_number + self._periods - 1
        if whole := re.fullmatch(r"(-?\d{1,9})([.,]0+)?", text):
            if self.first_number <= int(whole[1]) <= last:
                return [int(whole[1]) - self.first_number + 1]
            if not self._axis.beginnings or int(whole[1]) < 20_000:  # Beyond that it may be a date.
                raise InputError(
                    f"there is no period {text}: they are {self.first_number} to {last}"
                )
        if not self._axis.beginnings:
            raise InputError(f"{text!r:.40} is no period's number, and demand has no timestamps")
        readings = {found for order in (True, False) if (found := self._at(cell, order))}
        if len(readings) > 1:
            raise InputError(f"day and month are ambiguous in {text!r}: write it as 2026-01-31")
        if not readings:
            moments = next(iter(self._axis.beginnings.values()))
            ends = [time_label(moments[t])[0 if self._axis.is_dated else 11 :] for t in (0, -1)]
            raise InputError(f"no period is at {text!r:.40}: they begin {ends[0]} to {ends[1]}")
        return list(readings.pop())

    def _at(self, cell: Any, day_first: bool) -> tuple[int, ...]:
        try:
            moment = to_moment(cell, day_first)
        except (ValueError, OverflowError):
            return ()
        has_time = isinstance(cell, str) and re.search(r"(?i):|\d ?[ap]m", cell)
        if bare_date(cell) and not has_time and moment.time() == time():
            return tuple(self._by_time.get(moment.date(), ()))
        found = self._by_time.get(moment, [])
        if len(found) > 1:
            raise InputError(f"{len(found)} periods are at {to_name(cell)!r}: write its number")
        return tuple(found)

    @cached_property
    def _by_time(self) -> dict[date, list[int]]:
        found = defaultdict(list)
        for moments in self._axis.beginnings.values():
            for period, moment in enumerate(moments, 1):
                for key in {moment, moment.replace(tzinfo=None), moment.date()}:
                    found[key].append(period)
        return found
