"""A linear program as arrays, which a solver takes in one piece."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from uc_models.data.values import Flags, Floats, Ints


def typical_size(costs: Floats) -> float:
    """The median size of the costs that are not zero, or 1 where all are."""
    sizes = np.abs(costs[costs != 0])
    return float(np.median(sizes)) if len(sizes) else 1.0


def objective_scale(costs: Floats) -> int:
    """The power of two that brings these costs to the size that solvers' tolerances are made for.

    Those tolerances are absolute. With costs in millions of dollars, a solver would call a choice
    optimal that is dearer by several per cent. A power of two changes no digit.
    """
    size = typical_size(costs)
    if 0.5 <= size <= 1e6:
        return 0
    largest = np.abs(costs).max()
    return int(np.log2(min(32 / size, max(1e12 / largest, 1))))


@dataclass(frozen=True, eq=False)
class Matrix:
    """A MILP that minimises `cost @ x + offset`. Its entries are stored row after row."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    row_starts: Ints
    columns: Ints
    entries: Floats
    offset: float = 0.0

    @property
    def entry_rows(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.row_starts))

    def by_row(self) -> Iterator[tuple[list[int], list[float]]]:
        """Each row's columns and entries."""
        columns, entries = self.columns.tolist(), self.entries.tolist()
        for begin, end in pairwise(self.row_starts.tolist()):
            yield columns[begin:end], entries[begin:end]

    def by_column(self) -> tuple[Ints, Ints, Floats]:
        """The starts, rows and entries of the same matrix, stored column after column."""
        order = np.argsort(self.columns, kind="stable")
        starts = np.searchsorted(self.columns[order], np.arange(len(self.cost) + 1))
        return starts, self.entry_rows[order], self.entries[order]

    def with_rows(self, rows: Ints) -> "Matrix":
        """The matrix with these rows alone, in this order."""
        lengths = np.diff(self.row_starts)[rows]
        starts = np.append(0, np.cumsum(lengths))
        kept = np.arange(starts[-1]) + np.repeat(self.row_starts[rows] - starts[:-1], lengths)
        return replace(
            self,
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            row_starts=starts,
            columns=self.columns[kept],
            entries=self.entries[kept],
        )

    def objective(self, values: Floats) -> float:
        """The objective at these values."""
        return float(self.cost @ values) + self.offset

    def activity(self, values: Floats) -> Floats:
        """Each row's left-hand side at these values."""
        terms = self.entries * values[self.columns]
        return np.bincount(self.entry_rows, terms, len(self.row_lower)).astype(float, copy=False)

    def reduced_costs(self, duals: Floats) -> Floats:
        """Each column's cost, less what these duals pay it."""
        terms = self.entries * duals[self.entry_rows]
        return self.cost - np.bincount(self.columns, terms, len(self.cost))

    def broken_rows(self, values: Floats) -> Ints:
        """The rows that these values violate.

        A row that holds a NaN cannot be judged, and is not among them.
        """
        count, row = len(self.row_lower), self.entry_rows
        terms = self.entries * values[self.columns]
        activity = np.bincount(row, terms, count)
        tolerance = 1e-5 + 1e-7 * np.bincount(row, np.abs(terms), count)
        excess = np.maximum(self.row_lower - activity, activity - self.row_upper)
        return np.flatnonzero(excess > tolerance)

    def out_of_bounds(self, values: Floats) -> Flags:
        """For each column, whether its value breaks its bounds or its integrality."""
        fractional = self.integer & (np.abs(values - np.round(values)) > 1e-5)
        return fractional | (values < self.lower - 1e-5) | (values > self.upper + 1e-5)

    def accepts(self, values: Floats) -> bool:
        """Whether the values are a whole and feasible solution."""
        unfit = np.isnan(values) | self.out_of_bounds(values)
        return not unfit.any() and not len(self.broken_rows(values))

    def tidied(self, values: Floats) -> Floats:
        """The values without a solver's tolerances: whole where they must be, and within bounds."""
        return (
            np.clip(np.where(self.integer, np.round(values), values), self.lower, self.upper) + 0.0
        )

    def relaxed(self) -> "Matrix":
        """The LP relaxation."""
        return replace(self, integer=np.zeros_like(self.integer))

    def fixed(self, columns: Ints, values: Floats) -> "Matrix":
        """The matrix with these columns fixed at their `values`, within their bounds."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = np.maximum(lower[columns], values[columns])
        upper[columns] = np.minimum(upper[columns], values[columns])
        return replace(self, lower=lower, upper=upper)


def round_switches(matrix: Matrix, values: Floats, switches: Ints) -> Ints:
    """Round these binary columns in place, down where every row allows it and else up.

    Returns those that can go neither way.
    """
    row = matrix.entry_rows
    for rounded in (np.round, np.floor, np.ceil):
        step = np.zeros(len(values))
        step[switches] = rounded(values[switches]) - values[switches]
        if rounded is np.round:
            step[np.abs(step) > 1e-7] = 0
        else:
            moved = matrix.activity(values)[row] + matrix.entries * step[matrix.columns]
            breaks = (moved < matrix.row_lower[row] - 1e-6) | (moved > matrix.row_upper[row] + 1e-6)
            step[matrix.columns[breaks]] = 0
        values += step
        switches = switches[np.abs(values[switches] - np.round(values[switches])) > 1e-12]
        if not len(switches):
            break
    return switches
