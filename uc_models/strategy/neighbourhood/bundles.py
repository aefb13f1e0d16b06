"""The units outside a neighbourhood, as a few steps of supply up and down in each period."""

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.envelope import envelope, limits
from uc_models.model.fleet import Fleet
from uc_models.model.signals import Signal, signal_values
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Program

# Where the steps end, as shares of what the free units could take over: finest nearby.
OFFSETS = np.array([1 / 256, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1])


class Bundles:
    """The fixed units' segments, bundled into steps by what moving them costs at given prices.

    A unit may use half of what its ramps leave, so that neighbouring periods cannot clash. Its
    available power is taken as it is now, which is why a new commitment is dispatched afresh.
    """

    def __init__(
        self,
        program: Program,
        fleet: Fleet,
        dispatch: tuple[Flags, Floats],
        prices: Floats,
        movable: Flags,
        swing: float,
        singles: int = 0,
    ) -> None:
        """`prices` are by signal, unit and period. `swing` is the most MW to move.

        The first `singles` segments are steps of their own, for rows that tell them apart.
        """
        self.fleet, (self.on, self.above) = fleet, dispatch
        low, high = self._leeway()
        during = np.flatnonzero(movable.any(axis=0))
        unit, k = fleet.segments
        heat = fleet.heat_slopes[unit, k, None]
        earned = (prices[Signal.POWER][unit] + prices[Signal.FUEL][unit] * heat)[:, during]
        loss = fleet.by_period(fleet.slopes)[unit, k][:, during] - earned
        self.power = self.fuel = Linear(np.zeros(self.on.shape))
        for sign, bottom, top in ((-1, low, self.above), (1, self.above, high)):
            width = (fleet.widths(bottom, top) * movable[unit])[:, during]
            # A ramp can hold a unit away from the margin. Moving it must still never pay.
            regret = np.maximum(sign * loss, 0)
            step = _steps(width, regret, swing, singles)
            segment, t = np.nonzero((width > 1e-7) & (step < (len(OFFSETS) + singles)))
            cells, mw = step[segment, t] * len(during) + t, width[segment, t]
            total = np.bincount(cells, mw, (len(OFFSETS) + singles) * len(during))
            steps = program.columns("held_step", (range(len(total)),), high=total, where=total > 0)
            moves = steps.take(cells) * (sign * mw / total[cells])
            program.pay(moves * (earned + sign * regret)[segment, t])
            cells = unit[segment] * fleet.periods + during[t]
            self.power += moves.added_into(self.on.shape, cells)
            self.fuel += (moves * heat[segment, 0]).added_into(self.on.shape, cells)

    def signal(self, signal: Signal) -> Linear:
        """The fixed units' signal by unit and period, in the program's columns."""
        now = Linear(signal_values(self.fleet, signal, self.on, self.above))
        return now + {Signal.POWER: self.power, Signal.FUEL: self.fuel}.get(signal, 0)

    def _leeway(self) -> tuple[Floats, Floats]:
        fleet, on, above = self.fleet, self.on, self.above
        (low, high, _), (*_, up, down) = envelope(fleet, on), limits(fleet, on)
        rise = np.diff(above, axis=1, prepend=fleet.initial_above[:, None])
        ramping = fleet.ramps_bind[:, None] & on & np.roll(on, 1, axis=1)
        ramping[:, 0] = False
        spare_up = np.where(ramping, np.maximum(up - rise, 0) / 2, np.inf)
        spare_down = np.where(ramping, np.maximum(down + rise, 0) / 2, np.inf)
        high = np.minimum(high, above + np.minimum(spare_up, np.roll(spare_down, -1, axis=1)))
        low = np.maximum(low, above - np.minimum(spare_down, np.roll(spare_up, -1, axis=1)))
        return low, high


def _steps(width: Floats, regret: Floats, swing: float, singles: int) -> Ints:
    """By segment and period: its step, by the MW that would be moved before it."""
    order = np.argsort(regret, axis=0, kind="stable")
    ordered = np.take_along_axis(width, order, axis=0)
    rank = (ordered > 1e-7).cumsum(axis=0) - 1
    bundled = singles + np.searchsorted(swing * OFFSETS, ordered.cumsum(axis=0) - ordered, "right")
    steps = np.empty(width.shape, dtype=int)
    np.put_along_axis(steps, order, np.where(rank < singles, np.maximum(rank, 0), bundled), axis=0)
    return steps
