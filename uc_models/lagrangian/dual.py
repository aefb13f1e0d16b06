"""The Lagrangian dual function, whose value at any multipliers is a lower bound.

Every row that holds a unit is moved into the objective with a multiplier. What is left falls
apart: one subproblem for each unit, one LP for the rows that hold no unit, and columns that stand
alone. Each part is solved exactly, so their sum is valid by weak duality.
"""

from typing import TYPE_CHECKING

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.lagrangian.columns import ColumnSubproblem
from uc_models.model.signals import Signal, signal_values
from uc_models.model.system import System, padded
from uc_models.solvers.volume import DualValue

if TYPE_CHECKING:
    from uc_models.lagrangian.dynamic_program import Plans


class DualFunction:
    """The dual for the rows that the system has now. Later rows have a multiplier of zero."""

    def __init__(self, system: System, threads: int = 1) -> None:
        from uc_models.lagrangian.subproblems import Subproblems  # Importing Numba takes a while.

        self.system, self.terms, self.threads = system, system.terms, threads
        self.units, self.columns = Subproblems(system.fleet, threads), ColumnSubproblem(self.terms)
        # A row that responds to its multiplier more readily than the balance takes shorter steps.
        self.scale = 1 / self.terms.sensitivity
        self.signal_prices = np.zeros((len(Signal), *system.fleet.room.shape))
        self.constant = float(system.program.cost.constant)

    def evaluate(self, multipliers: Floats) -> DualValue:
        """The bound at these multipliers, after they are clipped to where the dual is finite."""
        return self.evaluate_with_plans(multipliers)[0]

    def evaluate_with_plans(self, multipliers: Floats) -> tuple[DualValue, "Plans"]:
        """As `evaluate`, with each unit's optimal plan."""
        terms, columns, fleet = self.terms, self.columns, self.system.fleet
        multipliers = np.clip(padded(multipliers, len(terms.low)), columns.lowest, columns.highest)
        multipliers = terms.completed(multipliers)
        plans = self.units.solve(terms.signal_prices(multipliers, self.signal_prices))
        from_units = np.zeros(len(multipliers))
        for signal, part in terms.live_signals.items():
            shown = signal_values(fleet, signal, plans.on, plans.above, plans.reach)
            from_units += part.value(shown.ravel())
        cost, values, supply = columns.solve(multipliers, from_units)
        bound = plans.value.sum() + cost + self.constant
        if separator := self.system.separator:  # A bound must allow for columns yet to be added.
            bound -= separator.gain_of_missing_columns(self.system, multipliers)
        return DualValue(multipliers, float(bound), plans.on, values, supply), plans

    def with_kept_duals(self, multipliers: Floats) -> Floats:
        """The multipliers, with the duals of the rows that are kept exactly and so have none."""
        completed, kept = self.evaluate(multipliers).multipliers, self.columns.kept
        completed[kept.rows] = kept.duals
        return completed

    def subgradient(self, multipliers: Floats, supply: Floats) -> Floats:
        """By row, the violation that this supply leaves."""
        return self.columns.offers.subgradient(multipliers, supply)

    def stepped(self, multipliers: Floats, supply: Floats, step: Floats) -> Floats:
        """The multipliers after a proximal step, which stops at the kinks of the offers."""
        return self.columns.offers.stepped(multipliers, supply, step)

    def probe(self, multipliers: Floats, on: Flags) -> Floats:
        """By unit and period, a lower bound on the schedules that differ from `on` there."""
        return self.evaluate(multipliers).bound + self.units.regrets(self.signal_prices, on)
