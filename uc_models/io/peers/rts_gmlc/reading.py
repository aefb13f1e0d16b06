"""A problem from the folder: its plants, its grid, its areas' loads and its reserves."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from uc_models.data.assets import Renewable, Storage
from uc_models.data.errors import InputError, at, require_known
from uc_models.data.network import Bus, Line, Link, Network, stacked
from uc_models.data.problem import Problem
from uc_models.data.provisions import Reserve
from uc_models.data.span import Span
from uc_models.data.unit import Unit
from uc_models.io.peers.rts_gmlc.plants import Plants
from uc_models.io.peers.rts_gmlc.series import Series
from uc_models.io.peers.rts_gmlc.tables import Row, by_name, find, open_table, rows_of
from uc_models.io.peers.translating import of_kind
from uc_models.io.refusals import Refusals
from uc_models.io.tables.headings import folded

ENDS = ("UID", "From Bus", "To Bus")
BRANCHES = (*ENDS, "X", "Cont Rating", "STE Rating", "Tr Ratio")
SHUNT = "MW Shunt G"
RESERVES = (
    *("Reserve Product", "Timeframe (sec)", "Requirement (MW)", "Direction"),
    *("Eligible Regions", "Eligible Device SubCategories"),
)


def source_folder(path: Path) -> Path | None:
    """From the top of its repository, from `RTS_Data`, or from `SourceData` itself."""
    folders = (path, find(path, "SourceData"), find(path, "RTS_Data/SourceData"))
    has_pointers = (x for x in folders if find(x, "timeseries_pointers.csv").is_file())
    return next(has_pointers, None)


def problem_from_rts_gmlc(
    folder: Path, name: str, span: Span, refusals: Refusals, simulation: str = "DAY_AHEAD"
) -> Problem:
    """With the `simulation` "REAL_TIME" it is the same system, with the series that came."""
    settings = rows_of(
        path := find(folder, "simulation_objects.csv"),
        tuple(dict.fromkeys(("Simulation_Parameters", "DAY_AHEAD", simulation))),
    )
    setting = by_name(settings, "Simulation_Parameters")
    with at(path):
        require_known(("Period_Resolution",), setting, "row")
    step = setting["Period_Resolution"]
    if (seconds := step.number(simulation)) < 60 or 86400 % seconds:
        raise InputError(f"{step.place}: a day is no whole number of periods of {seconds:g} s")
    series = Series(folder, seconds / 3600, simulation, span, refusals)
    buses = _buses(folder, series)
    plants, areas = Plants(folder, series), {bus.name: bus.zone for bus in buses}
    for row in plants.rows.values():
        with at(row.place):
            require_known([row.text("Bus ID")], areas, "bus")
    offered = setting.get("Reserve_Products")  # Prescient has no such row, and models them all.
    products, asked = (
        tuple(offered.texts(x)) if offered else ("",) for x in ("DAY_AHEAD", simulation)
    )
    reserves = [_reserve(row, plants, areas, series) for row in _reserve_rows(folder)]
    # A product that real time does not list is released there.
    reserves = [x if x.name.startswith(asked) else replace(x, requirement=0.0) for x in reserves]
    series.require_all_taken()
    lines, links = _branches(folder, areas)
    with at(folder):
        return Problem(
            of_kind(plants.all, Unit),
            stacked(buses, "load", len(series.moments)).sum(axis=0),
            renewables=of_kind(plants.all, Renewable),
            storage=of_kind(plants.all, Storage),
            fuels=plants.fuels,
            reserves=[each for each in reserves if each.name.startswith(products)],
            network=Network(buses, lines, links=links),
            period_hours=seconds / 3600,
            timestamps=series.moments,
            name=name,
        )


def _reserve_rows(folder: Path) -> list[Row]:
    """Prescient's table may have no rows, and then lacks most of its columns too."""
    if not len(open_table(path := find(folder, "reserves.csv"), RESERVES[:1])):
        return []
    return list(by_name(rows_of(path, RESERVES), "Reserve Product").values())


def _buses(folder: Path, series: Series) -> list[Bus]:
    """An area's load is shared among its buses by their `MW Load`. A shunt is a load too."""
    path, buses = find(folder, "bus.csv"), {}
    rows = by_name(rows_of(path, ("Bus ID", "MW Load", "Area"), ("lat", "lng", SHUNT)), "Bus ID")
    for area in dict.fromkeys(row.text("Area") for row in rows.values()):
        shares = {k: row.number("MW Load") for k, row in rows.items() if row.text("Area") == area}
        load, total = series.take("MW Load", area), sum(shares.values())
        if (load is None) != (total == 0):
            raise InputError(f"{path}: area {area!r} needs both 'MW Load' and a pointer to it")
        for name, share in shares.items():
            row = rows[name]
            on_a_map = row.has("lng") and row.has("lat")
            x, y = (row.number("lng"), row.number("lat")) if on_a_map else (None, None)
            with at(row.place):
                mw = 0.0 if load is None or not share else load * share / total
                buses[name] = Bus(name, mw + row.number(SHUNT, 0), zone=area, x=x, y=y)
    return [buses[name] for name in rows]


def _branches(folder: Path, buses: Mapping[str, object]) -> tuple[list[Line], list[Link]]:
    def ends(row: Row) -> tuple[str, str, str]:
        name, source, target = map(row.text, ENDS)
        with at(row.place):
            require_known((source, target), buses, "bus")
        return name, source, target

    lines, links = [], []
    for row in by_name(rows_of(find(folder, "branch.csv"), BRANCHES), "UID").values():
        named, reactance = ends(row), row.number("X") * (row.number("Tr Ratio") or 1)
        normal, brief = (row.number(key) or math.inf for key in ("Cont Rating", "STE Rating"))
        with at(row.place):
            lines.append(Line(*named, reactance, limit=normal, emergency_limit=brief))
    if (path := find(folder, "dc_branch.csv")).exists():
        for row in by_name(rows_of(path, (*ENDS, "MW Load")), "UID").values():
            named, most = ends(row), row.number("MW Load")
            with at(row.place):
                links.append(Link(*named, most))
    return lines, links


def _reserve(row: Row, plants: Plants, areas: Mapping[str, str | None], series: Series) -> Reserve:
    name, regions = row.text("Reserve Product"), row.texts("Eligible Regions")
    categories = set(map(folded, row.texts("Eligible Device SubCategories")))
    members = [
        plant.name
        for plant in plants.all
        if areas[plant.bus or ""] in regions and folded(plant.technology or "") in categories
    ]
    needed = series.take("Requirement", name)
    needed = (
        np.full(len(series.moments), row.number("Requirement (MW)")) if needed is None else needed
    )
    direction, hours = row.text("Direction"), row.number("Timeframe (sec)") / 3600
    with at(row.place):
        require_known(regions, {str(area) for area in areas.values()}, "area")
        return Reserve(name, needed, direction=direction, members=members, response_time=hours)
