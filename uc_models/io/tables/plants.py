"""What units and renewables take from tables of their own: curves, steps and series."""

from collections import defaultdict
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, at
from uc_models.data.values import Floats
from uc_models.io.tables.finding import Tables
from uc_models.io.tables.headings import folded
from uc_models.io.tables.measures import POWER, SHARE
from uc_models.io.tables.names import Names
from uc_models.io.tables.records import Record, read_groups
from uc_models.io.tables.series import read_series
from uc_models.io.tables.things import Records, set_once, spread
from uc_models.io.tables.times.axis import TimeAxis
from uc_models.io.tables.times.spans import Calendar


def complete_units(units: Records, tables: Tables, axis: TimeAxis) -> None:
    curves, varying, steps, rates = (
        read_groups(tables.get(name), "unit", units)
        for name in ("cost_curves", "cost_curves_by_period", "start_costs", "heat_rates")
    )
    paths, cold = (
        read_groups(tables.get(name), "unit", units) for name in ("trajectories", "cold_start_fuel")
    )
    shares, calendar = read_series(tables.get("availability"), axis, SHARE, units), Calendar(axis)
    for name, unit in units.items():
        points = sorted((row["mw"], row["cost"]) for _, row in curves[name])
        points += _points_by_period(varying[name], dict(points), calendar, len(axis))
        unit.fields.update(
            cost_curve=sorted(points, key=lambda point: point[0]),
            start_costs=sorted((row["hours_off"], row["cost"]) for _, row in steps[name]),
            availability=shares.get(name),
        )
        if (rate := unit.fields.pop("incremental_heat_rate", None)) is not None:
            unit.fields["incremental_heat_rates"] = [(unit.fields["p_max"], rate)]
        if rates[name]:
            set_once(unit, *_heat_rates(rates[name]), tables["heat_rates"].place)
        if paths[name]:
            unit.fields.update(_trajectories(paths[name]))
        if cold[name]:
            steps_of_fuel = sorted((row["hours_off"], row["fuel"]) for _, row in cold[name])
            unit.fields["cold_start_fuel"] = steps_of_fuel


def _trajectories(rows: list[Record]) -> dict[str, list[float]]:
    """Steps -2 and -1 lead up to a start, and 1 and 2 follow a stop."""
    rows = sorted(rows, key=lambda row: row.fields["step"])
    before = sum(row.fields["step"] < 0 for row in rows)
    expected = [*range(-before, 0), *range(1, len(rows) - before + 1)]
    for (place, row), step in zip(rows, expected, strict=True):
        if row["step"] != step:
            raise InputError(
                f"{place}: its step is {row['step']:g}, where {step} belongs: a unit's steps "
                "run up to -1 before a start, and from 1 after a stop, with no gap"
            )
    mw = [row.fields["mw"] for row in rows]
    return {"startup_trajectory": mw[:before], "shutdown_trajectory": mw[before:]}


def _points_by_period(
    rows: list[Record], constant: dict[float, float], calendar: Calendar, periods: int
) -> list[tuple[float, Floats]]:
    costs: dict[float, Floats] = defaultdict(lambda: np.full(periods, np.nan))
    places: dict[float, str] = {}
    for place, row in rows:
        with at(place):
            mw, period = row["mw"], calendar.only(row["period"])
            if mw in constant or not np.isnan(costs[mw][period - 1]):
                other = "in cost_curves" if mw in constant else "for this period"
                raise InputError(f"the cost at {mw:g} MW is already given {other}")
        costs[mw][period - 1] = row["cost"]
        places.setdefault(mw, place)
    for mw, values in costs.items():
        for t in np.flatnonzero(np.isnan(values))[:1]:
            raise InputError(f"{places[mw]}: the point at {mw:g} MW has no cost in period {t + 1}")
    return list(costs.items())


def _heat_rates(rows: list[Record]) -> tuple[str, list[tuple[float, Any]]]:
    """The field that the points are. Up to the first one, the two kinds of rate are the same."""
    rows = sorted(rows, key=lambda row: row.fields["mw"])
    kind = "incremental" if "incremental" in rows[-1].fields else "average"
    for place, row in rows:
        if ("average" in row) == ("incremental" in row):
            raise InputError(f"{place}: give either an average or an incremental rate")
        if kind not in row and (kind == "average" or row is not rows[0].fields):
            raise InputError(
                f"{place}: a unit's rates are all average, or all incremental after its first point"
            )
    points = [(row["mw"], row.get("average", row.get("incremental"))) for _, row in rows]
    return "heat_rate" if kind == "average" else "incremental_heat_rates", points


def with_renewable_series(
    listed: Records, tables: Tables, axis: TimeAxis, demand: Floats
) -> Records:
    """The table `renewables` names them too, so that most need no row anywhere."""
    most = read_series(tables.get("renewables"), axis, POWER)
    known, source = Names({"renewable": most}), tables.place_of("renewables")
    plants = {name: Record(source, {}) for name in most}
    for typed, record in listed.items():
        name = known.find(typed) or typed
        with at(record.place):
            if "maximum" not in record.fields:
                known.require(typed)
            if name in plants and plants[name].place != source:
                raise InputError(f"{name!r} has two rows")
        plants[name] = record
    for name, maximum in most.items():
        if folded(name) in ("demand", "load") and (maximum == demand).all():
            raise InputError(f"{source}: the column {name!r} repeats the demand, and is no plant")
        set_once(plants[name], "maximum", maximum, source)
    least = read_series(tables.get("renewables_minimum"), axis, POWER, plants)
    for name, minimum in least.items():
        set_once(plants[name], "minimum", minimum, place := tables["renewables_minimum"].place)
        if plants[name].place == source:
            plants[name] = plants[name]._replace(place=place)
    for plant in plants.values():
        spread(plant, "maximum", len(axis))
    return plants
