"""Variable upper bound cuts, where a flow row keeps a unit under its maximum whatever others do.

An LP runs such a unit half on, and pays half its fixed cost. The cut `a·power - overload ≤ room·on`
forbids that. It is valid because `room` is what the row leaves when all other injections serve the
load with the least possible flow, which is a continuous knapsack.
"""

import numpy as np

from uc_models.data.values import Floats, Ints
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.solvers.linear import Linear

WORTH_A_ROW = 0.97  # The share of its capacity under which the unit must be kept


def add_vub_cuts(
    system: System, factors: Floats, periods: Ints, spare: Floats, overload: Ints
) -> None:
    """Add the cuts for the rows `factors @ injections - overload ≤ spare`, each in one period."""
    fleet, buses = system.fleet, system.buses
    if buses.islands > 1 or not len(periods):
        return
    low, high, _ = system.program.bounds
    least, most = buses.injections.extremes(low, high)
    if system.problem.shed_price is not None:
        most = most + buses.most_shed  # Columns that are not there yet count too.
    capacity = (fleet.p_min[:, None] + fleet.room) * ~fleet.must_off
    np.add.at(most, buses.of_units, capacity)
    least, width = least[:, periods].T, (most - least)[:, periods].T

    # The balance's price in the knapsack that serves the load with the least flow
    order = np.argsort(factors, axis=1)
    left = buses.loads.sum(axis=0)[periods] - least.sum(axis=1)
    filled = np.take_along_axis(width, order, axis=1).cumsum(axis=1) < left[:, None]
    each = np.arange(len(periods))
    margin = factors[each, order[each, np.minimum(filled.sum(axis=1), order.shape[1] - 1)]]
    net = factors - margin[:, None]
    room = spare - margin * left - (factors * least + np.minimum(net, 0) * width).sum(axis=1)

    pull, could = net[:, buses.of_units], capacity[:, periods].T
    pinched = (pull > 1e-3) & (room[:, None] >= 0) & (room[:, None] < WORTH_A_ROW * pull * could)
    row, unit = np.nonzero(pinched & ~fleet.must_on[:, periods].T)
    if len(row):
        cells, column = unit * fleet.periods + periods[row], overload[row]
        power, on = (system.signal(signal).take(cells) for signal in (Signal.POWER, Signal.ON))
        paid = Linear.of_columns(column[column >= 0], column >= 0)
        kept = pull[row, unit] * power - paid <= room[row] * on
        system.require(
            "vub_cut", kept, of=range(len(row)), period=periods[row], shortfall=None, cut=True
        )
