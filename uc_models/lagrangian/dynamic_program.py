"""The single-unit subproblem, solved exactly by dynamic programming over the unit's runs.

`_plan_without_ramps` needs only scalars. Where its plan breaks a ramp, `_plan_with_ramps` keeps
each live run's cost as a convex piecewise-linear function of the last output, as in Frangioni and
Gentile (2006). All compiled code stands in this one file, because Numba's cache notices changes by
file.
"""

from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.lagrangian.jit import compiled, compiled_in_place
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal

BEFORE = -1  # In place of a period: the state that the unit began in
SLIVER = 1e-9  # MW
TOO_SHORT = -1.2345e300  # In place of a cost
ON, START, STOP, POWER, AVAILABLE, FUEL = map(int, Signal)


class Units(NamedTuple):
    """The fields of a `Fleet` that the program reads."""

    p_min: Floats
    floor: Floats
    room: Floats
    ramp_up: Floats
    ramp_down: Floats
    ramps_bind: Flags
    start_room: Floats
    stop_room: Floats
    last_room: Floats
    min_up: Ints
    min_down: Ints
    outage: Flags
    must_on: Flags
    must_off: Flags
    initial_on: Flags
    initial_age: Floats
    initial_above: Floats
    edges: Floats
    base_cost: Floats
    slopes: Floats
    lags: Floats
    start_costs: Floats
    start_fee: Floats
    stop_fee: Floats
    base_heat: Floats
    heat_slopes: Floats
    start_heat: Floats


class Net(NamedTuple):
    """One unit's costs less what it earns, by period."""

    fixed: Floats  # On, at minimum output
    slopes: Floats  # By period and segment
    reach: Floats  # What each MW of available power above minimum earns
    start: Floats
    stop: Floats  # With one more entry, for the horizon's end


class Work(NamedTuple):
    """Room for one unit's program, by period."""

    cost: Floats  # Also by its place in a run: 0 in the middle, 1 first, 2 last, 3 first and last
    output: Floats
    sums: Floats  # Three rows
    links: Ints  # Four rows
    runs: Ints


class Plans(NamedTuple):
    """Each unit's optimal plan at given prices."""

    value: Floats  # By unit: its costs less what it earns at the prices
    on: Flags
    above: Floats
    reach: Floats  # Available power above minimum


@compiled
def plan_units(u: Units, prices: Floats, first: int, end: int, plans: Plans) -> None:
    """Fill in units `first` to `end`. Prices are by signal, unit and period."""
    periods = prices.shape[2]
    net = Net(
        np.empty(periods),
        np.empty((periods, u.slopes.shape[1])),
        np.empty(periods),
        np.empty(periods),
        np.zeros(periods + 1),
    )
    by_place, links = np.empty((2, periods, 4)), np.empty((4, periods + 2), np.int64)
    runs, tables = np.zeros((periods + 1, 4), np.int64), np.empty((4, 16 * periods + 256, 2))
    work = Work(by_place[0], by_place[1], np.empty((3, periods + 2)), links, runs)
    for i in range(first, end):
        _net_costs(u, i, prices, net)
        plans.value[i] = _plan_without_ramps(u, i, net, work, plans.on[i], plans.above[i])
        if not _fill_reach(u, i, net.reach, plans) and u.ramps_bind[i]:
            while True:
                plans.value[i] = _plan_with_ramps(
                    u, i, net, work, tables, plans.on[i], plans.above[i]
                )
                if plans.value[i] != TOO_SHORT:
                    break
                tables = np.empty((4, 2 * tables.shape[1], 2))
            _fill_reach(u, i, net.reach, plans)


@compiled_in_place
def _net_costs(u: Units, i: int, prices: Floats, net: Net) -> None:
    for t in range(prices.shape[2]):
        when = min(t, u.slopes.shape[2] - 1)
        power, reach, fuel = prices[POWER, i, t], prices[AVAILABLE, i, t], prices[FUEL, i, t]
        earned = prices[ON, i, t] + (power + reach) * u.p_min[i] + fuel * u.base_heat[i]
        net.fixed[t], net.reach[t] = u.base_cost[i, when] - earned, reach
        net.start[t] = u.start_fee[i, when] - prices[START, i, t] - fuel * u.start_heat[i]
        net.stop[t] = u.stop_fee[i, when] - prices[STOP, i, t]
        for k in range(u.slopes.shape[1]):
            net.slopes[t, k] = u.slopes[i, k, when] - power - fuel * u.heat_slopes[i, k]


