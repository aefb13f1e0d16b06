"""What the things of every class share: figures by period, other things' names, and members."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, at
from uc_models.data.figures import figure_ranges
from uc_models.io.fields import REQUIRED, arguments
from uc_models.io.tables.finding import Tables
from uc_models.io.tables.names import Names
from uc_models.io.tables.records import Record, read_groups
from uc_models.io.tables.schema import CLASSES, THINGS, series_tables
from uc_models.io.tables.series import read_figures
from uc_models.io.tables.times.axis import TimeAxis

log = logging.getLogger(__name__)
Records = dict[str, Record]
NO_MEMBERS = "(none)"


def names_of(keys: tuple[str, ...], records: Mapping[str, Records]) -> Names:
    return Names({CLASSES[key][1]: records[key] for key in keys})


def add_series(key: str, records: Records, tables: Tables, axis: TimeAxis) -> None:
    things, ranges = THINGS[key], figure_ranges(CLASSES[key][0])
    for field, name in series_tables(key).items():
        if name in tables:
            column, own = things.columns[field], tables.get(things.table)
            in_column = own.converted_from(field) if own else None
            given = read_figures(tables[name], axis, column, records, ranges.get(field), in_column)
            for owner, values in given.items():
                set_once(records[owner], field, values, tables[name].place)
        if field.startswith("fixed_"):
            for record in records.values():
                spread(record, field, len(axis))


def set_once(record: Record, field: str, value: Any, source: str) -> None:
    if field in record.fields:
        raise InputError(f"{record.place}: its {field} is given in {source} too: keep one of them")
    record.fields[field] = value


def spread(record: Record, field: str, periods: int) -> None:
    """For a field that takes only a series."""
    if field in record.fields and not np.ndim(record.fields[field]):
        record.fields[field] = np.full(periods, record.fields[field])


def resolve_names(key: str, records: Mapping[str, Records]) -> None:
    """With no table behind it, a name is a label. So is the fuel of a unit that burns none."""
    for field, column in THINGS[key].columns.items():
        if column.names and field != "members" and (known := names_of(column.names, records)):
            for place, fields in records[key].values():
                if (typed := fields.get(field)) is None:
                    continue
                if field == "fuel" and not known.find(typed) and not _burns(fields):
                    if hint := known.nearest(typed):
                        log.warning("%s: the fuel %r is only a label%s", place, typed, hint)
                    continue
                with at(f"{place}, column {field!r}"):
                    fields[field] = known.require(typed)


def _burns(fields: Mapping[str, Any]) -> bool:
    return any(key in fields for key in ("heat_rate", "incremental_heat_rates", "start_fuel"))


def add_members(key: str, records: Mapping[str, Records], tables: Tables) -> None:
    things = THINGS[key]
    if things.owner is None:
        return
    known = names_of(things.columns["members"].names, records)
    rows = read_groups(tables.get(things.members_table), things.owner, records[key])
    for name, record in records[key].items():
        if "members" in record.fields:
            with at(f"{record.place}, column 'members'"):
                listed = _listed(record.fields["members"], known, signed=things.weighted)
            record.fields["members"] = listed
        if rows[name]:
            listed = [_member(row, known) for row in rows[name]]
            set_once(record, "members", listed, tables[things.members_table].place)
        members = record.fields.pop("members", None)
        if things.weighted:
            record.fields["weights"] = members or ()
        elif members is not None:
            record.fields["members"] = [member for member, _ in members]


def _member(row: Record, known: Names) -> tuple[str, float]:
    with at(row.place):
        return known.require(row.fields["member"]), row.fields.get("weight", 1.0)


def _listed(cell: str, known: Names, *, signed: bool) -> list[tuple[str, float]] | None:
    """Each with its weight. None stands for the default."""
    if cell == NO_MEMBERS:
        return []
    if cell.casefold() == "all" and not signed and not known.find(cell):
        return None
    members = []
    for typed in known.split(cell):
        has_sign = signed and typed[0] in "+-−" and not known.find(typed)
        weight = -1.0 if has_sign and typed[0] != "+" else 1.0
        members.append((known.require(typed[has_sign:].strip()), weight))
    return members


def build(key: str, records: Records) -> list[Any]:
    kind, noun = CLASSES[key]
    declared, series = arguments(kind), series_tables(key)
    required = [k for k, each in declared.items() if each.default is REQUIRED and k != "name"]
    built = []
    for name, (place, fields) in records.items():
        with at(place):
            for field in (field for field in required if field not in fields):
                other = f", or in a table {series[field]!r}" if field in series else ""
                raise InputError(f"{noun} {name!r} has no {field}: give it in that column{other}")
            built.append(kind(name, **fields))
    return built
