"""`SolverFactory("uc_hybrid")`: `solve` for an edited model, in Pyomo's own conventions."""

import logging
import math
import shlex
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core import ConcreteModel
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from uc_models.data.errors import InputError, SolverError, did_you_mean
from uc_models.data.result import Result
from uc_models.model.bridge.compiled import UNBOUNDED
from uc_models.model.bridge.duals import Suffixes, suffix_values
from uc_models.runtime.files import PathLike, require_writable
from uc_models.runtime.version import __version__
from uc_models.solvers.runner import copying_log, log_line

log = logging.getLogger(__name__)

OPTIONS = {  # With the names that the solvers have for them
    **dict.fromkeys(("mipgap", "mip_gap", "mip_rel_gap", "rel_gap", "ratiogap"), "gap"),
    **dict.fromkeys(("timelimit", "seconds", "sec"), "time_limit"),
    **dict.fromkeys(("random_seed", "randomseed"), "seed"),
    **{
        name: name for name in ("gap", "time_limit", "solver", "threads", "seed", "start", "prices")
    },
}
NO_EFFECT = (  # These steer Pyomo's files and processes, and none of those is used.
    *("keepfiles", "symbolic_solver_labels", "solnfile", "solver_io", "io_options", "validate"),
    *("file_determinism", "skip_trivial_constraints", "output_fixed_variable_bounds"),
    *("writer_config", "save_results", "use_signal_handling"),
)
SUFFIXES = {"dual", "rc"}


@pyo.SolverFactory.register("uc_hybrid", doc="uc-models: a heuristic start, then the MILP solver")
class HybridSolver:
    """The solver behind `SolverFactory("uc_hybrid")`.

    Options go in `options`, or to `solve`. `results.uc_result` is the full `Result`.
    """

    name = "uc_hybrid"

    def __init__(self, options: dict[str, Any] | None = None, **settings: Any) -> None:
        self.options = Bunch(**(options or {}), **settings)

    def available(self, exception_flag: bool = True) -> bool:
        """It always is, since HiGHS comes with the package."""
        return True

    def license_is_valid(self) -> bool:
        """It needs no licence."""
        return True

    def warm_start_capable(self) -> bool:
        """It makes its own MIP start."""
        return True

    def version(self) -> tuple[int, ...]:
        """The version of uc-models."""
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def __enter__(self) -> "HybridSolver":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def solve(
        self,
        model: ConcreteModel,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        warmstart: bool = True,
        options: dict[str, Any] | None = None,
        **settings: Any,
    ) -> Any:
        """Solve a model from `build_model`, and return Pyomo's results object."""
        from uc_models.drivers.solving import solve  # The one call upward, which the API forces

        given = {**self.options, **(options or {}), **settings}
        logfile, timed = given.pop("logfile", None), given.pop("report_timing", False)
        strict = given.pop("raise_exception_on_nonoptimal_result", False)
        wanted = _wanted_suffixes(model, given.pop("suffixes", None) or ())
        chosen = _chosen_options(given)
        before = [(each, each.value) for each in model.component_data_objects(pyo.Var)]
        with _logging_to(tee, logfile):
            result = solve(model, method="hybrid" if warmstart else "milp", **chosen)
            log_line(f"{result!r}; {result.warm_start!r}")
        results = _as_results(model, result)
        found = suffix_values(model) if wanted and result.schedule else {}
        suffixes = {name: values for name, values in found.items() if name in wanted}
        if load_solutions:
            _fill_suffixes(model, suffixes)
        else:
            if result.schedule:
                _attach_solution(model, results, result, suffixes)
            for variable, value in before:
                variable.set_value(value, skip_validation=True)
        if timed:
            print(f"      {result.seconds:6.2f} seconds required for solver")
        if strict and result.status != "optimal":
            raise SolverError(f"the status is {result.status}. {result.message or ''}".strip())
        return results


def _chosen_options(given: dict[str, Any]) -> dict[str, Any]:
    """As `solve` names them."""
    words = shlex.split(given.pop("options_string", None) or "")
    nested = given.pop("solver_options", None) or {}
    chosen = {}
    for key, value in [*given.items(), *nested.items(), *(w.partition("=")[::2] for w in words)]:
        if key.lower() not in OPTIONS and key not in NO_EFFECT:
            raise InputError(f"uc_hybrid has no option {key!r}{did_you_mean(key, OPTIONS)}")
        if key not in NO_EFFECT and value is not None:
            chosen[OPTIONS[key.lower()]] = _as_number(value) if isinstance(value, str) else value
    return chosen


def _as_number(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


@contextmanager
def _logging_to(tee: bool, logfile: PathLike | None) -> Iterator[None]:
    with ExitStack() as stack:
        if tee:
            stack.enter_context(copying_log(partial(print, flush=True)))
        if logfile:
            require_writable(path := Path(logfile))
            path.resolve().parent.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(path.open("w", encoding="utf-8"))
            stack.enter_context(copying_log(partial(print, file=file, flush=True)))
        yield


def _wanted_suffixes(model: ConcreteModel, asked: Iterable[str]) -> set[str]:
    names = {*asked, *dict(active_import_suffix_generator(model))}
    if others := sorted(names - SUFFIXES - {".*"}):
        log.warning("uc_hybrid fills the suffixes dual and rc, but not %s.", ", ".join(others))
    return SUFFIXES if ".*" in names else names & SUFFIXES


def _fill_suffixes(model: ConcreteModel, suffixes: Suffixes) -> None:
    for name, suffix in active_import_suffix_generator(model):
        if name in SUFFIXES:
            suffix.clear_all_values()  # Those of an earlier solve would mislead.
            suffix.update(suffixes.get(name, ()))


def _as_results(model: ConcreteModel, result: Result) -> Any:
    if result.status == "optimal":
        status, condition = SolverStatus.ok, TerminationCondition.optimal
    elif result.status == "infeasible":
        status, condition = SolverStatus.warning, TerminationCondition.infeasible
    elif result.message == UNBOUNDED:
        status, condition = SolverStatus.warning, TerminationCondition.unbounded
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


def _attach_solution(
    model: ConcreteModel, results: Any, result: Result, suffixes: Suffixes
) -> None:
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
    for variable, cost in suffixes.get("rc", ()):
        if name := symbols.byObject.get(id(variable)):
            solution.variable[name]["Rc"] = cost
    for number, (constraint, dual) in enumerate(suffixes.get("dual", ())):
        symbols.addSymbol(constraint, f"c{number}")
        solution.constraint[f"c{number}"] = {"Dual": dual}
    results.solution.insert(solution)
    results._smap = symbols
