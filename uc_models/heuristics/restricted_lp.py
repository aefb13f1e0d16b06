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
MAX_STEPS = 60
MAX_ROUNDS = 6
WELL_PAST = 0.5
EASING = 1.25
Cell = tuple[int, int]


class Stretch(NamedTuple):
    """Consecutive periods in which a unit's commitment is fractional."""

    columns: Ints
    lean: float  # Its greatest share of being on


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

    def most_profitable_idle(self, net_costs: Floats, count: int, least: float = 0) -> Flags:
        """The choices of so many units that are fixed off throughout, and would gain the most."""
        fleet, is_idle = self.system.fleet, ~(self.free | self.on).any(axis=1)
        gains = np.where(is_idle & (-net_costs > least), -net_costs, 0)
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
        wanted: Callable[[], Flags] | None = None,
    ) -> Flags:
        """Fix the surest stretches on, solve again, and repeat until the commitment is whole.

        Where a step costs more than `allowance`, the stretch most to blame is tried off. The
        allowance then grows, or one small unit after another would stand in for the last.
        With `periods`, only
        so many are made whole.
        After a dear step, `wanted` may name more commitments to free.
        """
        for _ in range(MAX_STEPS):
            found, before = self._doubtful_stretches(periods or self.on.shape[1]), self.objective
            if not found:
                break
            taken = found[: len(found) // 3 + 1]
            while self._cost_with([x.columns for x in taken], 1) == np.inf and len(taken) > 1:
                self._bound([x.columns for x in taken], 0, 1)
                taken = taken[: len(taken) // 2]
            if self.objective == np.inf:
                if self._cost_with([taken[0].columns], 0) == np.inf:
                    break
                continue
            is_dear = self.objective > before + allowance
            if is_dear and wanted and (cells := wanted()).any() and self.release(cells):
                self.solve()
            while self.objective > before + allowance and taken:
                costs, allowance = self.lp.lp.reduced_costs(), allowance * EASING
                blame = [costs[each.columns].sum() * (1 - each.lean) for each in taken]
                if not self._is_cheaper_off(taken.pop(np.argmax(blame)).columns):
                    break
        return self.fractional > 0.5

    def _is_cheaper_off(self, columns: Ints) -> bool:
        """Whether the LP is cheaper with these columns off. If so, they stay off."""
        basis, cost = self.lp.lp.basis(), self.objective
        self._bound([columns], 0, 0)
        if self.lp.lp.duals_up_to(cost) is None and self.solve() and self.objective < cost:
            return True
        self.lp.lp.return_to(basis)
        self._cost_with([columns], 1)
        return False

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

    def _doubtful_stretches(self, periods: int) -> list[Stretch]:
        """Each one's columns that lean most to being on, the surest stretch first."""
        share, column = self.fractional, self.column
        doubtful = (share > WHOLE) & (share < 1 - WHOLE)
        doubtful[:, periods:] = False
        found = sorted(
            (-share[unit, first:end].max(), unit, first, end)
            for unit in np.flatnonzero(doubtful.any(axis=1)).tolist()
            for first, end in stretches(doubtful[unit])
        )
        return [
            Stretch(column[unit, first:end][share[unit, first:end] >= min(-0.9 * lean, 0.7)], -lean)
            for lean, unit, first, end in found
        ]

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
