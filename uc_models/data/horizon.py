"""Cut a stretch of periods out of a problem, with all that has a state carried to its beginning."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.assets import Storage
from uc_models.data.errors import InputError
from uc_models.data.extensions import STORE_RAMPS, is_set
from uc_models.data.figures import at_period, during
from uc_models.data.network import PARTS, Network
from uc_models.data.problem import COLLECTIONS, Problem, things_of
from uc_models.data.provisions import Budget
from uc_models.data.result import Result, solved
from uc_models.data.schedule import Schedule, by_row, hours_in_state
from uc_models.data.unit import Unit
from uc_models.data.usage import budget_uses, by_fuel, starts
from uc_models.data.values import unchecked_copy

WAYS = ("charge", "discharge")


class State(NamedTuple):
    """What the periods before `period` have left behind."""

    period: int
    units: list[dict[str, Any]]  # The fields that have changed, for each unit
    levels: dict[str, float]
    used: dict[str, float]  # By budget
    ramping: Mapping[str, dict[str, dict[str, Any]]]  # Stores' and links' last MW, as fields


def first_state(problem: Problem) -> State:
    return State(0, [{} for _ in problem.units], {}, {}, {})


def state_after(state: State, part: Problem, schedule: Schedule) -> State:
    """`part` was cut at `state`, and the schedule is its own."""
    hours, on = hours_in_state(part, schedule.commitment)[:, -1], schedule.commitment[:, -1]
    started = starts(part, schedule.commitment).sum(axis=1).tolist()
    units = [
        {
            "initial_state": float(hours[row] if on[row] else -hours[row]),
            "initial_power": float(schedule.power[row, -1]),
            "free_initial_power": False,
            "max_starts": None if unit.max_starts is None else unit.max_starts - started[row],
        }
        for row, unit in enumerate(part.units)
    ]
    for changes, further in zip(units, _further_state(part, schedule), strict=True):
        changes |= further
    used = dict(state.used)
    for budget, amount in zip(part.budgets, budget_uses(part, schedule), strict=True):
        used[budget.name] = used.get(budget.name, 0) + amount
    levels = {name: float(level[-1]) for name, level in schedule.storage_level.items()}
    stores = {
        x.name: {
            f"initial_{way}": float(getattr(schedule, f"storage_{way}")[x.name][-1]) for way in WAYS
        }
        for x in part.storage
        if any(is_set(x, "storage", ramp) for ramp in STORE_RAMPS)
    }
    links = {
        x.name: {"initial_flow": float(schedule.flow[x.name][-1])}
        for x in things_of(part, "links")
        if is_set(x, "links", "ramp_up") or is_set(x, "links", "ramp_down")
    }
    return State(
        state.period + schedule.periods, units, levels, used, {"storage": stores, "links": links}
    )


def _further_state(part: Problem, schedule: Schedule) -> list[dict[str, Any]]:
    """By unit, the fuel of its present run, and the ramp that its last reserves still take."""
    found: list[dict[str, Any]] = [{} for _ in part.units]
    if locked := [
        k for k, x in enumerate(part.units) if x.second_fuel and x.fuel_switching == "while off"
    ]:
        first, second = by_fuel(part, schedule)
        in_run = np.logical_and.accumulate(schedule.commitment[:, ::-1], axis=1)[:, ::-1]
        for row in locked:
            unit, lead = part.units[row], (second[row] - first[row]) @ in_run[row]
            is_old_run = in_run[row, 0] and unit.initial_state > 0
            found[row]["initially_on_second_fuel"] = bool(
                unit.initially_on_second_fuel if is_old_run else lead > 0
            )
    if averaged := [each for each in part.reserves if each.ramp_use == "mean"]:
        taken = np.zeros((2, len(part.units)))
        for each in averaged:
            held = by_row(schedule, schedule.reserve_held.get(each.name, {})) * schedule.commitment
            taken[int(each.direction == "down")] += (
                held[:, -1] * part.period_hours / (each.response_time or 1)
            )
        for row, unit in enumerate(part.units):
            least = unit.p_min if unit.minimum is None else at_period(unit.minimum, -1)
            found[row]["ramp_use_before"] = [*taken[:, row].tolist(), max(least, unit.p_min)]
    return found


def with_starts_ahead(part: Problem, schedule: Schedule, later: Any) -> Problem:
    """The part with each unit's `next_start`, from the commitment of the `later` periods."""
    if later is None or not any(unit.startup_trajectory for unit in part.units):
        return part
    starts = np.diff(np.hstack([schedule.commitment[:, -1:], later]), axis=1) > 0
    units = (
        unchecked_copy(unit, next_start=(own.argmax() + 1) * part.period_hours)
        if own.any()
        else unit
        for unit, own in zip(part.units, starts, strict=True)
    )
    return unchecked_copy(part, units=tuple(units))


