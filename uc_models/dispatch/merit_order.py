"""Merit-order dispatch (section 3.7): each period alone, the cheapest segments first."""

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.dispatch.copper_plate import CopperPlate
from uc_models.model.envelope import Envelope, available, limits
from uc_models.model.fleet import TINY, Fleet
from uc_models.model.system import Solution, System


class MeritOrder:
    """The merit-order dispatch of a commitment, which is optimal on most copper-plate problems."""

    def __init__(self, system: System, plate: CopperPlate, on: Flags, envelope: Envelope) -> None:
        self.system, self.plate, self.on = system, plate, on
        self.low, self.high, _ = envelope
        self.minimum = system.fleet.p_min @ on
        backing_off = plate.reserve_down + (system.fleet.floor * on).sum(axis=0)
        self.total = np.max([plate.least - self.minimum, backing_off, self.low.sum(axis=0)], axis=0)
        self.above, self.margin = filled(system.fleet, self.low, self.high, self.total)

    @property
    def multipliers(self) -> Floats:
        """An estimate of the multipliers, in which energy costs what the last segment does."""
        multipliers = np.zeros(self.system.program.height)
        multipliers[self.system.balance_rows] = self.margin
        return self.system.terms.completed(multipliers)

    def solution(self) -> Solution | None:
        """The dispatch, or None unless it keeps every rule and nothing else could be cheaper."""
        if not (self.plate.exact and self._is_cheapest() and self._keeps_the_rules()):
            return None
        system, thermal = self.system, self.minimum + self.total
        values, need = np.zeros(system.program.width), system.energy.mw
        low, high, _ = system.program.bounds
        values[need.column] = (thermal - need.constant)[need.cell] / need.coef
        system.thermal.assign(values, thermal)
        return Solution(self.on, self.above, np.clip(values, low, high), self.multipliers)

    def _is_cheapest(self) -> bool:
        plate, slopes = self.plate, self.system.fleet.slopes
        curtailing_pays = (slopes < 0).any() and (plate.most > plate.least).any()
        return (slopes <= plate.short_prices.min()).all() and not curtailing_pays

    def _keeps_the_rules(self) -> bool:
        fleet, plate, total = self.system.fleet, self.plate, self.total
        if (total > np.minimum(self.high.sum(axis=0), plate.most - self.minimum) + TINY).any():
            return False
        _, _, up, down = limits(fleet, self.on)
        rise = np.diff(self.above, axis=1, prepend=fleet.initial_above[:, None])
        if (rise > up + TINY).any() or (-rise > down + TINY).any():
            return False
        headroom = available(fleet, self.on, self.above).sum(axis=0) - total
        return not (headroom < plate.reserve_up - TINY).any()


def filled(fleet: Fleet, low: Floats, high: Floats, total: Floats) -> tuple[Floats, Floats]:
    """Outputs that sum to `total`, and the marginal price. At one price, segments share evenly."""
    above, (unit, k) = low.copy(), fleet.segments
    if not len(unit):
        return above, np.zeros(fleet.periods)
    width, slope, left = fleet.widths(low, high), fleet.slopes[unit, k], total - low.sum(axis=0)
    order = np.argsort(slope, axis=0, kind="stable")
    supply = np.take_along_axis(width, order, axis=0).cumsum(axis=0)
    last = (supply < np.clip(left, 1e-12, supply[-1])).sum(axis=0, keepdims=True)
    margin = np.take_along_axis(np.take_along_axis(slope, order, axis=0), last, axis=0)[0]
    cheaper, level = width * (slope < margin), width * (slope == margin)
    share = np.clip((left - cheaper.sum(axis=0)) / np.maximum(level.sum(axis=0), 1e-12), 0, 1)
    firsts = np.flatnonzero(np.diff(unit, prepend=-1))
    above[unit[firsts]] += np.add.reduceat(cheaper + share * level, firsts, axis=0)
    return above, margin
