"""The Lagrangian dual bound, by the volume algorithm."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.dispatch.relaxation import merit_order_multipliers
from uc_models.lagrangian.volume import start_volume
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class VolumeAlgorithm:
    """Take more steps. It leaves a bound, multipliers and a fractional commitment."""

    name: ClassVar[str] = "volume algorithm"
    steps: int = 20
    """Evaluations of the dual function, each of which solves every unit's subproblem."""

    def __call__(self, state: SearchState) -> None:
        volume, system = state.volume, state.system
        if volume is None:
            first = (
                state.estimate.multipliers if state.estimate else merit_order_multipliers(system)
            )
            if inherited := state.run.inherited:
                first = inherited.in_system(system, first)
            volume = start_volume(state.dual(), first)
        elif volume.dual.terms.size != system.size:  # Generated rows need multipliers too.
            volume = start_volume(state.dual(), volume.best.multipliers, warm=True)
        for _ in range(self.steps):
            volume.step()
        state.volume, state.fractional = volume, volume.fractional
        state.set_estimate(volume.values, volume.best.multipliers)
        state.raise_bound(volume.best.bound, "prices")
