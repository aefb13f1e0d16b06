"""The table `plant_labels`: a row for each participant, and a column for each label."""

from collections.abc import Mapping

from uc_models.data.errors import InputError, at, require_choice
from uc_models.data.labels import PARTICIPANTS
from uc_models.data.problem import Problem
from uc_models.data.values import require_unique
from uc_models.io.tables.cells import to_name
from uc_models.io.tables.names import Names
from uc_models.io.tables.sheets import Grid
from uc_models.io.tables.table import Table
from uc_models.io.tables.things import Records
from uc_models.io.tables.words import is_unnamed


def add_labels(table: Table | None, records: Mapping[str, Records]) -> None:
    """Give the records their labels. A row with no `kind` is for all things of its name."""
    if table is None:
        return
    table.require_columns()
    headings = {
        i: to_name(table.header[i]) for i in table.others if not is_unnamed(table.header[i])
    }
    with at(table.place):
        require_unique("columns", headings.values())
    by_kind = {kind: records[key] for key, kind in PARTICIPANTS.items()}
    known = {kind: Names({kind: each}) for kind, each in by_kind.items()}
    anything = Names({"plant": dict.fromkeys(name for each in by_kind.values() for name in each)})
    for row in range(len(table)):
        typed, kind = table.name(row, "name"), table.cell(row, "kind")
        cells = {heading: table.cell(row, index) for index, heading in headings.items()}
        given = {heading: to_name(cell) for heading, cell in cells.items() if cell is not None}
        with at(table.where(row)):
            if kind is not None:
                require_choice("kind", kind, by_kind)
            name = (anything if kind is None else known[kind]).require(typed)
            for record in (v[name] for k, v in by_kind.items() if name in v and kind in (None, k)):
                if "labels" in record.fields:
                    raise InputError(f"{name!r} has two rows")
                record.fields["labels"] = given


def label_grids(problem: Problem) -> dict[str, Grid]:
    """The table, which is left out where nothing has a label."""
    rows = [
        (each, kind)
        for key, kind in PARTICIPANTS.items()
        for each in getattr(problem, key)
        if each.labels
    ]
    headings = list(dict.fromkeys(key for each, _ in rows for key in each.labels))
    cells = [[each.name, kind, *map(each.labels.get, headings)] for each, kind in rows]
    return {"plant_labels": [["name", "kind", *headings], *cells]} if rows else {}
