"""One run in a process of its own, so that it is cold, and its crash or overrun stays its own."""

import queue
import time
from collections.abc import Callable
from typing import Any

from uc_models.data.options import as_recorded
from uc_models.data.result import Progress, Result
from uc_models.io.results.document import result_to_document
from uc_models.runtime.child import Child
from uc_models.solvers.catalogue import versions
from uc_models.studies.plan import Task

GRACE_SECONDS = 15
GRACE_SHARE = 0.1


def run_isolated(task: Task, is_cancelled: Callable[[], bool]) -> dict[str, Any]:
    """A result document, with `failure` set to None, "error" or "overrun"."""
    child, began = Child("uc_models.studies.worker"), time.monotonic()
    end = began + task.options.time_limit * (1 + GRACE_SHARE) + GRACE_SECONDS
    history: list[Progress] = []
    failure, message = "overrun", "It ran past its time limit, and was stopped."
    try:
        child.send(task)
        while time.monotonic() < end and not is_cancelled():
            try:
                reply = child.inbox.get(timeout=0.1)
            except queue.Empty:
                continue
            if isinstance(reply, dict):
                return reply | {"failure": None}
            if not isinstance(reply, Progress):
                failure, message = "error", reply or f"Its process died (status {child.kill()})."
                break
            history.append(reply)
    finally:
        child.kill()
    return failed_run(task, failure, message, time.monotonic() - began, tuple(history))


def failed_run(
    task: Task, failure: str, message: str, seconds: float = 0, history: tuple[Progress, ...] = ()
) -> dict[str, Any]:
    result = Result(
        status="unknown",
        seconds=seconds,
        history=history,
        message=message,
        options=as_recorded(task.options),
        versions=versions(task.options.solver),
    )
    return result_to_document(result) | {"failure": failure}
