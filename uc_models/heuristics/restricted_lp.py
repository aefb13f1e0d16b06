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

SLACK_PRICE = 100  # In typical prices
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
        fleet, program, self.on = system.fleet, Program(), on
        self.units, self.others = (
            np.flatnonzero(free.any(axis=1)),
            np.flatnonzero(~free.any(axis=1)),
        )
        own, fixed, part = on[self.units], ~free[self.units], fleet.select(self.units)
        must_on, must_off = part.must_on | (fixed & own), part.must_off | (fixed & ~own)
        part = replace(part, must_on=must_on, must_off=must_off)
        self.plants = Tight(program, part, None, set(system.terms.on_signals))
        held, held_on = fleet.select(self.others), on[self.others]
        counted = counted_cells(system)[self.others]
        self.held = FixedUnits(program, held, held_on, envelope(held, held_on), counted)
        price = SLACK_PRICE * fleet.typical_price
        self.coupling = Coupling(system, program, self._signal, cuts=True, slack_price=price)
        self.lp = SystemLp(self.coupling, guess, presolve="on")
        self.fractional, self.objective = on.astype(float), np.inf
        self.multipliers = self.values = np.zeros(0)

    def solve(self) -> bool:
        """Solve it as it now stands, and return whether it is feasible."""
        if (solved := self.lp.solve()) is None:
            self.objective = np.inf
            return False
        self.fractional[self.units] = self.plants.on.value(solved.values)
        self.multipliers, self.values = (
            self.coupling.multipliers(solved.duals),
            self.coupling.values(solved.values),
        )
        self.objective = solved.objective
        return True

    def dive(self, allowance: float) -> Flags:
        """Fix the surest stretches on, solve again, and repeat until the commitment is whole.

        Where a step costs more than `allowance`, the stretch most to blame is tried off. The
        allowance then grows, or one small unit after another would stand in for the last.
        """
        for _ in range(MAX_STEPS):
            found, before = self._doubtful_stretches(), self.objective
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
        self._bound([self.plants.on.column], 0, 1)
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
        columns = self.plants.on.column.reshape(len(self.units), -1)
        return columns[self.units == cell[0], cell[1]]

    def _doubtful_stretches(self) -> list[Stretch]:
        """Each one's columns that lean most to being on, the surest stretch first."""
        share = self.fractional[self.units]
        doubtful, column = (
            (share > WHOLE) & (share < 1 - WHOLE),
            self.plants.on.column.reshape(share.shape),
        )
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

    def _signal(self, signal: Signal) -> Linear:
        cells = np.arange(self.on.size).reshape(self.on.shape)
        free = self.plants.signal(signal).added_into(self.on.shape, cells[self.units])
        return free + self.held.signal(signal).added_into(self.on.shape, cells[self.others])


def grown_lp(
    system: System,
    on: Flags,
    free: Flags,
    multipliers: Floats,
    rather: Callable[[RestrictedLp, Flags], Flags],
) -> RestrictedLp | None:
    """Solve the restricted LP, free the commitments that `rather` names, and solve it again."""
    fleet, lp = system.fleet, None
    for _ in range(MAX_ROUNDS):
        free = free.copy()
        free[:, 1:] |= free[:, :-1].copy()
        free[:, :-1] |= free[:, 1:].copy()
        free &= ~fleet.must_on & ~fleet.must_off
        free[0, 0] |= not free.any()  # The LP needs a unit of its own, even one with no choice.
        trial = RestrictedLp(system, on, free, multipliers if lp is None else lp.multipliers)
        if not trial.solve():
            break
        wanted = rather(lp := trial, free) & ~free
        if not wanted.any():
            break
        free |= wanted
    return lp
