"""Lagrangian diving: fix part of the fractional commitment, reoptimise the dual, and repeat.

A dive's multipliers hold only for the narrowed problem, so it proves no bound.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from uc_models.data.values import Floats
from uc_models.lagrangian.dual import DualFunction
from uc_models.lagrangian.volume import SystemVolume, start_volume
from uc_models.model.commitment import stretches

DECIDED = 0.1  # A fractional commitment this close to 0 or 1 counts as decided.
MAX_DEPTH = 30
STEPS_A_NODE = 25  # Of the volume algorithm

Stretch = tuple[int, int, int]  # A unit, its first period, and one past its last
Branch = tuple[Any, bool]  # An index of unit-periods, and whether they are fixed on
Rule = Callable[[SystemVolume, list[Stretch], np.random.Generator], list[Branch]]


def dive(volume: SystemVolume, rule: Rule, random: np.random.Generator) -> SystemVolume:
    """Follow the rule until nothing is fractional. Of its branches, the lowest bound is taken."""
    for _ in range(MAX_DEPTH):
        if not (undecided := _undecided(volume.fractional)):
            break
        children = (_child(volume, *branch) for branch in rule(volume, undecided, random))
        volume = min(children, key=lambda child: child.best.bound)
    return volume


def round_up_the_surest(
    volume: SystemVolume, undecided: list[Stretch], random: np.random.Generator
) -> list[Branch]:
    """Fractional diving: fix on the fifth of the stretches that lean most to being on."""
    fractional = volume.fractional
    scored = [
        (fractional[unit, first:end].max() + random.uniform(0, 0.2), unit, first, end)
        for unit, first, end in undecided
    ]
    chosen = np.zeros(fractional.shape, dtype=bool)
    for _, unit, first, end in sorted(scored, reverse=True)[: len(scored) // 5 + 1]:
        own = fractional[unit, first:end]
        chosen[unit, first:end] = own >= min(own.max() - 0.05, 0.7)
    return [(chosen, True)]


def branch_on_the_largest(
    volume: SystemVolume, undecided: list[Stretch], random: np.random.Generator
) -> list[Branch]:
    """Strong branching: try the stretch with the most undecided MW both on and off."""
    fleet, fractional = volume.dual.system.fleet, volume.fractional
    size, doubt = fleet.p_min + fleet.span, np.minimum(fractional, 1 - fractional)

    def weight(stretch: Stretch) -> float:
        unit, first, end = stretch
        return size[unit] * doubt[unit, first:end].sum() ** 0.5 * random.uniform(0.5, 1)

    unit, first, end = max(undecided, key=weight)
    own, periods = fractional[unit, first:end], np.arange(first, end)
    likely = periods[own >= min(own.max() - 0.05, 0.7)]
    unlikely = periods[own <= max(own.min() + 0.05, 0.3)]
    return [((unit, likely), True), ((unit, unlikely), False)]


def _child(volume: SystemVolume, cells: Any, on: bool) -> SystemVolume:
    dual = DualFunction(volume.dual.system.forced(cells, on), volume.dual.threads)
    child = start_volume(dual, volume.best.multipliers, warm=True)
    for _ in range(STEPS_A_NODE if np.isfinite(child.best.bound) else 0):
        child.step()
    return child


def _undecided(fractional: Floats) -> list[Stretch]:
    undecided = (fractional > DECIDED) & (fractional < 1 - DECIDED)
    units = np.flatnonzero(undecided.any(axis=1)).tolist()
    return [(unit, first, end) for unit in units for first, end in stretches(undecided[unit])]
