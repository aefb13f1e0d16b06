"""A case's buses, branches and generators, as the records that its tables then complete."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from uc_models.data.assets import Renewable
from uc_models.data.errors import InputError, at
from uc_models.data.problem import Problem
from uc_models.data.values import LARGEST
from uc_models.io.peers.matpower.casefile import Matrix, generator_fuels, read_case
from uc_models.io.peers.matpower.completing import warn_of_unread_ramps, with_finite_units
from uc_models.io.peers.matpower.generators import Generator, cost_of
from uc_models.io.peers.translating import without_net_supply
from uc_models.io.peers.unlimited import stand_in, warn_of_stand_in
from uc_models.io.refusals import Refusals
from uc_models.io.tables.base import Base
from uc_models.io.tables.finding import holds
from uc_models.io.tables.reading import problem_from_sheets
from uc_models.io.tables.records import Record
from uc_models.io.tables.sheets import open_sheets, sheet_of

# The columns that are read, counted from 1 as in MATPOWER's manual
COLUMNS = {
    "bus": {"number": 1, "type": 2, "load": 3, "shunt": 5, "area": 7},
    "gen": {"bus": 1, "status": 8, "p_max": 9, "p_min": 10},
    "branch": {
        "from": 1,
        "to": 2,
        "x": 4,
        "rate_a": 6,
        "rate_c": 8,
        "tap": 9,
        "shift": 10,
        "status": 11,
    },
    "dcline": {"from": 1, "to": 2, "status": 3, "p_min": 10, "p_max": 11, "loss0": 16, "loss1": 17},
}
LEAST_ANGLE, MOST_ANGLE = 11, 12  # Older cases end before these two.
RAMPS = {"RAMP_AGC": 17, "RAMP_10": 18, "RAMP_30": 19}  # Older cases end before these too.
ISOLATED = 4
EXTENSIONS = {
    **dict.fromkeys(("A", "N"), "a user's own rows and costs are not read"),
    "reserves": "give them in a table 'reserves'",
    "if": "give them in a table 'interfaces'",
    "softlims": "give each line an overload_price in a table 'lines'",
    "dclinecost": "give each link a cost in a table 'links'",
}


def problem_from_matpower(path: Path, name: str, refusals: Refusals) -> Problem:
    """With no demand beside it, the case is its own one hour, in which every generator runs."""
    sheets = open_sheets(path.parent)
    with refusals.gathering(path):
        case = _Case(path, refusals, all_run=not holds(sheets, "demand"))
    if case.all_run:
        one_hour = sheet_of(str(path), [(1, ["demand"]), (2, [case.load])])
        sheets = {**sheets, "demand": lambda: one_hour}
    base = Base(case.records, {"base_mva": case.base_mva}, case.left_out)
    problem = problem_from_sheets(sheets, str(path), name, base, refusals=refusals)
    if problem.demand.max() <= 2 < case.load / 20:
        raise InputError(
            f"{path}: the demand beside it is in MW, but looks like shares of its {case.load:g} MW"
        )
    if case.negative_loads:
        problem = replace(problem, renewables=(*problem.renewables, *case.negative_loads))
    warn_of_unread_ramps(problem, path, case.ramped)
    for (column, kind), names in case.stood_in.items():
        warn_of_stand_in(f"{path}: {column}", kind, names, case.unlimited)
    return with_finite_units(problem, path, case.endless)


class _Case:
    def __init__(self, path: Path, refusals: Refusals, *, all_run: bool) -> None:
        self.path, self.refusals, self.all_run = path, refusals, all_run
        self.fields, self.fuels = read_case(path), generator_fuels(path)
        self.records: dict[str, dict[str, Record]] = defaultdict(dict)
        self.left_out: set[str] = set()
        self.negative_loads: list[Renewable] = []  # Only where the loads add up to nothing
        self.ramped: dict[str, list[str]] = defaultdict(list)  # Generators, by column
        self.stood_in: dict[tuple[str, str], list[str]] = defaultdict(list)  # By column and kind
        self.endless: dict[str, float] = {}  # The stand-in for each infinite PMAX
        for name in ("baseMVA", "bus", "gen", "branch"):
            if name not in self.fields or (name != "branch" and not self.fields[name].values.size):
                raise InputError(f"it has no mpc.{name}")
        for name in {
            key.partition(".")[0] for key, each in self.fields.items() if each.values.size
        }:
            if name in EXTENSIONS:
                refusals.add(name, "the case", [""], EXTENSIONS[name])
        self.base_mva = float(self.fields["baseMVA"].values[0, 0])
        self.isolated = {bus["number"] for _, _, bus in self.rows("bus") if bus["type"] == ISOLATED}
        self.read_buses()
        self.load = sum(each.fields["load"] for each in self.records["buses"].values())
        sizes = [abs(row[key]) for *_, row in self.rows("gen") for key in ("p_min", "p_max")]
        sizes += [abs(row["load"]) for *_, row in self.rows("bus")]
        self.unlimited = stand_in(sum(mw for mw in sizes if mw <= LARGEST))
        for prefix, field, read in (
            ("g", "gen", self.generator),
            ("l", "branch", self.line),
            ("dc", "dcline", self.link),
        ):
            for number, place, row in self.rows(field):
                buses = {row[key] for key in ("bus", "from", "to") if key in row}
                if row["status"] > 0 and not buses & self.isolated:
                    with at(place.removeprefix(f"{path}, ")):
                        read(f"{prefix}{number + 1}", number, place, row)
                else:
                    self.left_out.add(f"{prefix}{number + 1}")

    def rows(self, field: str) -> Iterator[tuple[int, str, dict[str, float]]]:
        values, lines = self.fields.get(field, Matrix(np.zeros((0, 0)), []))
        if lines and values.shape[1] < (needed := max(COLUMNS[field].values())):
            raise InputError(f"line {lines[0]}: mpc.{field} needs at least {needed} columns")
        for number, (row, line) in enumerate(zip(values.tolist(), lines, strict=True)):
            read = {key: row[column - 1] for key, column in COLUMNS[field].items()}
            for key in (key for key, value in read.items() if math.isnan(value)):
                raise InputError(f"line {line}: column {COLUMNS[field][key]} is not a number")
            yield number, f"{self.path}, line {line}", read

    def read_buses(self) -> None:
        for _, place, bus in self.rows("bus"):
            if (name := _name(bus["number"])) in self.records["buses"]:
                raise InputError(
                    f"{place.removeprefix(f'{self.path}, ')}: bus {name} is listed twice"
                )
            if bus["type"] != ISOLATED:
                fields = {"load": bus["load"] + bus["shunt"], "zone": _name(bus["area"])}
                self.records["buses"][name] = Record(place, fields)
        buses = self.records["buses"]
        loads = np.array([[each.fields["load"]] for each in buses.values()])
        if self.all_run and buses and loads.sum() < 0:
            loads, self.negative_loads = without_net_supply(list(buses), loads)
            for record, (mw,) in zip(buses.values(), loads.tolist(), strict=True):
                record.fields["load"] = mw

    def generator(self, name: str, number: int, place: str, row: dict[str, float]) -> None:
        low, high, shared = row["p_min"], row["p_max"], {"bus": _name(row["bus"])}
        if low > high:
            raise InputError(f"its PMIN ({low:g}) is above its PMAX ({high:g})")
        gencost = self.fields.get("gencost")
        cost = {} if gencost is None else cost_of(gencost, number, name, self.refusals)
        low = self.finite("PMIN", "generator", name, low)
        most = self.unlimited if high > LARGEST else high
        unit, loads = Generator(name, low, most, cost, self.all_run).parts(self.refusals)
        if number < len(self.fuels) and self.fuels[number]:
            shared["technology"] = self.fuels[number]
        for own_name, fields in loads.items():
            self.records["flexible_loads"][own_name] = Record(place, fields | shared)
        if unit is not None:
            self.records["units"][name] = Record(place, unit | shared)
            if high > LARGEST:
                self.endless[name] = unit["p_max"]
        stated = self.fields["gen"].values[number]
        for column, index in RAMPS.items():
            if len(stated) >= index and 0 < stated[index - 1] < math.inf:
                self.ramped[column].append(name)

    def finite(self, column: str, kind: str, name: str, mw: float) -> float:
        if abs(mw) <= LARGEST:
            return mw
        self.stood_in[column, kind].append(name)
        return math.copysign(self.unlimited, mw)

    def line(self, name: str, number: int, place: str, row: dict[str, float]) -> None:
        reactance, limit = row["x"] * (row["tap"] or 1), _rating(row["rate_a"])
        fields = {"reactance": reactance, "limit": limit, "phase_shift": row["shift"]}
        fields["emergency_limit"] = _rating(row["rate_c"])
        self.records["lines"][name] = Record(place, _ends(row) | fields)
        angles = self.fields["branch"].values[number, LEAST_ANGLE : MOST_ANGLE + 1].tolist()
        if not any(angles) or not reactance:  # Two zeros are no limit.
            return
        sides = {}
        for angle, sign in zip(angles, (-1, 1), strict=False):
            mw, way = (
                math.radians(angle - row["shift"]) * self.base_mva / reactance,
                sign * reactance,
            )
            if abs(angle) < 360 and (mw < limit if way > 0 else mw > -limit):
                sides["most" if way > 0 else "least"] = mw
        if sides:
            self.records["interfaces"][f"angle of {name}"] = Record(
                place, {"weights": [(name, 1)], **sides}
            )

    def link(self, name: str, _: int, place: str, row: dict[str, float]) -> None:
        if row["loss0"]:
            self.refusals.add("LOSS0", "dcline", [name], "a link's loss is a share of its flow")
        fields = {
            "p_min": self.finite("PMIN", "dcline", name, row["p_min"]),
            "p_max": self.finite("PMAX", "dcline", name, row["p_max"]),
            "efficiency": 1 - row["loss1"],
        }
        signed = row["p_min"] < 0 and row["loss1"] != 0
        self.records["links"][name] = Record(place, _ends(row) | fields | {"signed": signed})


def _rating(mw: float) -> float:
    return mw if mw and mw <= LARGEST else math.inf


def _ends(row: dict[str, float]) -> dict[str, Any]:
    return {"source": _name(row["from"]), "target": _name(row["to"])}


def _name(number: float) -> str:
    return repr(number).removesuffix(".0")
