"""Arrays of affine expressions in a program's columns, with NumPy's arithmetic and broadcasting."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints

Shape = tuple[int, ...]
_NONE = np.zeros(0, dtype=int)


class Linear:
    """An array of affine expressions, stored as a list of terms.

    Term k adds `coef[k]` times `column[k]` to the expression at the flat position `cell[k]`.
    """

    __array_ufunc__ = None  # So that `array * linear` comes here
    __hash__ = None  # type: ignore[assignment]

    def __init__(
        self, constant: Any, cell: Ints = _NONE, column: Ints = _NONE, coef: Any = _NONE
    ) -> None:
        self.constant: Floats = np.asarray(constant, dtype=float)
        self.cell, self.column = cell, column
        self.coef: Floats = np.asarray(coef, dtype=float)

    @staticmethod
    def of_columns(columns: Ints, where: Flags) -> "Linear":
        """An array with one column in each chosen cell, in order, and zero elsewhere."""
        return Linear(np.zeros(where.shape), np.flatnonzero(where), columns, np.ones(len(columns)))

    @staticmethod
    def joined(parts: Sequence["Linear"]) -> "Linear":
        """The cells of all the parts, in one flat array."""
        parts = [Linear(np.zeros(0)), *parts]
        firsts = np.cumsum([0, *(part.constant.size for part in parts)])
        return Linear(
            np.concatenate([part.constant.ravel() for part in parts]),
            np.concatenate([part.cell + first for part, first in zip(parts, firsts, strict=False)]),
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.coef for part in parts]),
        )

    @property
    def shape(self) -> Shape:
        """The array's shape."""
        return self.constant.shape

    def __add__(self, other: Any) -> "Linear":
        other = other if isinstance(other, Linear) else Linear(other)
        constant = self.constant + other.constant
        a, b = self.spread(constant.shape), other.spread(constant.shape)
        if not len(b.cell):
            return Linear(constant, a.cell, a.column, a.coef)
        cell, column = np.concatenate([a.cell, b.cell]), np.concatenate([a.column, b.column])
        return Linear(constant, cell, column, np.concatenate([a.coef, b.coef]))

    def __mul__(self, factor: Any) -> "Linear":
        constant = self.constant * factor
        this = self.spread(constant.shape)
        coef = this.coef * (factor if np.ndim(factor) == 0 else this.by_term(factor))
        product = Linear(constant, this.cell, this.column, coef)
        return product if coef.all() else product.terms(coef != 0)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Linear":
        return Linear(-self.constant, self.cell, self.column, -self.coef)

    def __sub__(self, other: Any) -> "Linear":
        return self + -(other if isinstance(other, Linear) else Linear(other))

    def __rsub__(self, other: Any) -> "Linear":
        return -self + other

    def __truediv__(self, divisor: Any) -> "Linear":
        return self * (1 / divisor)

    def __le__(self, other: Any) -> "Relation":
        return (self - other).between(-np.inf, 0)

    def __ge__(self, other: Any) -> "Relation":
        return (self - other).between(0, np.inf)

    def __eq__(self, other: Any) -> "Relation":  # type: ignore[override]
        return (self - other).between(0, 0)

    def between(self, low: Any, high: Any) -> "Relation":
        """The constraints that each expression lies from `low` to `high`."""
        body = Linear(np.zeros(self.shape), self.cell, self.column, self.coef)
        return Relation(body, low - self.constant, high - self.constant)

    def __getitem__(self, key: Any) -> "Linear":
        return self.take(self._positions()[key])

    def take(self, cells: Ints) -> "Linear":
        """The expressions at these flat positions, in their shape."""
        cells = np.asarray(cells)
        wanted, constant = cells.ravel(), self.constant.ravel()[cells]
        if not len(self.cell):
            return Linear(constant)
        counts = np.bincount(self.cell, minlength=self.constant.size)
        owner, offset = ragged(counts[wanted])
        term = np.argsort(self.cell, kind="stable")[
            (counts.cumsum() - counts)[wanted][owner] + offset
        ]
        return Linear(constant, owner, self.column[term], self.coef[term])

    def spread(self, shape: Shape) -> "Linear":
        """The array broadcast to this shape."""
        if shape == self.shape:
            return self
        if not len(self.cell):
            return Linear(np.broadcast_to(self.constant, shape))
        return self.take(np.broadcast_to(self._positions(), shape))

    def reshape(self, *shape: int) -> "Linear":
        """The same expressions in another shape."""
        return Linear(self.constant.reshape(shape), self.cell, self.column, self.coef)

    def added_into(self, shape: Shape, cells: Ints) -> "Linear":
        """A new array, in which each expression is added to the flat position given for it."""
        cells = np.broadcast_to(cells, self.shape).ravel()
        constant = np.bincount(cells, self.constant.ravel(), int(np.prod(shape))).reshape(shape)
        return Linear(constant, cells[self.cell], self.column, self.coef)

    def sum(self, axis: int | None = None) -> "Linear":
        """The sum along an axis, or of all cells."""
        kept = self.constant.sum(axis, keepdims=True)
        cells = np.arange(kept.size).reshape(kept.shape)
        return self.added_into(kept.squeeze(axis).shape, cells)

    def shifted(self, by: int) -> "Linear":
        """The array moved that many places later along its last axis, with zeros filling in."""
        length = self.shape[-1]
        origin, place = np.arange(length) - by, self.cell % length + by
        constant = np.roll(self.constant, by, axis=-1) * ((origin >= 0) & (origin < length))
        moved = Linear(constant, self.cell + by, self.column, self.coef)
        return moved.terms((place >= 0) & (place < length))

    def before(self, first: Any) -> "Linear":
        """For each period, the expression of the period before. `first` precedes the first one."""
        first = first if isinstance(first, Linear) else Linear(first)
        return self.shifted(1) + first.reshape(*first.shape, 1) * (np.arange(self.shape[-1]) == 0)

    def lately(self, length: Ints) -> "Linear":
        """For each period, the sum over the last `length` periods, itself included."""
        length = np.minimum(np.broadcast_to(length, self.shape), np.arange(self.shape[-1]) + 1)
        cell, back = ragged(length.ravel())
        return self.take(cell - back).added_into(self.shape, cell)

    def terms(self, chosen: Flags | Ints) -> "Linear":
        """The array with only the chosen terms."""
        return Linear(self.constant, self.cell[chosen], self.column[chosen], self.coef[chosen])

    def by_term(self, by_cell: Any) -> Any:
        """For each term, the value that `by_cell` has for its cell."""
        return np.broadcast_to(by_cell, self.shape).ravel()[self.cell]

    def substituted(self, source: "Linear") -> "Linear":
        """The array with each column replaced by that flat position's expression in `source`."""
        replaced = source.take(self.column) * self.coef
        return replaced.added_into(self.shape, self.cell) + self.constant

    def value(self, values: Floats) -> Floats:
        """The expressions' values, given the columns'."""
        return self._summed(self.coef * values[self.column])

    def extremes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each expression can be, within the columns' bounds."""
        ends = self.coef * lower[self.column], self.coef * upper[self.column]
        return self._summed(np.minimum(*ends)), self._summed(np.maximum(*ends))

    def by_column(self, weights: Any, columns: int) -> Floats:
        """Each column's coefficient in the weighted sum of the expressions."""
        weighted = self.coef * self.by_term(weights)
        return np.bincount(self.column, weighted, columns).astype(float, copy=False)

    def assign(self, values: Floats, wanted: Any) -> None:
        """Set the values of the columns in an array that `of_columns` made."""
        values[self.column] = self.by_term(wanted)

    def _summed(self, by_term: Floats) -> Floats:
        return self.constant + np.bincount(self.cell, by_term, self.constant.size).reshape(
            self.shape
        )

    def _positions(self) -> Ints:
        return np.arange(self.constant.size).reshape(self.shape)


class Relation(NamedTuple):
    """An array of constraints: `low <= body <= high`."""

    body: Linear  # With no constant
    low: Floats
    high: Floats


def ragged(lengths: Ints) -> tuple[Ints, Ints]:
    """For lists of these lengths laid end to end, each item's list and its place in that."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - (lengths.cumsum() - lengths)[owner]
