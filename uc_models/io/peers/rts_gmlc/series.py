"""Its day-ahead series, reached through `timeseries_pointers.csv`. They are in MW already."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from uc_models.data.errors import InputError, did_you_mean
from uc_models.data.span import Span
from uc_models.data.values import Floats, time_label
from uc_models.io.peers.rts_gmlc.tables import Row, find, open_table, rows_of
from uc_models.io.refusals import Refusals
from uc_models.io.tables.cells import to_name

DATE = ("Year", "Month", "Day")
POINTER = ("Simulation", "Category", "Object", "Parameter", "Data File")
PARAMETERS = {
    "Area": ("MW Load",),
    "Generator": ("PMax MW", "PMin MW", "Natural_Inflow"),
    "Reserve": ("Requirement",),
}


class SeriesFile:
    """A row is a period and a column an object; or a row is a day and a column a period."""

    def __init__(self, path: Path, hours: float) -> None:
        self.table = table = open_table(path, DATE, ("Period",))
        self.columns = {to_name(table.header[index]): index for index in table.others}
        self.cells: dict[datetime, tuple[int, int | None]] = {}  # Its row, and perhaps its column
        steps = [timedelta(hours=hours * period) for period in range(round(24 / hours))]
        for row, (day, period) in enumerate(
            zip(self._days(), self._numbers("Period"), strict=True)
        ):
            if not 0 < period <= len(steps):
                raise InputError(f"{table.where(row, 'Period')}: a day has 1 to {len(steps)}")
            if day + steps[period - 1] in self.cells:
                raise InputError(f"{table.where(row)}: an earlier row has the same time")
            if "Period" in table:
                self.cells[day + steps[period - 1]] = row, None
            else:
                self.cells |= {
                    day + step: (row, self._column([str(k)])) for k, step in enumerate(steps, 1)
                }

    def values(self, names: Sequence[str], moments: Sequence[datetime]) -> Floats:
        """`names` are those that its column may have."""
        own = self._column(names) if "Period" in self.table else 0
        for moment in (each for each in moments if each not in self.cells):
            raise InputError(f"{self.table.place}: it has no row for {time_label(moment)}")
        cells = map(self.cells.__getitem__, moments)
        return np.array([self.table.number(row, own if k is None else k) for row, k in cells])

    def _column(self, names: Sequence[str]) -> int:
        for name in (each for each in names if each in self.columns):
            return self.columns[name]
        hint = did_you_mean(names[0], self.columns)
        raise InputError(f"{self.table.place}: it has no column {names[0]!r}{hint}")

    def _numbers(self, heading: str) -> list[int]:
        if heading not in self.table:
            return [1] * len(self.table)
        cells = self.table.cells(self.table.columns[heading])
        rows = {cell: row for row, cell in reversed(list(enumerate(cells)))}
        read = {cell: self.table.number(row, heading) for cell, row in rows.items()}
        for cell in (cell for cell, value in read.items() if not value.is_integer()):
            raise InputError(f"{self.table.where(rows[cell], heading)}: it is no whole number")
        return [int(read[cell]) for cell in cells]

    def _days(self) -> list[datetime]:
        days = []
        for row, (year, month, day) in enumerate(zip(*map(self._numbers, DATE), strict=True)):
            try:
                days.append(datetime(year, month, day))
            except (ValueError, OverflowError):
                raise InputError(f"{self.table.where(row)}: there is no such date") from None
        return days


class DayAhead:
    """Each series over the chosen span. The time is that of the load."""

    def __init__(self, folder: Path, hours: float, span: Span, refusals: Refusals) -> None:
        self._folder, self._file = folder, cache(lambda path: SeriesFile(path, hours))
        self._pointers: dict[tuple[str, str], Row] = {}
        pointers = find(folder, "timeseries_pointers.csv")
        for row in rows_of(pointers, POINTER):
            if (simulation := row.text("Simulation").upper()) == "REAL_TIME":
                continue
            if simulation != "DAY_AHEAD":
                raise InputError(f"{row.place}: Simulation is DAY_AHEAD or REAL_TIME")
            kind, name, parameter = map(row.text, POINTER[1:4])
            if parameter not in PARAMETERS.get(kind, ()):
                refusals.add(parameter, kind, [name], "it cannot be a series")
            elif self._pointers.setdefault((name, parameter), row) is not row:
                raise InputError(f"{row.place}: an earlier row points to the same series")
        loads = [row for (_, parameter), row in self._pointers.items() if parameter == "MW Load"]
        if not loads:
            raise InputError(f"{pointers}: it points to no DAY_AHEAD series of 'MW Load'")
        file = self._file_of(loads[0])
        every = sorted(file.cells)
        self.moments = every[span.periods(list(map(time_label, every)))]
        for one, other in pairwise(self.moments):
            if other - one != timedelta(hours=hours):
                raise InputError(f"{file.table.place}: rows are missing after {time_label(one)}")

    def take(self, parameter: str, *names: str) -> Floats | None:
        """An object may have one name among the pointers, and another in its file."""
        rows = (self._pointers.pop((name, parameter), None) for name in names)
        row = next(filter(None, rows), None)
        return self._file_of(row).values(names, self.moments) if row else None

    def require_all_taken(self) -> None:
        for (name, parameter), row in self._pointers.items():
            raise InputError(f"{row.place}: there is no {name!r} that could have a {parameter}")

    def _file_of(self, pointer: Row) -> SeriesFile:
        return self._file(find(self._folder, pointer.text("Data File")))
