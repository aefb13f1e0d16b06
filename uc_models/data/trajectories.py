"""Trajectories: a unit's output in the periods before a start, and in those after a stop."""

import math

from uc_models.data.errors import InputError
from uc_models.data.unit import Unit

TRAJECTORIES = ("startup_trajectory", "shutdown_trajectory")


def has_trajectory(unit: Unit) -> bool:
    return bool(unit.startup_trajectory or unit.shutdown_trajectory)


def require_time_for_trajectories(unit: Unit, period_hours: float) -> None:
    """A longer one would reach into a run."""
    if has_trajectory(unit):
        rest = max(math.ceil(unit.min_down / period_hours - 1e-6), 1)
        for name in (name for name in TRAJECTORIES if len(getattr(unit, name)) > rest):
            raise InputError(
                f"unit {unit.name!r}: its {name} has {len(getattr(unit, name))} periods, "
                f"but its min_down keeps it off for only {rest}"
            )
