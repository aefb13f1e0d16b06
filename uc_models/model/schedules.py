"""Between the system's solutions and the schedules that users see."""

from dataclasses import replace
from typing import Any

import numpy as np

from uc_models.data.assets import Storage
from uc_models.data.extensions import STORE_RAMPS, is_set
from uc_models.data.schedule import Schedule
from uc_models.data.values import Floats
from uc_models.model.coupling import Coupling
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal, signal_values
from uc_models.model.system import Solution, System, padded
from uc_models.model.system_lp import SystemLp, prohibitive_price
from uc_models.solvers.highs import solve_lp
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Program


def schedule_of(system: System, solution: Solution) -> Schedule:
    """The schedule that a solution stands for."""
    on, above, values, _ = solution
    return _schedule(system, on, (system.fleet.p_min[:, None] + above) * on, values)


def from_solver_values(system: System, on: Floats, power: Floats, values: Floats) -> Schedule:
    """The schedule that a solver's values stand for."""
    values = np.where(np.abs(values) > 1e-7, values, 0)
    return _schedule(system, *without_tolerances(on, power), values)


def without_tolerances(on: Floats, power: Floats) -> tuple[Floats, Floats]:
    """Take out only a solver's tolerances. Anything larger is left for the checker to find."""
    on = np.where(np.abs(on - np.round(on)) < 1e-3, np.round(on), on)
    return on, np.where((on != 0) | (np.abs(power) > 1e-3), power, 0.0) + 0.0


def _schedule(system: System, on: Any, power: Floats, values: Floats) -> Schedule:
    problem, running = system.problem, on == 1
    above = power - system.fleet.p_min[:, None] * running
    series: dict[str, Any] = {}
    for field, names, linear in system.records:
        found = system.value(linear, running, above, values)
        if names is None:
            series[field] = found
        else:
            series.setdefault(field, {}).update(zip(names, found, strict=True))
    for recorder in system.recorders:
        for field, named in recorder.series(system, running, above, values).items():
            series[field] = series.get(field, {}) | named if isinstance(named, dict) else named
    for store in filter(_cycles_for_free, problem.storage):
        rates = series["storage_charge"], series["storage_discharge"]
        both = np.maximum(np.minimum(*(each[store.name] for each in rates)), 0)
        for each in rates:
            each[store.name] = each[store.name] - both
    for field in ("bus_shed", "bus_surplus", "overload"):
        series[field] = {name: mw for name, mw in series.get(field, {}).items() if mw.any()}
    return Schedule(problem.unit_names, on, power, renewables=problem.renewable_names, **series)


def _cycles_for_free(store: Storage) -> bool:
    """Whether only its net output matters, so that a solver may charge and discharge at once."""
    is_lossless = np.all(store.charge_efficiency * store.discharge_efficiency == 1)
    differs = (store.charge_cost + store.discharge_cost, store.p_charge_min, store.p_discharge_min)
    is_tied = (
        is_set(store, "storage", x) for x in (*STORE_RAMPS, "fixed_charge", "fixed_discharge")
    )
    return bool(is_lossless) and not any(map(np.any, differs)) and not any(is_tied)


def solution_of(system: System, schedule: Schedule) -> Solution:
    """The solution that a schedule stands for.

    The schedule must be aligned. Columns that it does not record get their cheapest values.
    """
    fleet, on = system.fleet, schedule.commitment == 1
    above = np.maximum(fleet.above(schedule), 0) * on
    values = _recorded_values(system, schedule)
    terms = system.terms
    unknown = np.isnan(values)
    unknown[terms.total_columns] = False
    if unknown.any() or system.separator:

        def signal(kind: Signal) -> Linear:
            return Linear(signal_values(fleet, kind, on, above))

        price = prohibitive_price(system)
        coupling = Coupling(system, Program(), signal, held=values, slack_price=price)
        if solved := SystemLp(coupling).solve_with_whole_switches():
            values = coupling.columns.value(solved.values)
    return Solution(on, above, with_totals(system, on, above, np.nan_to_num(values)), np.zeros(0))


def with_ties_broken(system: System, solution: Solution) -> Solution:
    """The solution with each reservoir's spill as late as can be, at the same cost.

    To an LP it is a tie when water is spilt. An operator keeps it until the reservoir is full, and
    a later window may have a use for it.
    """
    on, above, values, _ = solution
    spilling = [pair for pair in system.spills if pair[0].value(values).max() > TINY]
    if not spilling:
        return solution
    held = padded(values, system.program.width)
    held[np.concatenate([each.column for pair in spilling for each in pair])] = np.nan
    program = Program()
    coupling = Coupling(
        system,
        program,
        lambda kind: Linear(signal_values(system.fleet, kind, on, above)),
        held=held,
    )
    free, cost = np.isnan(held), system.terms.cost
    paid = Linear.of_columns(np.arange(free.sum()), free) * cost
    same_cost = paid.sum().reshape(1) == cost[free] @ padded(values, len(held))[free]
    program.add_rows(same_cost, np.arange(1))
    kept = coupling.in_program(Linear.joined([level for _, level in spilling]))
    fullest = solve_lp(replace(program.matrix(), cost=-kept.by_column(1, program.width), offset=0))
    return solution._replace(values=coupling.values(fullest.values)) if fullest else solution


def with_totals(system: System, on: Any, above: Floats, values: Floats) -> Floats:
    """The values, with each column that is a total worked out from its parts."""
    terms = system.terms
    values = np.append(values, np.zeros(len(terms.cost) - len(values)))
    values[terms.total_columns] = 0
    body, low, _ = system.program.rows()
    values[terms.total_columns] = system.value(body.take(terms.total_rows), on, above, values)
    values[terms.total_columns] -= low[terms.total_rows]
    return values


def _recorded_values(system: System, schedule: Schedule) -> Floats:
    """By column, from the series that hold no other; NaN where there is none."""
    low, high, _ = system.program.bounds
    weighted, weights = np.zeros((2, len(low)))
    for field, names, linear in system.records:
        given = getattr(schedule, field)
        if names is not None:
            given = np.array([given.get(name, np.zeros(schedule.periods)) for name in names])
        alone = np.bincount(linear.cell, minlength=linear.constant.size)[linear.cell] == 1
        part = linear.terms(alone & (linear.column >= 0))
        sign = np.sign(part.coef)
        weighted += np.bincount(part.column, sign * part.by_term(given - part.constant), len(low))
        weights += np.bincount(part.column, np.abs(part.coef), len(low))
    unrecorded = np.where(low == high, low, np.nan)
    return np.where(weights > 0, weighted / np.maximum(weights, 1e-300), unrecorded)
