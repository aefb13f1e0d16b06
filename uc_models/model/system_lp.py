"""The LP of a program that holds the system, with the rows that turn out to be needed."""

import numpy as np

from uc_models.data.values import Floats, Ints
from uc_models.model.coupling import Coupling
from uc_models.model.row_generation import generate_rows
from uc_models.model.signals import Signal
from uc_models.model.system import System, padded
from uc_models.solvers.growing_lp import GrowingLp
from uc_models.solvers.highs import LpSolution
from uc_models.solvers.matrix import round_switches

FEW = 6  # Switches in doubt, up to which each is tried both ways


def prohibitive_price(system: System) -> float:
    """A price per MW of slack that is far above anything that keeping a row could cost."""
    fleet, costs = system.fleet, np.abs(system.terms.cost)
    costs = np.append(costs, system.energy.price[np.isfinite(system.energy.price)])
    return 1e3 * max(np.abs(fleet.slopes).max(initial=0), fleet.typical_price, costs.max())


class SystemLp:
    """The LP of a program that holds the system. `guess` has likely multipliers."""

    def __init__(self, coupling: Coupling, guess: Floats | None = None, **options: object) -> None:
        self.coupling, self.system = coupling, coupling.system
        duals = None if guess is None else coupling.duals(guess)
        self.lp = GrowingLp(coupling.program, duals, **options)

    def solve(self) -> LpSolution | None:
        """Solve the LP relaxation, with row and column generation. None means infeasible."""
        return generate_rows(self._solve_and_separate, self.coupling.catch_up)

    def _solve_and_separate(self) -> LpSolution | None:
        coupling, system = self.coupling, self.system
        if (solved := self._solve_with_columns()) and system.separator:
            power = coupling.signal(Signal.POWER).value(solved.values)
            system.separate(power, coupling.values(solved.values))
            system.generate_columns(coupling.multipliers(solved.duals))
        return solved

    def _solve_with_columns(self) -> LpSolution | None:
        """With no solution there are no prices to say which columns are lacking."""
        solved = self.lp.solve()
        if solved is None and self.system.generate_columns() and self.coupling.catch_up():
            return self.lp.solve()
        return solved

    def solve_with_whole_switches(self) -> LpSolution | None:
        """Solve the LP, and make the binaries of stores and links whole.

        Those are rounded where that changes nothing else. The others are fixed one way, and the LP
        solved again, so the result is a schedule and no bound.
        """
        program, matrix = self.coupling.program, None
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
        """Fix the binaries of stores and links at these values of the system's columns."""
        held = np.zeros(self.coupling.program.width)
        self.coupling.assign(held, padded(values, self.system.program.width))
        self.lp.bound(self._switches(), *[np.round(held[self._switches()])] * 2)

    def _switches(self) -> Ints:
        columns = self.coupling.columns.column
        return columns[self.coupling.program.bounds.whole[columns]]
