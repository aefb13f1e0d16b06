"""A rolling run's finished windows, one JSON line each, so that it can resume after a kill."""

import json
import logging
import os
import zlib
from contextlib import suppress
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any, NamedTuple

from uc_models.data.errors import InputError
from uc_models.data.options import Options, as_recorded
from uc_models.data.problem import Problem
from uc_models.data.result import BindingLimit, Window
from uc_models.data.schedule import BY_PERIOD, NAMED_SERIES, Schedule
from uc_models.io.results.document import as_lists
from uc_models.io.results.fingerprint import fingerprint
from uc_models.model.multipliers import RowMultipliers
from uc_models.runtime.files import require_writable, writing
from uc_models.runtime.locking import open_exclusively, release

log = logging.getLogger(__name__)
MARK = b'{"uc_models_checkpoint"'


class Solved(NamedTuple):
    window: Window
    end: int  # The periods up to here are kept; the rest of the schedule was lookahead.
    schedule: Schedule
    notes: tuple[str, ...] = ()  # What went wrong on the way to it, for the result's message
    binding_limits: tuple[BindingLimit, ...] | None = None  # Unknown in a checkpoint of 0.2
    multipliers: RowMultipliers | None = None  # For the next window, and for a bound


class Checkpoint:
    """The file is locked until `close`. Nothing in it is changed before a window is appended."""

    def __init__(
        self, path: Path, problem: Problem, options: Options, start: Schedule | None
    ) -> None:
        require_writable(path)
        self.path, self.problem = path, problem
        self.step = round((options.window or 0) / problem.period_hours)
        settings = as_recorded(options) | {"threads": None}
        key = fingerprint(problem, settings, start and start.commitment.tolist())
        self.heading = json.dumps({"uc_models_checkpoint": 1, "run": key}).encode() + b"\n"
        self.sound_bytes = 0  # The length of the heading and of the windows that can be used
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            file = open_exclusively(path)
        if file is None:
            raise InputError(f"{path}: another run is using it: wait for that, or name another")
        self.file = file

    def read(self) -> list[Solved]:
        """The windows that this same run has finished, up to the first that cannot be used."""
        with writing(self.path):
            self.file.seek(0)
            if not MARK.startswith(self.file.read(len(MARK))):
                raise InputError(
                    f"{self.path}: it is not a checkpoint, and is left as it is: name another file"
                )
            self.file.seek(0)
            lines = self.file.readall().split(b"\n")[:-1]  # The last is empty, or torn by a kill.
        if not lines:
            return []
        if lines[0] + b"\n" != self.heading:
            log.warning("%s is of another problem or other options: starting afresh", self.path)
            return []
        self.sound_bytes = len(self.heading)
        solved: list[Solved] = []
        boundaries = [0]
        for number, line in enumerate(lines[1:], 2):
            try:
                solved.append(self._parsed(line, boundaries))
            except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
                log.warning(
                    "%s: line %d is damaged or out of order, so the periods from %d are solved "
                    "again",
                    *(self.path, number, boundaries[-1] + 1),
                )
                break
            boundaries = [each for each in boundaries if each < solved[-1].window.first_period]
            boundaries.append(solved[-1].end)
            self.sound_bytes += len(line) + 1
        if solved:
            log.info("Resuming after period %d.", solved[-1].end, extra={"notice": True})
        return solved

    def append(self, solved: Solved) -> None:
        """Add a window after those that `read` gave, in place of whatever else follows them."""
        schedule = solved.schedule
        series = {name: getattr(schedule, name).tolist() for name in BY_PERIOD}
        if not schedule.surplus.any():
            del series["surplus"]
        series |= {
            name: as_lists(each) for name in NAMED_SERIES if (each := getattr(schedule, name))
        }
        entry: dict[str, Any] = {
            "window": asdict(solved.window),
            "end": solved.end,
            "schedule": series,
        }
        entry |= {"notes": solved.notes, "checksum": _checksum(series)}
        if solved.binding_limits is not None:
            entry["binding_limits"] = [astuple(each) for each in solved.binding_limits]
        if solved.multipliers:
            entry["multipliers"] = solved.multipliers.as_lists()
        data = (b"" if self.sound_bytes else self.heading) + json.dumps(entry).encode() + b"\n"
        with writing(self.path):
            self.file.truncate(self.sound_bytes)
            written = 0
            while written < len(data):  # A disk that fills up takes a part, and then refuses.
                written += self.file.write(data[written:])
        self.sound_bytes += len(data)

    def close(self) -> None:
        release(self.file, remove=not os.fstat(self.file.fileno()).st_size)

    def _parsed(self, line: bytes, boundaries: list[int]) -> Solved:
        """A window begins at one of the boundaries so far, and ends one step past the last."""
        entry, problem = json.loads(line), self.problem
        window, series = Window(**entry["window"]), entry["schedule"]
        schedule = Schedule(problem.unit_names, renewables=problem.renewable_names, **series)
        first, end = window.first_period - 1, min(boundaries[-1] + self.step, problem.periods)
        follows = first in boundaries and boundaries[-1] < end == entry["end"]
        if not (follows and end <= first + schedule.periods <= problem.periods):
            raise ValueError("the window does not follow the last")
        if "checksum" in entry and entry["checksum"] != _checksum(series):  # 0.2 wrote none.
            raise ValueError("the schedule has changed")
        limits, multipliers = entry.get("binding_limits"), entry.get("multipliers")
        return Solved(
            *(window, end, schedule, tuple(entry.get("notes", ()))),
            None if limits is None else tuple(BindingLimit(*each) for each in limits),
            multipliers and RowMultipliers.from_lists(multipliers),
        )


def discard_checkpoint(path: Path) -> None:
    """Remove a checkpoint whose result is saved, unless another run has taken it up since."""
    with suppress(OSError):
        if file := open_exclusively(path):
            release(file, remove=True)


def _checksum(series: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(series).encode())
