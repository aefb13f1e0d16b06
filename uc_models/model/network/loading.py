"""How near each line is to its limit in each period, under its worst contingency."""

from typing import NamedTuple

import numpy as np

from uc_models.data.values import Floats, Ints
from uc_models.model.network.grid import Grid

NONE = -1  # In place of a lost line
CELLS_AT_ONCE = 2_000_000


class Worst(NamedTuple):
    """By line and period, the worst excess over a limit.

    Far from it, contingencies are left out.
    """

    excess: Floats
    lost: Ints
    factor: Floats  # Of the lost line's flow
    sign: Floats


def worst_loading(grid: Grid, flows: Floats, normal: Floats, emergency: Floats) -> Worst:
    """Screen every line under every contingency."""
    worst = Worst(
        np.abs(flows) - normal, np.full(flows.shape, NONE), np.zeros(flows.shape), np.sign(flows)
    )
    lines, lost, factors = grid.threats(flows, emergency)
    order, step = np.argsort(lines, kind="stable"), CELLS_AT_ONCE // flows.shape[1] + 1
    for chosen in (order[first : first + step] for first in range(0, len(order), step)):
        line, other, factor = lines[chosen], lost[chosen], factors[chosen]
        after = flows[line] + factor[:, None] * flows[other]
        size = np.abs(after)
        firsts = np.flatnonzero(np.diff(line, prepend=-1))
        largest = np.repeat(
            np.maximum.reduceat(size, firsts), np.diff([*firsts, len(line)]), axis=0
        )
        excess = size - emergency[line]
        pair, t = np.nonzero((size == largest) & (excess > worst.excess[line] + 1e-9))
        cells = line[pair], t
        worst.excess[cells], worst.sign[cells] = excess[pair, t], np.sign(after[pair, t])
        worst.lost[cells], worst.factor[cells] = other[pair], factor[pair]
    return worst
