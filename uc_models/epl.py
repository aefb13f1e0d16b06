"""The enhanced priority list (EPL): sections 3.1 to 3.7 of the paper, in its order.

The list knows capacities, minimum up and down times, and the two reserves. Whatever else a problem
holds is left to `heuristics/`. The manual lists each choice made where the paper is silent.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from uc_models.checking.checker import check
from uc_models.data.costs import cost_per_mwh, fuel_per_hour
from uc_models.data.errors import InputError, require_choice
from uc_models.data.options import Options
from uc_models.data.problem import Problem, a_problem
from uc_models.data.schedule import Schedule
from uc_models.data.values import Flags, Floats, Ints, number
from uc_models.dispatch.copper_plate import CopperPlate
from uc_models.dispatch.economic import dispatch
from uc_models.heuristics.guided import Estimate, first_estimate, guided_copper_plate
from uc_models.heuristics.improvement import improvements
from uc_models.heuristics.repair import mended_solutions
from uc_models.heuristics.savings import Savings
from uc_models.model.causes import obvious_cause
from uc_models.model.commitment import short_rests, short_runs, stretch_around, stretches
from uc_models.model.compiling import compile_fleet
from uc_models.model.features import describe
from uc_models.model.fleet import TINY, Fleet
from uc_models.model.schedules import schedule_of
from uc_models.model.system import Solution, System
from uc_models.runtime import deadline

RANKINGS = {"middle": 0.5, "maximum": 1.0, "minimum": 0.0}  # Where G lies in a unit's range
FMU = 0.3
RETRIES_PER_PERIOD = 20
UNITS_A_STEP = 100  # Section 3.6 takes one unit at a time, and one more for each so many units.


def run_epl(
    problem: Problem,
    *,
    rankings: Sequence[str] = tuple(RANKINGS),
    fmu: float = FMU,
    start_cost_term: bool = False,
    segments: int = 8,
) -> Schedule | None:
    """The best checked schedule that the heuristics find, or None where they find none.

    `rankings` name the outputs at which units are ranked (eq. 19), `fmu` is the factor of
    section 3.4, and `start_cost_term` adds eq. 20 to the ranking. On the paper's own problem the
    schedule is the priority list's. Elsewhere a local search improves on it, and
    `solve(method="epl")` gives the cost of each in its `stages`.
    """
    rankings = [rankings] if isinstance(rankings, str) else list(rankings)
    for ranking in rankings or [""]:
        require_choice("ranking", ranking, RANKINGS)
    if number("fmu", fmu, 0) > 1:
        raise InputError(f"fmu must be from 0 to 1, not {fmu:g}")
    system = describe(compile_fleet(a_problem(problem), Options(segments=segments).segments))
    if obvious_cause(system):
        return None
    estimate = first_estimate(system)
    listed = list(priority_list(system, estimate, rankings, fmu, start_cost_term))
    found = [each.solution for each in listed if each.solution]
    if not any(each.is_final for each in listed):
        for _, solutions in improvements(system, listed[0].commitment, estimate):
            found += solutions
    schedules = (schedule_of(system, each) for each in sorted(found, key=system.objective))
    return next((schedule for schedule in schedules if not check(problem, schedule)), None)


class Listed(NamedTuple):
    """What the priority list makes of one ranking."""

    commitment: Flags
    solution: Solution | None  # Its economic dispatch, if it has one
    is_final: bool  # Whether the list has allowed for all that the problem holds


def priority_list(
    system: System,
    estimate: Estimate | None,
    rankings: Sequence[str] = tuple(RANKINGS),
    fmu: float = FMU,
    start_cost_term: bool = False,
) -> Iterator[Listed]:
    """Run the steps of the paper's Figure 1 for each ranking.

    Beyond the paper's problem, the list works on the copper-plate model that `estimate` gives, and
    only the first ranking runs. Section 3.6 is then left out, since it would shut down units that
    ramps or lines need. Units are added where those leave the dispatch short.
    """
    if not system.fleet.size:
        yield Listed(system.fleet.must_on, dispatch(system, system.fleet.must_on).solution, True)
        return
    plate = guided_copper_plate(system, estimate)
    for ranking in rankings:
        plan = Plan(plate, rank(plate.fleet, RANKINGS[ranking], start_cost_term))  # 3.1
        activate(plan)  # 3.2 and 3.3
        drop_short_runs(plan, fmu)  # 3.4
        correct_down_times(plan)
        correct_up_times(plan)
        activate_more(plan)  # 3.5
        if not is_papers_problem(plate):
            yield Listed(plan.on, next(mended_solutions(system, plan.on, estimate), None), False)
            return
        solution = None
        if not plan.short().any():
            shut_down_whole_runs(plan)  # 3.6
            shut_down_single_periods(plan)
            solution = dispatch(system, plan.on).solution  # 3.7
        yield Listed(plan.on, solution, solution is not None and not plan.curtails())


def is_papers_problem(plate: CopperPlate) -> bool:
    """Whether the list sees the whole problem. With renewables, it works on the residual load."""
    fleet = plate.fleet
    priced = np.isfinite(plate.short_prices).any()
    derated = (fleet.room < fleet.span[:, None] - TINY).any() or fleet.outage.any()
    restricted = fleet.limits_bind.any() or fleet.must_run.any() or fleet.has_floors
    return plate.exact and not (priced or derated or restricted or fleet.costs_vary)


class Plan:
    """A commitment in the making, with its operating range [L, U] in each period."""

    def __init__(self, plate: CopperPlate, order: Ints) -> None:
        self.fleet = fleet = plate.fleet
        self.order, self.savings = order, Savings(plate)
        self.at_once = -(-fleet.size // UNITS_A_STEP)
        self.p_max = fleet.p_min[:, None] + fleet.room
        self.on = fleet.must_on.copy()
        self.banned = fleet.must_off.copy()
        self.lower = fleet.p_min @ self.on
        self.upper = (self.p_max * self.on).sum(axis=0)
        self.ceiling = plate.most - plate.reserve_down + TINY  # Eq. 23
        self.need = plate.least + plate.reserve_up - TINY  # Eq. 24
        # Where renewables give way to the units' minimum output, eq. 24 no longer says it all.
        self.range = np.where(plate.most > plate.least, plate.reserve_up - TINY, -np.inf)

    def switch(self, unit: int, first: int, end: int, on: bool) -> None:
        """Put a unit on or off from period `first` up to `end`."""
        change = int(on) - self.on[unit, first:end]
        self.lower[first:end] += change * self.fleet.p_min[unit]
        self.upper[first:end] += change * self.p_max[unit, first:end]
        self.on[unit, first:end] = on

    def short(self) -> Flags:
        """The periods in which the running units cannot cover demand and reserve (eq. 24)."""
        return (self.upper < self.need) | (self.upper - self.lower < self.range)

    def curtails(self) -> bool:
        """Whether the units that hold the reserve push renewables aside."""
        return bool((self.lower + self.range > self.need).any())

    def blocked(self, unit: int) -> Flags:
        """The periods in which the unit is off, and may not be brought on."""
        too_much = self.lower + self.fleet.p_min[unit] > self.ceiling
        return ~self.on[unit] & (too_much | self.banned[unit])

    def spare(self, units: Ints | int, periods: slice | int) -> Flags:
        """Eqs. 25 and 28: the others cover demand and reserve without the unit."""
        covered = self.upper[periods] - self.p_max[units, periods] >= self.need[periods]
        span = self.upper[periods] - self.lower[periods] - self.fleet.room[units, periods]
        covered &= span >= self.range[periods]
        return covered & self.on[units, periods] & ~self.fleet.must_on[units, periods]

    def start_saving(self, units: Ints, rows: Flags) -> Floats:
        """What each of these units would save on starts, with that row in place of its own."""
        paid = self.fleet.switch_costs(np.vstack([self.on[units], rows]), np.tile(units, 2))
        return paid[: len(units)] - paid[len(units) :]


def rank(fleet: Fleet, position: float, start_cost_term: bool) -> Ints:
    """3.1: the units by their average cost at one output."""
    output = fleet.p_min + position * fleet.span  # Eq. 19
    output = np.maximum(output, np.maximum(0.01 * fleet.span, TINY))
    metric = _hourly_cost(fleet, output) / output  # Eq. 18
    if start_cost_term:
        periods_off = np.arange(1, fleet.periods + 1)
        average = np.array([fleet.start_cost(i, periods_off).mean() for i in range(fleet.size)])
        metric += average / (fleet.min_up * fleet.problem.period_hours * output)  # Eq. 20
    return np.argsort(metric, kind="stable")


def _hourly_cost(fleet: Fleet, output: Floats) -> Floats:
    """Eq. 2. Where that is not all of the cost, the mean over the periods on the segments."""
    if fleet.costs_vary or fleet.heat_slopes.any():
        above = np.broadcast_to((output - fleet.p_min)[:, None], fleet.room.shape)
        return fleet.running_cost(above >= 0, above).mean(axis=1) / fleet.problem.period_hours
    units = zip(fleet.problem.units, output, strict=True)
    return np.array(
        [np.mean(fuel_per_hour(u, mw) + cost_per_mwh(fleet.problem, u) * mw) for u, mw in units]
    )


def activate(plan: Plan) -> None:
    """3.2 and 3.3: in each period the fewest units off the list, then any that still fit."""
    p_min = plan.fleet.p_min
    for t in np.flatnonzero(plan.short()).tolist():
        deadline.check()
        free = plan.order[~(plan.on[plan.order, t] | plan.banned[plan.order, t])]
        lower = plan.lower[t] + np.cumsum(p_min[free])  # Eq. 21
        upper = plan.upper[t] + np.cumsum(plan.p_max[free, t])  # Eq. 22
        short = (upper < plan.need[t]) | (upper - lower < plan.range[t])
        taken = min(np.sum(short) + 1, np.sum(lower <= plan.ceiling[t]))
        if taken:
            plan.on[free[:taken], t] = True
            plan.lower[t], plan.upper[t] = lower[taken - 1], upper[taken - 1]
        while plan.upper[t] < plan.need[t]:  # No interval exists: the load is low.
            free = free[~plan.on[free, t] & (plan.lower[t] + p_min[free] <= plan.ceiling[t])]
            if not len(free):
                break
            completes = plan.upper[t] + plan.p_max[free, t] >= plan.need[t]
            plan.switch(free[completes.argmax()], t, t + 1, True)


def drop_short_runs(plan: Plan, fmu: float) -> None:
    """3.4, step 1."""
    for unit in plan.order:
        for first, end in short_runs(plan.fleet, unit, plan.on[unit]):
            if end - first < fmu * plan.fleet.min_up[unit]:
                plan.switch(unit, first, end, False)


def correct_down_times(plan: Plan) -> None:
    """3.4, step 2: run through a short stop where the load allows it, else stay off longer."""
    for unit in plan.order:
        deadline.check()
        while rests := short_rests(plan.fleet, unit, plan.on[unit]):
            first, end = rests[0]
            if plan.blocked(unit)[first:end].any():
                plan.switch(unit, first, first + plan.fleet.min_down[unit], False)
            else:
                plan.switch(unit, first, end, True)


def correct_up_times(plan: Plan) -> None:
    """3.4, step 3: lengthen a short run on both sides, or its end, or its front; else drop it."""
    fleet = plan.fleet
    for unit in plan.order:
        deadline.check()
        while runs := short_runs(fleet, unit, plan.on[unit]):
            first, end = runs[0]
            missing = fleet.min_up[unit] - (end - first)
            for before in (missing // 2, 0, missing):
                longer = slice(first - before, end + missing - before)
                row = plan.on[unit].copy()
                row[longer] = True
                fits = longer.start >= 0 and not plan.blocked(unit)[longer].any()
                if fits and not short_rests(fleet, unit, row):
                    plan.switch(unit, longer.start, longer.stop, True)
                    break
            else:
                plan.switch(unit, first, end, False)


def activate_more(plan: Plan) -> None:
    """3.5: cover each shortage. Where no unit fits, shut the last one down and search again."""
    hopeless = (plan.p_max * ~plan.banned).sum(axis=0) < plan.need
    retries = count(RETRIES_PER_PERIOD * plan.fleet.periods, -1)
    while (short := plan.short() & ~hopeless).any():
        deadline.check()
        t = int(short.argmax())
        if not _cover(plan, t) and not (next(retries) > 0 and _shut_down_last(plan, t)):
            hopeless[t] = True


def _cover(plan: Plan, t: int) -> bool:
    """Go down the list once, and bring on each unit that fits, until period t lacks nothing."""
    p_min, waiting = plan.fleet.p_min, plan.order[~(plan.on | plan.banned)[plan.order, t]]
    for unit in waiting[plan.lower[t] + p_min[waiting] <= plan.ceiling[t]].tolist():
        if plan.lower[t] + p_min[unit] > plan.ceiling[t]:
            continue
        blocked, short = plan.blocked(unit), plan.short()
        if ways := [way for way in _ways_on(plan, unit, t) if not blocked[way].any()]:
            best = min(ways, key=lambda way: (way.stop - way.start, -short[way].sum()))
            plan.switch(unit, best.start, best.stop, True)
            if not plan.short()[t]:
                return True
    return False


def _ways_on(plan: Plan, unit: int, t: int) -> Iterator[slice]:
    """Stretches that hold period t and keep the unit's minimum times."""
    fleet = plan.fleet
    up, down = int(fleet.min_up[unit]), int(fleet.min_down[unit])
    stopped, restarted = stretch_around(plan.on[unit], t)
    ran_before, runs_after = stopped > 0 or fleet.initial_on[unit], restarted < fleet.periods
    alone = [(first, first + up) for first in range(t, max(t - up, stopped - 1), -1)]
    for first, end in [(t, t + 1), *alone]:
        joins_before = ran_before and first - stopped < down
        joins_after = runs_after and restarted - end < down
        first = stopped if joins_before else first
        end = restarted if joins_after else min(end, restarted)
        if joins_before or joins_after or end - first >= up or end == fleet.periods:
            yield slice(first, end)


