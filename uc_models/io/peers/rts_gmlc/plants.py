"""The rows of `gen.csv`: thermal units and their fuels, renewables, and stores."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from uc_models.data.assets import Renewable, Storage
from uc_models.data.errors import InputError, at
from uc_models.data.labels import with_technology
from uc_models.data.provisions import Fuel
from uc_models.data.unit import Unit
from uc_models.io.peers.rts_gmlc.initial_status import initial_states
from uc_models.io.peers.rts_gmlc.series import Series
from uc_models.io.peers.rts_gmlc.tables import Row, by_name, find, open_table, rows_of

log = logging.getLogger(__name__)

TONNES_A_POUND = 0.00045359237
STARTS = {f"Start Time {x} Hr": f"Start Heat {x} MBTU" for x in ("Hot", "Warm", "Cold")}
POINTS = {f"Output_pct_{k}": f"HR_incr_{k}" if k else "HR_avg_0" for k in range(20)}
GENERATORS = (
    *("GEN UID", "Bus ID", "Unit Type", "Fuel", "PMax MW", "PMin MW"),
    *("Min Down Time Hr", "Min Up Time Hr", "Ramp Rate MW/Min", "Fuel Price $/MMBTU"),
    *("Non Fuel Start Cost $", "Output_pct_0", "HR_avg_0"),
    *STARTS,
    *STARTS.values(),
)
# Prescient's folders lack these, and Egret's parser takes the costs among them as zero.
NOT_IN_PRESCIENT = (
    *("VOM", "Non Fuel Shutdown Cost $", "Emissions CO2 Lbs/MMBTU"),
    *("Pump Load MW", "Storage Roundtrip Efficiency"),
)
VOLUMES = ("GEN UID", "Storage", "Max Volume GWh", "Initial Volume GWh", "position")
FOLLOW_A_SERIES = ("WIND", "PV", "RTPV", "HYDRO", "ROR")
THERMAL = ("CT", "CC", "STEAM", "NUCLEAR", "SYNC_COND")
STORES = ("STORAGE", "CSP")


class Plants:
    def __init__(self, folder: Path, series: Series) -> None:
        self._folder, self._series = folder, series
        self._fuels: dict[tuple[str, float, float], Fuel] = {}
        more_points = tuple(x for pair in POINTS.items() for x in pair if x not in GENERATORS)
        path, optional = (
            find(folder, "gen.csv"),
            ("Category", "FOR", "MTTR Hr", *NOT_IN_PRESCIENT, *more_points),
        )
        # A table with categories is RTS-GMLC's own, where a missing column is a slip.
        is_full = "Category" in open_table(path, (), ("Category",))
        required = GENERATORS + NOT_IN_PRESCIENT * is_full
        self.rows = by_name(rows_of(path, required, optional), "GEN UID")
        self._states = initial_states(folder, self.rows)
        self.all: list[Unit | Renewable | Storage] = []
        for name, row in self.rows.items():
            kind = row.text("Unit Type").upper()
            if kind not in (*THERMAL, *FOLLOW_A_SERIES, *STORES):
                log.warning("%s: the Unit Type %r is read as a thermal unit", row.place, kind)
            read = (
                self._store
                if kind in STORES
                else self._renewable
                if kind in FOLLOW_A_SERIES
                else self._unit
            )
            if kind != "SYNC_COND" or row.number("PMax MW"):  # A condenser gives no power.
                arguments = read(name, row)
                with at(row.place + ", with initial_status.csv" * (name in self._states)):
                    plant = arguments.pop("kind")(name, bus=row.text("Bus ID"), **arguments)
                    technology = row.text("Category" if row.has("Category") else "Unit Type")
                    self.all.append(with_technology(plant, technology))

    @property
    def fuels(self) -> list[Fuel]:
        return list(self._fuels.values())

    def _renewable(self, name: str, row: Row) -> dict[str, Any]:
        most, least = (self._series.take(key, name) for key in ("PMax MW", "PMin MW"))
        if most is None:
            raise InputError(f"{row.place}: timeseries_pointers.csv has no PMax MW for {name!r}")
        least = np.minimum(row.number("PMin MW"), most) if least is None else least
        return {"kind": Renewable, "maximum": most, "minimum": least, "cost": row.number("VOM", 0)}

    def _store(self, name: str, row: Row) -> dict[str, Any]:
        volumes = rows_of(path := find(self._folder, "storage.csv"), VOLUMES)
        heads = [
            x for x in volumes if (x.text("GEN UID"), x.text("position").lower()) == (name, "head")
        ]
        if len(heads) != 1:
            raise InputError(f"{path}: it needs one row for the head of {name!r}, not {len(heads)}")
        inflow = self._series.take("Natural_Inflow", heads[0].text("Storage"), name)
        if not row.has("Pump Load MW"):
            raise InputError(f"{row.place}: the store {name!r} needs its 'Pump Load MW'")
        pump, first = row.number("Pump Load MW"), 1000 * heads[0].number("Initial Volume GWh")
        if inflow is None and not pump:
            raise InputError(f"{row.place}: {name!r} has no pump, and no pointer to an inflow")
        each_way = (
            math.sqrt(max(row.number("Storage Roundtrip Efficiency"), 0) / 100) if pump else 1.0
        )
        return {
            "kind": Storage,
            "p_discharge": row.number("PMax MW"),
            "p_charge": pump,
            "level_max": 1000 * heads[0].number("Max Volume GWh"),
            "initial_level": first,
            "final_level_min": first or None,
            "charge_efficiency": each_way,
            "discharge_efficiency": each_way,
            "discharge_cost": row.number("VOM", 0),
            "inflow": 0.0 if inflow is None else inflow,
        }

    def _unit(self, name: str, row: Row) -> dict[str, Any]:
        p_min, min_up, fuel = row.number("PMin MW"), row.number("Min Up Time Hr"), self._fuel(row)
        heat = _start_heat(row)
        hottest, other = min(heat.values()), row.number("Non Fuel Start Cost $", 0)
        return {
            "kind": Unit,
            "p_max": row.number("PMax MW"),
            "p_min": p_min,
            "maximum": self._series.take("PMax MW", name),
            "minimum": self._series.take("PMin MW", name),
            "min_up": min_up,
            "min_down": row.number("Min Down Time Hr"),
            **self._states.get(name, {"initial_state": min_up + 1}),
            **dict.fromkeys(("ramp_up", "ramp_down"), 60 * row.number("Ramp Rate MW/Min")),
            **dict.fromkeys(("startup_limit", "shutdown_limit"), p_min),
            "fuel": fuel.name,
            **_from_minimum(_heat_rates(row), p_min),
            "variable_cost": row.number("VOM", 0) or None,
            "start_fuel": hottest,
            "start_costs": [(lag, other + fuel.price * (x - hottest)) for lag, x in heat.items()],
            "shutdown_cost": row.number("Non Fuel Shutdown Cost $", 0),
            "forced_outage_rate": row.number("FOR", 0),
            "repair_time": row.number("MTTR Hr", 0) or None,
        }

    def _fuel(self, row: Row) -> Fuel:
        """Units that state another price or CO2 content for a fuel each get one of their own."""
        label, price = row.text("Fuel"), row.number("Fuel Price $/MMBTU")
        key = label, price, row.number("Emissions CO2 Lbs/MMBTU", 0) * TONNES_A_POUND
        if key not in self._fuels:
            is_taken = any(other == label for other, _, _ in self._fuels)
            with at(row.place):
                name = f"{label} of {row.text('GEN UID')}" if is_taken else label
                self._fuels[key] = Fuel(name, price, co2=key[2])
        return self._fuels[key]


def _start_heat(row: Row) -> Mapping[float, float]:
    """By hours off. Where kinds of start have the same hours, the coldest counts."""
    least = row.number("Min Down Time Hr")
    given = [(time, heat) for time, heat in STARTS.items() if row.has(time) and row.has(heat)]
    heat = {max(row.number(time), least): row.number(heat) for time, heat in given}
    return dict(sorted(heat.items())) or {least: 0.0}


def _heat_rates(row: Row) -> list[tuple[float, float]]:
    """In MMBtu/MWh. The shares are rounded, so a point beside a limit is at it."""
    p_min, p_max, points = row.number("PMin MW"), row.number("PMax MW"), {}
    for share, rate in POINTS.items():
        if row.has(share) != row.has(rate):
            raise InputError(f"{row.place}: give both {share} and {rate}, or neither")
        if row.has(share):
            mw = row.number(share) * p_max
            points[p_min if abs(mw - p_min) < 0.05 else mw] = row.number(rate) / 1000
    return list(points.items())


def _from_minimum(points: list[tuple[float, float]], p_min: float) -> dict[str, Any]:
    """Where the first point lies above the minimum, Egret carries the first segment down to it."""
    if len(points) < 2 or points[0][0] <= p_min:
        return {"incremental_heat_rates": points}
    (first, average), (_, slope) = points[:2]
    at_minimum = max(first * average - slope * (first - p_min), 0)
    if p_min == 0 and at_minimum:
        return {"incremental_heat_rates": points[1:], "no_load_fuel": at_minimum}
    below = [(p_min, at_minimum / p_min), (first, slope)] if at_minimum else points[:1]
    return {"incremental_heat_rates": below + points[1:]}
