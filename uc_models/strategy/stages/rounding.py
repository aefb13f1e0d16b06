"""From a fractional commitment to a schedule."""

from dataclasses import dataclass
from itertools import chain
from typing import ClassVar

import numpy as np

from uc_models.data.values import Flags
from uc_models.heuristics.guided import Estimate
from uc_models.heuristics.repair import (
    FIRM,
    mended_solutions,
    searched_solutions,
)
from uc_models.strategy.run import Run
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class RoundAndRepair:
    """Round the fractional commitment, and repair what that leaves short."""

    name: ClassVar[str] = "rounding"
    count_threshold: float = 0.2
    """Identical units respond alike, so their number is rounded, and upward from this fraction."""
    penalty_if_symmetric: float = 1
    """The search's first penalty where most units have twins. A low one lets twins trade places."""

    def __call__(self, state: SearchState) -> None:
        on = state.fractional > 0.5
        for group in (each for each in state.groups if len(each) > 2):
            keenest = group[np.argsort(-state.fractional[group].sum(axis=1), kind="stable")]
            needed = np.arange(len(group))[:, None] + self.count_threshold
            on[keenest] = state.fractional[group].sum(axis=0) > needed
        is_symmetric = len(state.groups) <= state.run.fleet.size / 2
        penalties = (self.penalty_if_symmetric,) if is_symmetric else FIRM
        estimate = state.for_schedules(state.estimate)
        offer_repaired(state.run, on, estimate, "rounded prices", penalties)


@dataclass(frozen=True)
class RoundUp:
    """Round with a low threshold and dispatch. On a network, one unit too few costs an overload."""

    name: ClassVar[str] = "rounding"
    threshold: float = 0.15
    """The fractional commitment from which a unit runs."""

    def __call__(self, state: SearchState) -> None:
        state.offer_commitment(state.fractional > self.threshold, "rounded prices")


def offer_repaired(
    run: Run, on: Flags, estimate: Estimate | None, source: str, penalties: tuple[float, ...] = FIRM
) -> None:
    """Repair a commitment by local search, and by only adding units."""
    system, fleet = run.system, run.fleet
    ways = [] if fleet.is_large else [searched_solutions(system, on, penalties, estimate)]
    # The local search sees ramps and rows only roughly, and may undo what the multipliers knew.
    if fleet.is_large or fleet.ramps_bind.any() or not system.is_copper_plate:
        ways.append(mended_solutions(system, on, estimate))
    run.offer_all(chain(*ways), source)
