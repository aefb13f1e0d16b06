"""One unit's commitment, and the rules of its own that it must keep."""

from collections.abc import Iterator

import numpy as np

from uc_models.data.values import Flags
from uc_models.model.fleet import Fleet


def stretches(row: Flags) -> Iterator[tuple[int, int]]:
    """Each unbroken stretch of true values, as (first, one past the last)."""
    flags, end = row.tobytes() + b"\0", 0  # Searching bytes beats NumPy on rows this short.
    while (first := flags.find(1, end)) >= 0:
        end = flags.find(0, first)
        yield first, end


def stretch_around(row: Flags, t: int) -> tuple[int, int]:
    """The stretch of equal values that holds period t."""
    return next(span for span in stretches(row == row[t]) if span[1] > t)


def short_runs(fleet: Fleet, unit: int, row: Flags) -> list[tuple[int, int]]:
    """The runs under the minimum up time. The horizon's end, or an outage, may cut a run short."""
    return [
        (first, end)
        for first, end in stretches(row)
        if end - first < fleet.min_up[unit]
        and not (first == 0 and fleet.initial_on[unit])
        and not (end == len(row) or fleet.outage[unit, end])
    ]


def short_rests(fleet: Fleet, unit: int, row: Flags) -> list[tuple[int, int]]:
    """The rests under the minimum down time. What the initial state demands is in `must_off`."""
    return [
        (first, end)
        for first, end in stretches(~row)
        if end - first < fleet.min_down[unit]
        and (first > 0 or fleet.initial_on[unit])
        and end < len(row)
    ]


def keeps_own_rules(fleet: Fleet, unit: int, row: Flags) -> bool:
    """Whether a unit may have this commitment: its fixed periods, switches and minimum times."""
    if np.where(row, fleet.must_off[unit], fleet.must_on[unit]).any():
        return False
    before = np.append(fleet.initial_on[unit], row[:-1])
    if ((row != before) & (np.where(row, fleet.start_room[unit], fleet.stop_room[unit]) < 0)).any():
        return False
    return not short_runs(fleet, unit, row) and not short_rests(fleet, unit, row)


def all_keep_own_rules(fleet: Fleet, on: Flags) -> Flags:
    """For each unit, whether its row of the commitment keeps its own rules."""
    kept = np.asarray(~np.where(on, fleet.must_off, fleet.must_on).any(axis=1))
    for unit in np.flatnonzero(kept & (on != fleet.was_on(on)).any(axis=1)).tolist():
        kept[unit] = keeps_own_rules(fleet, unit, on[unit])
    return kept
