"""What a schedule really costs."""

from typing import Any, NamedTuple

import numpy as np

from uc_models.data import curves
from uc_models.data.figures import Figure
from uc_models.data.problem import Problem, hours_of
from uc_models.data.schedule import Schedule, by_row, by_unit, hours_in_state
from uc_models.data.unit import Unit
from uc_models.data.usage import (
    beyond_limit,
    budget_uses,
    co2_emitted,
    co2_per_fuel,
    overrun,
    regulating,
    start_fuel_burnt,
    starts,
    switches,
)
from uc_models.data.values import Floats, Ints


class Costs(NamedTuple):
    """The parts of a schedule's cost, which add up to the whole."""

    fuel: float  # Of running: the units' cost curves, and the fuel that their heat rates burn
    co2: float  # At the CO2 price, from starts too
    variable: float  # The units' `variable_cost`, and what they ask for holding reserves
    starts: float  # With their fuel, and with shutdowns
    penalties: float  # For shed load, surplus, missing reserve, overloads and broken budgets
    others: float  # Of renewables, stores and links, less the value of flexible load


class UnitCosts(NamedTuple):
    """The first four parts of `Costs`, each by unit and period."""

    fuel: Floats
    co2: Floats
    variable: Floats
    starts: Floats


def true_costs(problem: Problem, schedule: Schedule) -> Costs:
    fuel, co2, variable, starting = (float(each.sum()) for each in unit_costs(problem, schedule))
    penalties = sum(float(each.sum()) for each in penalty_costs(problem, schedule).values())
    others = sum((float(each.sum()) for each in other_costs(problem, schedule).values()), 0.0)
    return Costs(fuel, co2, variable, starting, penalties, others)


def unit_costs(problem: Problem, schedule: Schedule) -> UnitCosts:
    fuel, variable = np.zeros((2, *schedule.power.shape))
    price = _prices_paid(problem)
    for row in np.flatnonzero(schedule.commitment.any(axis=1)):
        unit, mw = problem.units[row], schedule.power[row]
        hours_on = hours_of(problem) * schedule.commitment[row]
        hourly = fuel_per_hour(unit, mw)
        if unit.fuel_curve:
            hourly = hourly + price[row] * curves.evaluate(unit.fuel_curve, mw)
        fuel[row] = hourly * hours_on
        if unit.variable_cost is not None:
            variable[row] = unit.variable_cost * mw * hours_on
    if schedule.second_fuel_burnt:
        second, dearer = (
            by_row(schedule, schedule.second_fuel_burnt),
            _prices_paid(problem, "second_fuel"),
        )
        for row in np.flatnonzero(second.any(axis=1)):
            fuel[row] += (dearer[row] - price[row]) * second[row]
    if problem.reserve_offers:
        variable += by_row(schedule, _offer_costs(problem, schedule))
    if any(each.regulation for each in problem.reserves):
        for k, periods in enumerate(regulating(problem, schedule)):
            variable[k] += hours_of(problem) * problem.units[k].regulation_cost * periods
    co2 = co2_emitted(problem, schedule) * problem.co2_price
    return UnitCosts(fuel, co2, variable, _start_costs(problem, schedule.commitment, price))


def fuel_per_hour(unit: Unit, power: Floats) -> Floats:
    """Eq. 2 where the unit has a quadratic curve, else its piecewise curve, else nothing."""
    if unit.quadratic is not None:
        a, b, c = unit.quadratic
        return a + b * power + c * power**2
    if curves.varies(unit.cost_curve):
        return curves.evaluate_by_period(*curves.by_period(unit.cost_curve), power)
    return curves.evaluate(unit.cost_curve or [(0, 0)], power)


def _offer_costs(problem: Problem, schedule: Schedule) -> dict[str, Floats]:
    """By member and period, what its reserve offers ask for what it holds."""
    costs: dict[str, Floats] = {}
    for offer in problem.reserve_offers:
        held = schedule.reserve_held.get(offer.reserve, {}).get(offer.member)
        costs[offer.member] = costs.get(offer.member, 0) + _paid(problem, (offer.price, held))
    return costs


def _prices_paid(problem: Problem, which: str = "fuel") -> list[Figure]:
    """By unit, the price of its "fuel" or "second_fuel": its own, or else the fuel's."""
    listed = {fuel.name: fuel.price for fuel in problem.fuels}
    pairs = ((getattr(unit, which), getattr(unit, f"{which}_price")) for unit in problem.units)
    return [listed.get(name or "", 0.0) if own is None else own for name, own in pairs]


def prices_with_co2(problem: Problem, which: str = "fuel") -> list[Figure]:
    """By unit: what its "fuel" or "second_fuel" costs, with the CO2 from it."""
    pairs = zip(_prices_paid(problem, which), co2_per_fuel(problem, which).tolist(), strict=True)
    return [price + co2 * problem.co2_price if co2 else price for price, co2 in pairs]