def starting_from(problem: Problem, result: Result) -> Problem:
    """The problem from the result's last state. Budgets and `max_starts` stay its own."""
    before, schedule = solved(result)
    state = state_after(first_state(before), before, schedule)
    ends = dict(zip(before.unit_names, state.units, strict=True))
    lacking = [unit.name for unit in problem.units if unit.name not in ends]
    for name in lacking + [each.name for each in problem.storage if each.name not in state.levels]:
        raise InputError(f"the result has no unit or store {name!r} to take a state from")
    units = []
    for unit in problem.units:
        end: dict[str, Any] = ends[unit.name] | {"max_starts": unit.max_starts}
        end.pop("ramp_use_before", None)  # A problem of its own has no period before its first.
        if end["initial_state"] > 0:
            end["initial_power"] = _snapped(end["initial_power"], unit.p_min, unit.p_max)
        units.append(replace(unit, **end))
    storage = []
    for store in problem.storage:
        limits = min(np.min(store.level_min), 0), np.max(store.level_max)
        level, last = _snapped(state.levels[store.name], *limits), state.ramping["storage"]
        storage.append(replace(store, initial_level=level, **last.get(store.name, {})))
    network = _with_last_flows(problem.network, state)
    return replace(problem, units=tuple(units), storage=tuple(storage), network=network)


def _with_last_flows(network: Network | None, state: State) -> Network | None:
    if network is None or not (last := state.ramping.get("links")):
        return network
    links = tuple(unchecked_copy(each, **last.get(each.name, {})) for each in network.links)
    return unchecked_copy(network, links=links)


def _snapped(value: float, low: float, high: float) -> float:
    """The value, moved onto a limit that it misses only by a solver's tolerance."""
    inside = min(max(value, low), high)
    return inside if abs(inside - value) < 1e-3 else value


def part_of(problem: Problem, state: State, end: int) -> Problem:
    """From the state's period up to `end`. What falls due only after that is left out."""
    periods = slice(state.period, end)
    units = zip(problem.units, state.units, strict=True)
    budgets = (_budget_part(problem, budget, state, end) for budget in problem.budgets)
    hours_cut = (problem.periods - end) * problem.period_hours
    return with_series_cut(
        unchecked_copy(problem, network=_with_last_flows(problem.network, state)),
        periods,
        units=[_unit_part(unit, periods, changed, hours_cut) for unit, changed in units],
        storage=[_store_part(problem, store, state, end) for store in problem.storage],
        budgets=[budget for budget in budgets if budget],
    )


def with_series_cut(problem: Problem, periods: slice, **stateful: Any) -> Problem:
    """The units, stores and budgets are the caller's to give."""
    return during(
        problem,
        periods,
        network=problem.network and _network_part(problem.network, periods),
        timestamps=problem.timestamps and problem.timestamps[periods],
        **{
            key: tuple(during(each, periods) for each in getattr(problem, key))
            for key in COLLECTIONS
            if key not in stateful
        },
        **{key: tuple(things) for key, things in stateful.items()},
    )


def _unit_part(unit: Unit, periods: slice, changed: dict[str, Any], hours_cut: float) -> Unit:
    """The state comes from a checked schedule, and needs no second check."""
    part = during(unit, periods)
    part._set(**changed, power_before=changed.get("initial_power", unit.power_before))
    if unit.next_start is not None:
        part._set(next_start=unit.next_start + hours_cut)
    if periods.start:
        share = 1 if unit.availability is None else unit.availability[periods.start - 1]
        part._set(capacity_before=share * unit.p_max, had_outage=part.initial_state < 0)
    return part


def _store_part(problem: Problem, store: Storage, state: State, end: int) -> Storage:
    periods = slice(state.period, end)
    if (state.period, end) == (0, problem.periods):
        return store
    assert store.level_before is not None, "a first level that is free must be chosen first"
    least, most = store.final_level_min, store.final_level_max
    if store.cyclic:
        least = most = store.level_before
    if end < problem.periods:
        least = most = None
    first = state.levels.get(store.name, store.level_before)
    last = state.ramping.get("storage", {}).get(store.name, {})
    ends = {"final_level_min": least, "final_level_max": most}
    return during(store, periods, cyclic=False, initial_level=first, **ends, **last)


def _budget_part(problem: Problem, budget: Budget, state: State, end: int) -> Budget | None:
    last, used = budget.last_period or problem.periods, state.used.get(budget.name, 0)
    if last <= state.period or budget.first_period > end:
        return None
    least = None if budget.least is None else max(budget.least - used, 0) * (last <= end)
    return replace(
        budget,
        most=None if budget.most is None else max(budget.most - used, 0),
        least=least,
        first_period=max(budget.first_period - state.period, 1),
        last_period=min(last, end) - state.period,
    )


def _network_part(network: Network, periods: slice) -> Network:
    parts = {key: tuple(during(each, periods) for each in getattr(network, key)) for key in PARTS}
    return unchecked_copy(network, **parts)
