"""The fuel that a schedule burns, the CO2 that it emits, and what it takes of each budget."""

from typing import Any

import numpy as np

from uc_models.data import curves
from uc_models.data.problem import Problem, members_of
from uc_models.data.provisions import Budget
from uc_models.data.schedule import Schedule, by_unit
from uc_models.data.values import Floats, Ints


def starts(problem: Problem, commitment: Ints) -> Ints:
    return np.maximum(switches(problem, commitment), 0)


def switches(problem: Problem, commitment: Ints) -> Ints:
    before = (by_unit(problem, "initial_state") > 0).astype(int)
    return np.diff(commitment, axis=1, prepend=before)


def fuel_burnt(problem: Problem, schedule: Schedule) -> Floats:
    """By unit and period, for starts too."""
    burnt = starts(problem, schedule.commitment) * by_unit(problem, "start_fuel")
    for row, unit in enumerate(problem.units):
        if unit.fuel_curve:
            hourly = curves.evaluate(unit.fuel_curve, schedule.power[row])
            burnt[row] += problem.period_hours * hourly * schedule.commitment[row]
    return burnt


def co2_per_fuel(problem: Problem) -> Floats:
    """By unit."""
    content = {fuel.name: fuel.co2 for fuel in problem.fuels}
    return np.array([content.get(unit.fuel or "", 0.0) for unit in problem.units])


def co2_emitted(problem: Problem, schedule: Schedule) -> Floats:
    """Tonnes, by unit and period."""
    direct = problem.period_hours * schedule.power * by_unit(problem, "co2_rate")
    return direct + co2_per_fuel(problem)[:, None] * fuel_burnt(problem, schedule)


def fuel_and_co2(problem: Problem, schedule: Schedule | None) -> dict[str, Any]:
    """As a result has them: by the name of each unit that could have any."""
    burns = np.array([bool(unit.fuel_curve or unit.start_fuel) for unit in problem.units], bool)
    emits = (burns & (co2_per_fuel(problem) > 0)) | (by_unit(problem, "co2_rate")[:, 0] > 0)
    found = {}
    for key, chosen, amounts in (("fuel_burnt", burns, fuel_burnt), ("co2", emits, co2_emitted)):
        if schedule and chosen.any():
            named = zip(problem.unit_names, amounts(problem, schedule), chosen, strict=True)
            found[key] = {name: series for name, series, has_any in named if has_any}
    return found


def budget_uses(problem: Problem, schedule: Schedule) -> list[float]:
    """For each budget. The schedule may cover only the first periods."""
    if not problem.budgets:
        return []
    energy = problem.period_hours * np.vstack([schedule.power, schedule.renewable_power])
    asked = {budget.quantity for budget in problem.budgets}
    ways = {"fuel": fuel_burnt, "co2": co2_emitted}
    amounts = {"energy": energy} | {
        k: way(problem, schedule) for k, way in ways.items() if k in asked
    }
    row_of = {name: row for row, name in enumerate(problem.unit_names + problem.renewable_names)}
    return [
        float(
            amounts[each.quantity][
                sorted(map(row_of.__getitem__, members_of(problem, each))), each.span
            ].sum()
        )
        for each in problem.budgets
    ]


def overrun(budget: Budget, used: float) -> float:
    """How far the use lies outside the budget's limits."""
    above = 0 if budget.most is None else used - budget.most
    return max(above, 0 if budget.least is None else budget.least - used, 0)
