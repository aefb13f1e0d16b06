"""The tables and columns that formats 2 and 3 add."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.extensions import LATER_FIELDS, LATER_LISTS
from uc_models.data.problem import Problem, things_of
from uc_models.io.fields import arguments, format_of, stated
from uc_models.io.tables import schema
from uc_models.io.tables.headings import loosely
from uc_models.io.tables.labels import label_grids
from uc_models.io.tables.sheets import COMMENT_MARKS, Grid, by_period
from uc_models.io.tables.sums import find_sums
from uc_models.io.tables.things import NO_MEMBERS


def later_grids(problem: Problem) -> dict[str, Grid]:
    """Under `units` are only its later columns. A series table is left out if it is empty."""
    grids: dict[str, Grid] = {}
    is_format_3 = format_of(problem) == 3
    for key in (key for key in schema.THINGS if is_format_3 or key not in LATER_LISTS):
        left_out = () if is_format_3 else LATER_FIELDS.get(key, ())
        grids |= _grids_of(key, things_of(problem, key), left_out)
    if is_format_3:
        grids |= _unit_steps(problem)
    return (
        grids
        | _unit_points(problem)
        | {"contingencies": _contingencies(problem)}
        | label_grids(problem)
    )


def _grids_of(key: str, items: Sequence[Any], left_out: Collection[str]) -> dict[str, Grid]:
    things, declared = schema.THINGS[key], arguments(schema.CLASSES[key][0])
    given = [stated(item) for item in items]
    _require_readable(given, things.size)
    columns = [name for name in things.columns if name in declared or name == "members"]
    columns = [name for name in columns if name not in left_out]
    if key == "units":
        columns = [name for name in columns if name not in schema.FORMAT_1_UNITS]
    grids: dict[str, Grid] = {
        things.table: [
            columns,
            *([_cell(name, row.get(name)) for name in columns] for row in given),
        ]
    }
    if things.owner:
        grids[things.members_table] = _members(things, items)
    for field, table in schema.series_tables(key).items():
        series = {
            row["name"]: [None if value != value else value for value in row[field].tolist()]
            for row in given
            if isinstance(row.get(field), np.ndarray)
        }
        if series:
            grids[table] = by_period(series)
    return grids


def _cell(column: str, value: Any) -> Any:
    if column == "members" and value == ():
        return NO_MEMBERS
    if isinstance(value, tuple | np.ndarray):  # It has a table of its own.
        return None
    return int(value) if isinstance(value, bool) else value


def _members(things: schema.Things, items: Sequence[Any]) -> Grid:
    """Never as a list in a cell, which holds only so much."""
    if things.weighted:
        rows = [[item.name, *pair] for item in items for pair in item.weights]
    else:
        rows = [[item.name, member] for item in items for member in item.members or ()]
    return [list(schema.TABLES[things.members_table].columns), *rows]


def _unit_points(problem: Problem) -> dict[str, Grid]:
    rates: list[list[Any]] = []
    costs: list[list[Any]] = []
    for unit in problem.units:
        averages = unit.heat_rate if isinstance(unit.heat_rate, tuple) else ()
        rates += [[unit.name, mw, rate, None] for mw, rate in averages]
        rates += [[unit.name, mw, None, rate] for mw, rate in unit.incremental_heat_rates]
        for mw, cost in unit.cost_curve:
            if isinstance(cost, np.ndarray):
                costs += [[unit.name, mw, each, t] for t, each in enumerate(cost.tolist(), 1)]
    grids: dict[str, Grid] = {"heat_rates": [list(schema.HEAT_RATES), *rates]}
    if costs:
        grids["cost_curves_by_period"] = [list(schema.CURVES_BY_PERIOD), *costs]
    return grids


def _unit_steps(problem: Problem) -> dict[str, Grid]:
    paths: list[list[Any]] = []
    for unit in problem.units:
        before, after = unit.startup_trajectory, unit.shutdown_trajectory
        paths += [[unit.name, *x] for x in (*enumerate(before, -len(before)), *enumerate(after, 1))]
    cold = [[unit.name, *step] for unit in problem.units for step in unit.cold_start_fuel]
    return {
        "trajectories": [list(schema.TRAJECTORIES), *paths],
        "cold_start_fuel": [list(schema.COLD_START_FUEL), *cold],
    }


def _contingencies(problem: Problem) -> Grid:
    network = problem.network
    lost = network.contingencies if network else ()
    if network and isinstance(lost, str):
        if any(loosely(line.name) == schema.ALL_LINES for line in network.lines):
            raise InputError("in a table 'all' would pass for the line of that name: write JSON")
        lost = [schema.ALL_LINES]
    return [list(schema.CONTINGENCIES), *([name] for name in lost)]


def _require_readable(given: list[dict[str, Any]], size: str | None) -> None:
    for text in (value for row in given for value in row.values() if isinstance(value, str)):
        if text != text.strip():
            raise InputError(f"a table cannot keep the spaces round the name {text!r}: write JSON")
    names = [row["name"] for row in given]
    for name in (name for name in names if name.startswith(COMMENT_MARKS)):
        raise InputError(f"in a table {name!r} would pass for a comment: write JSON")
    if size and size not in schema.FORMAT_1_UNITS:
        sizes = np.array([[_cell(size, row.get(size)) or 0.0] for row in given])
        for item in find_sums(names, sizes):
            raise InputError(f"in a table {names[item]!r} would pass for a total: write JSON")
