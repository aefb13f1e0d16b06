"""Where the tasks of a study or a simulation go: local processes, or a Dask cluster.

An executor takes tasks from a queue, and yields each with its answer as it ends. The caller may
queue more tasks meanwhile. `work(task, is_cancelled)` runs in a thread, and hands the task to a
process of its own, which it kills when it is cancelled.
"""

import logging
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from uc_models.data.errors import InputError, UCError
from uc_models.data.values import whole_number

log = logging.getLogger(__name__)
Work = Callable[[Any, Callable[[], bool]], Any]
Finished = Generator[tuple[Any, Any], None, None]
CONNECT_SECONDS = 10
POLL_SECONDS = 0.2


class Failure(NamedTuple):
    """In place of a task's answer, where it raised an error or its process was lost."""

    message: str


def require_one_executor(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and whole_number("jobs", jobs, 1) > 1 and scheduler is not None:
        raise InputError("give either jobs or a scheduler, not both")


def run_locally(work: Work, tasks: deque[Any], jobs: int) -> Finished:
    stop, pool = threading.Event(), ThreadPoolExecutor(jobs)
    futures: dict[Future[Any], Any] = {}
    try:
        while tasks or futures:
            while tasks and len(futures) < jobs:
                futures[pool.submit(work, tasks[0], stop.is_set)] = tasks[0]
                tasks.popleft()
            # On Windows, a wait with no timeout does not hear Ctrl-C.
            for future in wait(futures, POLL_SECONDS, FIRST_COMPLETED).done:
                yield futures.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def run_on_cluster(
    work: Work, tasks: deque[Any], address: str, at_the_end: Callable[[], object] | None = None
) -> Finished:
    """Inputs travel with their tasks, and answers come back: the workers need no shared disk.

    Each worker is given `at_the_end` to call, once all tasks are done.
    """
    try:
        import distributed
    except ImportError:
        raise UCError("a scheduler needs Dask: `pip install distributed`") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:  # Closing it cancels the tasks that are left.
        futures, had_workers = dict[Any, Any](), True
        while tasks or futures:
            threads = _threads_of(client)
            if had_workers and not threads:
                log.warning("The Dask cluster at %s has no workers. Waiting for one.", address)
            had_workers = bool(threads)
            while tasks and len(futures) <= 2 * threads:  # The rest would only fill its memory.
                # As bytes, since Dask would look into a tuple for tasks of its own.
                sent = pickle.dumps(task := tasks.popleft())
                try:
                    futures[client.submit(_run_on_worker, work, sent, pure=False)] = task
                except Exception as error:  # The scheduler has gone.
                    yield task, Failure(f"The cluster failed: {error!r}")
            time.sleep(POLL_SECONDS)
            for future in [each for each in futures if each.done()]:
                try:
                    answer = future.result()
                except Exception as error:  # Such as a worker that died, or lacks the package
                    answer = Failure(f"The cluster failed: {error!r}")
                yield futures.pop(future), answer
        if at_the_end and _threads_of(client):
            client.run(at_the_end, on_error="ignore")


def _threads_of(client: Any) -> int:
    try:
        return sum(client.nthreads().values())
    except Exception:  # The scheduler has gone, and each task is about to say so.
        return 0


def _run_on_worker(work: Work, task: bytes) -> Any:
    """Dask cannot stop a running task. It only marks it, once its client has cancelled or gone."""
    import distributed

    worker = distributed.get_worker()
    key = worker.get_current_task()
    return work(pickle.loads(task), lambda: worker.state.tasks[key].state == "cancelled")
