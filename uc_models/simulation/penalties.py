"""The default prices of missing a limit, with which a simulation never has to stop."""

import logging
import math
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.problem import Problem
from uc_models.data.resampling import in_longer_periods, with_each_thing
from uc_models.data.usage import co2_per_fuel
from uc_models.data.values import unchecked_copy
from uc_models.model.compiling import compile_fleet

log = logging.getLogger(__name__)
VALUE_OF_LOST_LOAD = 10_000  # Per MWh, unless the problem's costs call for more


class Penalties(NamedTuple):
    """Prices per MWh, which hold where the problem has none of its own."""

    shed: float
    surplus: float
    reserve: float
    level: float  # Also of a budget of energy
    overload: float
    most_for_reserve: float  # Under the price of shedding, so that reserve gives way first


def value_of_lost_load(forecast: Problem) -> float:
    """The default price of shedding: a power of ten, at least ten times the dearest output."""
    mean = in_longer_periods(forecast, forecast.periods)
    fleet = compile_fleet(mean, 1)
    costs = fleet.average_cost[fleet.p_min + fleet.span > 0] / mean.period_hours
    dearest = max([1.0, *costs.ravel(), *(np.max(each.cost) for each in mean.renewables)])
    return max(VALUE_OF_LOST_LOAD, 10.0 ** math.ceil(math.log10(10 * dearest)))


def default_penalties(forecast: Problem, lost_load: float) -> Penalties:
    """The defaults. They depend on the forecast alone, and so tell nothing of what will come."""
    own = lost_load if forecast.shed_price is None else forecast.shed_price
    least, most = float(np.min(own)), float(np.max(own))
    penalties = Penalties(
        shed=lost_load,
        surplus=lost_load / 10,
        reserve=min(lost_load / 10, least / 2),
        level=min(lost_load / 5, 0.8 * least),
        overload=2 * max(lost_load, most),
        most_for_reserve=0.99 * least,
    )
    prices = [forecast.reserve_shortfall_price, *(x.shortfall_price for x in forecast.reserves)]
    if any(np.max(price) > penalties.most_for_reserve for price in prices if price is not None):
        log.warning(
            "Reserve is released before load is shed, so its shortfall price is lowered to %g",
            penalties.most_for_reserve,
        )
    return penalties


def priced(problem: Problem, penalties: Penalties) -> Problem:
    """The problem with a price for shedding, surplus, and each reserve, limit and budget."""

    def for_reserve(own: Any) -> Any:
        price = penalties.reserve if own is None else np.minimum(own, penalties.most_for_reserve)
        return price if np.ndim(price) else float(price)

    def with_a_price(key: str, item: Any) -> Any:
        if key == "reserves":
            return unchecked_copy(item, shortfall_price=for_reserve(item.shortfall_price))
        if key in ("lines", "interfaces") and item.overload_price is None:
            return unchecked_copy(item, overload_price=penalties.overload)
        if key == "output_limits" and item.violation_price is None:
            return unchecked_copy(item, violation_price=penalties.overload)
        if key == "budgets" and item.price is None:
            return unchecked_copy(
                item, price=penalties.level / _most_per_mwh(problem, item.quantity)
            )
        if key == "buses" and problem.surplus_price is None:
            return unchecked_copy(item, surplus_limit=math.inf)
        return item

    return unchecked_copy(
        with_each_thing(problem, with_a_price),
        shed_price=penalties.shed if problem.shed_price is None else problem.shed_price,
        surplus_price=penalties.surplus if problem.surplus_price is None else problem.surplus_price,
        reserve_shortfall_price=for_reserve(problem.reserve_shortfall_price),
    )


def _most_per_mwh(problem: Problem, quantity: str) -> float:
    """The most of a budget that a MWh takes at full output, so that the budget yields to load."""
    units = problem.units
    fuel = np.array(
        [u.fuel_curve[-1][1] / u.p_max if u.fuel_curve and u.p_max else 0 for u in units]
    )
    co2 = fuel * co2_per_fuel(problem) + [unit.co2_rate for unit in units]
    return float({"fuel": fuel, "co2": co2}.get(quantity, np.ones(1)).max(initial=0) or 1)
