"""Refuse, by name, what a solver would misread in a Pyomo model."""

from typing import Any, NoReturn

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.values import Floats
from uc_models.solvers.job import INFINITE
from uc_models.solvers.matrix import Matrix

LARGEST_ENTRY = 1e15  # HiGHS refuses these in a row, and as costs they drown the other terms.
SMALLEST_ENTRY = 1e-9  # HiGHS drops these.


def require_no_gaps(variable: Any) -> None:
    """Refuse a discrete variable whose domain is not a run of whole numbers."""
    if not variable.is_integer():
        raise InputError(
            f"{variable.name} has the domain {variable.domain.name}, which is neither an interval "
            "nor a run of whole numbers; use a multiple of an integer variable, or a binary "
            "variable for each value"
        )


def require_numbers(
    matrix: Matrix, variables: list[Any], constraints: list[Any], objective: str
) -> None:
    """Refuse a coefficient or a limit that is not finite, or is beyond solvers' range."""
    for k in np.flatnonzero(~(np.abs(matrix.entries) < LARGEST_ENTRY))[:1]:
        row, column = constraints[matrix.entry_rows[k]], variables[matrix.columns[k]]
        _refuse(f"{row.name}: the coefficient of {column.name}", matrix.entries[k], LARGEST_ENTRY)
    for k in np.flatnonzero(~(np.abs(matrix.cost) < LARGEST_ENTRY))[:1]:
        _refuse(
            f"{objective}: the coefficient of {variables[k].name}", matrix.cost[k], LARGEST_ENTRY
        )
    if not abs(matrix.offset) < INFINITE:
        _refuse(f"{objective}: its constant", matrix.offset, INFINITE)
    _require_limits(variables, matrix.lower, matrix.upper)
    _require_limits(constraints, matrix.row_lower, matrix.row_upper)
    _require_visible_rows(matrix, constraints)


def _require_limits(owners: list[Any], lower: Floats, upper: Floats) -> None:
    """Infinity is a fine limit on the side where it means none."""
    for side, limits, sign in (("lower", lower, 1), ("upper", upper, -1)):
        for k in np.flatnonzero(~(sign * limits < INFINITE))[:1]:
            _refuse(f"{owners[k].name}: its {side} limit", limits[k], INFINITE)


def _require_visible_rows(matrix: Matrix, constraints: list[Any]) -> None:
    """A stray tiny term does no harm, but a whole row of them would be lost."""
    sizes, count = np.abs(matrix.entries), len(constraints)
    if sizes.min(initial=1) > SMALLEST_ENTRY:
        return
    filled = np.bincount(matrix.entry_rows, sizes, count) > 0
    visible = np.bincount(matrix.entry_rows, sizes > SMALLEST_ENTRY, count) > 0
    may_bind = np.maximum(matrix.row_lower, -matrix.row_upper) > -1e-3
    for row in np.flatnonzero(filled & ~visible & may_bind)[:1]:
        raise InputError(
            f"{constraints[row].name}: its coefficients are all within {SMALLEST_ENTRY:g} of zero, "
            "and solvers drop those; state it in smaller units"
        )


def _refuse(what: str, value: float, limit: float) -> NoReturn:
    if np.isfinite(value):
        raise InputError(f"{what} is {value:g}, but solvers need its size to be under {limit:g}")
    raise InputError(f"{what} is {value:g}, but must be a finite number")
