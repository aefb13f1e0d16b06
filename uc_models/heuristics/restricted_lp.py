"""The restricted LP, in which only the commitments in doubt are free, and all others are fixed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.dispatch.economic import counted_cells
from uc_models.dispatch.fixed_units import FixedUnits
from uc_models.model.commitment import stretches
from uc_models.model.coupling import Coupling
from uc_models.model.envelope import envelope
from uc_models.model.formulations import Tight
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.model.system_lp import SystemLp
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Program

SLACK_PRICE = 1000  # In typical prices
WHOLE = 1e-4
MAX_STEPS = 150
MAX_ROUNDS = 6
WELL_PAST = (
    0.5  # A probe goes this share of the gap past the cutoff, since the dual will lose some.
)
RATHER_ON = 0.4  # A stretch that reaches this fraction is first tried on.
SURE = 0.7  # Fractions above this are fixed on along with any step.
MINOR = 8  # A stretch worth under so many allowances may be rounded along with others.
Cell = tuple[int, int]


class Stretch(NamedTuple):
    """Consecutive periods in which a unit's commitment is fractional."""

    unit: int
    worth: float  # The MW in doubt, at the typical price
    lean: float  # Its greatest fraction
    sure: Ints  # Its columns that are nearly on
    likely: Ints  # Those that are fixed when it is rounded up
    unlikely: Ints  # Those that are fixed when it is rounded down


