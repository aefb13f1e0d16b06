"""A problem in longer periods, for a coarse look at a long horizon."""

from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from uc_models.data.figures import series_of
from uc_models.data.options import as_run_sees_it
from uc_models.data.problem import COLLECTIONS, Problem
from uc_models.data.values import Floats

Item = TypeVar("Item")


def in_longer_periods(problem: Problem, step: int) -> Problem:
    """One bus, with each series as its means over so many periods. It is no exact problem."""

    def means(values: Floats) -> Floats:
        return np.pad(values, (0, -len(values) % step), "edge").reshape(-1, step).mean(axis=1)

    def coarse(item: Item, **changes: Any) -> Item:
        twin: Any = copy(item)
        for name in {name for name, _ in series_of(item)}:
            value = getattr(item, name)
            is_curve = name == "cost_curve"
            twin._set(
                **{
                    name: [(x, means(y) if np.ndim(y) else y) for x, y in value]
                    if is_curve
                    else means(value)
                }
            )
        twin._set(**changes)
        return twin

    problem = as_run_sees_it(problem, {"network": "none"})
    things = {key: tuple(map(coarse, getattr(problem, key))) for key in COLLECTIONS}
    things["budgets"] = tuple(
        replace(
            each,
            first_period=(each.first_period - 1) // step + 1,
            last_period=each.last_period and (each.last_period - 1) // step + 1,
        )
        for each in problem.budgets
    )
    # With no switch between charging and discharging, a store may cycle within a long period.
    things["storage"] = tuple(coarse(each, simultaneous=True) for each in problem.storage)
    return coarse(problem, **things, period_hours=problem.period_hours * step, timestamps=None)
