"""Series with a row for each day, week, month, quarter or year. A row holds for all its periods."""

import logging
import re
from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from dateutil.parser import parserinfo
from dateutil.relativedelta import relativedelta

from uc_models.data.errors import InputError
from uc_models.io.tables.cells import to_name
from uc_models.io.tables.moments import bare_date, to_moment
from uc_models.io.tables.table import Table
from uc_models.io.tables.times.axis import TimeAxis
from uc_models.io.tables.times.timestamps import possible_orders
from uc_models.io.tables.words import calendar_role, words_of

log = logging.getLogger(__name__)

ONE_DAY = timedelta(days=1)
_YEAR, _GAP = r"(?P<year>(?:19|20)\d\d)", r"[-/. ]*"
_PART = {
    "month": r"(?P<part>[a-z]{3,9}|m?\d\d?)",
    "week": r"(?:w|wk|week|kw|cw) ?(?P<part>\d\d?)",
    "season": r"q(?P<part>[1-4])",
}
# By kind of span, the labels that name one: 2026-03, Mar 2026, Mar-26, 2026-W11, Q1 2026
_LABELS = [
    (kind, re.compile(pattern))
    for kind, part in _PART.items()
    for pattern in (_YEAR + _GAP + part, part + _GAP + _YEAR, part)
] + [("month", re.compile(r"(?P<part>[a-z]{3,9})[-' ]+(?P<year>\d\d)"))]
# By kind, the year and the number of the span that a day lies in. Weeks are ISO weeks.
_SPAN_OF: dict[str, Callable[[date], tuple[int, int]]] = {
    "week": lambda day: day.isocalendar()[:2],
    "month": lambda day: (day.year, day.month),
    "season": lambda day: (day.year, (day.month + 2) // 3),
    "year": lambda day: (day.year, 1),
}
_NOUNS = {"season": "quarter"}
_LABELLING = ("date", "timestamp", "time", "period", "day", "index", *_SPAN_OF)
_MONTHS = parserinfo()


class Held(NamedTuple):
    columns: set[int]  # Those that tell the time
    rows: list[int]  # The table's row for each period


def held_rows(table: Table, axis: TimeAxis, names: Collection[str]) -> Held | None:
    """None unless the table's rows are days or longer spans, and demand's periods are shorter."""
    roles = {
        index: role
        for index in table.others
        if to_name(table.header[index]) not in names
        and (role := calendar_role(table.header[index]) or ("index" if index == 0 else None))
    }
    if len(table) == len(axis) and (not axis.is_dated or len(axis) == 1):
        return None
    found = _by_dates(table, roles, axis) or _by_named_spans(table, roles)
    if found is None:
        return None
    if not axis.is_dated:
        raise InputError(f"{table.place}: its rows are days or longer, but demand has no dates")
    columns, readings = found
    results, errors = [], []
    for day_first, moments in axis.beginnings.items():
        days = [moment.date() for moment in moments]
        for reading in readings:
            if {day_first, reading.day_first} != {True, False}:
                try:
                    results.append(reading.rows_for(days, table))
                except InputError as error:
                    errors.append(error)
    if not results:
        raise errors[0] if errors else InputError(f"{table.place}: write its dates as demand's are")
    # A reading in which no row is stretched is the one that was meant.
    results = [each for each in results if each[1] is None] or results
    rows, stretched = results[0]
    if any(other != rows for other, _ in results):
        raise InputError(f"{table.place}: day and month are ambiguous; write dates as 2025-01-31")
    if stretched:
        log.warning("%s: it has no row for %s, so the row before holds on", table.place, stretched)
    return Held(columns, rows)


class _NamedSpans(NamedTuple):
    kind: str
    spans: list[tuple[int | None, int]]  # By row: its year, if it has one, and its number
    day_first: None = None

    def rows_for(self, days: Sequence[date], table: Table) -> tuple[list[int], date | None]:
        noun = _NOUNS.get(self.kind, self.kind)
        row_of: dict[tuple[int | None, int], int] = {}
        for row, span in enumerate(self.spans):
            if row_of.setdefault(span, row) != row:
                raise InputError(f"{table.where(row)}: this {noun} comes twice")
        rows = []
        for day in days:
            year, number = _SPAN_OF[self.kind](day)
            if (found := row_of.get((year, number), row_of.get((None, number)))) is None:
                raise InputError(f"{table.place}: it has no row for the {noun} of {day}")
            rows.append(found)
        return rows, None


class _DatedSpans(NamedTuple):
    spans: list[tuple[date, date, int]]  # In order: the first day, the day after the last, the row
    day_first: bool | None
    may_stretch: bool  # A row holds on over a gap, as a Friday's price does over the weekend.

    def rows_for(self, days: Sequence[date], table: Table) -> tuple[list[int], date | None]:
        for (_, end, _), (first, _, row) in pairwise(self.spans):
            if first < end:
                raise InputError(f"{table.where(row)}: an earlier row holds on {first} too")
        firsts, rows, stretched = [first for first, _, _ in self.spans], [], None
        for day in days:
            position = bisect_right(firsts, day) - 1
            _, end, row = self.spans[position]
            in_a_gap = self.may_stretch and position < len(firsts) - 1
            if position < 0 or (day >= end and not in_a_gap):
                raise InputError(f"{table.place}: it has no row for {day}")
            stretched = stretched or (day if day >= end else None)
            rows.append(row)
        return rows, stretched


Found = tuple[set[int], Sequence[_NamedSpans | _DatedSpans]]


def _by_dates(table: Table, roles: dict[int, str], axis: TimeAxis) -> Found | None:
    """From one column of dates, from Year, Month and Day, or from a first and a last date."""
    dates = {index: [bare_date(cell) for cell in table.cells(index)] for index in roles}
    dated = {i: each for i, each in dates.items() if None not in each and roles[i] != "year"}
    parts = {role: index for index, role in roles.items() if index not in dated}
    if parts.keys() & {"hour", "hour_ending", "minute", "time", "timestamp"}:
        return None
    ends = next((dated.pop(index) for index in list(dated) if roles[index] == "end"), None)
    if dated:
        index, texts = next(iter(dated.items()))
    elif parts.keys() >= {"year", "month", "day"} and "period" not in parts:
        columns = [table.cells(parts[role]) for role in ("year", "month", "day")]
        index = parts["day"]
        texts = ["-".join(map(to_name, each)) for each in zip(*columns, strict=True)]
    else:
        return None
    if len(set(texts)) < len(texts):
        return None
    orders = possible_orders([*texts, *(ends or ())], table.place)
    readings = []
    for order in orders:
        try:
            firsts, lasts = ([to_moment(x, order).date() for x in xs] for xs in (texts, ends or ()))
        except (ValueError, OverflowError):
            continue
        if lasts:
            bounds = [(first, last + ONE_DAY) for first, last in zip(firsts, lasts, strict=True)]
        else:
            bounds = _bounds(firsts, roles[index], table.header[index])
        spans = sorted((*each, row) for row, each in enumerate(bounds))
        readings.append(_DatedSpans(spans, order if len(orders) > 1 else None, not lasts))
    longest = max(((b - a).days for each in readings for a, b, _ in each.spans[:1]), default=0)
    return (set(roles), readings) if longest * 24 > axis.hours else None


def _bounds(days: list[date], role: str, heading: Any) -> list[tuple[date, date]]:
    """The first day and the day after the last, for each date that stands for a span."""
    gaps = [(b - a).days for a, b in pairwise(sorted(days))]
    least = min(gaps, default={"week": 7, "month": 28}.get(role, 1))
    if least >= 28 and all((day + ONE_DAY).day == 1 for day in days):  # As pandas stamps months
        months = relativedelta(months=round(least / 30.4))
        return [(day + ONE_DAY - months, day + ONE_DAY) for day in days]
    if least >= 28 and all(day.day == 1 for day in days):
        return [(day, day + relativedelta(months=round(least / 30.4))) for day in days]
    length = timedelta(days=least)
    if "ending" in words_of(heading):
        return [(day + ONE_DAY - length, day + ONE_DAY) for day in days]
    return [(day, day + length) for day in days]


def _by_named_spans(table: Table, roles: dict[int, str]) -> Found | None:
    """From labels such as 2026-03 or Q1, or from numbers under Year, Quarter, Month or Week."""
    if not set(roles.values()) <= set(_LABELLING):
        return None
    years: list[Any] = [None] * len(table)
    found: dict[str, list[Any]] = {}
    for index, role in roles.items():
        spans = [_span_named(cell, role) for cell in table.cells(index)]
        kinds = {each and each[0] for each in spans}
        if None in kinds or len(kinds) > 1:
            if role != "index":
                return None
        elif (kind := kinds.pop()) == "year":
            years = [each and each[1] for each in spans]
            found["year"] = spans
        elif kind:
            found[kind] = spans
    finest = next((kind for kind in _SPAN_OF if kind in found), None)
    if finest is None:
        return None
    named = zip(found[finest], years, strict=True)
    return set(roles), [_NamedSpans(finest, [(own or year, n) for (_, own, n), year in named])]


def _span_named(cell: Any, role: str) -> tuple[str, int | None, int] | None:
    """The kind of span, its year if the cell tells it, and its number within the year."""
    text = "" if isinstance(cell, datetime) else to_name(cell).casefold()
    if role == "year":
        return ("year", int(text), 1) if re.fullmatch(_YEAR, text) else None
    if text.isdecimal() and len(text) <= 2:
        return (role, None, int(text)) if role in _SPAN_OF else None
    if text.isdecimal() and (len(text) != 6 or role not in _SPAN_OF):
        return None
    for kind, pattern in _LABELS:
        if label := pattern.fullmatch(text):
            part, year = label["part"], label.groupdict().get("year")
            digits = part.removeprefix("m")
            number = int(digits) if digits.isdecimal() else _MONTHS.month(part)
            if number:
                is_bare = kind == "month" and role in ("week", "season") and part.isdecimal()
                return (
                    role if is_bare else kind,
                    int(year) + 2000 * (len(year) == 2) if year else None,
                    number,
                )
    return None
