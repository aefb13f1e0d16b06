"""The output of units on their way to a start, and from a stop."""

import math
from collections.abc import Iterator

import numpy as np

from uc_models.checking.facts import HOURS, Facts, Violation, outside
from uc_models.data.values import Floats


def on_trajectories(facts: Facts) -> dict[int, Floats]:
    """By the row of each unit that has a trajectory, the MW that its starts and stops imply."""
    found, hours, count = {}, facts.problem.period_hours, facts.problem.periods
    for row, unit in enumerate(facts.problem.units):
        if not (unit.startup_trajectory or unit.shutdown_trajectory):
            continue
        starts = np.flatnonzero(facts.starts[row]).tolist()
        stops = np.flatnonzero(facts.was_on[row] & ~facts.on[row]).tolist()
        if unit.next_start is not None:
            starts.append(count - 1 + math.ceil(unit.next_start / hours - HOURS))
        if -math.inf < unit.initial_state < 0:
            stops.append(-math.ceil(-unit.initial_state / hours - HOURS))
        steps = [(t - len(unit.startup_trajectory), unit.startup_trajectory) for t in starts]
        mw = np.zeros(count)
        for first, trajectory in (*steps, *((t, unit.shutdown_trajectory) for t in stops)):
            for t, value in enumerate(trajectory, first):
                if 0 <= t < count and not facts.out[row, t]:
                    mw[t] += value
        found[row] = mw
    return found


def trajectory_violations(facts: Facts) -> Iterator[Violation]:
    implied, stated = on_trajectories(facts), facts.schedule.trajectory_power
    for row, name in enumerate(facts.schedule.units if implied or stated else ()):
        mw = implied.get(row, 0)
        yield from outside(
            "trajectory", name, stated.get(name, np.zeros(facts.problem.periods)), mw, mw
        )