class RestrictedLp:
    """The LP round a commitment `on` that keeps the units' own rules.

    Its optimum proves nothing, but its duals are multipliers, which do.
    """

    def __init__(self, system: System, on: Flags, free: Flags, guess: Floats) -> None:
        self.system, self.program, self.on = system, Program(), on
        self.column = np.full(on.shape, -1)  # Of each commitment, where its unit has columns
        self.free = np.zeros(on.shape, dtype=bool)
        fleet, others = system.fleet, np.flatnonzero(~free.any(axis=1))
        of_free_units, fixed, fixed_on = self._add_units(free), fleet.select(others), on[others]
        counted = counted_cells(system)[others]
        held = FixedUnits(self.program, fixed, fixed_on, envelope(fixed, fixed_on), counted)

        def signal(kind: Signal) -> Linear:
            return of_free_units(kind) + self._spread(held.signal(kind), others)

        price = SLACK_PRICE * fleet.typical_price
        self.coupling = Coupling(system, self.program, signal, cuts=True, slack_price=price)
        self.lp = SystemLp(self.coupling, guess, presolve="on")
        self.fractional, self.objective = on.astype(float), np.inf
        self.multipliers = self.values = np.zeros(0)

    def _add_units(self, free: Flags) -> Callable[[Signal], Linear]:
        """Give the units that have a free commitment their columns, and return their signals."""
        units = np.flatnonzero(free.any(axis=1))
        own, fixed, part = self.on[units], ~free[units], self.system.fleet.select(units)
        part = replace(
            part, must_on=part.must_on | (fixed & own), must_off=part.must_off | (fixed & ~own)
        )
        plants = Tight(self.program, part, None, set(self.system.terms.on_signals), boxed=True)
        self.column[units], self.free = plants.on.column.reshape(own.shape), self.free | free
        return lambda kind: self._spread(plants.signal(kind), units)

    def _spread(self, by_unit: Linear, units: Ints) -> Linear:
        cells = np.arange(self.on.size).reshape(self.on.shape)
        return by_unit.added_into(self.on.shape, cells[units])

    def release(self, cells: Flags) -> bool:
        """Free more commitments and keep the basis. Returns False where that takes a new LP."""
        has_columns = self.column[:, :1] >= 0
        if (self.on & ~has_columns)[cells.any(axis=1)].any():  # It stands there as a fixed unit.
            return False
        if (cells & has_columns).any():
            self._bound([self.column[cells & has_columns]], 0, 1)
        if (new := (cells & ~has_columns).any(axis=1, keepdims=True)).any():
            fleet = self.system.fleet
            self.coupling.add_units(self._add_units(new & ~fleet.must_on & ~fleet.must_off))
        self.free |= cells
        return True

    def most_profitable_idle(self, net_costs: Floats, count: int) -> Flags:
        """The choices of so many units that are fixed off throughout, and would gain the most."""
        fleet, is_idle = self.system.fleet, ~(self.free | self.on).any(axis=1)
        gains = np.where(is_idle & (net_costs < 0), -net_costs, 0)
        best = np.isin(np.arange(fleet.size), np.argsort(-gains, kind="stable")[:count])
        return (best & (gains > 0))[:, None] & ~fleet.must_on & ~fleet.must_off

    def solve(self) -> bool:
        """Solve it as it now stands, and return whether it is feasible."""
        if (solved := self.lp.solve()) is None:
            self.objective = np.inf
            return False
        self.fractional = np.where(self.column >= 0, solved.values[self.column], self.on)
        self.multipliers = self.coupling.multipliers(solved.duals)
        self.values, self.objective = self.coupling.values(solved.values), solved.objective
        return True

    def dive(
        self,
        allowance: float,
        periods: int | None = None,
        wanted: Callable[[Floats], Flags] | None = None,
    ) -> Flags:
        """Fix fractional stretches and solve again, until the commitment is whole.

        A step that costs more than `allowance` is tried the other way too. Before that,
        `wanted` may name more commitments to free. With `periods`, only so many are made whole.
        """
        most = MAX_STEPS  # Stretches in one step
        for _ in range(MAX_STEPS):
            found, before = self._stretches(periods), self.objective
            if not found or before == np.inf:
                break
            # Where many stretches are too small to matter much, the surest go up together.
            minor = [each for each in found if each.worth < MINOR * allowance]
            together = sorted(minor, key=lambda each: -each.lean)[: min(len(minor) // 3, most)]
            if len(minor) == len(found) and len(together) > 1:
                undo = self._snapshot()
                if self._cost_with([x.likely for x in together], 1) <= before + allowance:
                    continue
                self._bound([each.likely for each in together], 0, 1)
                self._return_to(undo)
                most = len(together) // 2
            self._branch(found, allowance, wanted)
        return self.fractional > 0.5

    def _branch(
        self, found: list[Stretch], allowance: float, wanted: Callable[[Floats], Flags] | None
    ) -> None:
        """Fix the weightiest stretch the way that it leans, or the other way if that is cheaper."""
        (first, *others), before = found, self.objective
        if sure := [each.sure for each in others if each.unit != first.unit and len(each.sure)]:
            self._bound(sure, 1, 1)
        sides = [(first.unlikely, 0), (first.likely, 1)]
        (columns, state), (other_columns, other_state) = sides[
            :: -1 if first.lean > RATHER_ON else 1
        ]
        if self._cost_with([columns], state) <= before + allowance:
            return

        def frees_stand_ins(multipliers: Floats) -> bool:
            return bool(wanted and (cells := wanted(multipliers)).any() and self.release(cells))

        # Only the side on which the unit is off shows which others could stand in for it.
        if not state and self.objective < np.inf and frees_stand_ins(self.multipliers):
            self.solve()
        undo, cost = self._snapshot(), self.objective
        self._bound([columns], 0, 1)
        self._bound([other_columns], other_state, other_state)
        duals = self.lp.lp.duals_up_to(cost)
        may_win = duals is None or (state and frees_stand_ins(self.coupling.multipliers(duals)))
        if may_win and self.solve() and self.objective < cost:
            return
        self._bound([other_columns], 0, 1)
        if cost == np.inf and sure:  # Neither way works beside the sure ones.
            self._bound(sure, 0, 1)
            self._cost_with([columns], state)
        else:
            self._bound([columns], state, state)
            self._return_to(undo)

    def _snapshot(self) -> tuple[Any, ...]:
        return self.lp.lp.basis(), self.fractional, self.objective, self.multipliers, self.values

    def _return_to(self, snapshot: tuple[Any, ...]) -> None:
        basis, self.fractional, self.objective, self.multipliers, self.values = snapshot
        self.lp.lp.return_to(basis)

    def restart(self, basis: Any) -> bool:
        """Undo a dive, and return to the root's basis."""
        self._bound([self.column[self.free]], 0, 1)
        self.lp.lp.return_to(basis)
        return self.solve()

    def hold(self, cell: Cell, on: bool) -> bool:
        """Fix one commitment, and return whether the LP is still feasible."""
        return self._cost_with([self._column(cell)], on) < np.inf

    def multipliers_with(self, cell: Cell, on: bool, at_least: float) -> Floats | None:
        """The multipliers with one commitment forced, if that takes the LP past a cutoff.

        The LP is left as it was.
        """
        basis = self.lp.lp.basis()
        self._bound([self._column(cell)], on, on)
        duals = self.lp.lp.duals_up_to(at_least + WELL_PAST * (at_least - self.objective))
        self._bound([self._column(cell)], 0, 1)
        self.lp.lp.return_to(basis)
        return None if duals is None else self.coupling.multipliers(duals)

    def _column(self, cell: Cell) -> Ints:
        return self.column[cell].reshape(1)

    def _stretches(self, periods: int | None) -> list[Stretch]:
        """The fractional stretches in so many periods, with the most MW in doubt first."""
        fleet, share, found = self.system.fleet, self.fractional[:, :periods], []
        is_fractional = (share > WHOLE) & (share < 1 - WHOLE)
        for unit in np.flatnonzero(is_fractional.any(axis=1)).tolist():
            for first, end in stretches(is_fractional[unit]):
                own, columns = share[unit, first:end], self.column[unit, first:end]
                mw = (fleet.p_min[unit] + fleet.span[unit]) * np.minimum(own, 1 - own).sum()
                likely = columns[own >= min(0.9 * own.max(), 0.7)]
                unlikely = columns[own <= max(own.min() + 0.05, RATHER_ON)]
                worth, sure = mw * fleet.typical_price, columns[own > SURE]
                found.append(Stretch(unit, worth, own.max(), sure, likely, unlikely))
        return sorted(found, key=lambda each: -each.worth)

    def _cost_with(self, taken: list[Ints], state: int) -> float:
        self._bound(taken, state, state)
        self.solve()
        return self.objective

    def _bound(self, taken: list[Ints], low: float, high: float) -> None:
        columns = np.sort(np.concatenate(taken))
        self.lp.lp.bound(
            columns, np.full(len(columns), low * 1.0), np.full(len(columns), high * 1.0)
        )


def grown_lp(
    system: System,
    on: Flags,
    free: Flags,
    multipliers: Floats,
    rather: Callable[[RestrictedLp, Flags], Flags],
) -> RestrictedLp | None:
    """Solve the restricted LP, free the commitments that `rather` names, and solve it again."""
    lp = None
    for _ in range(MAX_ROUNDS):
        free = widened(free) & ~system.fleet.must_on & ~system.fleet.must_off
        if lp and lp.release(free & ~lp.free):
            trial = lp
        else:
            trial = RestrictedLp(system, on, free, multipliers if lp is None else lp.multipliers)
        if not trial.solve():
            break
        lp = trial
        free = rather(lp, lp.free) & ~lp.free
        if not free.any():
            break
        free = free | lp.free
    return lp


def widened(cells: Flags) -> Flags:
    """The unit-periods, with one more period on either side of each."""
    wider = cells.copy()
    wider[:, 1:] |= cells[:, :-1]
    wider[:, :-1] |= cells[:, 1:]
    return wider