@compiled_in_place
def _fill_reach(u: Units, i: int, up_price: Floats, plans: Plans) -> bool:
    """Returns whether no ramp is broken, and none cuts into available power that is paid for."""
    on, above, periods = plans.on[i], plans.above[i], len(up_price)
    was_on, last, unhindered = u.initial_on[i], u.initial_above[i], True
    for t in range(periods):
        ceiling = u.room[i, t] if on[t] else 0.0
        if on[t] and t + 1 < periods and not on[t + 1]:
            ceiling = min(ceiling, u.stop_room[i, t + 1])
        if not was_on:
            ceiling = min(ceiling, max(u.start_room[i, t], 0.0))
        elif on[t]:
            reach = last + u.ramp_up[i, t]
            counted = ceiling if up_price[t] > 0 else above[t]
            if counted > reach + SLIVER or last - above[t] > u.ramp_down[i, t] + SLIVER:
                unhindered = False
            ceiling = min(ceiling, reach)
        plans.reach[i, t] = ceiling
        was_on, last = on[t], above[t]
    return unhindered


@compiled_in_place
def _cheapest_start(
    lags: Floats, costs: Floats, latest: int, t: int, age: float, stops: Floats, best_stop: Ints
) -> tuple[float, int]:
    """The best way to a start in period t: its cost, and the stop before it.

    `stops[e + 1]` is the best cost up to a stop in period e, and `stops[0]` that of never having
    run. `best_stop[e + 1]` is the best stop up to e. Stops from `latest` back may be used.
    """
    step = 0
    while step + 1 < len(lags) and lags[step + 1] <= age + t + TINY:
        step += 1
    best, chosen, step = stops[0] + costs[step], BEFORE, 0
    for stop in range(latest, -1, -1):
        while step + 1 < len(lags) and lags[step + 1] <= t - stop + TINY:
            step += 1
        coldest = costs[step] == costs[-1]
        candidate = best_stop[stop + 1] if coldest else stop
        if stops[candidate + 1] + costs[step] < best:
            best, chosen = stops[candidate + 1] + costs[step], candidate
        if coldest:
            break
    return best, chosen


@compiled_in_place
def _note_stop(t: int, must_on: bool, stops: Floats, best_stop: Ints) -> None:
    """Bring `best_stop` up to period t. No stop may be carried across a period that must be on."""
    earlier = best_stop[t]
    if must_on:
        stops[: t + 2] = np.inf
    best_stop[t + 1] = earlier if t > 0 and stops[earlier + 1] <= stops[t + 1] else t


@compiled_in_place
def _best_stop(stops: Floats) -> int:
    stop = BEFORE
    for t in range(len(stops) - 1):
        stop = t if stops[t + 1] < stops[stop + 1] else stop
    return stop


@compiled_in_place
def _best_output(
    edges: Floats, slopes: Floats, t: int, least: float, most: float
) -> tuple[float, float]:
    """The output in that range with the lowest net cost, and that cost."""
    output, net = 0.0, 0.0
    for k in range(slopes.shape[1]):
        limit = most if slopes[t, k] < 0 else least
        if edges[k] >= limit:
            break
        output = min(edges[k + 1], limit)
        net += slopes[t, k] * (output - edges[k])
    return output, net


