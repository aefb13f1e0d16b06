"""The rules that each unit must keep alone."""

from collections.abc import Iterator

import numpy as np

from uc_models.checking.facts import HOURS, UNIT_MW, Facts, Violation
from uc_models.data.values import Floats


def unit_violations(facts: Facts) -> Iterator[Violation]:
    yield from output_range(facts)
    yield from ramps(facts)
    yield from minimum_times(facts)
    yield from must_run(facts)
    yield from fixed_status(facts)
    yield from most_starts(facts)


def output_range(facts: Facts) -> Iterator[Violation]:
    yield from facts.flag("outage", facts.on & facts.out, "on during an outage")
    yield from facts.over("output range", ~facts.on, np.abs(facts.power), np.zeros(1))
    yield from facts.over("output range", facts.on & ~facts.out, facts.power, facts.most)
    too_low = facts.on & (facts.power < facts.least - UNIT_MW)
    detail = "{:g} MW is under the minimum of {:g} MW"
    yield from facts.flag("output range", too_low, detail, facts.power, facts.least)


def ramps(facts: Facts) -> Iterator[Violation]:
    rise, fall = facts.above - facts.last_above, facts.allowed_fall()
    yield from facts.over("ramp up", facts.on & facts.ramped, rise, facts.ramp("up"))
    yield from facts.over("ramp down", facts.was_on & ~facts.out & facts.ramped, -rise, fall)
    limit = facts.of_units("startup_limit")
    yield from facts.over("start-up limit", facts.starts, facts.power, limit)
    limit = facts.of_units("shutdown_limit")
    stops = facts.chosen_stops & facts.last_is_known
    yield from facts.over("shutdown limit", stops, facts.last_power, limit)


def minimum_times(facts: Facts) -> Iterator[Violation]:
    spent = hours_in_state(facts)
    for rule, switch, least in (
        ("minimum up time", facts.chosen_stops, facts.of_units("min_up")),
        ("minimum down time", facts.starts, facts.of_units("min_down")),
    ):
        early = switch & (spent < least - HOURS)
        yield from facts.flag(rule, early, "switched after {:g} h of {:g} h", spent, least)


def hours_in_state(facts: Facts) -> Floats:
    spent = np.empty(facts.on.shape)
    hours = np.abs(facts.of_units("initial_state")[:, 0])
    for t in range(facts.problem.periods):
        spent[:, t] = hours
        hours = np.where(facts.on[:, t] == facts.was_on[:, t], hours, 0)
        hours = hours + facts.problem.period_hours
    return spent


def must_run(facts: Facts) -> Iterator[Violation]:
    idle = (facts.of_units("must_run") == 1) & ~facts.on & ~facts.out
    if idle.any():
        resting = hours_in_state(facts) < facts.of_units("min_down") - HOURS
        cannot_start = facts.of_units("startup_limit") < facts.p_min - UNIT_MW
        was_out = facts.out | (facts.of_units("had_outage") == 1)
        after_outage = np.logical_or.accumulate(was_out, axis=1) & ~facts.was_on
        excused = after_outage & (resting | cannot_start)
        yield from facts.flag("must run", idle & ~excused, "the unit is off")


def fixed_status(facts: Facts) -> Iterator[Violation]:
    fixed = facts.by_period("fixed_status", np.nan)
    yield from facts.flag("fixed status", (fixed == 0) & facts.on, "the unit is on")
    yield from facts.flag("fixed status", (fixed == 1) & ~facts.on & ~facts.out, "the unit is off")


def most_starts(facts: Facts) -> Iterator[Violation]:
    count, most = facts.starts.cumsum(axis=1), facts.of_units("max_starts")
    detail = "start number {:g}, of at most {:g}"
    yield from facts.flag("most starts", facts.starts & (count > most), detail, count, most)
