"""Cost curves with fewer segments, for smaller MILPs. Bounds hold: they lie under the real ones."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from uc_models.data.curves import Points
from uc_models.data.values import Floats
from uc_models.model.cost_curves import segment_costs
from uc_models.model.fleet import Fleet


def coarsened(fleet: Fleet, tolerance: float) -> Fleet:
    """The fleet with as few cost segments as stay within this share of each unit's cost.

    The lines that are kept support a convex curve, so they lie under it, and bounds stay valid.
    """
    if fleet.costs_vary or fleet.heat_slopes.any() or fleet.slopes.shape[1] == 1:
        return fleet
    curves = [
        _under(fleet.edges[unit], fleet.slopes[unit, :, 0], fleet.base_cost[unit, 0], tolerance)
        for unit in range(fleet.size)
    ]
    points = max(map(len, curves))
    padded = np.array([[*curve, *[curve[-1]] * (points - len(curve))] for curve in curves])
    no_heat = np.zeros((fleet.size, points - 1))
    return replace(fleet, heat_slopes=no_heat, **segment_costs(padded[:, :, 0], padded[:, :, 1:]))


def _under(edges: Floats, slopes: Floats, base_cost: float, tolerance: float) -> Points:
    costs = base_cost + np.append(0, np.cumsum(np.diff(edges) * slopes))
    intercepts = costs[:-1] - slopes * edges[:-1]
    kept = [0]
    while True:
        pairs = pairwise(kept)
        crossings = [(intercepts[a] - intercepts[b]) / (slopes[b] - slopes[a]) for a, b in pairs]
        mw = np.array([0, *crossings, edges[-1]])
        lines = intercepts[:, None] + slopes[:, None] * mw
        real, coarse = lines.max(axis=0), lines[kept].max(axis=0)
        excess = real - coarse - (tolerance + 1e-9) * np.abs(real) - 1e-9
        if excess.max() <= 0:
            return list(zip(mw.tolist(), coarse.tolist(), strict=True))
        kept = sorted([*kept, int(lines[:, excess.argmax()].argmax())])
