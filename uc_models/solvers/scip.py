"""SCIP, through PySCIPOpt. The job is in plain form."""

import re
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from uc_models.solvers.events import Finished
from uc_models.solvers.job import INFINITE, Job, LogStream, Reporter

START_VERDICT = re.compile(
    r"(?P<taken>[1-9]\d*/\d+ feasible solutions? given|found by completesol)"
    r"|solutions? given by solution candidate storage (is|are) infeasible"
)


def solve(job: Job, report: Reporter) -> Finished:
    """Solve the job with SCIP, and report what it finds."""
    model, request = pyscipopt.Model(), job.request
    variables = _load(model, job)

    def report_incumbent(*_: Any) -> None:
        best = model.getBestSol()
        report.incumbent([model.getSolVal(best, variable) for variable in variables])

    def report_bound(*_: Any) -> None:
        report.bound(model.getDualbound())

    model.attachEventHandlerCallback(report_incumbent, [SCIP_EVENTTYPE.BESTSOLFOUND], "best")
    steps = [SCIP_EVENTTYPE.LPSOLVED, SCIP_EVENTTYPE.NODESOLVED]
    model.attachEventHandlerCallback(report_bound, steps, "bound")
    model.setParams(
        {
            "limits/gap": request.gap,
            "limits/totalnodes": -1 if request.nodes is None else request.nodes,
            "randomization/randomseedshift": request.seed,
            "misc/catchctrlc": False,
            "heuristics/completesol/maxunknownrate": 1.0,
            "limits/time": job.seconds,
        }
    )
    model.redirectOutput()
    log = LogStream(report, START_VERDICT)
    with redirect_stdout(log), redirect_stderr(log):
        model.optimize()

    status = model.getStatus()
    if status in ("infeasible", "unbounded", "inforunbd"):
        return Finished("infeasible" if status == "infeasible" else "unbounded")
    if model.getNSols():
        report_incumbent()
    report.bound(model.getDualbound(), last=True)
    return Finished("solved" if status in ("optimal", "gaplimit") else "stopped")


def _load(model: Any, job: Job) -> list[Any]:
    matrix = job.matrix
    variables = [
        model.addVar(vtype="I" if whole else "C", lb=_finite(low), ub=_finite(high), obj=cost)
        for whole, low, high, cost in zip(
            matrix.integer, matrix.lower, matrix.upper, matrix.cost, strict=True
        )
    ]
    for (columns, entries), low, high in zip(
        matrix.by_row(), matrix.row_lower, matrix.row_upper, strict=True
    ):
        terms = (entry * variables[column] for column, entry in zip(columns, entries, strict=True))
        model.addCons(pyscipopt.ExprCons(pyscipopt.quicksum(terms), _finite(low), _finite(high)))
    if job.start is not None:
        columns, values = job.known_start()
        start = model.createSol() if len(columns) == len(variables) else model.createPartialSol()
        for column, value in zip(columns, values, strict=True):
            model.setSolVal(start, variables[column], value)
        model.addSol(start)
    return variables


def _finite(limit: float) -> float:
    return float(min(max(limit, -INFINITE), INFINITE))
