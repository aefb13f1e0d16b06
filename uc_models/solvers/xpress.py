"""Xpress, through its Python package. The job is in plain form."""

import warnings
from typing import Any

import numpy as np
import xpress
from xpress import SolStatus, SolveStatus

from uc_models.solvers.events import Finished
from uc_models.solvers.job import Job, Reporter
from uc_models.solvers.plain_form import senses_and_limits

START_TAKEN = (1, 2, 3)  # As it was, with its integers fixed, or after a search near it


def solve(job: Job, report: Reporter) -> Finished:
    """Solve the job with Xpress, and report what it finds."""
    with warnings.catch_warnings(action="ignore"):  # That the licence is the community's
        model = xpress.problem()
    model.addMessageCallback(lambda _, __, text, kind: report.log(text or ""))
    _load(model, job)

    def report_bound(problem: Any, _: None) -> None:
        report.bound(problem.attributes.bestbound)

    def report_and_cut_on(problem: Any, _: None) -> int:
        report_bound(problem, None)
        return 0

    model.addCutlogCallback(report_and_cut_on)
    model.addMiplogCallback(report_bound)
    model.addIntsolCallback(lambda problem, _: report.incumbent(problem.getCallbackSolution()))
    model.addUserSolNotifyCallback(lambda _, __, name, fate: report.verdict(fate in START_TAKEN))
    settings, request = model.controls, job.request
    settings.miprelstop = request.gap
    # Or else it passes over solutions that are up to 0.01% better, and proves no less than that.
    settings.miprelcutoff = settings.mipaddcutoff = 0
    settings.randomseed = request.seed
    settings.threads = request.threads
    if request.nodes is not None:
        settings.maxnode = request.nodes
    settings.timelimit = job.seconds
    ending, found = model.optimize()

    if found in (SolStatus.OPTIMAL, SolStatus.FEASIBLE):
        report.incumbent(model.getSolution())
    if ending not in (SolveStatus.COMPLETED, SolveStatus.STOPPED):
        return Finished("failed", model.getLastError())
    if found in (SolStatus.INFEASIBLE, SolStatus.UNBOUNDED):
        return Finished("infeasible" if found == SolStatus.INFEASIBLE else "unbounded")
    report.bound(model.attributes.bestbound, last=True)
    within_gap = model.attributes.stopstatus == xpress.StopType.MIPGAP
    return Finished("solved" if ending == SolveStatus.COMPLETED or within_gap else "stopped")


def _load(model: Any, job: Job) -> None:
    matrix = job.matrix
    senses, limits = senses_and_limits(matrix)
    starts, rows, entries = matrix.by_column()
    whole = np.flatnonzero(matrix.integer)
    model.loadMIP(
        rowtype=senses,
        rhs=limits,
        objcoef=matrix.cost,
        start=starts,
        rowind=rows,
        rowcoef=entries,
        lb=matrix.lower.clip(min=-xpress.infinity),
        ub=matrix.upper.clip(max=xpress.infinity),
        coltype=["I"] * len(whole),
        entind=whole,
    )
    if job.start is not None:
        columns, values = job.known_start()
        model.addMipSol(values, columns, "start")
