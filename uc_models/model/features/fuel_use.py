"""The fuel that units burn, as rows see it: with the periods' weights, and with cold starts."""

import numpy as np

from uc_models.data.costs import fuel_prices
from uc_models.data.values import Floats
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.solvers.linear import Linear


def add_cold_start_fuel(system: System) -> None:
    """Add, for each step of `cold_start_fuel`, a column that is 1 at a start after so long off.

    This is the paper's eq. 11, for fuel in place of money.
    """
    problem, fleet = system.problem, system.fleet
    if not (rows := [row for row, unit in enumerate(problem.units) if unit.cold_start_fuel]):
        return
    prices, burnt = fuel_prices(problem), _on_the_curves(system)
    starts, stops = (system.signal(x)[rows] for x in (Signal.START, Signal.STOP))
    for place, row in enumerate(rows):
        unit, total, so_far = problem.units[row], burnt[row], 0.0
        first_rest = np.arange(fleet.periods) + fleet.initial_age[row]
        for hours, fuel in unit.cold_start_fuel:
            lag, owner = hours / problem.period_hours - TINY, f"{unit.name}: {hours:g} h"
            cold = system.columns("cold_start", of=owner, high=1, fee=(fuel - so_far) * prices[row])
            recent = stops[place].shifted(1).lately(np.array(max(int(np.ceil(lag)) - 1, 0)))
            recent += (first_rest < lag) & ~fleet.initial_on[row]
            system.require(
                "cold_start_least", cold >= starts[place] - recent, of=owner, shortfall=None
            )
            total, so_far = total + (fuel - so_far) * cold, fuel
        system.further_fuel[row] = total, Linear(0)


def burnt_by(system: System, row: int) -> Linear:
    """By period, all that one unit burns."""
    first, second = system.further_fuel.get(row) or (_on_the_curves(system)[row], Linear(0))
    return first + second


def weighted_fuel(system: System, of_first: Floats, of_second: Floats) -> Linear:
    """By period, the sum of each unit's first and second fuel, with these weights by unit."""
    plain, total = of_first.copy(), Linear(np.zeros(len(system.periods)))
    plain[list(system.further_fuel)] = 0
    if plain.any():
        total += (_on_the_curves(system) * plain[:, None]).sum(axis=0)
    for row, (first, second) in system.further_fuel.items():
        total += first * of_first[row] + second * of_second[row]
    return total


def _on_the_curves(system: System) -> Linear:
    """A period's weight multiplies the fuel for running, but not that for a start."""
    burnt, weight = system.signal(Signal.FUEL), system.problem.period_weight
    if weight is None:
        return burnt
    return burnt * weight + system.signal(Signal.START) * (
        system.fleet.start_heat[:, None] * (1 - weight)
    )
