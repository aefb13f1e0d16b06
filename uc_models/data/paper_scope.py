"""Which problems the paper's own model can state."""

import math
from collections.abc import Iterator

import numpy as np

from uc_models.data import curves
from uc_models.data.errors import InputError
from uc_models.data.extensions import extensions_of
from uc_models.data.problem import Problem
from uc_models.data.unit import Unit


def require_within_the_paper(problem: Problem) -> None:
    """Refuse a problem that holds anything beyond eqs. 1 to 17, and name each such field."""
    fields = list(_beyond_the_paper(problem))
    first_with = {
        key: unit.name for unit in problem.units[::-1] for key in _beyond_its_plants(unit)
    }
    fields += [f"{key} of unit {name!r}" for key, name in first_with.items()]
    if fields:
        raise InputError(
            f"the paper's model has no {', '.join(fields)}. build_model takes any problem"
        )


def _beyond_the_paper(problem: Problem) -> Iterator[str]:
    lists = ("renewables", "storage", "flexible_loads", "budgets", "reserves", "network")
    yield from (key for key in lists if getattr(problem, key))
    yield from extensions_of(problem)
    prices = ("shed_price", "surplus_price", "reserve_shortfall_price")
    yield from (key for key in prices if getattr(problem, key) is not None)
    if problem.period_hours != 1:
        yield "period_hours other than 1"
    if np.any(problem.co2_price) and any(unit.co2_rate for unit in problem.units):
        yield "co2_price"


def _beyond_its_plants(unit: Unit) -> Iterator[str]:
    """A limit that can never bind is no limit."""
    span = unit.p_max - unit.p_min
    beyond = {
        "ramp_up": np.min(unit.ramp_up) < span,
        "ramp_down": np.min(unit.ramp_down) < span,
        "startup_limit": unit.startup_limit < unit.p_max,
        "shutdown_limit": unit.shutdown_limit < unit.p_max,
        "must_run": unit.must_run,
        "availability": unit.availability is not None and np.min(unit.availability) < 1,
        "variable_cost": np.any(unit.variable_cost),
        "heat_rate": unit.fuel_curve,
        "start_fuel": unit.start_fuel,
        "shutdown_cost": unit.shutdown_cost,
        **{
            k: getattr(unit, k) is not None
            for k in ("minimum", "maximum", "fixed_status", "max_starts")
        },
        "cost_curve by period": curves.varies(unit.cost_curve),
        "start cost below zero": unit.start_steps[0][1] < 0,
        "fraction of an hour in the initial_state": math.isfinite(unit.initial_state)
        and unit.initial_state % 1,
    }
    return (key for key, is_there in beyond.items() if is_there)
