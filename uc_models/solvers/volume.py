"""The volume algorithm, which maximises a Lagrangian dual and estimates a primal solution too.

It is a subgradient method that steps from the best multipliers so far, along the subgradient of a
running average of the subproblems' solutions. That average tends to a solution of the convexified
problem. See Barahona and Anbil, Mathematical Programming 87 (2000).
"""

from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from uc_models.data.values import Flags, Floats

LONGER, SHORTER = 1.3, 0.88  # What a good step, and a failed one, do to the next one's length


class DualValue(NamedTuple):
    """One evaluation of a dual function."""

    multipliers: Floats  # By row, after they were brought within their limits
    bound: float
    on: Flags  # The subproblems' binary solution, whose last axis is time
    values: Floats  # Their other columns
    supply: Floats  # By row: the activity from which the subgradient follows


class Dual(Protocol):
    """A concave dual function."""

    scale: Floats  # By row: a factor on its steps, which evens out the rows' sensitivities

    def evaluate(self, multipliers: Floats) -> DualValue:
        """Solve the subproblems at these multipliers."""

    def subgradient(self, multipliers: Floats, supply: Floats) -> Floats:
        """By row, the violation that this supply leaves, projected on the multipliers' limits."""

    def stepped(self, multipliers: Floats, supply: Floats, step: Floats) -> Floats:
        """The multipliers after a step of this length by row."""


AnyDual = TypeVar("AnyDual", bound=Dual)


class Volume(Generic[AnyDual]):
    """The algorithm's state. `step_length` is the first step's root mean square by period."""

    def __init__(self, dual: AnyDual, start: DualValue, step_length: float) -> None:
        self.dual, self.best, self.step_length = dual, start, step_length
        self.supply, self.values = start.supply, start.values.copy()
        self.fractional = start.on.astype(float)  # The average of the binary solutions
        self.steps = 0

    def step(self) -> None:
        """Evaluate the dual once, and update the averages and the best multipliers."""
        dual, multipliers = self.dual, self.best.multipliers
        direction = dual.subgradient(multipliers, self.supply)
        norm = np.sqrt(self._dot(direction, direction) / self.fractional.shape[1])
        step = dual.scale * self.step_length / max(norm, 1e-9)
        found = dual.evaluate(dual.stepped(multipliers, self.supply, step))
        self.steps += 1

        # The new solution gets the weight that leaves the least violation, within limits.
        latest = dual.subgradient(multipliers, found.supply)
        change = latest - direction
        most = max(0.1, 3 / (self.steps + 3))
        ideal = -self._dot(direction, change) / max(self._dot(change, change), 1e-9)
        weight = min(max(ideal, most / 3), most)
        self.supply = self.supply + weight * (found.supply - self.supply)
        self.values += weight * (found.values - self.values)
        self.fractional += weight * (found.on - self.fractional)

        if found.bound > self.best.bound:
            self.best = found
            self.step_length *= LONGER if self._dot(direction, latest) > 0 else 1
        else:
            self.step_length *= SHORTER

    def _dot(self, one: Floats, other: Floats) -> float:
        return float(np.vdot(one * self.dual.scale, other))