def fuel_prices(problem: Problem) -> list[Figure]:
    """By unit: what the cheaper of its fuels costs, with the CO2 from it."""
    prices = zip(
        problem.units,
        prices_with_co2(problem),
        prices_with_co2(problem, "second_fuel"),
        strict=True,
    )
    return [
        np.minimum(first, second)
        if unit.second_fuel
        else first
        if unit.fuel_curve or unit.start_fuel
        else 0.0
        for unit, first, second in prices
    ]


def cost_per_mwh(problem: Problem, unit: Unit) -> Figure:
    """On top of its curve and its fuel."""
    emitting = unit.co2_rate * problem.co2_price if unit.co2_rate else 0.0
    return emitting + (0.0 if unit.variable_cost is None else unit.variable_cost)


def _start_costs(problem: Problem, commitment: Ints, fuel_price: list[Figure]) -> Floats:
    hours_off = hours_in_state(problem, commitment)
    totals = (switches(problem, commitment) < 0) * by_unit(problem, "shutdown_cost")
    for row, t in np.argwhere(starts(problem, commitment)).tolist():
        unit = problem.units[row]
        reached = [cost for lag, cost in unit.start_steps if lag <= hours_off[row, t] + 1e-6]
        totals[row, t] += reached[-1] if reached else unit.start_steps[0][1]
    burnt = start_fuel_burnt(problem, commitment)
    for row in np.flatnonzero(burnt.any(axis=1)).tolist():
        totals[row] += burnt[row] * fuel_price[row]
    return totals


def penalty_costs(problem: Problem, schedule: Schedule) -> dict[str, Floats]:
    """By kind of miss and by period. A broken budget is paid for in its last period."""
    missing_reserve = schedule.reserve_shortfall + schedule.reserve_down_shortfall
    products = [(x.shortfall_price, schedule.reserve_short.get(x.name)) for x in problem.reserves]
    network = problem.network if schedule.overload else None
    limits: list[Any] = [*network.lines, *network.interfaces] if network else []
    priced: dict[str, list[Any]] = {
        "shed load": [(problem.shed_price, schedule.shed)],
        "surplus": [(problem.surplus_price, schedule.surplus)],
        "reserve shortfall": [(problem.reserve_shortfall_price, missing_reserve), *products],
        "overload": [(each.overload_price, schedule.overload.get(each.name)) for each in limits],
    }
    if soft := [each for each in problem.output_limits if each.violation_price is not None]:
        priced["output limit"] = [(x.violation_price, beyond_limit(x, schedule)) for x in soft]
    overruns = np.zeros(problem.periods)
    for budget, used in zip(problem.budgets, budget_uses(problem, schedule), strict=True):
        overruns[(budget.last_period or 0) - 1] += (budget.price or 0) * overrun(budget, used)
    return {k: _paid(problem, *each) for k, each in priced.items()} | {"budget overrun": overruns}


def other_costs(problem: Problem, schedule: Schedule) -> dict[tuple[str, str], Floats]:
    """By kind and name, the cost in each period of all that is no unit and no penalty."""
    priced: dict[tuple[str, str], list[Any]] = {}
    for plant, mw in zip(problem.renewables, schedule.renewable_power, strict=True):
        priced["renewable", plant.name] = [(plant.cost, mw)]
    for load in problem.flexible_loads:
        priced["flexible load", load.name] = [(-load.value, schedule.flexible_load[load.name])]
    for store in problem.storage:
        priced["store", store.name] = [
            (getattr(store, f"{kind}_cost"), getattr(schedule, f"storage_{kind}").get(store.name))
            for kind in ("charge", "discharge", "spill", "level")
        ]
    for link in problem.network.links if problem.network else ():
        flow = schedule.flow[link.name]
        sent = flow if link.signed else np.maximum(flow, -flow / link.efficiency)
        priced["link", link.name] = [(link.cost, sent)]
    offers, holds = _offer_costs(problem, schedule), ("renewable", "store")
    return {
        (kind, name): _paid(problem, *each) + (offers.get(name, 0) if kind in holds else 0)
        for (kind, name), each in priced.items()
    }


def _paid(problem: Problem, *priced: tuple[Figure | None, Floats | None]) -> Floats:
    """By period, for pairs of an hourly price and an amount."""
    hourly = (
        price * amount for price, amount in priced if price is not None and amount is not None
    )
    return hours_of(problem) * sum(hourly, np.zeros(problem.periods))


def segment_points(unit: Unit, segments: int) -> curves.Points:
    """The convex curve that models use, if it does not vary: its own, or its quadratic cut up."""
    if unit.cost_curve:
        return curves.clipped(unit.cost_curve, unit.p_min, unit.p_max)
    return curves.convex_hull(cut_quadratic(unit, segments if unit.c else 1))


def cut_quadratic(unit: Unit, segments: int) -> curves.Points:
    mw = np.linspace(unit.p_min, unit.p_max, segments + 1 if unit.p_max > unit.p_min else 1)
    return list(zip(mw.tolist(), fuel_per_hour(unit, mw).tolist(), strict=True))
