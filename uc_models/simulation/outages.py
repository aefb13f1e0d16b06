"""Forced outages: each unit is a two-state Markov process, with exponential times up and down.

See Billinton and Allan, Reliability Evaluation of Power Systems.
"""

import hashlib

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.problem import Problem
from uc_models.data.unit import Unit
from uc_models.data.values import Flags, Floats, unchecked_copy

AT_ONCE = 256  # Spells drawn. It is even, so that each batch begins in the same state.
SHORTEST_REPAIR = 0.01  # Hours


def require_repair_times(problem: Problem) -> None:
    """Refuse a unit whose outages cannot be drawn."""
    for unit in problem.units:
        if 0 < unit.forced_outage_rate < 1 and (unit.repair_time or 0) < SHORTEST_REPAIR:
            raise InputError(
                f"unit {unit.name!r}: its forced_outage_rate needs a repair_time, in hours"
            )


def forced_outages(problem: Problem, seed: int, sample: int, hours: Floats) -> Flags:
    """By unit, whether it is out at each of these rising times, counted from the first period."""
    drawn = [_is_out(unit, seed, sample, hours) for unit in problem.units]
    return np.array(drawn, dtype=bool).reshape(-1, len(hours))


def _is_out(unit: Unit, seed: int, sample: int, hours: Floats) -> Flags:
    """The times have no memory, so drawing the first state alone gives the steady state."""
    rate, repair = unit.forced_outage_rate, unit.repair_time
    if rate in (0, 1) or not repair:
        return np.full(len(hours), rate == 1)
    name = int.from_bytes(hashlib.sha256(unit.name.encode()).digest()[:16])
    random = np.random.Generator(np.random.PCG64([seed, sample, name]))
    begins_out = random.random() < rate
    means = np.roll([repair * (1 - rate) / rate, repair], begins_out)
    changes, reached = np.zeros(len(hours), dtype=int), 0.0
    while reached <= hours[-1]:
        spells = -np.log1p(-random.random(AT_ONCE)) * np.resize(means, AT_ONCE)
        ends = reached + spells.cumsum()
        changes, reached = changes + np.searchsorted(ends, hours, side="right"), ends[-1]
    return (changes + begins_out) % 2 == 1


def with_outages(problem: Problem, out: Flags) -> Problem:
    """The problem with no availability in these unit-periods."""
    units = (
        unchecked_copy(unit, availability=~own * (1.0 if (x := unit.availability) is None else x))
        if own.any()
        else unit
        for unit, own in zip(problem.units, out, strict=True)
    )
    return unchecked_copy(problem, units=tuple(units))


def expected_outages(window: Problem, begun: Flags) -> Flags:
    """What a plan assumes of outages that have begun: the mean repair time, or the whole window."""
    hours = np.array([unit.repair_time or np.inf for unit in window.units])
    return begun[:, None] & (np.arange(window.periods) * window.period_hours < hours[:, None])
