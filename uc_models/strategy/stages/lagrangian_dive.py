"""Schedules from dives on the Lagrangian dual."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from uc_models.heuristics.guided import Estimate
from uc_models.lagrangian.diving import Rule, branch_on_the_largest, dive, round_up_the_surest
from uc_models.lagrangian.volume import SystemVolume
from uc_models.model.system import Solution
from uc_models.strategy.stages.rins import Rins
from uc_models.strategy.stages.rounding import offer_repaired
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class FractionalDive:
    """A quick dive, which rounds many stretches up at once."""

    name: ClassVar[str] = "fractional dive"

    def __call__(self, state: SearchState) -> None:
        _dive(state, round_up_the_surest, "price dive")


@dataclass(frozen=True)
class StrongBranchingDive:
    """A slow dive, which tries one stretch at a time both ways, with RINS round its schedule."""

    name: ClassVar[str] = "strong branching dive"

    def __call__(self, state: SearchState) -> None:
        leaf, found = _dive(state, branch_on_the_largest, "careful dive")
        if found:
            doubt = np.max([np.abs(x - found.on) for x in (leaf.fractional, state.fractional)], 0)
            Rins().search(state, found, doubt, state.run.options.gap / 10)


def _dive(state: SearchState, rule: Rule, source: str) -> tuple[SystemVolume, Solution | None]:
    assert state.volume
    leaf = dive(state.volume, rule, state.random)
    estimate = Estimate(leaf.values, leaf.best.multipliers)
    return leaf, offer_repaired(state.run, leaf.fractional > 0.5, estimate, source)