def _shut_down_last(plan: Plan, t: int) -> bool:
    fleet = plan.fleet
    running = plan.on[:, t] & ~fleet.must_on[:, t]
    for unit in plan.order[running[plan.order]][::-1]:
        row = plan.on[unit].copy()
        row[t] = False
        if short_rests(fleet, unit, row):
            row[t : t + fleet.min_down[unit]] = False
        for first, end in short_runs(fleet, unit, row):
            row[first:end] = False
        if not (fleet.must_on[unit] & ~row).any():
            for first, end in stretches(plan.on[unit] & ~row):
                plan.switch(unit, first, end, False)
            plan.banned[unit, t] = True
            return True
    return False


def shut_down_whole_runs(plan: Plan) -> None:
    """3.6, first algorithm: from the dearest unit up, drop each run that is not worth its cost."""
    dearest_first = plan.order[::-1]
    for place in range(0, plan.fleet.size, plan.at_once):
        deadline.check()
        runs = [
            (unit, first, end)
            for unit in dearest_first[place : place + plan.at_once].tolist()
            for first, end in stretches(plan.on[unit])
            if plan.spare(unit, slice(first, end)).all()
        ]
        if not runs:
            continue
        units = np.unique([unit for unit, _, _ in runs])
        fuel = dict(zip(units.tolist(), plan.savings.without(plan.on, units), strict=True))
        for unit, first, end in runs:
            row = plan.on[[unit]]
            row[0, first:end] = False
            saving = fuel[unit][first:end].sum() + plan.start_saving(np.array([unit]), row)[0]
            if saving > 0 and plan.spare(unit, slice(first, end)).all():
                plan.switch(unit, first, end, False)


