"""HiGHS, straight through highspy."""

import math
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from uc_models import deadline
from uc_models.solvers.events import (
    Bound,
    Event,
    Finished,
    Incumbent,
    LogLine,
    Request,
    StartVerdict,
)
from uc_models.solvers.matrix import Matrix
from uc_models.values import Floats

Status = highspy.HighsModelStatus
STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit)
# HiGHS passes a start at once, or tries to mend its outputs and reports how that went.
START_VERDICT = re.compile(
    r"Assessing feasibility of MIP solution.*: (feasible)|Model status +: (\w+)"
)
# With a good start in hand, these cost more time than they save.
LEAN = {
    "presolve_rule_off": 1 << 15,  # Probing
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
EFFORTS: dict[str, dict[str, Any]] = {
    "plain": {},
    "lean": LEAN,
    "quick": LEAN
    | {"mip_allow_restart": False, "mip_detect_symmetry": False, "mip_pscost_minreliable": 0},
}


class LpSolution(NamedTuple):
    values: Floats
    duals: Floats
    objective: float


@dataclass(frozen=True, eq=False)
class Job:
    matrix: Matrix
    request: Request
    start: Floats | None
    seconds: float


def load(matrix: Matrix, **options: object) -> Any:
    """A new Highs object each time: a reused one would start from its last solution."""
    highs = highspy.Highs()
    for name, value in {"log_to_console": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        *(len(matrix.cost), len(matrix.row_lower), len(matrix.entries)),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), matrix.offset),
        *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(matrix.row_starts, matrix.columns, matrix.entries, matrix.integer),
    )
    return highs


def solve_lp(matrix: Matrix, **options: object) -> LpSolution | None:
    """The optimum, or None where HiGHS finds none."""
    return run_lp(load(matrix, output_flag=False, **options))


def run_lp(highs: Any) -> LpSolution | None:
    # A thread has a HiGHS scheduler of its own, and leaves this one free to hear Ctrl-C.
    stop, done = threading.Event(), threading.Event()

    def run() -> None:
        try:
            highs.run()
        finally:
            done.set()

    highs.cbSimplexInterrupt.clear()
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    thread = threading.Thread(target=run)
    thread.start()
    try:
        while not done.wait(0.05):
            deadline.check()
    finally:
        stop.set()
        thread.join(0.5)
    if highs.getModelStatus() != Status.kOptimal:
        return None
    found = highs.getSolution()
    return LpSolution(
        np.array(found.col_value), np.array(found.row_dual), highs.getObjectiveValue()
    )


def run_milp(job: Job, emit: Callable[[Event], None], stop: threading.Event) -> None:
    """Solve in this thread, and emit the events. The last is always `Finished`."""
    try:
        emit(_run_milp(job, emit, stop))
    except Exception as error:
        emit(Finished("failed", repr(error)))


def _run_milp(job: Job, emit: Callable[[Event], None], stop: threading.Event) -> Finished:
    request = job.request
    options: dict[str, object] = {
        "mip_rel_gap": request.gap,
        "random_seed": request.seed,
        "threads": request.threads,
        "time_limit": job.seconds,
        **({} if request.nodes is None else {"mip_max_nodes": request.nodes}),
        **EFFORTS[request.effort],
    }
    highs = load(job.matrix, **options)
    listener = _Listener(emit, stop, warm=job.start is not None)
    highs.cbLogging.subscribe(listener.on_log)
    highs.cbMipImprovingSolution.subscribe(listener.on_incumbent)
    highs.cbMipInterrupt.subscribe(listener.on_pause)
    if job.start is not None:
        known = np.flatnonzero(~np.isnan(job.start))
        highs.setSolution(len(known), known, job.start[known])
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        listener.report(info.objective_function_value, highs.getSolution().col_value)
    if status == Status.kInfeasible:
        return Finished("infeasible")
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        return Finished("unbounded")
    if status != Status.kOptimal and status not in STOPPED:
        return Finished("failed", highs.modelStatusToString(status))
    if job.matrix.integer.any():
        emit(Bound(info.mip_dual_bound))
    elif status == Status.kOptimal:
        emit(Bound(info.objective_function_value))
    return Finished("solved" if status == Status.kOptimal else "stopped")


class _Listener:
    """Turns callbacks into events. None depends on the clock, so that runs repeat."""

    def __init__(self, emit: Callable[[Event], None], stop: threading.Event, warm: bool) -> None:
        self.emit, self.stop, self.awaits_verdict = emit, stop, warm
        self.objective, self.bound = math.inf, -math.inf

    def on_log(self, event: Any) -> None:
        self.emit(LogLine(event.message))
        if self.awaits_verdict and (verdict := START_VERDICT.search(event.message)):
            self.awaits_verdict = False
            self.emit(StartVerdict(bool(verdict[1]) or verdict[2] == "Optimal"))

    def on_incumbent(self, event: Any) -> None:
        self.report(event.data_out.objective_function_value, event.data_out.mip_solution)

    def report(self, objective: float, values: Any) -> None:
        if objective < self.objective:
            self.objective = objective
            self.emit(Incumbent(objective, np.array(values)))

    def on_pause(self, event: Any) -> None:
        bound = event.data_out.mip_dual_bound
        if math.isfinite(bound) and bound - self.bound > 1e-5 * abs(bound):
            self.bound = bound
            self.emit(Bound(bound))
        event.interrupt(self.stop.is_set())
