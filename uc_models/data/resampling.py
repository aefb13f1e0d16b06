"""A problem in longer periods, for a coarse look at a long horizon, or in shorter ones."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from uc_models.data.figures import changed_series
from uc_models.data.network import PARTS
from uc_models.data.options import as_run_sees_it
from uc_models.data.problem import COLLECTIONS, Problem
from uc_models.data.times import moments_of
from uc_models.data.trajectories import TRAJECTORIES
from uc_models.data.values import Floats, time_label, unchecked_copy

Known = Callable[[str, Any], dict[str, Any]]


def in_longer_periods(problem: Problem, step: int) -> Problem:
    """A rough likeness: each series as its means over so many periods, on one bus if it can be."""

    def means(values: Floats) -> Floats:
        return np.pad(values, (0, -len(values) % step), "edge").reshape(-1, step).mean(axis=1)

    converts = problem.network and problem.network.ports
    coarse = _resampled(as_run_sees_it(problem, {"network": "base" if converts else "none"}), means)
    budgets = tuple(
        replace(
            each,
            first_period=(each.first_period - 1) // step + 1,
            last_period=each.last_period and (each.last_period - 1) // step + 1,
        )
        for each in problem.budgets
    )
    return unchecked_copy(
        coarse,
        units=tuple(
            unchecked_copy(x, startup_trajectory=(), shutdown_trajectory=()) for x in coarse.units
        ),
        budgets=budgets,
        # With no switch between charging and discharging, a store may cycle within a long period.
        storage=tuple(unchecked_copy(each, simultaneous=True) for each in coarse.storage),
        period_hours=problem.period_hours * step,
        timestamps=None,
    )


def in_shorter_periods(problem: Problem, steps: int, known: Known | None = None) -> Problem:
    """The problem with each period cut into so many, through which its series keep their values.

    `known(key, item)` gives the fields that are known at the finer step, with the key "" for the
    problem's own.
    """
    if steps == 1 and known is None:
        return problem
    hours, moments = problem.period_hours / steps, moments_of(problem.timestamps)
    offsets = [timedelta(hours=hours * k) for k in range(steps)]
    stamps = moments and tuple(time_label(x + later) for x in moments for later in offsets)
    budgets = tuple(
        replace(
            each,
            first_period=(each.first_period - 1) * steps + 1,
            last_period=each.last_period and each.last_period * steps,
        )
        for each in problem.budgets
    )
    fine = _resampled(problem, lambda values: np.repeat(values, steps), known)
    units = (
        unchecked_copy(
            unit, **{x: tuple(np.repeat(getattr(unit, x), steps).tolist()) for x in TRAJECTORIES}
        )
        for unit in fine.units
    )
    return unchecked_copy(
        fine,
        units=tuple(units),
        budgets=budgets,
        period_hours=hours,
        timestamps=problem.timestamps if steps == 1 else stamps,
    )


def with_each_thing(problem: Problem, change: Callable[[str, Any], Any]) -> Problem:
    """The problem with each listed thing replaced by `change(its list's key, it)`, unchecked."""

    def lists(holder: Any, keys: Any) -> dict[str, Any]:
        return {key: tuple(change(key, each) for each in getattr(holder, key)) for key in keys}

    network = problem.network and unchecked_copy(problem.network, **lists(problem.network, PARTS))
    return unchecked_copy(problem, network=network, **lists(problem, COLLECTIONS))


def _resampled(
    problem: Problem, change: Callable[[Floats], Floats], known: Known | None = None
) -> Problem:
    def changed(key: str, item: Any) -> Any:
        given = known(key, item) if known else {}
        return unchecked_copy(item, **changed_series(item, change) | given)

    return with_each_thing(changed("", problem), changed)
