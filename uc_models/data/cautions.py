"""Warnings of data that is lawful, but seldom what was meant."""

import logging

import numpy as np

from uc_models.data.problem import Problem
from uc_models.data.unit import Unit

log = logging.getLogger(__name__)

ROUNDING = 1e-6  # MW
LISTED = 5


def warn_of_stuck_units(problem: Problem) -> None:
    """One warning for all the units that can never start, and those that can never stop."""
    never_start = [unit for unit in problem.units if unit.startup_limit < unit.p_min - ROUNDING]
    never_stop = [unit for unit in problem.units if _cannot_stop(unit)]
    clauses = [
        f"{_named(units)} can never {what}"
        for units, what in (
            (never_start, "start, since startup_limit is under p_min"),
            (never_stop, "stop, since shutdown_limit is under p_min or ramp_down is 0"),
        )
        if units
    ]
    if clauses:
        log.warning("%s", "; ".join(clauses))


def _cannot_stop(unit: Unit) -> bool:
    held_high = not np.any(unit.ramp_down) and unit.power_before > unit.p_min + ROUNDING
    return not unit.must_run and (held_high or unit.shutdown_limit < unit.p_min - ROUNDING)


def _named(units: list[Unit]) -> str:
    names = ", ".join(repr(unit.name) for unit in units[:LISTED])
    more = f" and {len(units) - LISTED:,} more" * (len(units) > LISTED)
    return f"unit{'s' * (len(units) > 1)} {names}{more}"
