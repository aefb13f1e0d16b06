"""Lagrangian diving: fix part of the fractional commitment, reoptimise the dual, and repeat.

A dive's multipliers hold only for the narrowed problem, so it proves no bound.
"""

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.lagrangian.dual import DualFunction
from uc_models.lagrangian.volume import SystemVolume, start_volume
from uc_models.model.commitment import stretches

DECIDED = 0.1  # A fractional commitment this close to 0 or 1 counts as decided.
MAX_DEPTH = 30
STEPS_A_NODE = 25  # Of the volume algorithm


def dive(volume: SystemVolume, random: np.random.Generator) -> SystemVolume:
    """Fix on the stretches that lean most to being on, until nothing is fractional."""
    for _ in range(MAX_DEPTH):
        if not (chosen := _surest_stretches(volume.fractional, random)).any():
            break
        dual = DualFunction(volume.dual.system.forced(chosen, True), volume.dual.threads)
        volume = start_volume(dual, volume.best.multipliers, warm=True)
        for _ in range(STEPS_A_NODE if np.isfinite(volume.best.bound) else 0):
            volume.step()
    return volume


def _surest_stretches(fractional: Floats, random: np.random.Generator) -> Flags:
    """The surest periods of the surest fifth of the undecided stretches."""
    undecided = (fractional > DECIDED) & (fractional < 1 - DECIDED)
    scored = [
        (fractional[unit, first:end].max() + random.uniform(0, 0.2), unit, first, end)
        for unit in np.flatnonzero(undecided.any(axis=1)).tolist()
        for first, end in stretches(undecided[unit])
    ]
    chosen = np.zeros(fractional.shape, dtype=bool)
    for _, unit, first, end in sorted(scored, reverse=True)[: len(scored) // 5 + 1]:
        own = fractional[unit, first:end]
        chosen[unit, first:end] = own >= min(own.max() - 0.05, 0.7)
    return chosen
