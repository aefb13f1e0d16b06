"""The fuel that a schedule burns, the CO2 that it emits, and what it takes of each budget."""

from typing import Any

import numpy as np

from uc_models.data import curves
from uc_models.data.network import Port
from uc_models.data.problem import Problem, hours_of, members_of, things_of
from uc_models.data.provisions import Budget, OutputLimit
from uc_models.data.schedule import Schedule, by_row, by_unit, hours_in_state
from uc_models.data.values import Flags, Floats, Ints

FUELS = ("fuel", "second_fuel")


def starts(problem: Problem, commitment: Ints) -> Ints:
    return np.maximum(switches(problem, commitment), 0)


def switches(problem: Problem, commitment: Ints) -> Ints:
    before = (by_unit(problem, "initial_state") > 0).astype(int)
    return np.diff(commitment, axis=1, prepend=before)


def start_fuel_burnt(problem: Problem, commitment: Ints) -> Floats:
    """By unit and period, with what a cold start takes on top."""
    each = by_unit(problem, "start_fuel") + np.zeros(commitment.shape)
    if cold := [row for row, unit in enumerate(problem.units) if unit.cold_start_fuel]:
        hours_off = hours_in_state(problem, commitment)[:, :-1]
        for row in cold:
            lags, fuel = np.array(problem.units[row].cold_start_fuel).T
            each[row] += np.append(0, fuel)[np.searchsorted(lags, hours_off[row] + 1e-6)]
    return starts(problem, commitment) * each


def fuel_burnt(problem: Problem, schedule: Schedule) -> Floats:
    """By unit and period, of both its fuels, and for starts too."""
    burnt = start_fuel_burnt(problem, schedule.commitment)
    for row, unit in enumerate(problem.units):
        if unit.fuel_curve:
            hourly = curves.evaluate(unit.fuel_curve, schedule.power[row])
            burnt[row] += hours_of(problem) * hourly * schedule.commitment[row]
    return burnt


def co2_per_fuel(problem: Problem, which: str = "fuel") -> Floats:
    """By unit, for its "fuel" or its "second_fuel"."""
    content = {fuel.name: fuel.co2 for fuel in problem.fuels}
    return np.array([content.get(getattr(unit, which) or "", 0.0) for unit in problem.units])


def by_fuel(problem: Problem, schedule: Schedule) -> tuple[Floats, Floats]:
    """By unit and period, what it burns of its first fuel, and of its second."""
    second = by_row(schedule, schedule.second_fuel_burnt)
    return fuel_burnt(problem, schedule) - second, second


def co2_emitted(problem: Problem, schedule: Schedule) -> Floats:
    """Tonnes, by unit and period."""
    direct = hours_of(problem) * schedule.power * by_unit(problem, "co2_rate")
    contents = (co2_per_fuel(problem, which)[:, None] for which in FUELS)
    return sum(
        (x * burnt for x, burnt in zip(contents, by_fuel(problem, schedule), strict=True)), direct
    )


def fuel_and_co2(problem: Problem, schedule: Schedule | None) -> dict[str, Any]:
    """As a result has them: by the name of each unit that could have any."""
    burns = np.array([bool(unit.fuel_curve or unit.start_fuel) for unit in problem.units], bool)
    emits = (burns & (co2_per_fuel(problem) + co2_per_fuel(problem, FUELS[1]) > 0)) | (
        by_unit(problem, "co2_rate")[:, 0] > 0
    )
    found = {}
    for key, chosen, amounts in (("fuel_burnt", burns, fuel_burnt), ("co2", emits, co2_emitted)):
        if schedule and chosen.any():
            named = zip(problem.unit_names, amounts(problem, schedule), chosen, strict=True)
            found[key] = {name: series for name, series, has_any in named if has_any}
    return found


def budget_weights(problem: Problem, budget: Budget) -> tuple[Floats, Floats, Floats]:
    """By unit, what a budget counts of each MWh, and of each unit of its first and second fuel."""
    names = members_of(problem, budget)
    named = set(problem.unit_names if budget.members is None else budget.members)
    first = np.array([unit.name in names for unit in problem.units], dtype=float)
    second = np.array([bool(named & {x.name, x.second_fuel}) for x in problem.units], dtype=float)
    if budget.quantity == "co2":
        direct = first * by_unit(problem, "co2_rate")[:, 0]
        return direct, first * co2_per_fuel(problem), second * co2_per_fuel(problem, FUELS[1])
    return (
        (first, 0 * first, 0 * first) if budget.quantity == "energy" else (0 * first, first, second)
    )


def budget_uses(problem: Problem, schedule: Schedule) -> list[float]:
    """For each budget. The schedule may cover only the first periods."""
    if not problem.budgets:
        return []
    hours, uses = hours_of(problem), []
    counts_fuel = any(budget.quantity != "energy" for budget in problem.budgets)
    amounts = [hours * schedule.power, *(by_fuel(problem, schedule) if counts_fuel else ())]
    for budget in problem.budgets:
        used = sum(
            x @ each for x, each in zip(budget_weights(problem, budget), amounts, strict=False)
        )
        members = np.isin(problem.renewable_names, list(members_of(problem, budget)))
        used = used + hours * schedule.renewable_power[members].sum(axis=0)
        uses.append(float(used[budget.span].sum()))
    return uses


def regulating(problem: Problem, schedule: Schedule) -> Flags:
    """By unit and period: whether it is said to regulate, or holds a regulation product."""
    held = (
        schedule.reserve_held.get(each.name, {}) for each in problem.reserves if each.regulation
    )
    shares = sum((by_row(schedule, each) for each in held), np.zeros(schedule.power.shape))
    return (by_row(schedule, schedule.regulating) > 0.5) | (shares > 1e-3)


def upward_reserve_needed(problem: Problem, schedule: Schedule) -> Floats:
    """By period, `reserve_up` and, where any is asked, the output on trajectories."""
    asked = problem.reserve_up
    return asked + sum(schedule.trajectory_power.values()) * (asked > 0)


def port_power(problem: Problem, schedule: Schedule) -> list[tuple[Port, Floats]]:
    """Each port, with the MW that it gives its bus by period."""
    power = dict(zip(schedule.units, schedule.power, strict=True))
    return [
        (port, port.efficiency * (power[port.unit] if port.unit else schedule.flow[port.link]))
        for port in things_of(problem, "ports")
    ]


def beyond_limit(limit: OutputLimit, schedule: Schedule) -> Floats:
    """By period, the MW by which the weighted sum lies outside its limits."""
    outputs = dict(
        zip(
            schedule.units,
            schedule.power + by_row(schedule, schedule.trajectory_power),
            strict=True,
        )
    )
    outputs |= dict(zip(schedule.renewables, schedule.renewable_power, strict=True))
    outputs |= {x: mw - schedule.storage_charge[x] for x, mw in schedule.storage_discharge.items()}
    total = np.sum([weight * outputs[name] for name, weight in dict(limit.weights).items()], axis=0)
    least, most = (
        sign * np.inf if x is None else x for sign, x in ((-1, limit.least), (1, limit.most))
    )
    return np.abs(total - np.clip(total, least, most))


def overrun(budget: Budget, used: float) -> float:
    """How far the use lies outside the budget's limits."""
    above = 0 if budget.most is None else used - budget.most
    return max(above, 0 if budget.least is None else budget.least - used, 0)
