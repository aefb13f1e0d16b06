"""Runs any of the solvers where a deadline or Ctrl-C can always get away from it."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from uc_models.data.errors import SolverError
from uc_models.data.values import Floats
from uc_models.runtime import deadline
from uc_models.runtime.child import Child
from uc_models.solvers import worker
from uc_models.solvers.catalogue import TITLES
from uc_models.solvers.events import Bound, Event, Finished, Incumbent, LogLine, Request
from uc_models.solvers.job import Job
from uc_models.solvers.matrix import Matrix, objective_scale

solver_log = logging.getLogger("uc_models.solver_log")
_LOG_READERS: ContextVar[tuple[Callable[[str], object], ...]] = ContextVar("readers", default=())

TINY_MODEL = 3000  # Entries. HiGHS hears an interrupt at once on these, so a thread will do.
HEAD_START = 0.05  # Seconds. The solver's own limit comes first, so that its last bound arrives.
GRACE = 1.5  # Seconds for CBC to hand over what it has found
Events = Generator[Event, None, None]
Inbox = queue.SimpleQueue[Event | None]


class Runner:
    """Runs MILP solves, and streams their events.

    One child process serves a whole run, since starting one takes longer than a small solve.
    """

    def __init__(self) -> None:
        self._child: Child | None = None

    def solve(
        self, matrix: Matrix, request: Request, start: Floats | None = None, solver: str = "highs"
    ) -> Events:
        """The solve's events. Closing the generator stops the solver."""
        deadline.check()
        if not len(matrix.cost):
            return _without_columns(matrix)
        if scale := objective_scale(matrix.cost):
            factor = 2.0**scale
            scaled = replace(matrix, cost=matrix.cost * factor, offset=matrix.offset * factor)
            return _unscaled(self._events(scaled, request, start, solver), factor)
        return self._events(matrix, request, start, solver)

    def _events(
        self, matrix: Matrix, request: Request, start: Floats | None, solver: str
    ) -> Events:
        ends = time.monotonic() + deadline.seconds_left() - HEAD_START
        job = Job(solver, matrix, request, start, ends)
        if solver == "highs" and len(matrix.entries) < TINY_MODEL:
            return self._in_thread(job)
        return self._through_files(job) if solver == "cbc" else self._in_child(job)

    def close(self) -> None:
        """End the child process, if there is one."""
        if self._child:
            self._child.kill()
            self._child = None

    def _in_thread(self, job: Job) -> Events:
        inbox, stop = Inbox(), threading.Event()
        thread = threading.Thread(target=worker.do, args=(job, inbox.put, stop))
        thread.start()
        try:
            yield from _receive(inbox, job.solver)
        finally:
            stop.set()
            thread.join(1)

    def _through_files(self, job: Job) -> Events:
        """CBC looks at its clock seldom, and so its limit comes earlier."""
        ends = job.ends - min(0.1 * job.seconds, 1)
        with TemporaryDirectory(prefix="uc-models-", ignore_cleanup_errors=True) as scratch:
            yield from self._in_child(replace(job, ends=ends, scratch=Path(scratch)))

    def _in_child(self, job: Job) -> Events:
        self._child = child = self._child or Child(worker.__name__)
        idle = False
        try:
            child.send(job)
            for event in _receive(child.inbox, job.solver):
                idle = isinstance(event, Finished)
                yield event
        except GeneratorExit:
            with suppress(queue.Empty):  # It is often about to end, and then worth keeping.
                for _ in range(0 if idle else 50):
                    if idle := isinstance(child.inbox.get(timeout=0.02), Finished):
                        break
        except (KeyboardInterrupt, deadline.OutOfTime):
            if job.scratch:  # The others have reported all that they found.
                yield from _last_words(child, job.solver)
            raise
        finally:
            if not idle:
                self.close()


@contextmanager
def copying_log(write: Callable[[str], object]) -> Iterator[None]:
    """Give `write` each line that a solver logs for this thread."""
    token = _LOG_READERS.set((*_LOG_READERS.get(), write))
    try:
        yield
    finally:
        _LOG_READERS.reset(token)


def log_line(text: str) -> None:
    """Pass one line of a solver's log to the logger, and to whoever is copying it."""
    solver_log.debug("%s", text)
    for write in _LOG_READERS.get():
        write(text)


def _without_columns(matrix: Matrix) -> Events:
    """Solvers refuse an empty model, which is what a model with every variable fixed comes to."""
    if not matrix.accepts(nothing := np.zeros(0)):
        yield Finished("infeasible")
        return
    yield from (Incumbent(matrix.offset, nothing), Bound(matrix.offset), Finished("solved"))


def _unscaled(events: Events, factor: float) -> Events:
    """The events of a solve whose costs were multiplied by the factor, in the costs as given."""
    with closing(events):
        for event in events:
            if isinstance(event, Incumbent):
                yield Incumbent(event.objective / factor, event.values)
            else:
                yield Bound(event.value / factor) if isinstance(event, Bound) else event


def _last_words(child: Child, solver: str) -> Iterator[Event]:
    child.interrupt()
    events: list[Event] = []
    with deadline.lifted():  # For the caller too, who has yet to check the solution
        with suppress(deadline.OutOfTime, SolverError), deadline.within(GRACE):
            events.extend(_receive(child.inbox, solver))
        yield from (event for event in events if not isinstance(event, Finished))


def _receive(inbox: Inbox, solver: str) -> Iterator[Event]:
    event: Event | None = None
    while not isinstance(event, Finished):
        if inbox.empty() or deadline.seconds_left() < -0.5:
            deadline.check()
        try:
            event = inbox.get(timeout=0.05)
        except queue.Empty:
            continue
        if event is None:
            raise SolverError(
                f"{TITLES[solver]} ended without an answer; it may have run out of memory"
            )
        if isinstance(event, LogLine):
            log_line(event.text.rstrip("\n"))
        elif isinstance(event, Finished) and event.outcome == "failed":
            raise SolverError(f"{TITLES[solver]} failed: {event.detail}")
        else:
            yield event
