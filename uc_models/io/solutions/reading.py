"""Another solver's solution of an exported model, as a schedule."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from uc_models.checking.checker import check
from uc_models.data.errors import InputError, at
from uc_models.data.problem import Problem, a_problem
from uc_models.data.schedule import Schedule
from uc_models.data.values import Floats
from uc_models.dispatch.economic import dispatch
from uc_models.io.solutions.names import UNIT_COLUMNS, Column, Labeler
from uc_models.io.solutions.parsing import parse_solution
from uc_models.model.compiling import compile_fleet
from uc_models.model.features import describe
from uc_models.model.milp import Milp
from uc_models.model.schedules import from_solver_values, schedule_of
from uc_models.model.system import System
from uc_models.runtime.files import PathLike, read_text
from uc_models.solvers.highs import solve_lp
from uc_models.solvers.program import Program

ROUNDING = 5e-6  # The most that six significant digits take from a value, as a share of it
Values = Mapping[Column, float]


def read_solution(path: PathLike, problem: Problem) -> Schedule:
    """The schedule in a solver's solution of an exported model. `check` it before you trust it."""
    a_problem(problem)
    with at(path):
        found, rounded = parse_solution(read_text(Path(path)))
        if not any(name.startswith(("on(", "power(", "renewable(", "shed(")) for name in found):
            raise InputError("it holds no solution of a model that `export` wrote")
        system = describe(compile_fleet(problem), for_pyomo=True)
        labels = Labeler(system).own
        _require_known_columns(found, set(labels.values()), system)
        # Solvers may leave zeros out.
        values = {column: found.get(label, 0.0) for column, label in labels.items()}
        if not any(n.startswith(("power(", "renewable(", "shed(", "thermal(")) for n in found):
            return _dispatched(system, values)
        schedule = from_solver_values(system, *_as_arrays(system, values))
        if rounded and check(problem, schedule) and (exact := _before_rounding(system, values)):
            return from_solver_values(system, *_as_arrays(system, exact))
        return schedule


def _require_known_columns(found: Mapping[str, float], known: set[str], system: System) -> None:
    in_use = {name.partition("(")[0] for name, value in found.items() if value}
    recorded = in_use & {field for field, *_ in system.records}
    for name in (name for name in found if name not in known):
        component = name.partition("(")[0]
        # Release 0.2 told clashing names apart by their order, with a number after the bracket.
        if component in recorded and not name.endswith(")"):
            raise InputError(f"it is not clear whose column {name} is: export the model again")
        if component in UNIT_COLUMNS:
            raise InputError(f"it is the solution of another problem: this one has no {name}")


def _columns(program: Program) -> list[Column]:
    return [(block.name, index) for block in program.column_blocks for index in block.indices()]


def _as_arrays(system: System, values: Values) -> tuple[Floats, Floats, Floats]:
    """The commitment, the power, and the values of the system's own columns."""
    units = system.problem.unit_names
    on, power = (
        np.array([[values[name, (unit, t)] for t in system.periods] for unit in units])
        for name in UNIT_COLUMNS
    )
    return on, power, np.array([values[column] for column in _columns(system.program)])


def _dispatched(system: System, values: Values) -> Schedule:
    """Solvers write their own starts with the integer variables alone."""
    on, _, switches = _as_arrays(system, values)
    idle = from_solver_values(system, on, on * system.fleet.p_min[:, None], switches)
    solution = dispatch(system, idle.commitment == 1, switches=switches).solution
    return schedule_of(system, solution) if solution else idle


def _before_rounding(system: System, values: Values) -> Values | None:
    """Values that keep the model's rows and round to those printed, if there are any.

    Six digits of some thousand MW miss the balance by more than the checker allows.
    """
    program = Milp(system, "tight", named=True).program
    columns, matrix = _columns(program), program.matrix()
    printed = np.array([values.get(column, np.nan) for column in columns])
    slack = np.where(matrix.integer, 0, ROUNDING * np.abs(printed) + 1e-7)
    lower, upper = np.fmax(matrix.lower, printed - slack), np.fmin(matrix.upper, printed + slack)
    if (lower > upper).any():
        return None
    solved = solve_lp(replace(matrix.relaxed(), lower=lower, upper=upper))
    return dict(zip(columns, solved.values.tolist(), strict=True)) if solved else None
