"""Units whose commitment is fixed, as columns and rows of an LP."""

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.model.envelope import Envelope, limits
from uc_models.model.fleet import Fleet
from uc_models.model.signals import Signal, signal_values
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Program

SLIVER = 1e-9  # MW


class FixedUnits:
    """The outputs of units with a fixed commitment.

    The columns are the running units' segments, measured from the envelope's low side. `counted`
    says where any row asks for a unit's available power.
    """

    def __init__(
        self, program: Program, fleet: Fleet, on: Flags, envelope: Envelope, counted: Flags
    ) -> None:
        self.fleet, self.on = fleet, on
        self.low, self.high = low, high = envelope.low, np.maximum(envelope.high, envelope.low)
        (unit, k), width = fleet.segments, fleet.widths(low, high)
        axes = (range(len(unit)), range(fleet.periods))
        self.segments = program.columns("segment", axes, high=width, where=width > SLIVER)
        self.cells = unit[:, None] * fleet.periods + np.arange(fleet.periods)
        self.above = self.by_unit(self.segments) + low
        program.pay(self.segments * fleet.slopes[unit, k])
        program.pay(Linear(fleet.cost(on, low)))

        ceiling, _, up, down = limits(fleet, on)
        axes, before = (range(fleet.size), range(fleet.periods)), self.above.before(0)
        low_before, high_before = (np.roll(each, 1, axis=1) for each in (low, high))
        later = np.arange(fleet.periods) > 0  # The envelope holds all there is to the first.
        binds = (high - low_before > up + SLIVER) | (high_before - low > down + SLIVER)
        program.require("ramp", axes, (self.above - before).between(-down, up), where=binds & later)

        # A unit that ran low the period before cannot reach its ceiling: that part is lost.
        gap = ceiling - up - low_before
        binds = (gap > SLIVER) & counted & later
        lost = program.columns("out_of_reach", axes, high=gap, where=binds)
        self.reach = ceiling - lost
        program.require("reach", axes, self.reach <= before + up, where=binds)

    def by_unit(self, by_segment: Linear) -> Linear:
        """An array by segment, summed by unit."""
        return by_segment.added_into(self.on.shape, self.cells)

    def signal(self, signal: Signal) -> Linear:
        """A signal by unit and period, in the program's columns."""
        fleet, minimum = self.fleet, self.fleet.p_min[:, None] * self.on
        match signal:
            case Signal.POWER:
                return self.above + minimum
            case Signal.AVAILABLE:
                return self.reach + minimum
            case Signal.FUEL:
                burnt = self.segments * fleet.heat_slopes[fleet.segments][:, None]
                return self.by_unit(burnt) + fleet.fuel(self.on, self.low)
        return Linear(signal_values(fleet, signal, self.on, self.low))

    def outputs(self, solved: Floats) -> Floats:
        """The outputs above minimum in a solution."""
        return np.clip(self.above.value(solved), self.low, self.high)
