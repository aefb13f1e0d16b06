"""Each unit's cheapest commitment, given what every period on costs it.

It is a dynamic program over starts and stops, run for many units at once. It knows minimum times
and start costs exactly. Ramps enter only as extra costs on a start or a stop.
"""

from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.fleet import Fleet

NEVER = -1  # In place of a period: the state that the unit began in


class PlanCosts(NamedTuple):
    """What being on, starting and stopping cost, by unit and period."""

    on: Floats
    start: Floats  # Beyond the unit's own cost of a start
    stop: Floats  # Indexed by the first period off

    def of(self, fleet: Fleet, units: Ints, on: Flags) -> Floats:
        """What each of these units pays for its row of `on`."""
        before = np.hstack([fleet.initial_on[units, None], on[:, :-1]])
        paid = self.on * on + self.start * (on & ~before) + self.stop * (before & ~on)
        return paid.sum(axis=1) + fleet.switch_costs(on, units)


def nearest_feasible(fleet: Fleet, units: Ints, wanted: Flags) -> Flags:
    """The commitments that keep the units' own rules, and differ least from those wanted."""
    switching = (fleet.start_costs[units], fleet.start_fee[units], fleet.stop_fee[units])
    weight = 10 * (sum(np.abs(each).max(axis=1, keepdims=True) for each in switching) + 1)
    free = np.zeros(wanted.shape)
    return cheapest_plans(fleet, units, PlanCosts(np.where(wanted, -weight, weight), free, free))


def cheapest_plans(fleet: Fleet, units: Ints, costs: PlanCosts) -> Flags:
    """The cheapest commitment of each of these units."""
    count, periods = costs.on.shape
    row, period = np.arange(count), np.arange(periods)
    must_on, must_off = fleet.must_on[units], fleet.must_off[units]
    so_far = np.hstack([np.zeros((count, 1)), np.cumsum(costs.on, axis=1)])

    # A stop in period t may end any run that began before `begun_by[t]`.
    begun_by = np.maximum(period - fleet.min_up[units, None] + 1, 0)
    begun_by = np.where(fleet.outage[units], period, begun_by)
    last_off = np.maximum.accumulate(np.where(must_off, period, -1), axis=1)
    no_stop = must_on | (fleet.stop_room[units] < 0)
    no_stop[:, 1:] |= begun_by[:, 1:] <= last_off[:, :-1]
    to_stop = np.where(no_stop, np.inf, so_far[:, :-1] + costs.stop + fleet.stop_fee[units])
    no_start = must_off | (fleet.start_room[units] < 0)
    to_start = np.where(no_start, np.inf, costs.start + fleet.start_fee[units] - so_far[:, :-1])

    # Only the last few stops differ in their restart cost. All before them are as cold as can be.
    lags = fleet.lags[units]
    memory = int(min(periods, max(lags[lags < np.inf].max() + 1, fleet.min_down[units].max())))
    rest = np.arange(memory, 0, -1)
    restart = fleet.start_cost(units[:, None], rest[None, :])
    restart = np.where(rest < fleet.min_down[units, None], np.inf, restart)
    never_ran = ~fleet.initial_on[units, None] & (np.cumsum(must_on, axis=1) - must_on == 0)
    first_start = fleet.start_cost(units[:, None], fleet.initial_age[units, None] + period)
    first_start = np.where(never_ran, first_start, np.inf)

    running = np.empty((count, periods + 1))  # The best run begun before each period
    running[:, 0] = np.where(fleet.initial_on[units], 0, np.inf)
    run_began = np.full((count, periods + 1), NEVER)
    stopped = np.full((count, memory + periods), np.inf)  # The oldest in view stands for all older
    stop_period = np.tile(np.arange(-memory, periods), (count, 1))
    stop_before = np.empty((count, periods), dtype=int)
    for t in range(periods):
        recent = stopped[:, t : t + memory]
        restarts = recent + restart
        best = restarts.argmin(axis=1)
        cost = restarts[row, best]
        stop_before[:, t] = np.where(first_start[:, t] <= cost, NEVER, stop_period[row, t + best])
        cost = np.minimum(cost, first_start[:, t]) + to_start[:, t]
        kept = np.where(must_off[:, t], np.inf, running[:, t])
        running[:, t + 1] = np.minimum(cost, kept)
        run_began[:, t + 1] = np.where(cost < kept, t, run_began[:, t])

        recent[must_on[:, t]] = np.inf
        stopped[:, t + memory] = running[row, begun_by[:, t]] + to_stop[:, t]
        older = stopped[:, t] < stopped[:, t + 1]
        np.copyto(stopped[:, t + 1], stopped[:, t], where=older)
        np.copyto(stop_period[:, t + 1], stop_period[:, t], where=older)

    idle = np.where(never_ran[:, -1] & ~must_on[:, -1], 0, np.inf)
    ending = np.column_stack([idle, running[:, -1] + so_far[:, -1], stopped[:, periods:]])
    ends = np.column_stack([np.tile([NEVER, periods], (count, 1)), stop_period[:, periods:]])
    last_stop = ends[row, ending.argmin(axis=1)]
    begun_by = np.column_stack([begun_by, np.full(count, periods)])
    return _trace_back(last_stop, np.take_along_axis(run_began, begun_by, axis=1), stop_before)


def _trace_back(last_stop: Ints, start_before: Ints, stop_before: Ints) -> Flags:
    on = np.zeros(stop_before.shape, dtype=bool)
    for row, stop in enumerate(last_stop.tolist()):
        while stop >= 0:
            start = start_before[row, stop]
            on[row, max(start, 0) : stop] = True
            stop = NEVER if start == NEVER else stop_before[row, start]
    return on
