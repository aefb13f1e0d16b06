"""`simulate`: run what the folder does not yet hold, and save each stretch as it ends."""

import logging
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from uc_models.data.cautions import warn_of_stuck_units
from uc_models.data.errors import InputError, at
from uc_models.data.options import Options, as_recorded
from uc_models.data.problem import Problem, a_problem
from uc_models.data.values import whole_number
from uc_models.drivers.windows import in_periods
from uc_models.io.results.fingerprint import exact_key
from uc_models.runtime.executors import (
    require_one_executor,
)
from uc_models.runtime.files import PathLike, require_writable, write_json, writing
from uc_models.runtime.locking import open_exclusively, release
from uc_models.simulation.cases import Case, priced_cases, problems_by_case
from uc_models.simulation.folder import FORMAT_VERSION, MANIFEST, RUNS, Record, resumed
from uc_models.simulation.outages import require_repair_times
from uc_models.simulation.real_time import require_step_by_step
from uc_models.simulation.results import CSV_FILES, Simulation, read_simulation, write_totals
from uc_models.simulation.run_queue import RunQueue
from uc_models.solvers.catalogue import require_solver

log = logging.getLogger(__name__)
REPORT = "report.html"


def simulate(
    problem: Problem,
    folder: PathLike,
    *,
    cases: Mapping[str, Problem] | PathLike | None = None,
    actual: Problem | PathLike | Mapping[str, Problem | PathLike] | None = None,
    samples: int | None = None,
    seed: int = 0,
    window: float = 24,
    lookahead: float = 12,
    method: str = "fast",
    formulation: str = "tight",
    solver: str = "highs",
    gap: float = 0.005,
    time_limit: float = 300,
    threads: int = 1,
    segments: int = 8,
    shed_price: float | None = None,
    reserve_shortfall_price: float | None = None,
    network: str = "full",
    pricing: str = "marginal",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float, int], object] | None = None,
) -> Simulation:
    """Commit each day on the forecast, dispatch what really came, and write it all to `folder`.

    `cases` are other problems by name, or the path of a table of changes; the problem itself is
    the case "base". `actual` is the same system with the series that came, at the same step or a
    finer one: a problem, a path, or either by case. With `samples`, each case runs that many times,
    each with other forced outages. With neither, the plan is what happens.

    The options from `window` to `pricing` are those of `solve`, for the day-ahead stage. Runs go to
    `jobs` processes, by default one for each core, or to the Dask cluster at `scheduler`. The same
    call goes on from where an earlier one stopped. `progress` gets the runs done and their total.
    """
    options = Options(
        method=method,
        formulation=formulation,
        solver=solver,
        gap=gap,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        segments=segments,
        window=window,
        lookahead=lookahead,
        shed_price=shed_price,
        reserve_shortfall_price=reserve_shortfall_price,
        network=network,
        pricing=pricing,
    )
    if window is None:
        raise InputError("a simulation needs a window, in hours")
    count = 1 if samples is None else whole_number("samples", samples, 1, 100_000)
    require_one_executor(jobs, scheduler)
    if scheduler is None:
        require_solver(solver)
    require_writable(folder := Path(folder), folder=True, holding=(MANIFEST, REPORT, *CSV_FILES))
    problems = problems_by_case(a_problem(problem), cases, actual)
    if samples is not None:
        problems = {
            name: (forecast, real or forecast) for name, (forecast, real) in problems.items()
        }
    prepared = priced_cases(problems, options)
    _require_runnable(prepared, options, samples is not None)
    warn_of_stuck_units(problem)

    recorded = as_recorded(options) | {"samples": samples}
    keys = {
        x: exact_key(x, *case, as_recorded(options), samples is None)
        for x, case in prepared.items()
    }
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": problem.name,
        "options": recorded,
        "cases": {name: _described(case, keys[name]) for name, case in prepared.items()},
    }
    runs = [
        Record(x, k, keys[x], case.forecast.periods)
        for k in range(count)
        for x, case in prepared.items()
    ]
    with writing(folder):
        (folder / RUNS).mkdir(parents=True, exist_ok=True)
        if (lock := open_exclusively(folder / RUNS / ".lock")) is None:
            raise InputError(f"{folder}: another simulation is writing to it")
    try:
        runs = resumed(folder, runs)
        write_json(folder / MANIFEST, manifest)
        with writing(folder):
            for name in (REPORT, *CSV_FILES):  # They may be of other runs.
                (folder / name).unlink(missing_ok=True)
        try:
            RunQueue(folder, prepared, runs, options, samples is not None).complete(
                jobs, scheduler, progress
            )
        except KeyboardInterrupt:
            with suppress(InputError):
                write_totals(read_simulation(folder))
            raise
        from uc_models.report.page import write_report

        write_totals(simulation := read_simulation(folder))
        write_report(simulation, folder / REPORT)
    finally:
        release(lock, remove=True)
    return simulation


def _require_runnable(cases: Mapping[str, Case], options: Options, draws_outages: bool) -> None:
    for name, case in cases.items():
        with at(f"case {name!r}") if len(cases) > 1 else nullcontext():
            in_periods("window", options.window or 0, case.forecast)
            in_periods("lookahead", options.lookahead, case.forecast)
            if draws_outages or case.actual:
                require_step_by_step(case.actual or case.forecast)
            if draws_outages:
                require_repair_times(case.forecast)
    units = (unit for case in cases.values() for unit in case.forecast.units)
    if draws_outages and not any(unit.forced_outage_rate for unit in units):
        log.warning("No unit has a forced_outage_rate, so all samples are the same.")


def _described(case: Case, key: str) -> dict[str, Any]:
    return {
        "key": key,
        "periods": case.forecast.periods,
        "period_hours": case.forecast.period_hours,
        "real_period_hours": case.actual and case.actual.period_hours,
        "penalties": case.penalties._asdict(),
    }
