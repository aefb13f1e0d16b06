"""Find a model's columns and rows again in a fresh description of its problem."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from uc_models.data.values import Flags, Ints
from uc_models.drivers.edits.reading import DeclinedError
from uc_models.drivers.edits.units import signal_columns
from uc_models.model.milp import Milp
from uc_models.model.system import System
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Block

# A network's own, which the two descriptions state in different ways
APART = ("flow", "angle", "overload", "line_limit", "contingency_limit", "interface_limit")


def namesakes(blocks: Sequence[Block], count: int, others: Sequence[Block]) -> Ints:
    """For each column or row of these blocks, its number among the others, or -1."""
    found, by_name = np.full(count, -1), defaultdict(list)
    for other in others:
        by_name[other.name].append(other)
    for block in (each for each in blocks if by_name[each.name] and each.name not in APART):
        other = by_name[block.name].pop(0)
        if len(block.axes) == len(other.axes) and np.array_equal(block.cells, other.cells):
            found[block.numbers] = other.numbers
    return found


def totals_as_sums(milp: Milp, width: int) -> Linear:
    """What each of so many columns stands for: itself, or for a total the sum of its parts."""
    terms, (body, low, _) = milp.system.terms, milp.system.program.rows()
    parts = milp.coupling.in_program(body.take(terms.total_rows)) - low[terms.total_rows]
    columns = milp.coupling.columns.column[terms.total_columns]
    same = Linear.of_columns(np.arange(width), np.ones(width, dtype=bool))
    return same + parts.added_into((width,), columns)


def in_system(milp: Milp, system: System, used: Flags) -> tuple[Linear, Flags]:
    """Each of the model's columns in the system's terms, and whether it could be put so."""
    known, parts = np.zeros(len(used), dtype=bool), []

    def put(columns: Ints, meaning: Linear) -> None:
        known[columns] = True
        parts.append(meaning.added_into(used.shape, columns))

    for signal, columns in signal_columns(milp.units).items():
        put(columns.column, system.signal(signal).take(columns.cell))
    built, own = milp.system.program, milp.coupling.columns.column
    twin = namesakes(built.column_blocks, built.width, system.program.column_blocks)
    put(own[twin >= 0], Linear.of_columns(twin[twin >= 0], twin[twin >= 0] >= 0))
    for block in (each for each in built.column_blocks if each.name == "flow"):
        wanted = np.flatnonzero(used[own[block.numbers]])
        if len(wanted) and system.separator:
            put(own[block.numbers[wanted]], system.separator.flows_at(system, block.cells[wanted]))
    return sum(parts, Linear(np.zeros(len(used)))), known


def rows_in_system(milp: Milp, system: System, rows: Ints) -> Ints:
    """The system's rows for these rows of the model. The balance and the totals are declined."""
    built = milp.system
    twin = namesakes(built.program.row_blocks, built.program.height, system.program.row_blocks)
    twin[built.balance_rows] = twin[built.terms.total_rows] = -1
    by_row = np.full(milp.program.height + 1, -1)
    by_row[milp.coupling.rows] = twin
    for row in rows[by_row[rows] < 0][:1]:
        name = next(block.name for block in milp.program.row_blocks if row in block.numbers)
        raise DeclinedError(f"{name} has a row that was changed or deactivated")
    return by_row[rows]
