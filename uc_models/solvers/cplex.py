"""CPLEX, through its Python package. The job is in plain form."""

import math
import re
from typing import Any

import cplex

from uc_models.solvers.events import Finished
from uc_models.solvers.job import Job, LogStream, Reporter
from uc_models.solvers.plain_form import senses_and_limits

START_VERDICT = re.compile(
    r"(?P<taken>MIP start '.*' defined (initial )?solution|[1-9]\d* of \d+ MIP starts provided)"
    r"|No solution found from \d+ MIP start"
)
# CPLEX's status codes. Each limit has two: with a solution, and without.
SOLVED, INFEASIBLE, UNBOUNDED = (101, 102, 115), (103,), (118, 119)
STOPPED = (104, 105, 106, 107, 108, 111, 112, 113, 114)


class _Listener(cplex.callbacks.MIPInfoCallback):
    report: Reporter
    objective = math.inf

    def __call__(self) -> None:
        if self.has_incumbent() and self.get_incumbent_objective_value() < self.objective:
            self.objective = self.get_incumbent_objective_value()
            self.report.incumbent(self.get_incumbent_values())
        self.report.bound(self.get_best_objective_value())


def solve(job: Job, report: Reporter) -> Finished:
    """Solve the job with CPLEX, and report what it finds."""
    with cplex.Cplex() as model:
        log = LogStream(report, START_VERDICT)
        for stream in ("log", "results", "warning", "error"):
            getattr(model, f"set_{stream}_stream")(log)
        _load(model, job)
        model.register_callback(_Listener).report = report
        settings, request = model.parameters, job.request
        settings.mip.tolerances.mipgap.set(request.gap)
        settings.randomseed.set(request.seed)
        settings.threads.set(request.threads)
        if request.nodes is not None:
            settings.mip.limits.nodes.set(request.nodes)
        settings.timelimit.set(job.seconds)
        model.solve()

        found = model.solution
        status = found.get_status()
        if status in INFEASIBLE + UNBOUNDED:
            return Finished("infeasible" if status in INFEASIBLE else "unbounded")
        if found.is_primal_feasible():
            report.incumbent(found.get_values())
        if status not in SOLVED + STOPPED:
            return Finished("failed", found.get_status_string())
        report.bound(found.MIP.get_best_objective(), last=True)
        return Finished("solved" if status in SOLVED else "stopped")


def _load(model: Any, job: Job) -> None:
    matrix = job.matrix
    model.variables.add(
        obj=matrix.cost.tolist(),
        lb=matrix.lower.clip(min=-cplex.infinity).tolist(),
        ub=matrix.upper.clip(max=cplex.infinity).tolist(),
        types="".join("I" if whole else "C" for whole in matrix.integer),
    )
    senses, limits = senses_and_limits(matrix)
    model.linear_constraints.add(list(map(list, matrix.by_row())), "".join(senses), limits)
    if job.start is not None:
        model.MIP_starts.add(list(job.known_start()), model.MIP_starts.effort_level.auto)
