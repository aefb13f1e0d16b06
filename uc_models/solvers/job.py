"""One solve, as a solver's own file gets it, and the reporter that it answers to."""

import math
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from uc_models.data.values import Floats
from uc_models.solvers.events import Bound, Event, Incumbent, LogLine, Request, StartVerdict
from uc_models.solvers.matrix import Matrix

INFINITE = 1e20  # From here on, solvers take a number for infinity.


@dataclass(frozen=True, eq=False)
class Job:
    """A MILP, with the solver, the settings, the MIP start and the time that it has."""

    solver: str
    matrix: Matrix
    request: Request
    start: Floats | None  # With NaN where it has no value
    ends: float  # On the monotonic clock, which processes share
    scratch: Path | None = None  # For a solver that works through files

    @property
    def seconds(self) -> float:
        """The time that is left. Ask for it last of all, since loading a model takes time too."""
        return min(max(self.ends - time.monotonic(), 0.01), 1e9)

    @property
    def start_is_integral(self) -> bool:
        """Whether the start gives every integer column a whole number."""
        if self.start is None:
            return False
        values = self.start[self.matrix.integer]
        return bool((np.abs(values - np.round(values)) <= 1e-7).all())

    def known_start(self) -> tuple[list[int], list[float]]:
        """The columns that the start has a value for, and those values."""
        start = np.empty(0) if self.start is None else self.start
        known = np.flatnonzero(~np.isnan(start))
        return known.tolist(), start[known].tolist()


class Reporter:
    """Turns a solver's callbacks into events. None depends on the clock, so that runs repeat."""

    def __init__(self, job: Job, emit: Callable[[Event], None], stop: threading.Event) -> None:
        self.stop, self._emit, self._matrix = stop, emit, job.matrix
        self._awaits_verdict = job.start is not None
        self._objective, self._bound = math.inf, -math.inf

    def log(self, text: str, start_verdict: re.Pattern[str] | None = None) -> None:
        """Pass on a piece of the solver's log.

        `start_verdict` matches the word on the start, and its group `taken` a good one.
        """
        self._emit(LogLine(text))
        if self._awaits_verdict and start_verdict and (found := start_verdict.search(text)):
            self.verdict(bool(found["taken"]))

    def verdict(self, accepted: bool) -> None:
        """Report, once, whether the solver took the MIP start."""
        if self._awaits_verdict:
            self._awaits_verdict = False
            self._emit(StartVerdict(accepted))

    def incumbent(self, solution: ArrayLike) -> None:
        """Report a solution if it is the best so far.

        Columns past the job's own were added for the solver, and are left out.
        """
        values = np.array(solution, dtype=float)[: len(self._matrix.cost)]
        if (objective := self._matrix.objective(values)) < self._objective:
            self._objective = objective
            self._emit(Incumbent(objective, values))

    def bound(self, value: float, *, last: bool = False) -> None:
        """Report a dual bound.

        Small steps are left out, but for the last.
        """
        if abs(value) < INFINITE and (last or value - self._bound > 1e-5 * abs(value)):
            self._bound = value
            self._emit(Bound(value))


class LogStream:
    """A file object for a solver that writes its log to one, in pieces of any size."""

    def __init__(self, report: Reporter, start_verdict: re.Pattern[str]) -> None:
        self._report, self._start_verdict, self._unfinished = report, start_verdict, ""

    def write(self, text: str) -> int:
        """Pass on each line that is now whole."""
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        for line in lines:
            self._report.log(line, self._start_verdict)
        return len(text)

    def flush(self) -> None:
        """Do nothing, since whole lines are passed on at once."""
        pass
