"""Gurobi, CPLEX, SCIP, CBC and Xpress, through Pyomo. They report once, when they are done."""

import io
import logging
import math
import re
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output

from uc_models import deadline
from uc_models.errors import SolverError
from uc_models.solvers.events import Bound, Finished, Incumbent, Request, StartVerdict
from uc_models.solvers.highs_runner import Events, solver_log

log = logging.getLogger(__name__)
Condition = pyo.TerminationCondition


class Interface(NamedTuple):
    pyomo_name: str
    options: tuple[str, str, str, str | None, str]  # Gap, seconds, seed, threads, nodes
    start_taken: str  # What its log says, as patterns
    start_refused: str


INTERFACES = {
    "gurobi": Interface(
        "gurobi_direct",
        ("MIPGap", "TimeLimit", "Seed", "Threads", "NodeLimit"),
        r"Loaded user MIP start|User MIP start produced solution",
        r"MIP start did not produce|MIP start violates",
    ),
    "cplex": Interface(
        "cplex_direct",
        ("mip_tolerances_mipgap", "timelimit", "randomseed", "threads", "mip_limits_nodes"),
        r"MIP start '.*' defined (initial )?solution|[1-9]\d* of \d+ MIP starts provided solutions",
        r"No solution found from \d+ MIP start",
    ),
    "scip": Interface(
        "scip_direct",
        ("limits/gap", "limits/time", "randomization/randomseedshift", None, "limits/nodes"),
        r"[1-9]\d*/\d+ feasible solutions? given|found by completesol|completesol heuristic",
        r"solutions? given by solution candidate storage (is|are) infeasible",
    ),
    "cbc": Interface(
        "cbc",
        ("ratioGap", "seconds", "randomCbcSeed", None, "maxNodes"),
        r"MIPStart provided solution with cost",
        r"mipstart values could not be used",
    ),
    "xpress": Interface(
        "xpress_direct",
        ("miprelstop", "timelimit", "randomseed", "threads", "maxnode"),
        r"User solution \(.*\) (accepted|feasible)|(?m:^\s*U\s+[-\d])",
        r"User solution \(.*\) (rejected|infeasible|dropped)",
    ),
}


def solve_with(solver: str, model: Any, request: Request, warm: bool) -> Events:
    deadline.check()
    interface = INTERFACES[solver]
    output = io.StringIO()
    try:
        with LoggingIntercept(output, "pyomo"), capture_output(output, capture_fd=True):
            results = _call(solver, model, request, warm)
            found = _load(model, results)
    except Exception as error:  # Each solver has error classes of its own.
        raise SolverError(f"{solver} failed: {' '.join(str(error).split()):.300}") from error
    finally:
        solver_log.debug("%s", output.getvalue())

    if warm and re.search(interface.start_taken, output.getvalue()):
        yield StartVerdict(True)
    elif warm and re.search(interface.start_refused, output.getvalue()):
        yield StartVerdict(False)
    if found:
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        yield Incumbent(pyo.value(objective, exception=False) or 0.0)
    condition = results.solver.termination_condition
    if condition in (Condition.infeasible, Condition.infeasibleOrUnbounded, Condition.unbounded):
        yield Finished("infeasible" if condition == Condition.infeasible else "unbounded")
        return
    if condition in (Condition.error, Condition.licensingProblems) and not found:
        raise SolverError(f"{solver} failed: {' '.join(output.getvalue().split())[-300:]}")
    yield Bound(_cbc_bound(output.getvalue()) if solver == "cbc" else _bound(results))
    yield Finished("solved" if condition == Condition.optimal else "stopped")


def _call(solver: str, model: Any, request: Request, warm: bool) -> Any:
    interface, seconds = INTERFACES[solver], deadline.seconds_left()
    driver = pyo.SolverFactory(interface.pyomo_name)
    seed = request.seed + (solver == "cbc")  # CBC takes a seed of 0 from the clock.
    limit = max(seconds, 0.1) if math.isfinite(seconds) else None
    values = (request.gap, limit, seed, request.threads, request.nodes)
    options: dict[str, Any] = {
        k: v for k, v in zip(interface.options, values, strict=True) if k and v is not None
    }
    starting = {}
    if solver == "scip":
        driver.config.warmstart_discrete_vars = warm
    elif warm and driver.warm_start_capable():
        starting["warmstart"] = True
    elif warm:
        log.warning("Pyomo's interface to %s takes no start here, so it solves cold.", solver)
    if solver == "cbc":
        options["timeMode"] = "elapsed"
    return driver.solve(model, options=options, tee=True, load_solutions=False, **starting)


def _load(model: Any, results: Any) -> bool:
    """At a limit some solvers hand back a fractional point, which is no solution."""
    if not len(results.solution) or results.solver.termination_condition in (
        Condition.infeasible,
        Condition.intermediateNonInteger,
    ):
        return False
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    whole = [each.value for each in model.component_data_objects(pyo.Var) if each.is_integer()]
    return all(value is not None and abs(value - round(value)) < 1e-3 for value in whole)


def _bound(results: Any) -> float:
    bound = results.problem.lower_bound
    return float(bound) if isinstance(bound, int | float) else -math.inf


def _cbc_bound(output: str) -> float:
    """Pyomo gives CBC's incumbent as its bound whenever CBC stops within the gap."""
    if found := re.search(r"Lower bound:\s+(\S+)", output):
        return float(found[1]) - 5e-4  # It is printed to three decimals.
    finished = re.search(r"Result - Optimal solution found\s+Objective value:\s+(\S+)", output)
    return float(finished[1]) if finished else -math.inf
