"""What it is worth to hand a running unit to the next window.

A window that ends pays nothing for the restart that its last stops make necessary, and so stops
too many units. These values lean against that. They use nothing from beyond the window.
"""

from dataclasses import replace

import numpy as np

from uc_models.model.fleet import Fleet

RESTART_CHANCE = 0.75  # That a unit in merit is needed again soon
IN_MERIT = 0.9  # The share of the mean demand that the units in merit can serve
TYPICAL_REST = 12  # Hours


def with_terminal_values(fleet: Fleet) -> Fleet:
    """The fleet with a credit for running at the end, and a fee for resting past it."""
    capacity, cost = fleet.p_min + fleet.span, fleet.average_cost.mean(axis=1)
    order, in_merit = np.argsort(cost, kind="stable"), np.zeros(fleet.size, dtype=bool)
    cheaper = capacity[order].cumsum() - capacity[order]
    in_merit[order] = cheaper <= IN_MERIT * fleet.problem.demand.mean()

    rest = np.maximum(fleet.min_down, TYPICAL_REST / fleet.problem.period_hours)
    restart = fleet.start_fee[:, -1] + fleet.start_cost(np.arange(fleet.size), rest)
    base_cost = fleet.by_period(fleet.base_cost).copy()
    base_cost[:, -1] -= RESTART_CHANCE * in_merit * np.maximum(restart, 0)

    # A minimum down time that reaches past the end forgoes the unit's margin there.
    margin = np.maximum(cost[in_merit].max(initial=-np.inf) - cost, 0) * capacity
    past_the_end = np.maximum(np.arange(-fleet.periods, 0) + fleet.min_down[:, None], 0)
    return replace(
        fleet,
        base_cost=base_cost,
        slopes=fleet.by_period(fleet.slopes).copy(),
        start_fee=fleet.by_period(fleet.start_fee).copy(),
        stop_fee=fleet.stop_fee + margin[:, None] * past_the_end,
    )
