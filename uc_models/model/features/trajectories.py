"""Start-up and shutdown trajectories: output while off, which is linear in the starts and stops."""

from collections.abc import Sequence

import numpy as np

from uc_models.data.trajectories import has_trajectory
from uc_models.data.values import Floats, Ints
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.solvers.linear import Linear


def add_trajectories(system: System) -> None:
    """Add what units give on their way to a start and from a stop, at their buses."""
    units = system.problem.units
    if not len(rows := np.flatnonzero([*map(has_trajectory, units)])):
        return
    mw = trajectory_power(system, rows)
    most = mw.constant + np.array(
        [[sum(units[row].startup_trajectory) + sum(units[row].shutdown_trajectory)] for row in rows]
    )
    system.inject_from_units("trajectory", mw, system.buses.of_units[rows], 0 * most, most)
    system.record("trajectory_power", mw, [units[row].name for row in rows])


def trajectory_power(system: System, rows: Ints) -> Linear:
    """By period, for these units. There is none during an outage."""
    fleet, units = system.fleet, [system.problem.units[row] for row in rows]
    before = _padded([unit.startup_trajectory[::-1] for unit in units])
    after = _padded([unit.shutdown_trajectory for unit in units])
    starts, stops = (system.signal(x)[rows] for x in (Signal.START, Signal.STOP))

    # Of a stop before the horizon, and of a start beyond it
    period, hours = np.arange(fleet.periods), system.problem.period_hours
    rested = np.where(fleet.initial_on[rows], np.inf, fleet.initial_age[rows])
    ahead = np.array([unit.next_start or np.inf for unit in units]) / hours
    mw = Linear(_at(after, np.ceil(rested - TINY)[:, None] + period))
    mw += _at(before, np.ceil(ahead - TINY)[:, None] + period[::-1] - 1)
    for k in range(before.shape[1] - 1):
        mw += starts.shifted(-k - 1) * before[:, [k]]
    for k in range(after.shape[1] - 1):
        mw += stops.shifted(k) * after[:, [k]]
    return mw * ~fleet.outage[rows]


def _padded(trajectories: list[Sequence[float]]) -> Floats:
    """By unit and step, with zeros up to one step past the longest."""
    table = np.zeros((len(trajectories), max(map(len, trajectories)) + 1))
    for row, mw in enumerate(trajectories):
        table[row, : len(mw)] = mw
    return table


def _at(table: Floats, steps: Floats) -> Floats:
    return np.take_along_axis(table, np.clip(steps, 0, table.shape[1] - 1).astype(int), axis=1)
