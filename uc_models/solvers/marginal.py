"""What one more unit of a row's limit costs, where an LP's duals leave a choice.

At a degenerate optimum any dual between the cost of one unit less and of one unit more is right.
The LP of all small moves from the optimum, with one row pushed by one, singles out either end.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from uc_models.data.errors import SolverError
from uc_models.data.values import Floats, Ints
from uc_models.runtime import deadline
from uc_models.solvers.highs import LpSolution, load, require_ok, run_lp, solve_lp
from uc_models.solvers.matrix import Matrix, round_switches

TOUCHING = 1e-6  # This near its limit, a row or a column cannot move further.
PROHIBITIVE = 1e5  # Times the dearest cost


def marginal_costs(
    matrix: Matrix, optimum: LpSolution, rows: Ints, caps: Floats, push: int = 1
) -> Floats:
    """For each row, the cost of one unit more, up to its cap.

    Where no more can be had it is the cost of the last unit, and where the row cannot move at all
    it is NaN. With a `push` of -1 the last unit goes first. Rows that the deadline leaves no time
    for get their plain duals, which lie between the two ends.
    """
    moves = _Moves(matrix, optimum, rows)
    costs = np.minimum(moves.cost_of(push, np.arange(len(rows))), caps)
    stuck = np.flatnonzero(np.isinf(costs))
    costs[stuck] = moves.cost_of(-push, stuck)
    return np.where(np.isinf(costs), np.nan, costs)


def with_free_directions(
    solve: Callable[[Ints], tuple[Matrix, LpSolution]], directions: Ints
) -> tuple[Matrix, LpSolution]:
    """The LP of a MILP solution, in which the binaries in `directions` are free if they can be.

    `solve` fixes all integer columns but those that it is given. A direction only forbids running
    both ways at once. With it fixed, an idle store could serve one more MW or one less, but not
    both. Where running both ways would pay, as at a negative price, the direction stays fixed.
    """
    matrix, optimum = solve(directions[:0])
    least = optimum.objective - 1e-9 * (np.abs(matrix.cost) @ np.abs(optimum.values))
    while len(directions):
        matrix, optimum = solve(directions)
        both_ways = round_switches(matrix, optimum.values.copy(), directions)
        if optimum.objective >= least or not len(both_ways):
            break
        if not len(directions := np.setdiff1d(directions, both_ways)):
            matrix, optimum = solve(directions)
    return matrix, optimum


def fixed_lp(matrix: Matrix, values: Floats, directions: Ints) -> tuple[Matrix, LpSolution]:
    """Solve a MILP's LP with its integer columns fixed, but for `directions` that can be free."""

    def solve(free: Ints) -> tuple[Matrix, LpSolution]:
        fixed = matrix.fixed(np.setdiff1d(np.flatnonzero(matrix.integer), free), values).relaxed()
        if (optimum := solve_lp(fixed)) is None:
            raise SolverError("HiGHS could not solve the model with its integer variables fixed")
        return fixed, optimum

    return with_free_directions(solve, directions)


def duals_towards(matrix: Matrix, optimum: LpSolution, push: Floats) -> Floats:
    """One consistent set of duals: those that hold when the rows' limits move a little that way."""
    cone, binding = _cone(matrix, optimum.values)
    for step in (push[binding], -push[binding]):
        moved = replace(cone, row_lower=cone.row_lower + step, row_upper=cone.row_upper + step)
        with suppress(deadline.OutOfTime):
            deadline.check()
            if solved := solve_lp(moved):
                duals = np.zeros(len(push))
                duals[binding] = solved.duals
                return duals
    return optimum.duals


def _cone(matrix: Matrix, values: Floats) -> tuple[Matrix, Ints]:
    """The LP of all small moves, and the rows that it keeps."""
    lower, upper = _open_directions(matrix.lower, values, matrix.upper)
    low, high = _open_directions(matrix.row_lower, matrix.activity(values), matrix.row_upper)
    cone = replace(matrix.relaxed(), lower=lower, upper=upper, row_lower=low, row_upper=high)
    binding = np.flatnonzero((low == 0) | (high == 0))
    return cone.with_rows(binding), binding


class _Moves:
    def __init__(self, matrix: Matrix, optimum: LpSolution, rows: Ints) -> None:
        (self.cone, binding), self.duals = _cone(matrix, optimum.values), optimum.duals[rows]
        self.row = np.full(len(matrix.row_lower), -1)
        self.row[binding] = np.arange(len(binding))
        self.row = self.row[rows]
        self.part = _independent_parts(self.cone)

    def cost_of(self, push: int, chosen: Ints) -> Floats:
        """Infinite where the row cannot move that way. Rows that nothing joins go at once."""
        costs, binds = np.zeros(len(chosen)), np.flatnonzero(self.row[chosen] >= 0)
        if not len(binds):
            return costs
        cone, rows = self.cone, self.row[chosen[binds]]
        highs, count = load(cone, output_flag=False, presolve="off"), len(rows)
        price, zero = PROHIBITIVE * (np.abs(cone.cost).max() or 1), np.zeros(count)
        each = np.arange(count)
        status = highs.addCols(count, zero + price, zero, zero, count, each, rows, zero + push)
        require_ok(status, "the columns that stand for the impossible")

        def set_push(turn: Ints, by: int) -> None:
            pushed, size = rows[turn], len(turn)
            low, high = cone.row_lower[pushed] + by, cone.row_upper[pushed] + by
            require_ok(highs.changeRowsBounds(size, pushed, low, high), "a row's limits")
            most = np.full(size, np.inf if by else 0)
            status = highs.changeColsBounds(size, len(cone.cost) + turn, zero[:size], most)
            require_ok(status, "a column's bounds")

        costs[binds] = self.duals[chosen[binds]]  # Where time runs out, or rounding defeats HiGHS
        with suppress(deadline.OutOfTime):
            for turn in _turns(self.part[rows]):
                deadline.check()
                set_push(turn, push)
                if solved := run_lp(highs):
                    impossible = solved.values[len(cone.cost) + turn] > 1e-6
                    costs[binds[turn]] = np.where(impossible, np.inf, solved.duals[rows[turn]])
                set_push(turn, 0)
        return costs


def _open_directions(lower: Floats, at: Floats, upper: Floats) -> tuple[Floats, Floats]:
    near = TOUCHING * (1 + 1e-3 * np.abs(at))
    return np.where(at - lower < near, 0, -np.inf), np.where(upper - at < near, 0, np.inf)


def _independent_parts(matrix: Matrix) -> Ints:
    """By row: a label, which two rows share if columns that can move join them."""
    moving = (matrix.lower < matrix.upper)[matrix.columns]
    rows, columns = matrix.entry_rows[moving], matrix.columns[moving]
    label = np.arange(len(matrix.row_lower))
    while True:
        lowest = np.full(len(matrix.cost), len(label))
        np.minimum.at(lowest, columns, label[rows])
        if (label[rows] == lowest[columns]).all():
            return label
        np.minimum.at(label, label[rows], lowest[columns])
        while (label != label[label]).any():
            label = label[label]


def _turns(parts: Ints) -> list[Ints]:
    """The positions, in sets that hold each part once."""
    order = np.argsort(parts, kind="stable")
    turn = np.empty(len(parts), dtype=int)
    turn[order] = np.arange(len(parts)) - np.searchsorted(parts[order], parts[order])
    return [np.flatnonzero(turn == number) for number in range(turn.max() + 1)]
