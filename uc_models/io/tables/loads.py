"""Demand that is given by bus or by zone, in a column for each."""

import logging

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.figures import Figure
from uc_models.data.values import LARGEST, Floats
from uc_models.io.tables.headings import split_own_heading
from uc_models.io.tables.measures import POWER
from uc_models.io.tables.names import Names
from uc_models.io.tables.series import read_series
from uc_models.io.tables.table import Table
from uc_models.io.tables.things import Records
from uc_models.io.tables.times.axis import TimeAxis
from uc_models.io.tables.usual_headings import NO_LOADS
from uc_models.io.tables.words import words_of

log = logging.getLogger(__name__)

LOAD_WORDS = {"load", "demand", "consumption", "bus", "zone", "node"}


def read_loads(axis: TimeAxis) -> dict[str, Floats]:
    """By heading, the loads in a table of demand that has a column for each bus or zone."""
    table = axis.demand.table
    if not table.layout.wide:
        return {}
    loads = read_series(table, axis, POWER, least=-LARGEST)
    if not loads:
        raise _no_demand(table)
    return loads


def place_loads(loads: dict[str, Floats], buses: Records, table: Table) -> None:
    """Put each load at the bus that it names, or share it among the buses of its zone."""
    if len(buses) < 2:
        words = [set(words_of(heading)) for heading in loads]
        is_lone_stranger = len(loads) == 1 and not words[0] & LOAD_WORDS
        if is_lone_stranger or any(each.intersection(NO_LOADS.split()) for each in words):
            raise _no_demand(table)
        log.warning("%s: the demand is the sum of %.200s", table.place, ", ".join(loads))
        return
    zones = {bus.fields["zone"] for bus in buses.values() if "zone" in bus.fields}
    known = Names({"bus": buses, "zone": zones})
    placed: dict[str, Figure] = dict.fromkeys(buses, 0.0)
    for heading, load in loads.items():
        if (name := _place_named(heading, known)) is None:
            raise InputError(
                f"{table.place}, column {heading!r}: there is no such bus or zone"
                f"{known.nearest(heading)}"
            )
        members = (
            [name] if name in buses else [k for k in buses if buses[k].fields.get("zone") == name]
        )
        weights = [buses[k].fields.get("load", 0.0) for k in members] if members[1:] else [1.0]
        if not np.all(total := sum(weights)):
            raise InputError(
                f"{table.place}, column {heading!r}: the buses of this zone need a load each, "
                "to share it by"
            )
        for member, weight in zip(members, weights, strict=True):
            placed[member] = placed[member] + load * weight / total
    for name, bus in buses.items():
        if np.any(bus.fields.get("load", 0.0)) and not np.ndim(placed[name]):
            log.warning("%s: it has no column for bus %r, which so has no load", table.place, name)
        bus.fields["load"] = placed[name]


def _place_named(heading: str, known: Names) -> str | None:
    """The bus or zone in a heading such as `North`, `North (MW)` or `load_north`."""
    name = split_own_heading(heading)[0]
    bare = " ".join(word for word in words_of(name) if word not in LOAD_WORDS)
    return known.find(heading) or known.find(name) or known.find(bare)


def _no_demand(table: Table) -> InputError:
    return InputError(f"{table.place}: it has no column 'demand', {table.only_has()}")
