"""Short sequences of stages that several routes share."""

import math

from uc_models.strategy.stages.priority_list import first_schedule
from uc_models.strategy.stages.rounding import RoundUp
from uc_models.strategy.stages.volume_algorithm import VolumeAlgorithm
from uc_models.strategy.state import SearchState


def list_while_compiling(state: SearchState) -> None:
    """A first run compiles the subproblems. Have a schedule in case the time runs out."""
    from uc_models.lagrangian.jit import needs_compile

    if state.run.best.schedule is None and needs_compile(state.dual):
        first_schedule(state)


def list_unless_following(state: SearchState) -> None:
    """In a later window the dual is soon at hand, and the list would only cost time."""
    if state.run.follows:
        list_while_compiling(state)
    else:
        first_schedule(state)


def dual_gain(state: SearchState) -> float:
    """Take some steps, and return by what share the dual's own bound rose."""
    before = state.volume.best.bound if state.volume else -math.inf
    state.apply(VolumeAlgorithm())
    assert state.volume
    return (state.volume.best.bound - before) / max(abs(state.volume.best.bound), 1e-9)


def round_with_flow_rows(state: SearchState) -> None:
    """Each rounding's dispatch finds flow rows, which the next steps give multipliers."""
    for threshold in (0.15, 0.15, 0.15, 0.05, 0.25):
        gap = state.run.gap
        for _ in range(4):
            state.apply(VolumeAlgorithm())
        state.apply(RoundUp(threshold))
        if state.run.gap >= 0.9 * gap:
            break
