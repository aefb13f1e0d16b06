"""`study`: run what is not yet done, and save each run the moment that it ends."""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing, nullcontext, suppress
from os import PathLike as OsPathLike
from pathlib import Path
from typing import Any

from uc_models.data.errors import InputError
from uc_models.data.options import Options
from uc_models.data.problem import Problem
from uc_models.runtime.executors import Failure, require_one_executor, run_locally, run_on_cluster
from uc_models.runtime.files import PathLike, require_writable, write_json
from uc_models.solvers.catalogue import require_solver
from uc_models.studies.isolation import failed_run, run_isolated
from uc_models.studies.plan import plan_tasks
from uc_models.studies.tables import (
    FORMAT_VERSION,
    Record,
    Study,
    read_record,
    record_of,
    run_file,
    tabulate,
    write_tables,
)

FILES = ("study.json", "runs.csv", "summary.csv", "report.html")


def study(
    inputs: Problem | PathLike | Iterable[Problem | PathLike],
    folder: PathLike,
    *,
    methods: str | Iterable[str] = ("milp", "hybrid"),
    formulations: str | Iterable[str] = ("tight",),
    solvers: str | Iterable[str] = ("highs",),
    seeds: int | Iterable[int] = (0,),
    gap: float = 0.005,
    time_limit: float = 300,
    threads: int = 1,
    segments: int = 8,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    """Run every combination in a process of its own, and write tables and a report to `folder`.

    Inputs are problems, paths, case names or patterns. Runs that the folder already holds are
    not repeated, unless they ended in an error. `progress` gets the runs done and their total.
    """
    folder = Path(folder)
    require_one_executor(jobs, scheduler)
    require_writable(folder, folder=True, holding=FILES)
    require_writable(folder / "runs", folder=True)
    common = Options(gap=gap, time_limit=time_limit, threads=threads, segments=segments)
    choices = map(_listed, (inputs, methods, formulations, solvers, seeds))
    tasks = plan_tasks(*choices, common=common)
    for solver in {task.options.solver for task in tasks} if scheduler is None else ():
        require_solver(solver)

    done: dict[str, Record] = {}
    for task in tasks:
        with suppress(InputError):  # Not run yet
            if (record := read_record(folder, task.key, task.label)).row["status"] != "error":
                done[task.key] = record
    planned = [{"key": task.key, "input": task.label} for task in tasks]
    write_json(folder / "study.json", {"format_version": FORMAT_VERSION, "runs": planned})

    def take_stock() -> Study:
        tables = tabulate([done[task.key] for task in tasks if task.key in done])
        # On Windows a table that is open in Excel cannot be replaced. Only the last write must be.
        with suppress(InputError) if len(done) < len(tasks) else nullcontext():
            write_tables(folder, tables)
        if progress:
            progress(len(done), len(tasks))
        return tables

    tables, left = take_stock(), deque(task for task in tasks if task.key not in done)
    runs = (
        run_locally(run_isolated, left, jobs)
        if scheduler is None or not left
        else run_on_cluster(run_isolated, left, scheduler)
    )
    with closing(runs):
        for task, document in runs:
            if isinstance(document, Failure):
                document = failed_run(task, "error", document.message)
            write_json(run_file(folder, task.key), document)
            done[task.key] = record_of(document, task.key, task.label)
            tables = take_stock()

    from uc_models.report.page import write_report

    write_report(tables, folder / "report.html")
    return tables


def _listed(given: Any) -> list[Any]:
    single = isinstance(given, str | OsPathLike) or not isinstance(given, Iterable)
    return [given] if single else list(given)
