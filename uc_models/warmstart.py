"""How a schedule becomes a MIP start, and how a solved model gives its schedule back.

A MIP start is a value for every variable, since solvers pass over one that lacks any, or spend
time on completing it. `_start_paper_model` shows what that takes for the paper's equations.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.problem import Problem
from uc_models.data.schedule import Schedule, aligned, hours_in_state
from uc_models.data.usage import starts
from uc_models.data.values import Floats
from uc_models.model.envelope import available
from uc_models.model.milp import Milp, layout_of
from uc_models.model.schedules import from_solver_values, solution_of, without_tolerances
from uc_models.model.system import Solution

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel, Var
    from pyomo.core.base.var import VarData


def set_start(model: ConcreteModel, schedule: Schedule) -> None:
    """Give every variable of a model from `paper_model` or `build_model` its value in a schedule.

    Fixed variables keep their values, and variables that you added are left alone. Then ask your
    solver to use them, as with `solver.solve(model, warmstart=True)`.
    """
    if problem := getattr(model, "uc_problem", None):
        _start_paper_model(model, problem, aligned(problem, schedule))
        return
    layout = layout_of(model)
    solution = solution_of(layout.system, aligned(layout.system.problem, schedule))
    values = start_values(layout.milp, solution).tolist()
    for variable, value in zip(layout.variables, values, strict=True):
        _assign(variable, value)


def _start_paper_model(m: ConcreteModel, problem: Problem, schedule: Schedule) -> None:
    """The schedule gives z and g. The segments and the two costs follow from them."""
    started = starts(problem, schedule.commitment)
    hours_off = hours_in_state(problem, schedule.commitment)
    for row, i in enumerate(schedule.units):
        steps = [(t, m.SC[i, t]) for plant, t in m.IT if plant == i]
        for j in m.J:
            z, g = int(schedule.commitment[row, j - 1]), float(schedule.power[row, j - 1])
            fuel_cost, begin = m.A[i] * z, m.Pmin[i]
            for l in m.L[i]:  # The cost is convex, so the segments fill in their order (eq. 4).
                delta = min(max(g - begin, 0), m.T[i, l] - begin)
                fuel_cost, begin = fuel_cost + m.F[i, l] * delta, m.T[i, l]
                _assign(m.delta[i, j, l], delta)
            reached = (cost for t, cost in steps if t <= hours_off[row, j - 1])
            _assign(m.z[i, j], z)
            _assign(m.g[i, j], g)
            _assign(m.fc[i, j], fuel_cost)  # Eq. 3
            _assign(m.sc[i, j], max(reached) if started[row, j - 1] else 0)  # Eq. 11


def start_values(milp: Milp, solution: Solution) -> Floats:
    """A solution as a value for every column of the whole MILP."""
    values, (on, above, *_) = np.zeros(milp.program.width), solution
    milp.units.assign(values, on, above, available(milp.system.fleet, on, above))
    milp.coupling.assign(values, solution.values)
    return values


def read_schedule(model: ConcreteModel) -> Schedule:
    """The schedule that a solved model's variables hold. Pass it to `check` before you trust it."""
    if getattr(model, "uc_problem", None):
        on, power = (
            [[_value(x[i, j]) for j in model.J] for i in model.I] for x in (model.z, model.g)
        )
        return Schedule(list(model.I), *without_tolerances(np.array(on), np.array(power)))
    layout = layout_of(model)
    milp, variables = layout.milp, layout.variables
    for column in np.append(milp.units.on.column, milp.units.power.column).tolist():
        _value(variables[column])
    # A solver may leave no value in a variable that can only be zero.
    return schedule_in(milp, np.array([variable.value or 0 for variable in variables], dtype=float))


def schedule_in(milp: Milp, values: Floats) -> Schedule:
    """The schedule in a solver's values for the whole MILP."""
    on, power, others = (
        x.value(values) for x in (milp.units.on, milp.units.power, milp.coupling.columns)
    )
    return from_solver_values(milp.system, on, power, others)


def fill_commitment(
    variable: Var,
    schedule: Schedule,
    index: Callable[[str, int], Hashable] = lambda unit, period: (unit, period),
) -> None:
    """Fill the commitment variable of a Pyomo model of your own from a schedule.

    `index` turns a unit's name and a period, counted from 1, into the variable's index.
    """
    values = {
        index(unit, t): on
        for unit, row in zip(schedule.units, schedule.commitment.tolist(), strict=True)
        for t, on in enumerate(row, 1)
    }
    for key in values:
        if key not in variable.index_set():
            raise InputError(f"{variable.name} has no index {key!r}; pass `index` to map to yours")
    for key, on in values.items():
        _assign(variable[key], on)


def _assign(variable: VarData, value: float) -> None:
    """A variable that the user fixed keeps its value."""
    if not variable.fixed:
        variable.set_value(value, skip_validation=True)


def _value(variable: VarData) -> float:
    if variable.value is None:
        raise InputError(f"{variable.name} has no value: solve the model first")
    return float(variable.value)
