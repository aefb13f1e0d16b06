"""From a problem to its fleet.

Hours, outages, must-run and the initial state are worked out here, once, so that no method has
to know of them.
"""

from collections.abc import Sequence

import numpy as np

from uc_models.data.problem import Problem
from uc_models.data.unit import Unit
from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.cost_curves import Curve, cost_arrays, own_curve
from uc_models.model.fleet import TINY, Fleet


def compile_fleet(problem: Problem, segments: int = 8, curves: Sequence[Curve] = ()) -> Fleet:
    """Work out the fleet's arrays. `curves` are the units' own cost curves, if they are at hand."""
    hours, units = problem.period_hours, problem.units

    def column(field: str) -> Floats:
        return np.array([getattr(unit, field) for unit in units], dtype=float)

    def by_period(field: str, default: float) -> Floats:
        values = np.full((len(units), problem.periods), default, dtype=float)
        for row, unit in enumerate(units):
            if (given := getattr(unit, field)) is not None:
                values[row] = given
        return values

    def in_periods(field: str) -> Ints:
        return np.clip(np.ceil(column(field) / hours - TINY), 1, problem.periods + 1).astype(int)

    def limit_above_minimum(field: str) -> Floats:
        above = column(field) - p_min
        return np.where(above < -TINY, -1.0, np.clip(above, 0, span))[:, None]

    p_min, span = column("p_min"), column("p_max") - column("p_min")
    share = by_period("availability", 1)
    room = share * column("p_max")[:, None] - p_min[:, None]
    outage = (share == 0) | (room < -1e-9)
    capacity = np.where(outage, 0, np.maximum(room, 0))
    initial_on = column("initial_state") > 0
    initial_above = np.clip(column("power_before") - p_min, 0, span) * initial_on

    # A unit may always come down as fast as its capacity does.
    capacity_before = np.clip(column("capacity_before") - p_min, 0, span) * initial_on
    lost = np.hstack([capacity_before[:, None], capacity[:, :-1]]) - capacity
    ramp_down = np.maximum(np.minimum(by_period("ramp_down", 0) * hours, span[:, None]), lost)
    ramp_down = np.where(outage, span[:, None], ramp_down)
    ramp_up = np.minimum(by_period("ramp_up", 0) * hours, span[:, None])
    stop_room = np.where(outage, span[:, None], limit_above_minimum("shutdown_limit"))
    untied = initial_on & (column("free_initial_power") == 1)
    ramp_up[untied, 0] = ramp_down[untied, 0] = stop_room[untied, 0] = span[untied]
    free = column("ramp_free_switching")[:, None] == 1
    start_room = np.minimum(limit_above_minimum("startup_limit"), np.where(free, np.inf, ramp_up))
    last_room = np.minimum(stop_room, np.where(free, np.inf, ramp_down))

    room = np.minimum(capacity, by_period("maximum", np.inf) - p_min[:, None])
    floor = np.maximum(by_period("minimum", 0) - p_min[:, None], 0)
    no_output = outage | (room < floor - 1e-9)
    room, floor = np.maximum(room, 0), np.minimum(floor, np.maximum(room, 0)) * ~no_output
    start_room[floor > start_room + TINY] = -1
    too_high_to_stop = np.pad(floor[:, :-1] > last_room[:, 1:] + TINY, [(0, 0), (1, 0)])
    stop_room[too_high_to_stop] = last_room[too_high_to_stop] = -1

    age = np.minimum(np.abs(column("initial_state")), 1e13) / hours
    owed = np.where(initial_on, column("min_up"), column("min_down")) / hours - age
    held = np.arange(problem.periods) < owed[:, None] - TINY
    lowest = initial_above[:, None] - (np.cumsum(ramp_down, axis=1) - ramp_down)
    too_high = np.maximum(lowest, 0) > last_room + TINY
    must_on = initial_on[:, None] & np.logical_and.accumulate((held | too_high) & ~outage, axis=1)
    not_yet_started = np.logical_and.accumulate(held | (start_room < 0), axis=1)
    fixed = by_period("fixed_status", np.nan)
    if any(each.regulation for each in problem.reserves):  # Only a running unit can regulate.
        fixed[(by_period("fixed_regulation", 0) == 1) & np.isnan(fixed)] = 1
    must_off = no_output | (fixed == 0) | (~initial_on[:, None] & not_yet_started)
    must_on |= (fixed == 1) & ~outage
    for row, unit in enumerate(units):
        if unit.must_run:
            must_on[row] |= _must_run(unit, outage[row], hours, start_room[row].max() >= 0)

    steps = max((len(unit.start_steps) for unit in units), default=1)
    padded = np.empty((len(units), steps, 2))
    for row, unit in enumerate(units):
        padded[row] = np.inf, unit.start_steps[-1][1]
        padded[row, : len(unit.start_steps)] = unit.start_steps
    return Fleet(
        problem=problem,
        index=np.arange(len(units)),
        p_min=p_min,
        span=span,
        floor=floor,
        room=room,
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        start_room=start_room,
        stop_room=stop_room,
        last_room=last_room,
        min_up=in_periods("min_up"),
        min_down=in_periods("min_down"),
        outage=outage,
        must_run=(column("must_run") == 1) | ((no_output & ~outage) | ~np.isnan(fixed)).any(axis=1),
        must_on=must_on,
        must_off=must_off,
        initial_on=initial_on,
        initial_age=age,
        initial_above=initial_above,
        lags=padded[:, :, 0] / hours,
        start_costs=padded[:, :, 1].copy(),
        **cost_arrays(problem, curves or [own_curve(unit, segments) for unit in units]),
    )


def _must_run(unit: Unit, outage: Flags, hours: float, can_start: bool) -> Flags:
    """A must-run unit is excused during an outage, and until it is able to start again."""
    required = ~outage
    if outage.any() or unit.had_outage:
        hours_off, excused = max(-unit.initial_state, 0), unit.had_outage
        for t, out in enumerate(outage):
            excused = out or (excused and (hours_off < unit.min_down - TINY or not can_start))
            required[t] = not excused
            hours_off = hours_off + hours if excused else 0
    return required
