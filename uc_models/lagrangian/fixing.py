"""Fixing by Lagrangian probing, and why bounds stay valid after it.

Forcing one commitment the other way than the incumbent has it gives a Lagrangian bound of its
own. If that probed bound reaches the cutoff, no schedule with the opposite choice could beat the
incumbent by more than the gap asked for, and the commitment is fixed.

The cutoff lies *under* the incumbent's cost, so the true optimum may be fixed away. A bound on the
remaining problem is then no bound on the whole. But every schedule either keeps all fixings, or
breaks a first one and costs at least its probed bound. So what is proven is the least of the
remaining problem's bound and all the probed bounds. `Fixings.proven` takes that minimum.
"""

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.model.system import System


class Fixings:
    """The remaining problem, and a lower bound on every schedule that it has cut off."""

    def __init__(self, system: System) -> None:
        self.system, self.bound = system, np.inf

    @property
    def free_cells(self) -> int:
        """The number of unit-periods whose commitment is still to be chosen."""
        return int((~self.system.fleet.must_on & ~self.system.fleet.must_off).sum())

    def fix(self, probed: Floats, on: Flags, cutoff: float) -> Flags:
        """Fix each commitment at `on` whose probed bound reaches the cutoff, and return which."""
        fleet = self.system.fleet
        cells = (probed >= cutoff) & ~fleet.must_on & ~fleet.must_off
        self.bound = probed[cells].min(initial=self.bound)
        self.system = self.system.forced(cells, on[cells])
        return cells

    def proven(self, bound_of_the_rest: float) -> float:
        """The bound on the whole problem that follows from one on the remaining problem."""
        return min(bound_of_the_rest, self.bound)