def shut_down_single_periods(plan: Plan) -> None:
    """3.6, second algorithm: trim the ends of runs going backward, then their fronts."""
    periods = range(plan.fleet.periods)
    for step, loop in ((1, reversed(periods)), (-1, periods)):
        for t in loop:
            _trim(plan, t, t + step)


def _trim(plan: Plan, t: int, neighbour: int) -> None:
    """Shut down the unit that saves most in period t, for as long as one saves anything."""
    units, starts = _trimmable(plan, t, neighbour)
    while len(units) and (spare := plan.spare(units, t)).any():  # Eqs. 26 and 28
        deadline.check()
        units, starts = units[spare], starts[spare]
        saving = plan.savings.without(plan.on, units, slice(t, t + 1))[:, 0] + starts
        if saving.max() <= 0:
            return
        for best in np.argsort(-saving, kind="stable")[: plan.at_once]:
            if saving[best] > 0 and plan.spare(units[best], t):
                plan.switch(units[best], t, t + 1, False)


def _trimmable(plan: Plan, t: int, neighbour: int) -> tuple[Ints, Floats]:
    """The units whose run may lose period t, and what each would save on starts."""
    fleet = plan.fleet
    candidates = plan.on[:, t]
    if neighbour < fleet.periods:  # Eq. 27
        candidates = candidates & ~(plan.on[:, neighbour] if neighbour >= 0 else fleet.initial_on)
    units = np.flatnonzero(candidates)
    if not len(units := units[plan.spare(units, t)]):
        return units, np.zeros(0)
    rows = plan.on[units]
    rows[:, t] = False
    long_enough = [
        not short_runs(fleet, u, row) for u, row in zip(units.tolist(), rows, strict=True)
    ]
    units, rows = units[long_enough], rows[long_enough]  # Eq. 29
    return units, plan.start_saving(units, rows) if len(units) else np.zeros(0)
