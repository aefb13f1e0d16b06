"""The copper-plate model: the system as a balance and two reserves, for methods with no LP.

For the paper's problem that is exact. Otherwise all other columns are held as some solution has
them, and what the other rows' multipliers favour in each unit is folded into its costs.
"""

from dataclasses import dataclass

import numpy as np

from uc_models.data.values import Floats
from uc_models.model.fleet import Fleet
from uc_models.model.signals import Signal, net_of
from uc_models.model.system import System, padded

DEAR = 0.5  # In typical prices


@dataclass(frozen=True, eq=False)
class CopperPlate:
    """What the units must give together in each period."""

    fleet: Fleet
    least: Floats  # The units' output that meets demand with nothing curtailed or shed
    most: Floats
    reserve_up: Floats
    reserve_down: Floats
    short_prices: Floats  # Per MW of energy and of each reserve; infinite where none may lack
    exact: bool
    typical_price: float  # Of the units' own costs


def copper_plate_of(
    system: System, values: Floats | None = None, multipliers: Floats | None = None
) -> CopperPlate:
    """The copper-plate model, with the other columns at `values`, priced by `multipliers`."""
    terms, fleet = system.terms, system.fleet
    low, high, _ = terms.bounds
    values = np.clip(0, low, high) if values is None else padded(values, len(low))
    cost, loose = terms.cost, ~terms.in_own_rows
    loose[terms.total_columns] = False  # The units decide those.
    gives = system.energy.mw.by_column(-1, len(low))  # MW, for each unit of a column
    if multipliers is not None and not system.is_copper_plate:
        multipliers = padded(multipliers, len(terms.low))
        earned = terms.signal_prices(multipliers)
        common = (np.median if fleet.size else np.sum)(earned, axis=1, keepdims=True)
        common[[Signal.ON, Signal.START, Signal.STOP, Signal.FUEL]] = 0
        earned -= common
        fleet = net_of(fleet, earned)
        level = (common[Signal.POWER] + common[Signal.AVAILABLE])[0, terms.column_period]
        cost = terms.reduced_costs(multipliers) + gives * level

    # What is cheaper than any unit runs in full, and what is not dear to hold back makes room.
    cheapest = fleet.slopes.min() if fleet.size else 0
    eager = loose & (
        cost * np.sign(gives) <= 1e-8 * fleet.typical_price + np.abs(gives) * max(cheapest, 0)
    )
    least, _ = system.energy.mw.extremes(
        np.where(eager, low, values), np.where(eager, high, values)
    )
    yielding = loose & (cost * np.sign(gives) >= -np.abs(gives) * DEAR * system.fleet.typical_price)
    _, most = system.energy.mw.extremes(
        np.where(yielding, low, values), np.where(yielding, high, values)
    )
    needs = (system.energy, system.upward, system.downward)
    up, down = (np.maximum(need.mw.value(values), 0) for need in needs[1:])
    short_prices = np.array([np.where(need.mw.constant > 0, need.price, np.inf) for need in needs])
    least, scale = np.maximum(least, 0), system.fleet.typical_price
    return CopperPlate(fleet, least, most, up, down, short_prices, system.is_copper_plate, scale)
