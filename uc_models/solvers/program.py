"""A linear program in the making: named blocks of columns and of rows, each added as an array."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.solvers.linear import Linear, Relation
from uc_models.solvers.matrix import Matrix

Axes = tuple[Sequence[Any], ...]
CANCELLED = 1e-11  # An entry this small is what rounding left of terms that cancel.


class Block(NamedTuple):
    """Columns or rows that share a name. They lie at `cells` of the grid that `axes` label."""

    name: str
    axes: Axes
    cells: Ints
    first: int
    doc: str = ""

    @property
    def numbers(self) -> Ints:
        """The numbers of its columns or rows in the program."""
        return self.first + np.arange(len(self.cells))

    def indices(self) -> list[tuple[Any, ...]]:
        """The labels of each of its columns or rows."""
        if not self.axes:
            return [()] * len(self.cells)
        places = np.unravel_index(self.cells, [max(len(axis), 1) for axis in self.axes])
        labels = (
            [axis[i] for i in at.tolist()] for axis, at in zip(self.axes, places, strict=True)
        )
        return list(zip(*labels, strict=True))


class Columns(NamedTuple):
    """The bounds and the integrality of some columns."""

    low: Floats
    high: Floats
    whole: Flags

    def chosen(self, columns: Ints) -> "Columns":
        """The same for these columns alone."""
        return Columns(self.low[columns], self.high[columns], self.whole[columns])


class Program:
    """A MILP that is built from arrays of `Linear` expressions."""

    def __init__(self) -> None:
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self.width = self.height = 0
        self._columns = [Columns(np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))]
        self._rows = [Relation(Linear(np.zeros(0)), np.zeros(0), np.zeros(0))]
        self._costs = [Linear(0)]
        self.later_terms: list[tuple[Ints, Linear]] = []

    def columns(
        self,
        name: str,
        axes: Axes,
        *,
        low: Any = 0,
        high: Any = np.inf,
        whole: Any = False,
        where: Any = True,
    ) -> Linear:
        """Add a named array of columns, in the cells where `where` holds. The others are zero."""
        where = np.broadcast_to(where, tuple(map(len, axes)))
        self.column_blocks.append(Block(name, axes, np.flatnonzero(where), self.width))
        chosen = (np.broadcast_to(each, where.shape)[where] for each in (low, high, whole))
        return Linear.of_columns(self.add_columns(Columns(*chosen)), where)

    def require(
        self, name: str, axes: Axes, relation: Relation, *, where: Any = True, doc: str = ""
    ) -> Block:
        """Add a named array of rows, in the cells where `where` holds."""
        cells = np.flatnonzero(np.broadcast_to(where, relation.body.shape))
        self.row_blocks.append(Block(name, axes, cells, self.height, doc))
        self.add_rows(relation, cells)
        return self.row_blocks[-1]

    def pay(self, cost: Linear) -> None:
        """Add the sum of these expressions to the objective."""
        self._costs.append(cost.sum())

    def add_columns(self, columns: Columns) -> Ints:
        """Add columns that have no name, and return their numbers."""
        self._columns.append(columns)
        first, self.width = self.width, self.width + len(columns.low)
        return np.arange(first, self.width)

    def add_rows(self, relation: Relation, cells: Ints) -> Ints:
        """Add the rows at these rising flat positions, with no name, and return their numbers."""
        body, low, high = relation
        row = np.full(body.constant.size, -1)
        row[cells] = np.arange(len(cells))
        chosen = Linear(np.zeros(len(cells)), row[body.cell], body.column, body.coef)
        limits = (np.ravel(low)[cells], np.ravel(high)[cells])
        self._rows.append(Relation(chosen.terms(chosen.cell >= 0), *limits))
        first, self.height = self.height, self.height + len(cells)
        return np.arange(first, self.height)

    def add_terms(self, rows: Ints, terms: Linear) -> None:
        """Add terms of new columns to earlier rows.

        Each expression goes into the row given for it.
        """
        self.later_terms.append((rows, terms))

    @property
    def bounds(self) -> Columns:
        """The bounds of all columns."""
        if len(self._columns) > 1:
            self._columns = [Columns(*map(np.concatenate, zip(*self._columns, strict=True)))]
        return self._columns[0]

    @property
    def cost(self) -> Linear:
        """The objective, as one expression."""
        if len(self._costs) > 1:
            self._costs = [Linear.joined(self._costs).sum()]
        return self._costs[0]

    def rows(self, first: int = 0) -> Relation:
        """All rows from `first` on, which must begin a block."""
        starts = np.cumsum([0, *(len(part.low) for part in self._rows)])
        parts = self._rows[np.searchsorted(starts, first) :] or self._rows[:1]
        bodies, lows, highs = zip(*parts, strict=True)
        body, later = Linear.joined(bodies), self.terms_since(0)
        later = later.terms(later.cell >= first)
        body += Linear(np.zeros(body.shape), later.cell - first, later.column, later.coef)
        return Relation(body, np.concatenate(lows), np.concatenate(highs))

    def terms_since(self, count: int) -> Linear:
        """By row, the terms from `add_terms`, less those of its first `count` calls."""
        later = self.later_terms[count:]
        joined = Linear.joined([terms for _, terms in later])
        rows = np.concatenate([np.zeros(0, dtype=int), *(rows for rows, _ in later)])
        return Linear(np.zeros(self.height), rows[joined.cell], joined.column, joined.coef)

    def matrix(self, first_row: int = 0) -> Matrix:
        """The program as a solver takes it, with the rows from `first_row` on."""
        (body, row_low, row_high), (low, high, whole) = self.rows(first_row), self.bounds
        body = compressed(body)
        return Matrix(
            cost=self.cost.by_column(1, self.width),
            lower=low,
            upper=high,
            integer=whole,
            row_lower=row_low,
            row_upper=row_high,
            row_starts=np.searchsorted(body.cell, np.arange(len(row_low) + 1)),
            columns=body.column,
            entries=body.coef,
            offset=float(self.cost.constant),
        )


def compressed(linear: Linear) -> Linear:
    """The array with its terms in order of cell and column, and like terms added up."""
    if not len(linear.cell):
        return linear
    key = linear.cell * (np.ptp(linear.column) + 1) + linear.column
    order = np.argsort(key, kind="stable")
    firsts = np.flatnonzero(np.diff(key[order], prepend=key[order[0]] - 1))
    coef, kept = np.add.reduceat(linear.coef[order], firsts), order[firsts]
    merged = Linear(linear.constant, linear.cell[kept], linear.column[kept], coef)
    return merged.terms(np.abs(coef) > CANCELLED)
