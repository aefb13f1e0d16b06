"""Which period each row of a table stands for."""

import logging
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from itertools import groupby, pairwise
from typing import Any

from uc_models.data.errors import InputError
from uc_models.data.values import require_size
from uc_models.io.tables.cells import to_name
from uc_models.io.tables.moments import bare_date, split_ranges
from uc_models.io.tables.table import Table
from uc_models.io.tables.times.columns import TimeColumns
from uc_models.io.tables.times.numbered_days import read_numbered_days, require_counting
from uc_models.io.tables.times.timestamps import Stamps, Timeline, read_timeline
from uc_models.io.tables.words import calendar_role, names_a_beginning

log = logging.getLogger(__name__)


class Periods:
    """A table's rows in the order of time. `seconds` is a period's length, if that is known."""

    def __init__(self, table: Table, seconds: int | None, plants: Collection[str] = ()) -> None:
        require_size(1, len(table))
        self.table, self.columns = table, TimeColumns(table, plants)
        self.order = list(range(len(table)))
        self.timeline: Timeline | None = None
        self.firsts: dict[str, float] = {}  # Where each count begins, by role
        self.used: set[int] = set()  # The columns that were read as time
        self._seconds, self._numbers = seconds, self.columns.numbers
        self._hour = next((role for role in ("hour", "hour_ending") if role in self._numbers), None)
        counts = [role for role in ("period", self._hour) if role and self._counts_up(role)]
        try:
            self.timeline = self._read_timeline()
        except InputError as error:
            if table.layout.wide or not counts or self._states_moments:
                raise
            log.warning("%s. The periods are read by their numbers alone", error)
            self.used.clear()
        if self.timeline:
            self.order = self.timeline.order
        else:
            self._order_by_count()
        if not self._states_moments:
            roles = (*counts, *(role for role in ("month", "day") if role in self._numbers))
            self.firsts = {role: self._numbers[role][self.order[0]] for role in roles}
        if self.timeline and self.timeline.clock_change:
            log.warning("%s: the times are read as local, across a clock change", table.place)

    @property
    def labels(self) -> list[str] | None:
        """Only stated columns label the periods: a stored run is known by its labels too."""
        line, columns = self.timeline, self.columns
        if line is None or line.labels is None or not self._states_moments:
            return None
        if any(map(columns.is_stated, columns.moments)):
            return line.labels
        return None if line.clock_change else [each.split(" ", 1)[-1] for each in line.labels]

    @property
    def _states_moments(self) -> bool:
        columns = self.columns
        return any(map(columns.is_stated, (*columns.moments, *columns.clocks)))

    def _place(self, index: int) -> Callable[[int], str]:
        self.used.add(index)
        return partial(self.table.where, column=index)

    def _stamps(self, index: int) -> Stamps:
        cells = [self.table.read(row, index, lambda cell: cell) for row in self.order]
        heading = to_name(self.table.header[index])
        ending = calendar_role(heading) in ("end", "hour_ending")
        beginning = names_a_beginning(heading)
        return Stamps(cells, self._place(index), heading, ending=ending, beginning=beginning)

    def _counts_up(self, role: str) -> bool:
        return role in self._numbers and all(
            b - a == 1 for a, b in pairwise(sorted(self._numbers[role]))
        )

    def _read_timeline(self) -> Timeline | None:
        columns = self.columns
        stamps = self._stamps(columns.moments[0]) if columns.moments else self._composed_dates()
        if stamps is None:
            of_day = self._times_of_day(dated=False)
            return read_timeline(of_day) if of_day else None
        dates = [bare_date(cell) for cell in stamps.cells]
        repeats = len(set(dates)) < len(dates)
        if None in dates or (not repeats and calendar_role(stamps.heading) == "timestamp"):
            return read_timeline(stamps)
        line = self._within_days(replace(stamps, cells=dates), repeats)
        if line and not columns.moments and "year" not in self._numbers:
            return replace(line, dated=False)
        return line

    def _within_days(self, dates: Stamps, repeats: bool) -> Timeline | None:
        # One row a date, beside some other time such as its peak's, is a daily series.
        within = repeats or self._hour or any(map(self.columns.is_stated, self.columns.clocks))
        of_day = self._times_of_day(dated=True) if within else None
        if of_day is not None:
            starts, ends = split_ranges(of_day.cells)
            cells = [f"{day} {_as_text(at)}" for day, at in zip(dates.cells, starts, strict=True)]
            heading = f"{of_day.heading} {dates.heading}"
            try:
                return read_timeline(replace(of_day, cells=cells, ends=ends, heading=heading))
            except InputError:
                # A day of 23 or 25 hours may be numbered straight through.
                if self.columns.clocks or not self._hour or not self._numbered_through(dates):
                    raise
            place = self._place(self.columns.numbered[self._hour])
            return read_numbered_days(dates, self._numbers[self._hour], place, 3600)
        if repeats and "period" in self._numbers:
            place = self._place(self.columns.numbered["period"])
            return read_numbered_days(dates, self._numbers["period"], place, self._seconds)
        if repeats and not self._states_moments:
            self.used.clear()
            return None
        return read_timeline(dates)

    def _numbered_through(self, dates: Stamps) -> bool:
        hours = self._numbers[self._hour or ""]
        return len(set(zip(dates.cells, hours, strict=True))) == len(hours)

    def _composed_dates(self) -> Stamps | None:
        """From Year, Month and Day. With no year they serve only to tell the days apart."""
        numbers, count = self._numbers, len(self.order)
        complete = {"year", "month", "day"} <= numbers.keys()
        within = self.columns.clocks or "period" in numbers or self._hour
        unique = self._counts_up("period") or self._counts_up(self._hour or "")
        if not complete and ("day" not in numbers or unique or not within):
            return None
        days, months = numbers["day"], numbers.get("month")
        leap = (2, 29) in zip(months or (), days, strict=False)
        years = numbers.get("year", [2004 if leap else 2001] * count)
        self.used |= {i for role, i in self.columns.numbered.items() if role in ("year", "month")}
        place, cells = self._place(self.columns.numbered["day"]), []
        for row in range(count):
            if months is None:
                cells.append(str(date(2001, 1, 1) + timedelta(days=days[row])))
            else:
                cells.append(f"{years[row]:.0f}-{months[row]:02.0f}-{days[row]:02.0f}")
        return Stamps(cells, place)

    def _times_of_day(self, *, dated: bool) -> Stamps | None:
        columns = self.columns
        if columns.clocks or (columns.ends and not self._hour):
            return self._stamps((columns.clocks or columns.ends)[0])
        minutes = self._numbers.get("minute", [0])
        by_minute = len(set(minutes)) > 1
        if not self._hour:
            if not by_minute or (max(minutes) < 60 and self._counts_up("period")):
                return None
            cells = [timedelta(minutes=minute) for minute in minutes]
            return Stamps(cells, self._place(columns.numbered["minute"]))
        hours = self._numbers[self._hour]
        ending = self._hour == "hour_ending" or (0 not in hours and bool({1, 24} & set(hours)))
        index = columns.numbered[self._hour]
        heading = to_name(self.table.header[index])
        beginning = not ending and 0 in hours
        if by_minute:
            self.used.add(columns.numbered["minute"])
            back = self._hour == "hour_ending" or (ending and 24 in hours)
            hours = [hour - back + minute / 60 for hour, minute in zip(hours, minutes, strict=True)]
            ending = min(minutes) > 0 and max(minutes) == 60
        elif parts := self._parts_of_hours(hours):
            hours, ending = [h - ending + part for h, part in zip(hours, parts, strict=True)], False
        elif (len(set(hours)) == 1 < len(hours) and "period" in self._numbers) or (
            not dated and self._counts_up(self._hour) and not _passes_midnight(hours)
        ):
            return None  # The rows are counted, and not timed.
        cells = [timedelta(minutes=round(hour * 60)) for hour in hours]
        stamps = Stamps(cells, self._place(index), heading, ending=ending, beginning=beginning)
        return replace(stamps, counts_hours=not by_minute)

    def _parts_of_hours(self, hours: list[float]) -> list[float] | None:
        """Where each hour takes several rows, which a count beside it puts in order."""
        counts = self._numbers.get("period")
        if counts is None:
            return None
        order = (
            sorted(self.order, key=counts.__getitem__) if self._counts_up("period") else self.order
        )
        runs = [list(rows) for _, rows in groupby(order, key=hours.__getitem__)]
        lengths = sorted(map(len, runs))
        most = lengths[len(runs) // 2]
        if most not in ((2, 3, 4, 6, 12) if len(runs) > 1 else (4, 12)):
            return None
        self.used.add(self.columns.numbered["period"])
        parts = [0.0] * len(hours)
        for run in runs:
            begins = run is (runs[0] if counts[order[0]] <= counts[order[-1]] else runs[-1])
            for rank, row in enumerate(sorted(run, key=counts.__getitem__)):
                parts[row] = (rank + (most - len(run) if begins else 0)) / most
        if len(set(counts)) == most:  # The count begins again each hour.
            first = min(counts)
            return [(count - first) / most for count in counts]
        return parts

    def _order_by_count(self) -> None:
        role = "period" if "period" in self._numbers else self._hour
        if role is None:
            return
        index, numbers = self.columns.numbered[role], self._numbers[role]
        first = min(numbers)
        daily = all(b - a == 1 or b == first < a - 20 for a, b in pairwise(numbers))
        if daily and not self._counts_up(role) and not self.columns.is_stated(index):
            return  # It begins again each day, and the rows' order holds.
        self.order.sort(key=numbers.__getitem__)
        require_counting(self.order, numbers, self._place(index), numbers[self.order[0]])


def _passes_midnight(hours: list[float]) -> bool:
    """As from 06:00 to 05:00, which sorting would turn into another day."""
    return (
        len(hours) == 24
        and {(b - a) % 24 for a, b in pairwise(hours)} == {1}
        and (hours != sorted(hours))
    )


def _as_text(time_of_day: Any) -> str:
    if isinstance(time_of_day, timedelta):
        hour, minute = divmod(round(time_of_day.total_seconds() / 60), 60)
        return f"{hour}:{minute:02}"
    return "24:00" if str(time_of_day) == "1900-01-01 00:00:00" else str(time_of_day)