@compiled_in_place
def _plan_without_ramps(u: Units, i: int, net: Net, work: Work, on: Flags, above: Floats) -> float:
    """Exact where no ramp binds between two periods on, and a lower bound otherwise."""
    periods, edges = len(on), u.edges[i]
    lags, start_costs, min_up = u.lags[i], u.start_costs[i], u.min_up[i]
    cost, output, sums, links, _ = work
    so_far, stops, starts = sums[0], sums[1], sums[2]
    best_stop, stop_before, start_before = links[0], links[1], links[2]
    so_far[0] = 0.0
    tempted = u.initial_on[i]
    for t in range(periods):
        output[t, 0], paid = _best_output(edges, net.slopes, t, u.floor[i, t], u.room[i, t])
        cost[t, 0] = net.fixed[t] - net.reach[t] * u.room[i, t] + paid
        so_far[t + 1] = so_far[t] + cost[t, 0]
        cheapest = min(cost[t, 0], start_costs[0] + net.start[t], net.stop[t])
        tempted = tempted or u.must_on[i, t] or cheapest < 0
    on[:], above[:] = False, 0.0
    if not tempted:
        return 0.0

    for t in range(periods):
        least = u.floor[i, t]
        for place in range(1, 4):
            ceiling = min(u.room[i, t], u.start_room[i, t]) if place & 1 else u.room[i, t]
            most = ceiling
            if place & 2 and t + 1 < periods:
                ceiling = min(ceiling, u.stop_room[i, t + 1])
                most = min(ceiling, u.last_room[i, t + 1])
            if most >= output[t, 0]:
                output[t, place] = output[t, 0]
                paid = cost[t, 0] + net.reach[t] * (u.room[i, t] - ceiling)
            else:
                output[t, place], paid = _best_output(edges, net.slopes, t, least, most)
                paid += net.fixed[t] - net.reach[t] * ceiling
            cost[t, place] = paid if most >= least - TINY else np.inf

    stops[:], starts[:], best_stop[:] = np.inf, np.inf, 0
    stops[0] = np.inf if u.initial_on[i] else 0.0
    ready, ready_cost, open_from = BEFORE, 0.0 if u.initial_on[i] else np.inf, 0
    for t in range(periods + 1):
        aged = t - max(min_up, 2)
        if aged >= open_from and starts[aged] + cost[aged, 1] - so_far[aged + 1] < ready_cost:
            ready, ready_cost = aged, starts[aged] + cost[aged, 1] - so_far[aged + 1]
        ending = so_far[t - 1] + cost[t - 1, 2] if t else 0.0
        best, start_before[t] = ready_cost + ending, ready
        if t == periods or u.outage[i, t] or min_up == 1:  # Younger runs may end here too.
            for start in range(max(aged + 1, open_from), t):
                run = (
                    cost[start, 1] - so_far[start + 1] + ending if start < t - 1 else cost[start, 3]
                )
                if starts[start] + run < best:
                    best, start_before[t] = starts[start] + run, start
        stops[t + 1] = best + net.stop[t]
        if t < periods:
            if u.must_off[i, t]:
                ready_cost, open_from = np.inf, t + 1
            else:
                starts[t], stop_before[t] = _cheapest_start(
                    lags, start_costs, t - u.min_down[i], t, u.initial_age[i], stops, best_stop
                )
                starts[t] += net.start[t]
            _note_stop(t, u.must_on[i, t], stops, best_stop)

    stop = _best_stop(stops)
    value = stops[stop + 1]
    while stop != BEFORE:
        start = start_before[stop]
        for t in range(max(start, 0), stop):
            on[t], above[t] = True, output[t, int(t == start) + 2 * int(t == stop - 1)]
        stop = BEFORE if start == BEFORE else stop_before[start]
    return value


