"""Where a study's runs go: local processes, or a Dask cluster. Both yield each run as it ends."""

import logging
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import Any

from uc_models.data.errors import InputError, UCError
from uc_models.studies.isolation import failed_run, run_isolated
from uc_models.studies.plan import Task

log = logging.getLogger(__name__)
Finished = Generator[tuple[Task, dict[str, Any]], None, None]
CONNECT_SECONDS = 10
POLL_SECONDS = 0.2


def run_locally(tasks: Sequence[Task], jobs: int) -> Finished:
    stop, pool = threading.Event(), ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(run_isolated, task, stop.is_set): task for task in tasks}
        while futures:
            # On Windows, a wait with no timeout does not hear Ctrl-C.
            for future in wait(futures, POLL_SECONDS, FIRST_COMPLETED).done:
                yield futures.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def run_on_cluster(tasks: Sequence[Task], address: str) -> Finished:
    """Problems travel with their tasks, and results come back: the workers need no shared disk."""
    try:
        import distributed
    except ImportError:
        raise UCError("a scheduler needs Dask: `pip install distributed`") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:  # Closing it cancels the runs that are left.
        futures = {client.submit(_run_on_worker, task, pure=False): task for task in tasks}
        had_workers = True
        while futures:
            for future in [each for each in futures if each.done()]:
                task = futures.pop(future)
                try:
                    document = future.result()
                except Exception as error:  # Such as a worker that died, or lacks the package
                    document = failed_run(task, "error", f"The cluster failed: {error!r}")
                yield task, document
            if futures:
                time.sleep(POLL_SECONDS)
                has_workers = _has_workers(client)
                if had_workers and not has_workers:
                    log.warning("The Dask cluster at %s has no workers. Waiting for one.", address)
                had_workers = has_workers


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # The scheduler has gone, and each run is about to say so.
        return False


def _run_on_worker(task: Task) -> dict[str, Any]:
    """Dask cannot stop a running task. It only marks it, once its client has cancelled or gone."""
    import distributed

    worker = distributed.get_worker()
    key = worker.get_current_task()
    return run_isolated(task, lambda: worker.state.tasks[key].state == "cancelled")
