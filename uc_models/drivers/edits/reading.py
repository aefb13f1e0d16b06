"""A model as it stands, as one matrix, and how that differs from what was built.

Columns are numbered as they were built, and the user's own come after those.
"""

from typing import Any, NamedTuple

import numpy as np
from pyomo.core import ConcreteModel

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.bridge.compiled import compile_model
from uc_models.model.milp import layout_of
from uc_models.solvers.linear import Linear, Relation
from uc_models.solvers.matrix import Matrix, typical_size
from uc_models.solvers.program import Columns, compressed


class DeclinedError(Exception):
    """An edit that the system cannot express. The text names its component."""


class Edits(NamedTuple):
    """How a model differs from what was built."""

    bounds: Columns  # A fixed variable has its value for both.
    cost: Linear  # On top of the objective as it was built
    rows: Relation  # The user's own, and what was added to ours, with the limits as they stand
    base: Ints  # By row: the built one that it adds to, or -1
    constraints: list[Any]  # By row
    gone: Ints  # Built rows that were deactivated or deleted


class Reading:
    """A model as it stands, with each of its variables matched to the column that was built."""

    def __init__(self, model: ConcreteModel) -> None:
        self.layout, self.compiled = layout_of(model), compile_model(model)
        self.matrix, built = self.compiled.matrix, self.layout.variables
        self.place = _places(self.compiled.variables, built)  # By the matrix's column
        own = np.flatnonzero(self.place < 0)
        self.place[own] = len(built) + np.arange(len(own))
        self.variables = built + [self.compiled.variables[column] for column in own.tolist()]
        self.fixed = np.full(len(self.variables), np.nan)
        self.is_fixed: Flags = np.ones(len(self.variables), dtype=bool)
        self.is_fixed[self.place] = False
        self.fixed[self.is_fixed] = [built[k].value or 0 for k in np.flatnonzero(self.is_fixed)]

    def by_column(self, values: Floats) -> Floats:
        """Values by built column, from values for the matrix's columns."""
        spread = self.fixed.copy()
        spread[self.place] = values
        return spread

    def in_matrix(self, by_column: Floats) -> Floats:
        """Values for the matrix's columns, from values by built column. Those that lack are NaN."""
        return np.append(by_column, np.nan)[np.minimum(self.place, len(by_column))]

    def edits(self) -> Edits:
        """The model less what was built."""
        matrix, built = self.matrix, self.layout.milp.program.matrix()
        whole = self.by_column(matrix.integer.astype(float)) == 1
        bounds = Columns(self.by_column(matrix.lower), self.by_column(matrix.upper), whole)
        return Edits(bounds, self._added_cost(built), *self._changed_rows(built))

    def _added_cost(self, built: Matrix) -> Linear:
        # An edit is known as a difference, which keeps too few digits of costs this much smaller.
        if typical_size(self.matrix.cost) < 1e-7 * typical_size(built.cost):
            raise DeclinedError("its costs were made over ten million times smaller")
        before = np.append(built.cost, np.zeros(len(self.variables) - len(built.cost)))
        added = np.where(self.is_fixed, 0, self.by_column(self.matrix.cost) - before)
        columns = np.flatnonzero(np.abs(added) > 1e-12 * np.abs(before))
        constant = self.matrix.offset - built.offset - before @ np.nan_to_num(self.fixed)
        constant *= abs(constant) > 1e-13 * (abs(self.matrix.offset) + abs(built.offset))
        return Linear(constant, np.zeros(len(columns), dtype=int), columns, added[columns])

    def _changed_rows(self, built: Matrix) -> tuple[Relation, Ints, list[Any], Ints]:
        matrix, constraints = self.matrix, self.compiled.constraints
        base = _places(constraints, self.layout.constraints)
        now = _body(matrix, self.place[matrix.columns])
        body = _body(built, built.columns)
        held = np.append(body.value(np.nan_to_num(self.fixed)), 0)[base]
        body = body.terms(~self.is_fixed[body.column])
        was = Linear.joined([body, Linear([0])]).take(base)

        # Pyomo may have turned a row round that was written anew.
        rows = np.flatnonzero(~_same_terms(now, was))
        width, sign = len(self.variables), np.ones(len(base))
        new, old = compressed(now.take(rows)), was.take(rows)
        keys = [each.cell * width + each.column for each in (new, old)]
        _, a, b = np.intersect1d(keys[0], keys[1], assume_unique=True, return_indices=True)
        sign[rows[np.bincount(new.cell[a], new.coef[a] * old.coef[b], len(rows)) < 0]] = -1
        added = compressed(new * sign[rows] - old).added_into(base.shape, rows)
        low, high = np.sort([sign * matrix.row_lower, sign * matrix.row_upper], axis=0) + held
        low[matrix.row_lower > matrix.row_upper] = np.inf

        changed = (base < 0) | (np.bincount(added.cell, minlength=len(base)) > 0)
        for limit, first in ((low, built.row_lower), (high, built.row_upper)):
            changed |= ~np.isclose(limit, np.append(first, 0)[base], rtol=1e-13, atol=1e-9)
        rows = np.flatnonzero(changed)
        gone = np.diff(built.row_starts) > 0
        gone[base[base >= 0]] = False
        relation = Relation(added.take(rows), low[rows], high[rows])
        return relation, base[rows], [constraints[k] for k in rows.tolist()], np.flatnonzero(gone)


def _places(things: list[Any], among: list[Any]) -> Ints:
    """By identity, with -1 for any that is not there."""
    place = dict(zip(map(id, among), range(len(among)), strict=True))
    return np.array([place.get(key, -1) for key in map(id, things)], dtype=int)


def _body(matrix: Matrix, columns: Ints) -> Linear:
    return Linear(np.zeros(len(matrix.row_lower)), matrix.entry_rows, columns, matrix.entries)


def _same_terms(one: Linear, other: Linear) -> Flags:
    """By row, in the same order too."""
    counts = [np.bincount(x.cell, minlength=one.shape[0]) for x in (one, other)]
    same = counts[0] == counts[1]
    one, other = one.terms(same[one.cell]), other.terms(same[other.cell])
    same[one.cell[(one.column != other.column) | (one.coef != other.coef)]] = False
    return np.asarray(same)
