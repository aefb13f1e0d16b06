"""Tables in which a row is a period: declared series, and series that the user names."""

import logging
import re
from collections.abc import Collection
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.errors import InputError, at
from uc_models.data.values import LARGEST, Floats, in_full, without_rounding_above_one
from uc_models.io.tables.cells import Unreadable, is_number, to_name, to_status
from uc_models.io.tables.headings import (
    bare_units,
    folded,
    loosely,
    own_name,
    split_bracket,
    split_own_heading,
)
from uc_models.io.tables.measures import ENERGY, INFLOW, POWER, RATING, SHARE, Quantity
from uc_models.io.tables.moments import looks_like_time
from uc_models.io.tables.names import Names
from uc_models.io.tables.records import one_of
from uc_models.io.tables.sums import find_sums
from uc_models.io.tables.table import Column, Scale, Table
from uc_models.io.tables.times.axis import TimeAxis
from uc_models.io.tables.times.columns import STATED
from uc_models.io.tables.times.held import held_rows
from uc_models.io.tables.times.periods import Periods
from uc_models.io.tables.words import (
    calendar_role,
    is_only_a_sum_word,
    is_remark,
    is_unnamed,
    sum_kind,
)

log = logging.getLogger(__name__)


def read_declared_series(axis: TimeAxis) -> dict[str, Floats]:
    """Those of the demand table, by column."""
    table, rows = axis.demand.table, axis.demand.order
    table.require_columns()
    return {key: _series(table, key, rows, None, 0) for key in table.columns}


def read_series(
    table: Table | None,
    axis: TimeAxis,
    quantity: Quantity,
    names: Collection[str] | None = None,
    *,
    least: float = 0,
) -> dict[str, Floats]:
    """By name, one value for each period of `axis`. With `names`, each must be one of those."""
    if table is None:
        return {}
    timing = _timing(table, axis, names or (), may_hold=quantity is SHARE)
    series: dict[str, Floats] = {}
    stated: dict[str, int] = {}
    for index in table.others:
        if index in timing.used or _is_left_out(table, timing, index, names):
            continue
        heading, place = to_name(table.header[index]), table.where(None, index)
        plant, unit = _plant_and_unit(table, index, quantity, names)
        with at(place):
            name = own_name(heading) if names is None else _matched(heading, names)
            if name in series or (unit and stated.setdefault(plant, index) != index):
                raise InputError(f"{name if name in series else plant!r} has two columns")
        scale = _scale(table, index, quantity, table.unit_of(index, unit), axis)
        series[name] = _series(table, index, timing.rows, scale, least)
    return series if names is not None else _without_sums(table, series)


def read_figures(
    table: Table,
    axis: TimeAxis,
    column: Column,
    names: Collection[str],
    limits: tuple[float, float] | None,
    unit_of_column: str | None,
) -> dict[str, Floats]:
    """One column of things as a series for some of them. Each heading is a name, and its unit."""
    known, holds = Names({"row named": names}), column.holds
    timing = _timing(table, axis, names, may_hold=column.may_hold)
    rows = timing.rows
    series: dict[str, Floats] = {}
    for index in table.others:
        name, unit = _name_and_unit(to_name(table.header[index]), known, holds)
        if index in timing.used or (
            (index in timing.found or not known.find(name))
            and _is_left_out(table, timing, index, names)
        ):
            continue
        with at(place := table.where(None, index)):
            if (name := known.require(name)) in series:
                raise InputError(f"{name!r} has two columns")
        if not isinstance(holds, Quantity):
            series[name] = np.array([_flag(table, row, index, holds) for row in rows], dtype=float)
            continue
        unit = table.unit_of(index, unit)
        if unit_of_column and not unit and holds is not SHARE:
            raise InputError(
                f"{place}: the constants of this figure are in {unit_of_column}: "
                "state the unit in this heading too"
            )
        is_energy = unit and holds in (POWER, RATING) and ENERGY.factor(unit)
        if is_energy and len(set(rows)) < len(rows):
            raise InputError(f"{place}: its rows last several periods, so it must be in MW")
        scale = _scale(table, index, holds, unit, axis)
        if column.by_period:  # A blank leaves the period free.
            cells = (None if table.cell(row, index) is None else row for row in rows)
            series[name] = np.array(
                [np.nan if row is None else table.number(row, index, scale) for row in cells]
            )
        else:
            series[name] = _series(table, index, rows, scale, *(limits or (0, LARGEST)))
    return series


class _Timing(NamedTuple):
    rows: list[int]  # The table's row for each period
    used: Collection[int]  # The columns that were read as time
    found: Collection[int]  # The columns that tell the time or number the rows


def _timing(table: Table, axis: TimeAxis, names: Collection[str], *, may_hold: bool) -> _Timing:
    if table is axis.demand.table:
        return _Timing(axis.demand.order, axis.demand.used, axis.demand.columns.found)
    if may_hold and (held := held_rows(table, axis, names)):
        return _Timing(held.rows, held.columns, held.columns)
    periods = Periods(table, axis.seconds, names)
    if not periods.columns.found and not table.sheet.is_frame:
        raise InputError(
            f"{table.place}: it has no column 'period' or 'timestamp', {table.only_has()}"
        )
    return _Timing(axis.rows_of(periods, may_hold=may_hold), periods.used, periods.columns.found)


