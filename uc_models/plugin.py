"""`SolverFactory("uc_hybrid")`: `solve` for an edited model, in Pyomo's own conventions."""

import logging
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from uc_models.errors import InputError, did_you_mean
from uc_models.formulations.plant import Model
from uc_models.result import Result
from uc_models.solvers.highs_runner import solver_log
from uc_models.solving import solve
from uc_models.version import __version__

OPTIONS = {
    **dict.fromkeys(("gap", "mipgap", "mip_gap", "mip_rel_gap", "rel_gap"), "gap"),
    **dict.fromkeys(("time_limit", "timelimit"), "time_limit"),
    **{name: name for name in ("solver", "threads", "seed", "start", "prices")},
}
NO_EFFECT = ("keepfiles", "symbolic_solver_labels", "report_timing")  # No file is written.


@pyo.SolverFactory.register("uc_hybrid", doc="uc-models: a heuristic start, then the MILP solver")
class HybridSolver:
    """Options go in `options`, or to `solve`. `results.uc_result` is the full `Result`."""

    name = "uc_hybrid"

    def __init__(self, options: dict[str, Any] | None = None, **settings: Any) -> None:
        self.options = Bunch(**(options or {}), **settings)

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def __enter__(self) -> "HybridSolver":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def solve(
        self,
        model: Model,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        warmstart: bool = True,
        options: dict[str, Any] | None = None,
        **settings: Any,
    ) -> Any:
        chosen = {}
        for key, value in {**self.options, **(options or {}), **settings}.items():
            if key not in OPTIONS and key not in NO_EFFECT:
                raise InputError(f"uc_hybrid has no option {key!r}{did_you_mean(key, OPTIONS)}")
            if key in OPTIONS and value is not None:
                chosen[OPTIONS[key]] = value
        before = [(each, each.value) for each in model.component_data_objects(pyo.Var)]
        with _echoing(tee):
            result = solve(model, method="hybrid" if warmstart else "milp", **chosen)
            solver_log.debug("%r; %r", result, result.warm_start)
        results = _as_results(model, result)
        if not load_solutions:
            if result.schedule:
                _attach_solution(model, results, result)
            for variable, value in before:
                variable.set_value(value, skip_validation=True)
        return results


@contextmanager
def _echoing(tee: bool) -> Iterator[None]:
    handler, level, propagate = (
        logging.StreamHandler(sys.stdout),
        solver_log.level,
        solver_log.propagate,
    )
    if tee:
        solver_log.addHandler(handler)
        solver_log.setLevel(logging.DEBUG)
        solver_log.propagate = False
    try:
        yield
    finally:
        solver_log.removeHandler(handler)
        solver_log.setLevel(level)
        solver_log.propagate = propagate


def _as_results(model: Model, result: Result) -> Any:
    if result.status == "optimal":
        status, condition = SolverStatus.ok, TerminationCondition.optimal
    elif result.status == "infeasible":
        status, condition = SolverStatus.warning, TerminationCondition.infeasible
    elif result.seconds >= result.options["time_limit"] - 0.1:
        status, condition = SolverStatus.aborted, TerminationCondition.maxTimeLimit
    else:
        status, condition = SolverStatus.aborted, TerminationCondition.other
    results = SolverResults()
    results.solver.name = HybridSolver.name
    results.solver.status, results.solver.termination_condition = status, condition
    results.solver.termination_message = result.message
    results.solver.wallclock_time = result.seconds
    results.problem.name, results.problem.sense = model.name, pyo.minimize
    results.problem.lower_bound = -math.inf if result.bound is None else result.bound
    results.problem.upper_bound = math.inf if result.objective is None else result.objective
    results.__dict__["uc_result"] = result
    return results


def _attach_solution(model: Model, results: Any, result: Result) -> None:
    """So that `model.solutions.load_from(results)` works later."""
    solution, symbols = Solution(), SymbolMap()
    solution.gap = result.gap
    solution.status = (
        SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    )
    for number, variable in enumerate(model.component_data_objects(pyo.Var)):
        if not variable.fixed:
            symbols.addSymbol(variable, f"x{number}")
            solution.variable[f"x{number}"] = {"Value": variable.value}
    results.solution.insert(solution)
    results._smap = symbols
