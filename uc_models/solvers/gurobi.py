"""Gurobi, through gurobipy. The job is in plain form."""

import re
from typing import Any

import gurobipy
from gurobipy import GRB

from uc_models.solvers.events import Finished
from uc_models.solvers.job import Job, Reporter
from uc_models.solvers.plain_form import senses_and_limits

START_VERDICT = re.compile(
    r"(?P<taken>Loaded user MIP start|User MIP start produced solution)|MIP start did not produce"
)
SENSES = {"E": GRB.EQUAL, "L": GRB.LESS_EQUAL, "G": GRB.GREATER_EQUAL}
STOPPED = (GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.MEM_LIMIT, GRB.INTERRUPTED, GRB.SUBOPTIMAL)


def solve(job: Job, report: Reporter) -> Finished:
    """Solve the job with Gurobi, and report what it finds."""
    with gurobipy.Model() as model:
        variables, request = _load(model, job), job.request
        model.Params.MIPGap = request.gap
        model.Params.Seed = request.seed
        model.Params.Threads = request.threads
        if request.nodes is not None:
            model.Params.NodeLimit = request.nodes
        model.Params.TimeLimit = job.seconds

        def listen(_: Any, where: int) -> None:
            if where == GRB.Callback.MESSAGE:
                report.log(model.cbGet(GRB.Callback.MSG_STRING), START_VERDICT)
            elif where == GRB.Callback.MIPSOL:
                report.incumbent(model.cbGetSolution(variables))
            elif where == GRB.Callback.MIP:
                report.bound(model.cbGet(GRB.Callback.MIP_OBJBND))

        model.optimize(listen)
        if model.SolCount:
            report.incumbent(model.getAttr("X", variables))
        if model.Status == GRB.INFEASIBLE:
            return Finished("infeasible")
        if model.Status in (GRB.INF_OR_UNBD, GRB.UNBOUNDED):
            return Finished("unbounded")
        if model.Status != GRB.OPTIMAL and model.Status not in STOPPED:
            return Finished("failed", f"it ended with status {model.Status}")
        report.bound(getattr(model, "ObjBound", -GRB.INFINITY), last=True)
        return Finished("solved" if model.Status == GRB.OPTIMAL else "stopped")


def _load(model: Any, job: Job) -> list[Any]:
    matrix = job.matrix
    kinds = [GRB.INTEGER if whole else GRB.CONTINUOUS for whole in matrix.integer]
    variables = model.addMVar(len(kinds), matrix.lower, matrix.upper, matrix.cost, kinds).tolist()
    for (columns, entries), sense, limit in zip(
        matrix.by_row(), *senses_and_limits(matrix), strict=True
    ):
        terms = gurobipy.LinExpr(entries, [variables[column] for column in columns])
        model.addLConstr(terms, SENSES[sense], limit)
    for column, value in zip(*job.known_start(), strict=True):
        variables[column].Start = value
    return variables
