"""Runs HiGHS where a deadline or Ctrl-C can always get away from it."""

import logging
import queue
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress

from uc_models import deadline
from uc_models.child import Child
from uc_models.errors import SolverError
from uc_models.solvers.events import Event, Finished, LogLine, Request
from uc_models.solvers.highs import Job, run_milp
from uc_models.solvers.matrix import Matrix
from uc_models.values import Floats

solver_log = logging.getLogger("uc_models.solver_log")

TINY_MODEL = 3000  # Entries. HiGHS hears an interrupt at once on these, so a thread will do.
Events = Generator[Event, None, None]


class HighsRunner:
    """One child process serves a whole run, since starting one takes longer than a small solve."""

    def __init__(self) -> None:
        self._child: Child | None = None

    def solve(self, matrix: Matrix, request: Request, start: Floats | None = None) -> Events:
        """The solve's events. Closing the generator stops the solver."""
        deadline.check()
        # HiGHS's own limit comes just first, so that its last bound still arrives.
        job = Job(matrix, request, start, max(deadline.seconds_left() - 0.05, 0.01))
        return self._in_thread(job) if len(matrix.entries) < TINY_MODEL else self._in_child(job)

    def close(self) -> None:
        if self._child:
            self._child.kill()
            self._child = None

    def _in_thread(self, job: Job) -> Events:
        inbox: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        stop = threading.Event()
        thread = threading.Thread(target=run_milp, args=(job, inbox.put, stop))
        thread.start()
        try:
            yield from _receive(inbox)
        finally:
            stop.set()
            thread.join(1)

    def _in_child(self, job: Job) -> Events:
        self._child = child = self._child or Child("uc_models.solvers.highs_worker")
        idle = False
        try:
            child.send(job)
            for event in _receive(child.inbox):
                idle = isinstance(event, Finished)
                yield event
        except GeneratorExit:
            with suppress(queue.Empty):  # It is often about to end, and then worth keeping.
                for _ in range(0 if idle else 50):
                    if idle := isinstance(child.inbox.get(timeout=0.02), Finished):
                        break
        finally:
            if not idle:
                self.close()


def _receive(inbox: "queue.SimpleQueue[Event | None]") -> Iterator[Event]:
    event: Event | None = None
    while not isinstance(event, Finished):
        if inbox.empty() or deadline.seconds_left() < -0.5:
            deadline.check()
        try:
            event = inbox.get(timeout=0.05)
        except queue.Empty:
            continue
        if event is None:
            raise SolverError("HiGHS ended without an answer; it may have run out of memory")
        if isinstance(event, LogLine):
            solver_log.debug("%s", event.text.rstrip("\n"))
        elif isinstance(event, Finished) and event.outcome == "failed":
            raise SolverError(f"HiGHS failed: {event.detail}")
        else:
            yield event
