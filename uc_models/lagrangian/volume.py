"""The volume algorithm on a system's dual function. Its loop is in `solvers/volume.py`."""

import numpy as np

from uc_models.data.values import Floats
from uc_models.lagrangian.dual import DualFunction
from uc_models.solvers.volume import Volume

FIRST_STEP, FIRST_STEP_IF_WARM = 0.1, 0.005  # As shares of the price of energy
SystemVolume = Volume[DualFunction]


def start_volume(dual: DualFunction, multipliers: Floats, *, warm: bool = False) -> SystemVolume:
    """Begin at these multipliers. If they are `warm`, and so nearly optimal, steps begin short."""
    start, system = dual.evaluate(multipliers), dual.system
    price = np.abs(start.multipliers[system.balance_rows]).mean() or system.fleet.typical_price
    return Volume(dual, start, (FIRST_STEP_IF_WARM if warm else FIRST_STEP) * price)
