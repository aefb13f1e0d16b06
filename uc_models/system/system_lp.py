"""The LP of a program that holds the system, with the rows that turn out to be needed."""

import numpy as np

from uc_models.data.values import Floats, Ints
from uc_models.solvers.growing_lp import GrowingLp
from uc_models.solvers.highs import LpSolution
from uc_models.solvers.matrix import round_switches
from uc_models.system.description import System, padded
from uc_models.system.joining import Joined
from uc_models.system.signals import Signal

FEW = 6  # Switches in doubt, up to which each is tried both ways


def prohibitive_price(system: System) -> float:
    """Per MW: far above anything that keeping a row could cost."""
    fleet, costs = system.fleet, np.abs(system.terms.cost)
    costs = np.append(costs, system.energy.price[np.isfinite(system.energy.price)])
    return 1e3 * max(np.abs(fleet.slopes).max(initial=0), fleet.typical_price, costs.max())


class SystemLp:
    def __init__(self, joined: Joined, guess: Floats | None = None, **options: object) -> None:
        self.joined, self.system = joined, joined.system
        duals = None if guess is None else joined.duals(guess)
        self.lp = GrowingLp(joined.program, duals, **options)

    def solve(self) -> LpSolution | None:
        """Columns that must be whole need not be."""
        joined, system = self.joined, self.system
        while (solved := self._solve_with_columns()) and system.watch:
            power = joined.signal(Signal.POWER).value(solved.values)
            system.add_broken_rows(power, joined.values(solved.values))
            system.add_wanted_columns(joined.prices(solved.duals))
            if not joined.catch_up():
                break
        return solved

    def _solve_with_columns(self) -> LpSolution | None:
        """With no solution there are no prices to say which columns are lacking."""
        solved = self.lp.solve()
        if solved is None and self.system.add_wanted_columns() and self.joined.catch_up():
            return self.lp.solve()
        return solved

    def solve_whole(self) -> LpSolution | None:
        """Switches are rounded where that changes nothing else, and the others held one way."""
        program, matrix = self.joined.program, None
        while (solved := self.solve()) and len(switches := self._switches()):
            if matrix is None or (len(matrix.cost), len(matrix.row_lower)) != (
                program.width,
                program.height,
            ):
                matrix = program.matrix()
            stuck = round_switches(matrix, solved.values, switches)
            if not len(stuck):
                break
            if len(stuck) <= FEW:  # A minimum rate can make the nearer side a dead end.
                stuck = stuck[:1]
                below = np.floor(solved.values[stuck[0]])
                costs = [self._cost_with(stuck, state) for state in (below, below + 1)]
                solved.values[stuck] = below + np.argmin(costs)
            self.lp.bound(stuck, *[np.round(solved.values[stuck])] * 2)
        return solved

    def _cost_with(self, switch: Ints, state: float) -> float:
        self.lp.bound(switch, np.array([state]), np.array([state]))
        return solved.objective if (solved := self.lp.solve()) else np.inf

    def hold_switches(self, values: Floats) -> None:
        held = np.zeros(self.joined.program.width)
        self.joined.assign(held, padded(values, self.system.program.width))
        self.lp.bound(self._switches(), *[np.round(held[self._switches()])] * 2)

    def _switches(self) -> Ints:
        columns = self.joined.columns.column
        return columns[self.joined.program.bounds.whole[columns]]
