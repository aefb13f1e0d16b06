"""What a schedule really costs."""

from typing import Any, NamedTuple

import numpy as np

from uc_models.data import curves
from uc_models.data.figures import Figure, at_period
from uc_models.data.problem import Problem
from uc_models.data.schedule import Schedule, hours_in_state
from uc_models.data.unit import Unit
from uc_models.data.usage import budget_uses, co2_emitted, co2_per_fuel, overrun, starts, switches
from uc_models.data.values import Floats, Ints


class Costs(NamedTuple):
    """The parts of a schedule's cost, which add up to the whole."""

    fuel: float  # Of running: the units' cost curves, and the fuel that their heat rates burn
    co2: float  # At the CO2 price, from starts too
    variable: float  # The units' `variable_cost`
    starts: float  # With their fuel, and with shutdowns
    penalties: float  # For shed load, surplus, missing reserve, overloads and broken budgets
    others: float  # Of renewables, stores and links, less the value of flexible load

    @property
    def of_units(self) -> float:
        return self.fuel + self.co2 + self.variable + self.starts


class UnitCosts(NamedTuple):
    """The first four parts of `Costs`, each by unit."""

    fuel: Floats
    co2: Floats
    variable: Floats
    starts: Floats


def true_costs(problem: Problem, schedule: Schedule) -> Costs:
    fuel, co2, variable, starting = (float(each.sum()) for each in unit_costs(problem, schedule))
    return Costs(
        fuel, co2, variable, starting, penalties(problem, schedule), _others(problem, schedule)
    )


def unit_costs(problem: Problem, schedule: Schedule) -> UnitCosts:
    fuel, variable = np.zeros((2, len(problem.units)))
    price = _prices_paid(problem)
    for row in np.flatnonzero(schedule.commitment.any(axis=1)):
        unit, mw = problem.units[row], schedule.power[row]
        hours_on = problem.period_hours * schedule.commitment[row]
        hourly = fuel_per_hour(unit, mw)
        if unit.fuel_curve:
            hourly = hourly + price[row] * curves.evaluate(unit.fuel_curve, mw)
        fuel[row] = hourly @ hours_on
        variable[row] = _paid((unit.variable_cost, mw * hours_on))
    co2 = (co2_emitted(problem, schedule) * problem.co2_price).sum(axis=1)
    return UnitCosts(fuel, co2, variable, _start_costs(problem, schedule.commitment, price))


def fuel_per_hour(unit: Unit, power: Floats) -> Floats:
    """Eq. 2 where the unit has a quadratic curve, else its piecewise curve, else nothing."""
    if unit.quadratic is not None:
        a, b, c = unit.quadratic
        return a + b * power + c * power**2
    if curves.varies(unit.cost_curve):
        return curves.evaluate_by_period(*curves.by_period(unit.cost_curve), power)
    return curves.evaluate(unit.cost_curve or [(0, 0)], power)


def _prices_paid(problem: Problem) -> list[Figure]:
    """By unit, the price of its fuel: its own, or else the fuel's."""
    listed = {fuel.name: fuel.price for fuel in problem.fuels}
    return [
        listed.get(unit.fuel or "", 0.0) if unit.fuel_price is None else unit.fuel_price
        for unit in problem.units
    ]


def fuel_prices(problem: Problem) -> list[Figure]:
    """By unit: what its fuel costs, with the CO2 from it."""
    return [
        price + co2 * problem.co2_price if unit.fuel_curve or unit.start_fuel else 0.0
        for unit, price, co2 in zip(
            problem.units, _prices_paid(problem), co2_per_fuel(problem).tolist(), strict=True
        )
    ]


def cost_per_mwh(problem: Problem, unit: Unit) -> Figure:
    """On top of its curve and its fuel."""
    emitting = unit.co2_rate * problem.co2_price if unit.co2_rate else 0.0
    return emitting + (0.0 if unit.variable_cost is None else unit.variable_cost)


def _start_costs(problem: Problem, commitment: Ints, fuel_price: list[Figure]) -> Floats:
    hours_off = hours_in_state(problem, commitment)
    stops = (switches(problem, commitment) < 0).sum(axis=1)
    totals = stops * np.array([unit.shutdown_cost for unit in problem.units])
    for row, t in np.argwhere(starts(problem, commitment)).tolist():
        unit = problem.units[row]
        reached = [cost for lag, cost in unit.start_steps if lag <= hours_off[row, t] + 1e-6]
        totals[row] += reached[-1] if reached else unit.start_steps[0][1]
        totals[row] += unit.start_fuel * at_period(fuel_price[row], t)
    return totals


def penalties(problem: Problem, schedule: Schedule) -> float:
    missing_reserve = schedule.reserve_shortfall + schedule.reserve_down_shortfall
    hourly = _paid(
        (problem.shed_price, schedule.shed),
        (problem.surplus_price, schedule.surplus),
        (problem.reserve_shortfall_price, missing_reserve),
        *(
            (each.shortfall_price, schedule.reserve_short.get(each.name))
            for each in problem.reserves
        ),
    )
    if schedule.overload and (network := problem.network):
        limits: list[Any] = [*network.lines, *network.interfaces]
        hourly += _paid(
            *((each.overload_price, schedule.overload.get(each.name)) for each in limits)
        )
    uses = zip(problem.budgets, budget_uses(problem, schedule), strict=True)
    return problem.period_hours * hourly + _paid(*((b.price, overrun(b, used)) for b, used in uses))


def _others(problem: Problem, schedule: Schedule) -> float:
    priced = [
        *zip((each.cost for each in problem.renewables), schedule.renewable_power, strict=True),
        *((-each.value, schedule.flexible_load[each.name]) for each in problem.flexible_loads),
    ]
    for store in problem.storage:
        for kind in ("charge", "discharge", "spill", "level"):
            mw = getattr(schedule, f"storage_{kind}").get(store.name)
            priced.append((getattr(store, f"{kind}_cost"), mw))
    for link in problem.network.links if problem.network else ():
        flow = schedule.flow[link.name]
        priced.append(
            (link.cost, flow if link.signed else np.maximum(flow, -flow / link.efficiency))
        )
    return problem.period_hours * _paid(*priced)


def _paid(*priced: tuple[Figure | None, Figure | None]) -> float:
    given = (each for each in priced if each[0] is not None and each[1] is not None)
    return float(sum(np.sum(price * amount) for price, amount in given))  # type: ignore[operator]


def segment_points(unit: Unit, segments: int) -> curves.Points:
    """The convex curve that models use, if it does not vary: its own, or its quadratic cut up."""
    if unit.cost_curve:
        return curves.clipped(unit.cost_curve, unit.p_min, unit.p_max)
    return curves.convex_hull(cut_quadratic(unit, segments if unit.c else 1))


def cut_quadratic(unit: Unit, segments: int) -> curves.Points:
    mw = np.linspace(unit.p_min, unit.p_max, segments + 1 if unit.p_max > unit.p_min else 1)
    return list(zip(mw.tolist(), fuel_per_hour(unit, mw).tolist(), strict=True))
