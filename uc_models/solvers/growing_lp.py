"""A program's LP on HiGHS, solved again from its last basis as the program grows."""

from dataclasses import replace
from typing import Any

import numpy as np

from uc_models.data.values import Floats, Ints
from uc_models.solvers.highs import LpSolution, Place, load, require_ok, run_lp
from uc_models.solvers.matrix import objective_scale
from uc_models.solvers.program import Program, compressed


class GrowingLp:
    """An LP that keeps its basis while rows and columns are added, and bounds change.

    `guess` has a likely dual for each row. The dual simplex method starts from duals of zero, and
    its first steps take time with the square of the columns that they pass. So the guess is folded
    into the costs, which for equations changes no solution.
    """

    def __init__(self, program: Program, guess: Floats | None = None, **options: object) -> None:
        matrix = program.matrix().relaxed()
        self.program, self.width, self.height = program, program.width, program.height
        self.later_terms = len(program.later_terms)
        self.shift = (matrix.row_lower == matrix.row_upper) * (0.0 if guess is None else guess)
        used = np.flatnonzero(self.shift)
        shifted = replace(
            matrix,
            cost=matrix.reduced_costs(self.shift),
            offset=matrix.offset + self.shift[used] @ matrix.row_lower[used],
        )
        options.setdefault("user_objective_scale", objective_scale(matrix.cost))
        self.highs = load(shifted, **{"output_flag": False, "presolve": "off", **options})

    def solve(self) -> LpSolution | None:
        """Solve the program as it now stands. None means that it is infeasible."""
        self._catch_up()
        solved = run_lp(self.highs)
        if solved is None:  # From nothing and with presolve, HiGHS often gets over rounding.
            self.highs.clearSolver()
            require_ok(self.highs.setOptionValue("presolve", "on"), "presolve")
            solved = run_lp(self.highs)
        if solved:
            solved.duals[: len(self.shift)] += self.shift
        return solved

    def bound(self, columns: Ints, low: Floats, high: Floats) -> None:
        """Change the bounds of these columns, which must be in rising order."""
        self._catch_up()
        status = self.highs.changeColsBounds(len(columns), columns, low, high)
        require_ok(status, "a column's bounds")

    def reprice(self, columns: Ints, costs: Floats) -> None:
        """Change the costs of these columns, in rising order. The LP must have had no `guess`."""
        self._catch_up()
        require_ok(self.highs.changeColsCost(len(columns), columns, costs), "a column's cost")

    def reduced_costs(self) -> Floats:
        """The last solution's reduced costs, by column."""
        return np.array(self.highs.getSolution().col_dual)

    def basis(self) -> Any:
        """The present basis, for `return_to`."""
        return self.highs.getBasis()

    def return_to(self, basis: Any) -> None:
        """Restore an earlier basis.

        Later rows are slack in it, and later columns at their lower bounds.
        """
        self._catch_up()
        rows, columns = basis.row_status, basis.col_status
        basis.row_status = rows + [Place.kBasic] * (self.height - len(rows))
        basis.col_status = columns + [Place.kLower] * (self.width - len(columns))
        require_ok(self.highs.setBasis(basis), "a basis")

    def duals_up_to(self, objective: float) -> Floats | None:
        """The duals at which the dual simplex method passes this objective, or None if it never
        does.
        """
        require_ok(self.highs.setOptionValue("objective_bound", objective), "a cutoff")
        solved = run_lp(self.highs, or_cut_off=True)
        require_ok(self.highs.setOptionValue("objective_bound", np.inf), "a cutoff")
        if solved:
            solved.duals[: len(self.shift)] += self.shift
        return solved.duals if solved and solved.objective >= objective else None

    def _catch_up(self) -> None:
        program, highs = self.program, self.highs
        if (self.width, self.height) == (program.width, program.height):
            return
        new, later = program.matrix(self.height), slice(self.width, None)
        terms, self.later_terms = program.terms_since(self.later_terms), len(program.later_terms)
        terms = compressed(terms.terms(terms.cell < self.height))
        terms = terms.terms(np.argsort(terms.column, kind="stable"))
        shift = np.append(self.shift, np.zeros(program.height - len(self.shift)))
        cost = new.cost - terms.by_column(shift, program.width)
        starts = np.searchsorted(terms.column, np.arange(self.width, program.width))
        columns = (cost[later], new.lower[later], new.upper[later])
        status = highs.addCols(
            len(starts), *columns, len(terms.cell), starts, terms.cell, terms.coef
        )
        require_ok(status, "further columns")
        entries = (len(new.entries), new.row_starts[:-1], new.columns, new.entries)
        status = highs.addRows(len(new.row_lower), new.row_lower, new.row_upper, *entries)
        require_ok(status, "further rows")
        self.width, self.height = program.width, program.height
