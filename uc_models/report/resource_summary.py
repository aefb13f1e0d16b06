"""Fuels, budgets, stores, flexible load and reserve products, in words."""

from collections.abc import Iterator

import numpy as np

from uc_models.data.problem import Problem, hours_of
from uc_models.data.provisions import Budget
from uc_models.data.result import Prices
from uc_models.data.schedule import Schedule
from uc_models.data.usage import beyond_limit, budget_uses, fuel_and_co2, overrun
from uc_models.data.values import Floats
from uc_models.report.words import (
    Line,
    amount,
    energy_in_periods,
    first_few,
    largest_first,
    spread,
)

# By quantity: what follows an amount, and what a price is for
MEASURES = {"energy": ("MWh", "MWh"), "fuel": ("of fuel", "unit"), "co2": ("t of CO2", "t")}


def describe_resources(
    problem: Problem, schedule: Schedule, prices: Prices | None
) -> Iterator[Line]:
    yield from _fuel_and_co2(problem, schedule)
    yield from _budgets(problem, schedule, prices)
    yield from _storage(problem, schedule)
    hours = hours_of(problem)
    if problem.flexible_loads:
        served = sum((hours * mw).sum() for mw in schedule.flexible_load.values())
        none = np.zeros(problem.periods)
        most = sum((none + hours * each.maximum).sum() for each in problem.flexible_loads)
        yield "Flexible load", f"{amount(served)} MWh served, of {amount(most)}"
    if short := largest_first(schedule.reserve_short.items()):
        texts = [f"{name}: {energy_in_periods(mw, hours)}" for name, mw in short]
        yield "Product short", first_few(texts)
    if passed := largest_first((x.name, beyond_limit(x, schedule)) for x in problem.output_limits):
        texts = [f"{name}: passed by {energy_in_periods(mw, hours)}" for name, mw in passed]
        yield "Output limits", first_few(texts)


def shadow_prices(budget: Budget, prices: Prices | None) -> Floats | None:
    """Over the budget's span. They differ from one window of a rolling run to the next."""
    known = prices is not None and budget.name in prices.budget
    return prices.budget[budget.name][budget.span] if prices and known else None


def broken_by(budget: Budget, used: float) -> float:
    beyond = overrun(budget, used)
    return beyond if beyond > 1e-3 + 1e-7 * used else 0.0  # Less is the solver's tolerance.


def _fuel_and_co2(problem: Problem, schedule: Schedule) -> Iterator[Line]:
    amounts = fuel_and_co2(problem, schedule)
    by_unit, by_fuel = amounts.get("fuel_burnt", {}), dict[str, Floats]()
    for unit in problem.units:
        if unit.fuel and unit.name in by_unit:
            second = schedule.second_fuel_burnt.get(unit.name, 0 * by_unit[unit.name])
            by_fuel[unit.fuel] = by_fuel.get(unit.fuel, 0) + by_unit[unit.name] - second
            if unit.second_fuel:
                by_fuel[unit.second_fuel] = by_fuel.get(unit.second_fuel, 0) + second
    if by_fuel:  # No total: each fuel may have its own unit of measure.
        texts = [f"{name} {amount(each.sum())}" for name, each in largest_first(by_fuel.items())]
        yield "Fuel burnt", first_few(texts, "; ") or "none"
    if "co2" in amounts:
        yield "CO2", f"{amount(sum(each.sum() for each in amounts['co2'].values()))} t"


def _budgets(problem: Problem, schedule: Schedule, prices: Prices | None) -> Iterator[Line]:
    ranked = []
    for budget, used in zip(problem.budgets, budget_uses(problem, schedule), strict=True):
        measure, priced_by = MEASURES[budget.quantity]
        limits = {"at least": budget.least, "at most": budget.most}
        stated = {words: limit for words, limit in limits.items() if limit is not None}
        text = f"{budget.name}: {amount(used)} {measure}, against "
        text += " and ".join(f"{words} {amount(limit)}" for words, limit in stated.items())
        if beyond := broken_by(budget, used):
            text += f", broken by {amount(beyond)}"
        if (worth := shadow_prices(budget, prices)) is not None:
            text += f"; shadow price {spread(worth)} per {priced_by}"
        leeway = min(abs(used - limit) / max(limit, 1e-9) for limit in stated.values())
        ranked.append((not beyond, leeway, text))
    if ranked:
        yield "Budgets", first_few([text for *_, text in sorted(ranked)])


def _storage(problem: Problem, schedule: Schedule) -> Iterator[Line]:
    if problem.storage:
        given, taken, spilt = (
            sum((hours_of(problem) * mw).sum() for mw in series.values())
            for series in (
                schedule.storage_discharge,
                schedule.storage_charge,
                schedule.storage_spill,
            )
        )
        spill = f", {amount(spilt)} spilt" if spilt else ""
        yield "Storage", f"{amount(given)} MWh discharged, {amount(taken)} charged{spill}"
