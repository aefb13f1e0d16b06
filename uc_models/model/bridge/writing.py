"""Write a program's named blocks into a Pyomo model, each name as one component."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import ConcreteModel
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
)

from uc_models.runtime import deadline
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Block, Program, compressed

Sets = Sequence[
    tuple[Sequence[Any], Any]
]  # Each axis that is one of the model's sets, and that set


def add_variables(model: ConcreteModel, program: Program, sets: Sets) -> list[Any]:
    """Add the program's columns to the model, and return the variables by column."""
    variables: list[Any] = [None] * program.width
    low, high, whole = (each.tolist() for each in program.bounds)
    for component, block in _components(model, program.column_blocks, sets, _variable):
        deadline.check()
        for column, index in enumerate(_indices(block), block.first):
            variables[column] = variable = component[index]
            limits = low[column], high[column]
            if whole[column] and limits == (0, 1):
                variable.domain = pyo.Binary
            elif not whole[column] and limits == (0, np.inf):
                variable.domain = pyo.NonNegativeReals
            else:
                variable.domain = pyo.Integers if whole[column] else pyo.Reals
                variable.bounds = tuple(map(_finite, limits))
    return variables


def add_constraints(
    model: ConcreteModel, program: Program, sets: Sets, variables: list[Any], first: int = 0
) -> list[Any]:
    """Add the rows from `first` on, and return the constraints by row. An empty row has None."""
    body, lows, highs = program.rows(first)
    rows = zip(expressions(body, variables), lows.tolist(), highs.tolist(), strict=True)
    blocks = [block for block in program.row_blocks if block.first >= first]
    relations = [_relation(*row) for row in rows]
    for component, block in _components(model, blocks, sets, _constraint):
        deadline.check()
        for row, index in enumerate(_indices(block), block.first - first):
            component[index] = relations[row]
            relations[row] = component._data.get(index)
    return relations


def expressions(linear: Linear, variables: list[Any]) -> Iterator[Any]:
    """A Pyomo expression for each cell, in their flat order."""
    linear = compressed(linear)
    terms = [
        variables[column] if coef == 1 else MonomialTermExpression((coef, variables[column]))
        for coef, column in zip(linear.coef.tolist(), linear.column.tolist(), strict=True)
    ]
    deadline.check()
    starts = np.searchsorted(linear.cell, np.arange(linear.constant.size + 1)).tolist()
    for (begin, end), constant in zip(pairwise(starts), linear.constant.ravel(), strict=True):
        yield LinearExpression(terms[begin:end] + [float(constant)] * bool(constant))


def _relation(body: Any, low: float, high: float) -> Any:
    if not body.nargs():
        return pyo.Constraint.Skip if low <= 1e-9 and high >= -1e-9 else pyo.Constraint.Infeasible
    if low == high:
        return EqualityExpression((body, low + 0.0))
    if high == np.inf:
        return InequalityExpression((low + 0.0, body), False)
    return InequalityExpression((body, high + 0.0), False) if low == -np.inf else (low, body, high)


def _components(
    model: ConcreteModel, blocks: list[Block], sets: Sets, make: Callable[[Any, list[Block]], Any]
) -> Iterator[tuple[Any, Block]]:
    by_name = defaultdict(list)
    for block in blocks:
        by_name[block.name].append(block)
    for name, namesakes in by_name.items():
        axes = namesakes[0].axes
        index = [each for axis in axes for known, each in sets if axis is known]
        if model.component(name) is None:
            model.add_component(name, make(index if len(index) == len(axes) else None, namesakes))
        yield from ((model.component(name), block) for block in namesakes)


def _variable(index: list[Any] | None, blocks: list[Block]) -> Any:
    if index is None and len(blocks[0].axes) == 2:
        # Under an open index, a misspelt name would make a new variable without a word.
        index = [pyo.Set(initialize=[key for block in blocks for key in _indices(block)], dimen=2)]
    return pyo.Var(*([pyo.Any] if index is None else index), dense=False)


def _constraint(index: list[Any] | None, blocks: list[Block]) -> Any:
    return pyo.Constraint(*([pyo.Any] if index is None else index), doc=blocks[0].doc or None)


def _indices(block: Block) -> list[Any]:
    indices = block.indices()
    return indices if len(block.axes) > 1 else [each[0] if each else None for each in indices]


def _finite(bound: float) -> float | None:
    return bound if abs(bound) < np.inf else None
