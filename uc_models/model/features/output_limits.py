"""Limits on a weighted sum of plants' outputs, hard or at a price."""

import numpy as np

from uc_models.data.provisions import OutputLimit
from uc_models.data.trajectories import has_trajectory
from uc_models.model.features.trajectories import trajectory_power
from uc_models.model.signals import Signal
from uc_models.model.system import Shortfall, System
from uc_models.solvers.linear import Linear

PASSED = Shortfall("The output limit {!r} is passed", "Ease it, or give it a violation_price.", 2)


def add_output_limits(system: System) -> None:
    """Add a row for each side of each limit, in the periods in which it has one."""
    for limit in system.problem.output_limits:
        total, price = _weighted_sum(system, limit), limit.violation_price
        for side, sign, mw in (("most", 1, limit.most), ("least", -1, limit.least)):
            if mw is None or not (where := np.broadcast_to(np.isfinite(mw), total.shape)).any():
                continue
            excess = system.columns(
                f"output_{side}_excess",
                of=limit.name,
                high=np.inf,
                cost=0 if price is None else price,
                where=where & (price is not None),
            )
            within = sign * total - excess <= sign * np.where(where, mw, 0)
            system.require(f"output_{side}", within, of=limit.name, where=where, shortfall=PASSED)


def _weighted_sum(system: System, limit: OutputLimit) -> Linear:
    weights, units = dict(limit.weights), system.problem.units
    by_unit = np.array([weights.get(unit.name, 0.0) for unit in units])[:, None]
    total = (system.signal(Signal.POWER) * by_unit).sum(axis=0)
    if len(rows := np.flatnonzero([x.name in weights and has_trajectory(x) for x in units])):
        total += (trajectory_power(system, rows) * by_unit[rows]).sum(axis=0)
    return sum(
        (weights[x] * plant.output for x, plant in system.plants.items() if x in weights), total
    )
