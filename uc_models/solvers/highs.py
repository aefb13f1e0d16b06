"""HiGHS, straight through highspy."""

import re
import threading
from typing import Any, NamedTuple

import highspy
import numpy as np

from uc_models.data.errors import SolverError
from uc_models.data.values import Floats
from uc_models.runtime import deadline
from uc_models.solvers.events import Finished
from uc_models.solvers.job import Job, Reporter
from uc_models.solvers.matrix import Matrix, objective_scale

Status, Place = highspy.HighsModelStatus, highspy.HighsBasisStatus
STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit)
# HiGHS passes a start at once, or tries to mend its outputs and reports how that went.
START_VERDICT = re.compile(
    r"(?P<taken>Assessing feasibility of MIP solution.*: feasible|Model status +: Optimal)"
    r"|Model status +: "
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
    """An optimal solution of an LP."""

    values: Floats
    duals: Floats
    objective: float


def load(matrix: Matrix, **options: object) -> Any:
    """A new Highs object that holds the matrix. A reused one would start from its last solution."""
    highs = highspy.Highs()
    defaults = {"log_to_console": False, "threads": 1}
    options.setdefault("user_objective_scale", objective_scale(matrix.cost))
    for name, value in (defaults | options).items():
        require_ok(highs.setOptionValue(name, value), f"the option {name} = {value}")
    status = highs.passModel(
        *(len(matrix.cost), len(matrix.row_lower), len(matrix.entries)),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), matrix.offset),
        *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(matrix.row_starts, matrix.columns, matrix.entries, matrix.integer),
    )
    require_ok(status, "the model, which holds a number that is too large")
    if not np.isfinite(matrix.entries.sum() + matrix.cost.sum() + matrix.offset):
        raise SolverError("the model holds a coefficient that is no number")  # HiGHS takes NaN.
    return highs


def require_ok(status: Any, what: str) -> None:
    """Raise an error if HiGHS refused a call. It would go on as if there had been none."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}")


def solve_lp(matrix: Matrix, **options: object) -> LpSolution | None:
    """The LP's optimum, or None where HiGHS finds none."""
    return run_lp(load(matrix, output_flag=False, **options))


def run_lp(highs: Any, *, or_cut_off: bool = False) -> LpSolution | None:
    """Run a loaded LP within the deadline.

    With `or_cut_off`, reaching the objective bound counts too.
    """
    # A thread has a HiGHS scheduler of its own, and leaves this one free to hear Ctrl-C.
    stop, done = threading.Event(), threading.Event()

    def run() -> None:
        try:
            highs.run()
        finally:
            done.set()

    # Presolve hears no interrupt, but minds the limit, which counts from the object's first run.
    limit = highs.getRunTime() + max(deadline.seconds_left(), 0.05)
    require_ok(highs.setOptionValue("time_limit", limit), "the time limit")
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
    if highs.getModelStatus() == Status.kTimeLimit:
        raise deadline.OutOfTime
    if highs.getModelStatus() not in (Status.kOptimal, *[Status.kObjectiveBound] * or_cut_off):
        return None
    found = highs.getSolution()
    return LpSolution(
        np.array(found.col_value), np.array(found.row_dual), highs.getObjectiveValue()
    )


def solve(job: Job, report: Reporter) -> Finished:
    """Solve the job with HiGHS, and report what it finds."""
    request = job.request
    options: dict[str, object] = {
        "mip_rel_gap": request.gap,
        "mip_abs_gap": 0.0,
        "user_objective_scale": 0,  # The runner has scaled the costs, for every solver.
        "random_seed": request.seed,
        "threads": request.threads,
        **({} if request.nodes is None else {"mip_max_nodes": request.nodes}),
        **EFFORTS[request.effort],
    }
    highs = load(job.matrix, **options)

    # HiGHS completes a partial start with a restricted MIP, and reports that MIP's bound as if it
    # were the problem's. The callback cannot tell the two apart, so only the last bound counts.
    completes_start = job.start is not None and not job.start_is_integral

    def on_pause(event: Any) -> None:
        if not completes_start:
            report.bound(event.data_out.mip_dual_bound)
        event.interrupt(report.stop.is_set())

    highs.cbLogging.subscribe(lambda event: report.log(event.message, START_VERDICT))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: report.incumbent(event.data_out.mip_solution)
    )
    highs.cbMipInterrupt.subscribe(on_pause)
    if job.start is not None:
        columns, values = job.known_start()
        if highs.setSolution(len(columns), columns, values) == highspy.HighsStatus.kError:
            report.verdict(False)  # A value lies outside its bounds.
    require_ok(highs.setOptionValue("time_limit", job.seconds), "the time limit")
    highs.run()  # The model's status tells of an error here.

    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        report.incumbent(highs.getSolution().col_value)
    if status == Status.kInfeasible:
        return Finished("infeasible")
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        return Finished("unbounded")
    if status != Status.kOptimal and status not in STOPPED:
        return Finished("failed", highs.modelStatusToString(status))
    if job.matrix.integer.any():
        report.bound(info.mip_dual_bound, last=True)
    elif status == Status.kOptimal:
        report.bound(info.objective_function_value, last=True)
    return Finished("solved" if status == Status.kOptimal else "stopped")