def _name_and_unit(heading: str, known: Names, holds: Any) -> tuple[str, str | None]:
    if known.find(heading):
        return heading, None
    name, unit = split_bracket(heading)
    if not known.find(name) and isinstance(holds, Quantity):
        bare = (each for each in bare_units(heading) if holds.factor(each[1]))
        return next((each for each in bare if known.find(each[0])), (name, unit))
    return name, unit


def _flag(table: Table, row: int, index: int, convert: Any) -> float:
    """Only a status may be blank."""
    is_free = convert is to_status and table.cell(row, index) is None
    return np.nan if is_free else table.read(row, index, convert)


def _series(
    table: Table,
    column: str | int,
    rows: list[int],
    scale: Scale | None,
    least: float,
    most: float = LARGEST,
) -> Floats:
    by_row = {row: table.number(row, column, scale) for row in dict.fromkeys(rows)}
    values = np.array([by_row[row] for row in rows])
    is_share = most == 1 or (scale is not None and scale.quantity is SHARE)
    if is_share:
        values = without_rounding_above_one(table.where(None, column), values)
    for t in np.flatnonzero(~((values >= least) & (values <= (1 if is_share else most))))[:1]:
        allowed = f"{least:g} or more" + ", and finite" * (most <= LARGEST)
        allowed = allowed if least > -LARGEST else "finite"
        raise InputError(
            f"{table.where(rows[t], column)}: it must be "
            f"{'a share from 0 to 1' if is_share else allowed}, not {in_full(values[t])}"
        )
    return values


def _is_left_out(table: Table, timing: _Timing, index: int, names: Collection[str] | None) -> bool:
    heading, cells = table.header[index], table.cells(index)
    if is_unnamed(heading):
        log.warning("%s: column %d has no heading, and is ignored", table.place, index + 1)
        return True
    if index in timing.found:
        if folded(heading) in STATED and calendar_role(heading) != "hour":
            return True  # Such as the period beside a timestamp
        why = "tells the time or numbers the rows"
        if is_number(cells[0]) and names is None:
            why += f" (a plant would be headed '{heading} [MW]')"
    elif names is not None and _candidates(to_name(heading), names):
        return False
    elif any(cell is not None for cell in cells) and not any(map(_is_meant_as_a_number, cells)):
        why = "holds no numbers"
    elif is_remark(heading) and 2 * sum(map(is_number, cells)) <= len(cells):
        why = "holds remarks"
    elif names is not None and sum_kind(heading):
        why = "is a total"
    else:
        return False
    log.warning("%s: the column %r %s, and is ignored", table.place, heading, why)
    return True


def _is_meant_as_a_number(cell: Any) -> bool:
    """So that a plant whose cells all read `5 MW` or `#REF!` is refused, not left out."""
    if isinstance(cell, str):
        broken = re.match(r"[-+~<>]?\d|#[A-Z/0]{3,}|(?i:inf$)", cell)
        return is_number(cell) or (broken is not None and not looks_like_time(cell))
    return is_number(cell) or isinstance(cell, Unreadable)


def _plant_and_unit(
    table: Table, index: int, quantity: Quantity, names: Collection[str] | None
) -> tuple[str, str | None]:
    heading = to_name(table.header[index])
    plant, unit = split_own_heading(heading)
    if unit is None:
        return heading, None
    suits = quantity.factor(unit) or (quantity is POWER and ENERGY.factor(unit))
    if heading in (names or ()) and not suits:
        return heading, None
    if unit == "W":
        if any(split_bracket(other)[1] in ("N", "E", "S", "O") for other in table.header):
            return heading, None
        raise InputError(f"{table.where(None, index)}: W may be watts or west: write it out")
    return plant, unit


def _candidates(heading: str, names: Collection[str]) -> list[str]:
    """A plant may have a unit in its heading in one table, and another or none in the next."""
    plant = split_own_heading(heading)[0]
    for exact in (heading, plant):
        if exact in names:
            return [exact]
    return [name for name in names if loosely(name) in (loosely(heading), loosely(plant))] or [
        name for name in names if loosely(split_own_heading(name)[0]) == loosely(plant)
    ]


def _matched(heading: str, names: Collection[str]) -> str:
    found = _candidates(heading, names)
    return found[0] if len(found) == 1 else one_of(split_own_heading(heading)[0], names)


def _scale(table: Table, index: int, quantity: Quantity, unit: str | None, axis: TimeAxis) -> Scale:
    place = table.where(None, index)
    if quantity in (POWER, RATING, INFLOW) and unit and (energy := ENERGY.factor(unit)):
        return Scale(POWER, energy * Fraction(3600, axis.seconds or 3600))  # In each period
    scale = table.scale(quantity, unit, place)
    table.require_percentages(index, scale)
    return scale


def _without_sums(table: Table, series: dict[str, Floats]) -> dict[str, Floats]:
    names = list(series)
    sums = find_sums(names, np.array(list(series.values())))
    for item, name in enumerate(names):
        if item in sums:
            log.warning("%s: the column %r is a total of others, and is ignored", table.place, name)
        elif is_only_a_sum_word(name):
            log.warning("%s: the column %r is kept, as it is no total of others", table.place, name)
        elif len(values := series[name]) > 5 and values[0] <= 1 and (np.diff(values) == 1).all():
            log.warning("%s: the column %r is kept, though it counts the rows", table.place, name)
    return {name: series[name] for item, name in enumerate(names) if item not in sums}