@compiled_in_place
def _advance(
    before: Floats,
    limits: tuple[float, float, float, float, float],
    prices: tuple[float, float],
    edges: Floats,
    slopes: Floats,
    work: Floats,
    after: Floats,
) -> tuple[int, float]:
    """One period on. Functions are (output, cost) points; `after` is written, from its first row.

    Returns how many points it has, and the best last output were there no ramp to this period.
    """
    ramp_up, ramp_down, least, ceiling, most = limits
    fixed, up_price = prices

    # 1. The last output decides how much power is available now.
    count, knee = 0, ceiling - ramp_up
    for k in range(len(before)):
        x, y = before[k, 0], before[k, 1]
        if k and up_price > 0 and before[k - 1, 0] + SLIVER < knee < x - SLIVER:
            share = (x - knee) / (x - before[k - 1, 0])
            work[count, 0] = knee
            work[count, 1] = y + share * (before[k - 1, 1] - y) - up_price * ceiling
            count += 1
        work[count, 0], work[count, 1] = x, y - up_price * min(ceiling, x + ramp_up)
        count += 1

    # 2. Split at the minimum, and move the parts apart by the ramps.
    lowest = 0
    for k in range(count):
        if work[k, 1] < work[lowest, 1]:
            lowest = k
    best_before = work[lowest, 0]
    for k in range(count - 1, lowest - 1, -1):
        work[k + 1, 0], work[k + 1, 1] = work[k, 0] + ramp_up, work[k, 1]
    for k in range(lowest + 1):
        work[k, 0] -= ramp_down

    # 3. Clip to the unit's range, and add this period's cost.
    x, end = max(work[0, 0], least), min(work[count, 0], most)
    if x > end + TINY or most < 0:
        return 0, best_before
    size, k, segment, fuel = 0, 0, 0, 0.0
    while True:
        while k + 1 < count and work[k + 1, 0] <= x + SLIVER:
            k += 1
        while segment + 1 < len(slopes) and edges[segment + 1] <= x + SLIVER:
            fuel += slopes[segment] * (edges[segment + 1] - edges[segment])
            segment += 1
        width = work[k + 1, 0] - work[k, 0]
        share = (x - work[k, 0]) / width if width > SLIVER else 0.0
        past = work[k, 1] + share * (work[k + 1, 1] - work[k, 1])
        now = fixed + fuel + slopes[segment] * (x - edges[segment])
        after[size, 0], after[size, 1] = x, past + now
        size += 1
        if x >= end - SLIVER:
            return size, best_before
        x = min(work[k + 1, 0], end)
        if segment + 1 < len(slopes):
            x = min(x, edges[segment + 1])


@compiled_in_place
def _lies_under(one: Floats, other: Floats) -> bool:
    """Whether one function is defined, and no dearer, wherever the other is."""
    if one[0, 0] > other[0, 0] + SLIVER or one[-1, 0] < other[-1, 0] - SLIVER:
        return False
    k = 0
    for point in range(len(other)):
        x = other[point, 0]
        while k + 2 < len(one) and one[k + 1, 0] < x:
            k += 1
        cost = one[k, 1]
        if len(one) > 1:
            cost += (one[k + 1, 1] - cost) * (x - one[k, 0]) / (one[k + 1, 0] - one[k, 0])
        if cost > other[point, 1] + 1e-13 * abs(cost):
            return False
    return True


@compiled_in_place
def _lowest(function: Floats, size: int) -> int:
    lowest = 0
    for k in range(size):
        if function[k, 1] < function[lowest, 1]:
            lowest = k
    return lowest


# The columns of a live run: its start, where its points begin and end, and its last trail entry.
BEGAN, FROM, TO, TRAIL = range(4)


@compiled_in_place
def _drop_dominated(runs: Ints, live: int, points: Floats, mature_by: int) -> int:
    """A run may stand in for a younger one, and for any once it is past its minimum up time."""
    for run in range(live - 1, -1, -1):
        for rival in range(live):
            if rival != run and (rival < run or runs[rival, BEGAN] <= mature_by):
                theirs = points[runs[rival, FROM] : runs[rival, TO]]
                if _lies_under(theirs, points[runs[run, FROM] : runs[run, TO]]):
                    live -= 1
                    for later in range(run, live):
                        for column in range(4):
                            runs[later, column] = runs[later + 1, column]
                    break
    return live


