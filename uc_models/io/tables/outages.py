"""A list of outages, as each unit's availability by period."""

import logging
import re
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, at
from uc_models.data.values import Floats
from uc_models.io.tables.cells import to_name
from uc_models.io.tables.moments import NO_DATE, bare_date, to_moment
from uc_models.io.tables.records import Record, read_groups
from uc_models.io.tables.restating import multiply_by_size
from uc_models.io.tables.table import Table
from uc_models.io.tables.things import Records
from uc_models.io.tables.times.axis import TimeAxis
from uc_models.io.tables.times.spans import Calendar
from uc_models.io.tables.times.timestamps import possible_orders

log = logging.getLogger(__name__)


def add_outages(units: Records, table: Table, axis: TimeAxis) -> None:
    """Lower each unit's availability in every period that one of its outages touches.

    Losses at the same time add up. An outage that states no MW takes out the whole unit.
    """
    if "to" not in table and "hours" not in table:
        raise InputError(f"{table.place}: it has no column 'to' or 'hours', {table.only_has()}")
    clock, outside = _Clock(table, axis), 0
    for name, rows in read_groups(table, "unit", units).items():
        fields = units[name].fields
        p_max, given = fields["p_max"], fields.get("availability")
        left = p_max * (np.ones(len(axis)) if given is None else given)
        cap = np.full(len(axis), np.inf)
        for row in rows:
            multiply_by_size(table, Record(row.place, mw := row.fields | {"p_max": p_max}))
            with at(row.place):
                during = clock.periods_of(row.fields)
                _require_within(p_max, mw)
            outside += not during.any()
            if "available" in mw:
                cap[during] = np.minimum(cap[during], mw["available"])
            else:
                left[during] -= mw.get("lost", p_max)
        if p_max:
            fields["availability"] = np.clip(np.minimum(left, cap) / p_max, 0, 1)
    if outside:
        log.warning("%s: %d of its outages lie outside demand's periods", table.place, outside)


def _require_within(p_max: float, mw: dict[str, Any]) -> None:
    for key in (key for key in ("lost", "available") if not 0 <= mw.get(key, 0) <= p_max + 1e-6):
        raise InputError(f"the MW {key} must be from 0 to the unit's {p_max:g}, not {mw[key]:g}")
    if "lost" in mw and "available" in mw and mw["lost"] + mw["available"] > p_max * 1.01:
        raise InputError(f"the MW lost and available are more than the unit's {p_max:g}")


class _Clock:
    """Places the ends of outages on the problem's periods, in hours from the first one's start."""

    def __init__(self, table: Table, axis: TimeAxis) -> None:
        self._axis, self._first_number = axis, Calendar(axis).first_number
        columns = (table.columns[key] for key in ("from", "to") if key in table)
        cells = [cell for index in columns for cell in table.cells(index) if cell is not None]
        # A workbook stores a date as its midnight, so only its neighbours tell the two apart.
        self._has_times = any(isinstance(x, datetime) and x.time() != time() for x in cells)
        self._orders = possible_orders(cells, table.place)

    def periods_of(self, row: dict[str, Any]) -> Any:
        """Which periods the outage touches. With no end, it lasts to the horizon's."""
        readings = [self._touched(row, order) for order in self._orders]
        if any((each != readings[0]).any() for each in readings):
            raise InputError("day and month are ambiguous: write its dates as 2026-01-31")
        return readings[0]

    def _touched(self, row: dict[str, Any], day_first: bool) -> Any:
        starts = self._starts(row["from"], day_first)
        begin, end = self._span(row["from"], day_first)[0], np.inf
        if "to" in row:
            end = self._span(row["to"], day_first)[1]
        elif "hours" in row:
            end = begin + row["hours"]
        if end < begin and len(self._orders) == 1:
            raise InputError("it ends before it begins")
        return (starts < max(end, begin + 1e-3) - 1e-6) & (starts + self._axis.hours > begin + 1e-6)

    def _starts(self, cell: Any, day_first: bool) -> Floats:
        """When each period begins, on the clock that this cell is written in."""
        if _number_in(cell) is not None:
            return np.arange(len(self._axis), dtype=np.float64) * self._axis.hours
        like = self._moment(cell, day_first)
        return np.array([self._hours(each, like) for each in self._beginnings(day_first)])

    def _span(self, cell: Any, day_first: bool) -> tuple[float, float]:
        """When what the cell names begins and ends: a period, a day, or an instant."""
        if (number := _number_in(cell)) is not None:
            begin = (number - self._first_number) * self._axis.hours
            return begin, begin + self._axis.hours
        moment = self._moment(cell, day_first)
        begin = self._hours(moment, moment)
        states_time = self._has_times if isinstance(cell, datetime) else ":" in str(cell)
        return begin, begin + 24 * bool(bare_date(cell) and not states_time)

    def _beginnings(self, day_first: bool) -> list[datetime]:
        known = self._axis.beginnings
        return known.get(day_first) or next(iter(known.values()))

    def _moment(self, cell: Any, day_first: bool) -> datetime:
        if not self._axis.beginnings:
            raise InputError(
                f"{to_name(cell)!r:.40} is no period's number, and demand has no times"
            )
        try:
            moment = to_moment(cell, day_first)
        except (ValueError, OverflowError):
            raise InputError(f"{to_name(cell)!r:.40} is no period, date or time") from None
        if (moment.year != NO_DATE.year) != self._axis.is_dated:
            raise InputError(f"{to_name(cell)!r:.40} and demand must both have dates, or neither")
        if moment.tzinfo and not self._beginnings(day_first)[0].tzinfo:
            raise InputError(f"{to_name(cell)!r:.40} has a UTC offset, and demand has none")
        return moment

    def _hours(self, moment: datetime, like: datetime) -> float:
        """Time elapsed where the outage has a UTC offset, and else time on the local clock."""
        origin = self._beginnings(self._orders[0])[0]
        if like.tzinfo is None:
            moment, origin = moment.replace(tzinfo=None), origin.replace(tzinfo=None)
        return (moment - origin) / timedelta(hours=1)


def _number_in(cell: Any) -> int | None:
    """A period's number. From 20,000 on, it is a spreadsheet's date."""
    whole = re.fullmatch(r"(-?\d{1,5})([.,]0+)?", to_name(cell))
    return int(whole[1]) if whole and int(whole[1]) < 20_000 else None
