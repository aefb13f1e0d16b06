"""Its day-ahead and real-time series, in MW, reached through `timeseries_pointers.csv`."""

import csv
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, did_you_mean
from uc_models.data.span import Span
from uc_models.data.values import Floats, time_label
from uc_models.io.peers.rts_gmlc.tables import Row, find, open_table, rows_of
from uc_models.io.refusals import Refusals
from uc_models.io.tables.cells import to_name

DATE = ("Year", "Month", "Day")
SIMULATIONS = ("DAY_AHEAD", "REAL_TIME")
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
        self.times = np.array(sorted(self.cells), dtype="datetime64[s]")

    def values(self, names: Sequence[str], times: Any) -> Floats:
        """`names` are those that its column may have."""
        own, moments = self._column(names) if "Period" in self.table else 0, times.tolist()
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


class BareNumbers:
    """A series file as published: a header, and then only numbers, in the order of time.

    NumPy reads a year of five-minute rows twenty times as fast as `SeriesFile`. Anything unusual
    raises a ValueError or a LookupError here, and `SeriesFile` then reads it or says what is wrong.
    """

    def __init__(self, path: Path, hours: float) -> None:
        with path.open(encoding="ascii") as file, warnings.catch_warnings(action="ignore"):
            header = next(csv.reader([file.readline()]))
            self.numbers = np.loadtxt(file, delimiter=",", comments=None, ndmin=2)
        self.columns, a_day = {name: k for k, name in enumerate(header)}, round(24 / hours)
        self.is_by_day = header == [*DATE, *map(str, range(1, a_day + 1))]
        is_usual = self.is_by_day or header[:4] == [*DATE, "Period"]
        is_whole = len(self.columns) == len(header) == self.numbers.shape[1]
        if not (is_usual and is_whole and np.isfinite(self.numbers).all()):
            raise ValueError
        in_a_row = a_day if self.is_by_day else 1
        first = np.datetime64("{:04.0f}-{:02.0f}-{:02.0f}".format(*self.numbers[0, :3]), "s")
        periods = np.arange(len(self.numbers) * in_a_row)
        self.times = first + np.timedelta64(round(hours * 3600), "s") * periods
        days, months = (self.times[::in_a_row].astype(f"datetime64[{unit}]") for unit in "DM")
        year, month = np.divmod(months.astype(int), 12)
        stated = [year + 1970, month + 1, (days - months).astype(int) + 1]
        stated += [] if self.is_by_day else [periods % a_day + 1]
        if (self.numbers[:, : len(stated)] != np.transpose(stated)).any():
            raise ValueError

    def values(self, names: Sequence[str], times: Any) -> Floats:
        periods = np.searchsorted(self.times, times)
        if (self.times[periods] != times).any():
            raise ValueError
        if self.is_by_day:
            return self.numbers[:, len(DATE) :].ravel()[periods]
        name = next((name for name in names if name in self.columns), names[0])
        return self.numbers[periods, self.columns[name]]


class Series:
    """One simulation's series over the chosen span. The time is that of the load."""

    def __init__(
        self, folder: Path, hours: float, simulation: str, span: Span, refusals: Refusals
    ) -> None:
        self._folder, self._hours, self._files = folder, hours, dict[Path, Any]()
        self._pointers: dict[tuple[str, str], Row] = {}
        pointers = find(folder, "timeseries_pointers.csv")
        for row in rows_of(pointers, POINTER):
            if (stated := row.text("Simulation").upper()) not in SIMULATIONS:
                raise InputError(f"{row.place}: Simulation is DAY_AHEAD or REAL_TIME")
            if stated != simulation:
                continue
            kind, name, parameter = map(row.text, POINTER[1:4])
            if parameter not in PARAMETERS.get(kind, ()):
                refusals.add(parameter, kind, [name], "it cannot be a series")
            elif self._pointers.setdefault((name, parameter), row) is not row:
                raise InputError(f"{row.place}: an earlier row points to the same series")
        loads = [row for (_, parameter), row in self._pointers.items() if parameter == "MW Load"]
        if not loads:
            raise InputError(f"{pointers}: it points to no {simulation} series of 'MW Load'")
        every = self._file(path := self._path_of(loads[0])).times
        labels = np.char.replace(np.datetime_as_string(every, "m"), "T", " ").tolist()
        self._times = every[span.periods(labels)]
        self.moments = self._times.tolist()
        for t in np.flatnonzero(np.diff(self._times).astype(int) != round(hours * 3600))[:1]:
            raise InputError(f"{path}: rows are missing after {time_label(self.moments[t])}")

    def take(self, parameter: str, *names: str) -> Floats | None:
        """An object may have one name among the pointers, and another in its file."""
        rows = (self._pointers.pop((name, parameter), None) for name in names)
        row = next(filter(None, rows), None)
        if row is None:
            return None
        if isinstance(file := self._file(path := self._path_of(row)), BareNumbers):
            with suppress(ValueError, LookupError):
                return file.values(names, self._times)
            file = self._files[path] = SeriesFile(path, self._hours)
        return file.values(names, self._times)

    def require_all_taken(self) -> None:
        for (name, parameter), row in self._pointers.items():
            raise InputError(f"{row.place}: there is no {name!r} that could have a {parameter}")

    def _path_of(self, pointer: Row) -> Path:
        return find(self._folder, pointer.text("Data File"))

    def _file(self, path: Path) -> SeriesFile | BareNumbers:
        if path not in self._files:
            try:
                self._files[path] = BareNumbers(path, self._hours)
            except (ValueError, LookupError, OSError, OverflowError, csv.Error):
                self._files[path] = SeriesFile(path, self._hours)
        return self._files[path]
