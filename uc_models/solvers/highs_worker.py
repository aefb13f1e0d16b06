"""The child process that solves MILPs for `HighsRunner`."""

import threading
from collections.abc import Callable

from uc_models.child import serve
from uc_models.solvers.events import Event
from uc_models.solvers.highs import Job, run_milp


def solve(job: Job, emit: Callable[[Event], None]) -> None:
    # A new thread gets a new HiGHS scheduler, so that jobs may differ in their thread count.
    thread = threading.Thread(target=run_milp, args=(job, emit, threading.Event()))
    thread.start()
    thread.join()


if __name__ == "__main__":
    serve(solve)
