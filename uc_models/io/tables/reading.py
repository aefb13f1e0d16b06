"""A problem from its tables."""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from uc_models.data.errors import InputError, at
from uc_models.data.network import PARTS, Network
from uc_models.data.problem import Problem
from uc_models.data.span import Span, within
from uc_models.data.values import number, require_size, time_label, whole_minutes
from uc_models.io.refusals import Refusals
from uc_models.io.tables import doubts, restating, schema
from uc_models.io.tables.base import Base
from uc_models.io.tables.finding import Sheets, Tables
from uc_models.io.tables.labels import add_labels
from uc_models.io.tables.loads import place_loads, read_loads
from uc_models.io.tables.outages import add_outages
from uc_models.io.tables.plants import complete_units, with_renewable_series
from uc_models.io.tables.records import read_records
from uc_models.io.tables.series import read_declared_series
from uc_models.io.tables.things import (
    Records,
    add_members,
    add_series,
    build,
    names_of,
    resolve_names,
)
from uc_models.io.tables.times.axis import TimeAxis
from uc_models.io.tables.times.spans import Calendar

log = logging.getLogger(__name__)
NOTHING, WHOLE = Base(), Span()


def problem_from_sheets(
    sheets: Sheets,
    source: str,
    name: str,
    base: Base = NOTHING,
    span: Span = WHOLE,
    refusals: Refusals | None = None,
) -> Problem:
    """Read a problem from its tables. Columns that are refused can be waived in `refusals`."""
    tables, refusals = Tables(sheets, source, base.tables), refusals or Refusals()
    with refusals.gathering(source):
        doubts.account_for_unread_columns(tables, refusals)
    settings: dict[str, Any] = {**base.settings, **tables.settings}
    tables["demand"].require_columns()
    axis = TimeAxis(tables["demand"], _period_hours(tables), tables.place_of("settings"))
    with at(source):
        require_size(len(tables.get("units", ())), len(axis))
    settings |= {"period_hours": axis.hours, "timestamps": axis.demand.labels}
    series: dict[str, Any] = read_declared_series(axis)
    for key in sorted(series.keys() & settings.keys()):
        raise InputError(f"{tables['demand'].where(None, key)}: it is a setting too: keep one")
    if loads := read_loads(axis):
        series["demand"] = sum(loads.values())
    records = _records(tables, axis, series["demand"], base)
    if loads:
        place_loads(loads, records["buses"], tables["demand"])
    doubts.check_the_whole(records, tables, series["demand"])
    _require_one_currency(tables)
    tables.fuel.require_all_or_none_stated()
    things: dict[str, Any] = {key: build(key, each) for key, each in records.items()}
    grid: dict[str, Any] = {key: things.pop(key) for key in PARTS}
    for key in settings.keys() & schema.NETWORK_SETTINGS:
        grid[key] = settings.pop(key)
        if not grid["buses"]:
            log.warning("%s: the setting %r is ignored: it needs a table 'buses'", source, key)
    lost, places = _contingencies(tables, records)
    with _at_its_row(records, source, places):
        network = Network(**grid, contingencies=lost) if grid["buses"] else None
        problem = Problem(name=name, network=network, **(series | settings | things))
    with at(source):
        return problem if span.is_whole else within(problem, span, _beginnings(axis))


def _beginnings(axis: TimeAxis) -> list[str] | None:
    """Where the problem's timestamps do not tell them, as with hours 1 to 24."""
    line = axis.demand.timeline
    if not (line and line.dated) or (axis.demand.labels and not line.marks_ends):
        return None
    if len(axis.beginnings) > 1:
        raise InputError("day and month are ambiguous in demand; write dates as 2025-01-31")
    (moments,) = axis.beginnings.values()
    return list(map(time_label, moments))


def _period_hours(tables: Tables) -> float | None:
    if "period_hours" not in tables.settings:
        return None
    with at(place := tables["settings"].place):
        typed = number("period_hours", tables.settings["period_hours"], 1 / 3600)
    exact = whole_minutes(typed, 2 if typed < 0.34 else 3)
    if not math.isclose(typed, exact, rel_tol=1e-3):
        log.warning("%s: %g h is taken as %.0f minutes", place, typed, exact * 60)
    return exact


def _records(tables: Tables, axis: TimeAxis, demand: Any, base: Base) -> dict[str, Records]:
    """With each thing's arguments gathered from all the tables."""
    things = schema.THINGS.items()
    records = {key: read_records(tables.get(each.table), each.size) for key, each in things}
    records = {key: base.named(key, rows) for key, rows in records.items()}
    units, fuels = records["units"], records["fuels"]
    complete_units(units, tables, axis)
    if "units" in tables:
        doubts.refuse_shares_read_as_mw(tables["units"], units)
        restating.restate_units(units, fuels, tables, axis.hours)
    if "storage" in tables:
        restating.restate_stores(records["storage"], tables["storage"])
    if "buses" in tables:
        doubts.refuse_mixed_loads(tables["buses"])
    if "outages" in tables:
        add_outages(units, tables["outages"], axis)
    records["renewables"] = with_renewable_series(records["renewables"], tables, axis, demand)
    for key in records:
        add_series(key, records[key], tables, axis)
        add_members(key, records, tables)
        base.complete(key, records[key])
    add_labels(tables.get("plant_labels"), records)
    _number_the_spans(records["budgets"], Calendar(axis))
    for key in records:
        resolve_names(key, records)
    restating.price_fuels_by_their_units(units, fuels)
    return records


def _number_the_spans(budgets: Records, calendar: Calendar) -> None:
    for place, fields in budgets.values():
        for key, period_of in (("first_period", calendar.first), ("last_period", calendar.last)):
            if key in fields:
                with at(f"{place}, column {key!r}"):
                    fields[key] = period_of(fields[key])


def _contingencies(
    tables: Tables, records: Mapping[str, Records]
) -> tuple[list[str] | str, dict[str, str]]:
    """As a network takes them, and the place of each."""
    if (table := tables.get("contingencies")) is None:
        return [], {}
    table.require_columns()
    lines, typed = names_of(("lines",), records), [table.name(r, "line") for r in range(len(table))]
    if [each.casefold() for each in typed] == [schema.ALL_LINES] and not lines.find(typed[0]):
        return "all", {}
    places: dict[str, str] = {}
    for row, each in enumerate(typed):
        with at(place := table.where(row)):
            if places.setdefault(lines.require(each), place) != place:
                raise InputError(f"the line {each!r} is listed twice")
    return list(places), places


@contextmanager
def _at_its_row(
    records: Mapping[str, Records], source: str, contingencies: Mapping[str, str]
) -> Iterator[None]:
    """A fault of the whole begins with the thing that has it, whose row is known here."""
    try:
        yield
    except InputError as error:
        openings = {f"the loss of line {name!r}": place for name, place in contingencies.items()}
        for key, named in records.items():
            noun = schema.CLASSES[key][1]
            openings |= {f"{noun} {name!r}:": each.place for name, each in named.items()}
        place = next((row for text, row in openings.items() if str(error).startswith(text)), source)
        raise InputError(f"{place}: {error}") from None


def _require_one_currency(tables: Tables) -> None:
    stated = {name: place for table in tables.values() for name, place in table.currencies.items()}
    if len(stated) > 1:
        (one, here), (other, there), *_ = stated.items()
        raise InputError(f"{there}: it is in {other}, but {here} is in {one}: use one currency")
