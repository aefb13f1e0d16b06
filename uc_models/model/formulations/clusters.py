"""Disaggregation: from counts of identical units back to each unit's commitment.

This is exact for units whose ramps cannot bind. They may differ in their initial state.
"""

from collections import Counter

import numpy as np

from uc_models.data.values import Flags, Ints
from uc_models.model.fleet import Fleet

Pairs = Counter[tuple[int, int]]  # By the periods of a stop and of the start that follows it


def split_counts(fleet: Fleet, starts: Ints, stops: Ints, past: Ints, promised: Pairs) -> Flags:
    """A commitment for each member, from the solved counts, at no more than the model's cost."""
    min_up = fleet.min_up[0]
    running = dict.fromkeys(np.flatnonzero(fleet.initial_on).tolist(), -min_up)  # Since when
    resting = {m: int(past[m]) for m in np.flatnonzero(~fleet.initial_on).tolist()}
    on = np.zeros(fleet.room.shape, dtype=bool)
    for t in range(fleet.periods):
        for _ in range(stops[t]):
            done = [m for m, since in running.items() if t - since >= min_up or fleet.outage[m, t]]
            # The latest to start goes first: its start-up limit may already have held it back.
            member = max((m for m in done if not fleet.must_on[m, t]), key=running.__getitem__)
            del running[member]
            resting[member] = t
        for _ in range(starts[t]):
            member = _next_to_start(fleet, t, resting, promised)
            promised -= Counter([(resting.pop(member), t)])
            running[member] = t
        on[list(running), t] = True
    return on


def _next_to_start(fleet: Fleet, t: int, resting: dict[int, int], promised: Pairs) -> int:
    """A unit paired with this period, else one that no later start is paired with, else any."""
    spare = Counter(resting.values())
    for (stop, start), count in promised.items():
        spare[stop] -= count * (start > t)
    ready = [
        member
        for member, stop in resting.items()
        if (stop < 0 or t - stop >= fleet.min_down[member]) and not fleet.must_off[member, t]
    ]
    return max(ready, key=lambda m: (promised[resting[m], t] > 0, spare[resting[m]] > 0))
