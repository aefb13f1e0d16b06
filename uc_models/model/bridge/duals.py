"""The duals of a solved Pyomo model, from its LP with the integer decisions fixed."""

from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint

from uc_models.model.bridge.compiled import compile_model
from uc_models.solvers.marginal import fixed_lp

Suffixes = dict[str, list[tuple[Any, float]]]


def suffix_values(model: ConcreteModel) -> Suffixes:
    """The values of Pyomo's suffixes `dual` and `rc`, with the integer decisions fixed."""
    compiled = compile_model(model)
    matrix = compiled.matrix
    layout = getattr(model, "uc_layout", None)
    directions = (
        {id(layout.variables[k]) for k in layout.milp.coupling.directions} if layout else ()
    )
    free = np.flatnonzero([id(variable) in directions for variable in compiled.variables])
    _, solved = fixed_lp(matrix, compiled.values(), free)
    reduced = matrix.reduced_costs(solved.duals)
    rows = zip(compiled.constraints, (solved.duals + 0.0).tolist(), strict=True)
    return {
        "dual": [(row, dual) for row, dual in rows if row.ctype is Constraint],
        "rc": list(zip(compiled.variables, reduced.tolist(), strict=True)),
    }
