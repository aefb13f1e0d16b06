"""A bound from cutting the horizon into blocks, and solving each one's MILP alone.

Branching on a long horizon multiplies the trees of days that hardly touch; here they add up.
The rows that join blocks are priced at the LP's duals, so the sum is a Lagrangian bound.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from uc_models.coarse import coarsened
from uc_models.fleet import Fleet
from uc_models.milp import assemble
from uc_models.run import Run
from uc_models.solvers.compiled import compile_model
from uc_models.solvers.events import Bound
from uc_models.solvers.highs import solve_lp
from uc_models.solvers.matrix import Matrix
from uc_models.values import Flags, Floats, Ints
from uc_models.warmstart import set_start

import os

P = lambda k, d: float(os.environ.get(k, d))
SOURCE = "blocks"
BLOCK_HOURS = 24
COARSENESS = 0.03


def bound_by_blocks(run: Run, groups: Sequence[Ints] | None) -> None:
    fleet, gap = run.fleet, run.options.gap
    cuts = block_starts(fleet)
    if not len(cuts) or run.best.schedule is None:
        return
    model = assemble(coarsened(fleet, COARSENESS * gap), "tight", groups=groups)
    set_start(model, run.best.schedule)
    compiled = compile_model(model)
    matrix, start = compiled.matrix, compiled.values()
    relaxed = solve_lp(replace(matrix, integer=np.zeros_like(matrix.integer)))
    if relaxed is None:
        return
    run.raise_bound(relaxed.objective, SOURCE)
    block = np.searchsorted(cuts, [_period(each) - 1 for each in compiled.variables], side="right")
    priced = _with_joining_rows_priced(matrix, block, relaxed.duals)

    # At the LP's duals, the LP's solution is the best of each block's own LP too.
    bounds = np.bincount(block, priced.cost * relaxed.values)
    open_gaps = np.bincount(block, priced.cost * start) - bounds
    for chosen in np.argsort(-open_gaps):
        part = _restricted(priced, block == chosen)
        allowed = P("AL", 0.15) * gap * abs(run.best.objective) / len(bounds)
        # The offset makes the solver's relative gap stand for that amount.
        part = replace(part, offset=allowed / 1e-3 - bounds[chosen])
        request = run.request(gap=1e-3, nodes=int(P("NO", 2000)), effort="lean")
        with closing(run.highs.solve(part, request, start[block == chosen])) as events:
            for event in events:
                if isinstance(event, Bound):
                    bounds[chosen] = max(bounds[chosen], event.value - part.offset)
                    run.raise_bound(priced.offset + bounds.sum(), SOURCE)
        if P("V", 0):
            print(chosen, cuts, run.seconds, run.gap, open_gaps / run.best.objective)


def block_starts(fleet: Fleet) -> Ints:
    """Cuts lie at peaks of the load, where the slow units are on whatever else happens."""
    length = max(round(P("BH", BLOCK_HOURS) / fleet.problem.period_hours), 4)
    cuts = [0]
    while fleet.periods - cuts[-1] >= 2 * length:
        first = cuts[-1] + (length * 2 // 3 if cuts[-1] else length)
        cuts.append(first + int(fleet.least_thermal[first : first + length * 2 // 3].argmax()))
    return np.array(cuts[1:], dtype=int)


def _period(variable: object) -> int:
    index = variable.index()  # type: ignore[attr-defined]
    if not isinstance(index, tuple):
        return int(index)
    return int(index[2] if variable.parent_component().name == "restart" else index[1])  # type: ignore[attr-defined]


def _with_joining_rows_priced(matrix: Matrix, block: Ints, duals: Floats) -> Matrix:
    """The rows stay, so that each block can keep what they imply for it alone."""
    of_entry, firsts = block[matrix.columns], matrix.row_starts[:-1]
    joins = np.minimum.reduceat(of_entry, firsts) != np.maximum.reduceat(of_entry, firsts)
    side = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    price = np.where(joins & np.isfinite(side), duals, 0)
    paid = np.bincount(matrix.columns, matrix.entries * price[matrix.entry_rows], len(block))
    offset = matrix.offset + price @ np.where(price != 0, side, 0)
    return replace(matrix, cost=matrix.cost - paid, offset=offset)


def _restricted(matrix: Matrix, inside: Flags) -> Matrix:
    """The columns outside are replaced, in each row, by the most and least that they could give."""
    rows, kept = matrix.entry_rows, inside[matrix.columns]
    count, columns, entries = len(matrix.row_lower), matrix.columns[~kept], matrix.entries[~kept]
    ends = entries * np.array([matrix.lower[columns], matrix.upper[columns]])
    least, most = (
        np.bincount(rows[~kept], end, count) for end in (ends.min(axis=0), ends.max(axis=0))
    )
    sizes = np.bincount(rows[kept], minlength=count)
    return Matrix(
        *(each[inside] for each in (matrix.cost, matrix.lower, matrix.upper, matrix.integer)),
        row_lower=(matrix.row_lower - most)[sizes > 0],
        row_upper=(matrix.row_upper - least)[sizes > 0],
        row_starts=np.append(0, np.cumsum(sizes[sizes > 0])),
        columns=(np.cumsum(inside) - 1)[matrix.columns[kept]],
        entries=matrix.entries[kept],
    )