@compiled_in_place
def _plan_with_ramps(
    u: Units, i: int, net: Net, room: Work, tables: Floats, on: Flags, above: Floats
) -> float:
    """`TOO_SHORT` where the four `tables` of points are too short."""
    periods, edges = len(on), u.edges[i]
    lags, start_costs = u.lags[i], u.start_costs[i]
    stops, last_output, runs, links = room.sums[0], room.sums[1], room.runs, room.links
    best_stop, stop_before, start_before, last_trail = links[0], links[1], links[2], links[3]
    stops[:], best_stop[:], start_before[:] = np.inf, 0, BEFORE
    stops[0], stops[1] = (np.inf, net.stop[0]) if u.initial_on[i] else (0.0, np.inf)

    # A trail entry holds one period's best last output, and the entry of the period before.
    trail, points, next_points, work = tables[0], tables[1], tables[2], tables[3]
    trail_size, live, used, runs[0, FROM], runs[0, TRAIL] = 0, 0, 0, 0, 0
    if u.initial_on[i]:
        points[0, 0], points[0, 1] = u.initial_above[i], 0.0
        runs[0, BEGAN], runs[0, TO], live, used = BEFORE, 1, 1, 1

    for t in range(periods):
        if u.must_off[i, t]:
            live = 0
        elif u.start_room[i, t] >= 0:
            cost, stop_before[t] = _cheapest_start(
                lags, start_costs, t - u.min_down[i], t, u.initial_age[i], stops, best_stop
            )
            if cost < np.inf:
                points[used, 0], points[used, 1] = 0.0, cost + net.start[t]
                runs[live, BEGAN], runs[live, FROM], runs[live, TO] = t, used, used + 1
                live += 1
        _note_stop(t, u.must_on[i, t], stops, best_stop)

        paid, slopes, least = (net.fixed[t], net.reach[t]), net.slopes[t], u.floor[i, t]
        at_end = t + 1 == periods
        cut_short, may_stop = at_end or u.outage[i, t + 1], at_end or not u.must_on[i, t + 1]
        mature_by = max(t + 1 - u.min_up[i], BEFORE)
        kept, used = 0, 0
        for run in range(live):
            start, earlier = runs[run, BEGAN], runs[run, TRAIL]
            before = points[runs[run, FROM] : runs[run, TO]]
            if max(trail_size, used + len(before) + len(edges)) + 5 > len(trail):
                return TOO_SHORT
            after = next_points[used:]
            ceiling, ramp_up = u.room[i, t], u.ramp_up[i, t]
            if start == t:
                ceiling, ramp_up = min(ceiling, u.start_room[i, t]), edges[-1]
            if may_stop and (cut_short or start <= mature_by):
                last = ceiling if at_end else min(ceiling, u.stop_room[i, t + 1])
                most = last if at_end else min(last, u.last_room[i, t + 1])
                limits = (ramp_up, u.ramp_down[i, t], least, last, most)
                size, best_before = _advance(before, limits, paid, edges, slopes, work, after)
                lowest = _lowest(after, size)
                if size and after[lowest, 1] + net.stop[t + 1] < stops[t + 2]:
                    last_output[t + 1] = after[lowest, 0]
                    stops[t + 2] = after[lowest, 1] + net.stop[t + 1]
                    start_before[t + 1], last_trail[t + 1] = start, trail_size
                    trail[trail_size, 0], trail[trail_size, 1] = best_before, earlier
                    trail_size += 1
            limits = (ramp_up, u.ramp_down[i, t], least, ceiling, ceiling)
            size, best_before = _advance(before, limits, paid, edges, slopes, work, after)
            if size:
                runs[kept, BEGAN], runs[kept, TRAIL] = start, trail_size
                runs[kept, FROM], runs[kept, TO] = used, used + size
                trail[trail_size, 0], trail[trail_size, 1] = best_before, earlier
                kept, used, trail_size = kept + 1, used + size, trail_size + 1
        points, next_points = next_points, points
        live = _drop_dominated(runs, kept, points, mature_by)

    on[:], above[:] = False, 0.0
    stop = _best_stop(stops)
    value = stops[stop + 1]
    while stop != BEFORE:
        start, output, entry = start_before[stop], last_output[stop], last_trail[stop]
        for t in range(stop - 1, max(start, 0) - 1, -1):
            on[t], above[t] = True, output
            output = min(max(trail[entry, 0], output - u.ramp_up[i, t]), output + u.ramp_down[i, t])
            entry = int(trail[entry, 1])
        stop = BEFORE if start == BEFORE else stop_before[start]
    return value
