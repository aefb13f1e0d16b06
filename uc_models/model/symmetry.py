"""Symmetry aggregation: which units a MILP may count together, as one integer."""

from collections import defaultdict

import numpy as np

from uc_models.data.values import Flags, Ints
from uc_models.model.fleet import COSTS, Fleet
from uc_models.model.system import System

SHARED = (
    *("p_min", "span", "floor", "room", "start_room", "stop_room", "min_up", "min_down", "outage"),
    *("edges", "lags", "start_costs", "base_heat", "heat_slopes", "start_heat", *COSTS),
)


def identical_groups(system: System) -> list[Ints]:
    """The groups of units that are the same in all that a model can see.

    Their initial state may differ. A unit whose ramps can bind is alone in its group, since a count
    of such units could ramp as none of them can.
    """
    fleet = system.fleet
    figures = [getattr(fleet, name) for name in SHARED]
    figures.append(fleet.must_on & ~initially_held(fleet, on=True))
    figures.append(fleet.must_off & ~initially_held(fleet, on=False))
    figures += [system.separator.kinds] if system.separator else []
    # Two units earn the same at random prices only if every row treats them alike.
    multipliers = np.random.default_rng(0).uniform(1, 2, system.program.height)
    figures += list(system.terms.signal_prices(multipliers)[list(system.terms.live_signals)])
    groups = defaultdict(list)
    for unit in range(fleet.size):
        key = unit if fleet.ramps_bind[unit] else b"".join(each[unit].tobytes() for each in figures)
        groups[key].append(unit)
    return [np.array(members) for members in groups.values()]


def initially_held(fleet: Fleet, *, on: bool) -> Flags:
    """By unit, the first periods in which it must stay on, or off, as it began."""
    held = fleet.must_on if on else fleet.must_off
    return np.logical_and.accumulate(held, axis=1) & (fleet.initial_on[:, None] == on)
