"""Where a simulation's tasks are done: in this process, or in child processes that are reused.

A task is a callable that can be pickled. One that fails gives a `Failure`, and ends no other.
"""

import logging
import queue
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from uc_models.data.errors import UCError
from uc_models.runtime.child import Child, serve
from uc_models.runtime.executors import Failure, Finished

log = logging.getLogger(__name__)
ATTEMPTS = 2  # A process may be killed from outside. One that dies twice is the task's fault.
_IDLE: queue.SimpleQueue[Child] = queue.SimpleQueue()


def answer_to(task: Callable[[], Any]) -> Any:
    """What the task returns, or the failure that it ends in."""
    try:
        return task()
    except Exception as error:
        log.debug("A task failed", exc_info=True)
        return Failure(str(error) if isinstance(error, UCError) else repr(error))


def run_here(tasks: deque[Any]) -> Finished:
    """The executor for one job, which saves the start of a second process."""
    while tasks:
        task = tasks.popleft()
        yield task, answer_to(task)


def in_a_child(task: Callable[[], Any], is_cancelled: Callable[[], bool]) -> Any:
    """The task's answer, from a child process that is then kept for the next one."""
    for _ in range(ATTEMPTS):
        try:
            child = _IDLE.get_nowait()
        except queue.Empty:
            child = Child(__name__)
        child.send(task)
        while not is_cancelled():
            with suppress(queue.Empty):
                if (answer := child.inbox.get(timeout=0.1)) is None:
                    break
                _IDLE.put(child)
                return answer
        status = child.kill()
        if is_cancelled():
            break
    return Failure(f"Its process died (status {status}).")


def dismiss_children() -> None:
    """End the child processes that have no task."""
    with suppress(queue.Empty):
        while True:
            _IDLE.get_nowait().kill()


if __name__ == "__main__":
    serve(lambda task, reply: reply(answer_to(task)))
