"""A proven bound for the whole of a rolling run.

The windows' multipliers, put end to end, are multipliers for the whole horizon, and the Lagrangian
dual is a lower bound at any multipliers. That dual is of the problem as it was given: the windows'
targets, their first states and the level that was chosen for a cyclic store play no part in it.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from uc_models.data.options import Options
from uc_models.lagrangian.columns import NoDualError
from uc_models.lagrangian.dual import DualFunction
from uc_models.lagrangian.volume import start_volume
from uc_models.model.features import describe
from uc_models.model.fleet import Fleet
from uc_models.model.multipliers import NO_PERIOD, RowMultipliers, end_to_end
from uc_models.runtime import deadline

STEPS_A_ROUND, MOST_ROUNDS = 40, 10  # Of the volume algorithm
WORTH_A_ROUND = 0.02  # The share of the gap that a round must close, for another to follow


def horizon_bound(
    whole: Fleet, windows: Sequence[RowMultipliers], objective: float, options: Options
) -> float | None:
    """The best bound that the volume algorithm reaches from the windows' multipliers in time."""
    has_limits = any(each.response_time is not None for each in whole.problem.reserves)
    system, bound = describe(whole, pooled=has_limits), -math.inf
    multipliers = end_to_end([_with_targets_as_budgets(each) for each in windows])
    first = multipliers.in_system(system, np.zeros(0))
    with suppress(deadline.OutOfTime, NoDualError):
        volume = start_volume(DualFunction(system, options.threads), first, warm=True)
        for _ in range(MOST_ROUNDS):
            bound = before = volume.best.bound
            if objective - bound <= options.gap * abs(objective):
                break
            for _ in range(STEPS_A_ROUND):
                volume.step()
                bound = volume.best.bound
            if bound - before < WORTH_A_ROUND * (objective - before):
                break
    return min(bound, objective) if math.isfinite(bound) else None


def _with_targets_as_budgets(window: RowMultipliers) -> RowMultipliers:
    """What a budget was worth in a window lies mostly on the row of the window's share of it."""
    rows = dict(window.rows)
    for key, own in window.rows.items():
        side, _, name = key[-1].partition(" of ") if key[0] == "target" else ("", "", "")
        if side in ("most", "least") and NO_PERIOD in own:
            budget = (f"budget_{side}", name)
            rows[budget] = {NO_PERIOD: rows.get(budget, {}).get(NO_PERIOD, 0) + own[NO_PERIOD]}
    return window._replace(rows=rows)
