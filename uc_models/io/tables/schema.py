"""The tables of a problem, and their columns. The manual's reference describes each.

A new field is a line among its table's columns, and a new class an entry of `THINGS`. The series
table of each figure, `<key>_<field>`, follows from that.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from uc_models.data.extensions import STORE_RAMPS, STORE_SETTINGS
from uc_models.data.figures import figure_ranges
from uc_models.data.network import PARTS
from uc_models.data.problem import COLLECTIONS
from uc_models.data.result import NAMED_PRICES
from uc_models.data.schedule import NAMED_SERIES
from uc_models.io.tables.cells import as_typed, to_flag, to_status
from uc_models.io.tables.measures import (
    ANGLE,
    CO2,
    CO2_PER_FUEL,
    CO2_PER_MWH,
    ENERGY,
    FUEL,
    FUEL_PER_HOUR,
    FUEL_PER_START,
    HEAT_RATE,
    HOURS,
    INFLOW,
    LOAD_OR_SHARE,
    MONEY_PER_FUEL,
    MONEY_PER_HOUR,
    MONEY_PER_MW2H,
    MONEY_PER_MWH,
    MONEY_PER_START,
    MONEY_PER_TONNE,
    NUMBER,
    PER_UNIT,
    POWER,
    RAMP,
    RATING,
    SHARE,
    SHARE_PER_HOUR,
)
from uc_models.io.tables.table import ByRow, Column, Layout

FORMAT_VERSION = 3
CLASSES: dict[str, tuple[Any, str]] = COLLECTIONS | PARTS


def _name(*aliases: str) -> Column:
    return Column(aliases=aliases, required=True)


OF_P_MAX, OF_LEVEL_MAX = ("p_max", "MW"), ("level_max", "MWh")
FORMAT_1_UNITS = {
    "name": _name("unit", "plant", "generator", "unit name"),
    "p_max": Column(POWER, ("capacity",), required=True),
    "p_min": Column(POWER, per=OF_P_MAX),
    "min_up": Column(HOURS, ("MUT", "min up time")),
    "min_down": Column(HOURS, ("MDT", "min down time")),
    "initial_state": Column(HOURS, ("inist",)),
    "initial_power": Column(POWER, per=OF_P_MAX),
    "a": Column(MONEY_PER_HOUR),
    "b": Column(MONEY_PER_MWH),
    "c": Column(MONEY_PER_MW2H),
    "hot_start": Column(MONEY_PER_START, ("hc",), per=OF_P_MAX),
    "cold_start": Column(MONEY_PER_START, ("cc",), per=OF_P_MAX),
    "t_cold": Column(HOURS),
    "ramp_up": Column(RAMP, per=OF_P_MAX),
    "ramp_down": Column(RAMP, per=OF_P_MAX),
    "startup_limit": Column(POWER, per=OF_P_MAX),
    "shutdown_limit": Column(POWER, per=OF_P_MAX),
    "must_run": Column(to_flag),
}
AT_BUS = Column(aliases=("node",), names=("buses",))
UNITS = FORMAT_1_UNITS | {
    "variable_cost": Column(MONEY_PER_MWH),
    "fuel": Column(names=("fuels",), needs="fuels"),
    "heat_rate": Column(HEAT_RATE, ("average heat rate",), needs="fuels"),
    "incremental_heat_rate": Column(HEAT_RATE, needs="fuels"),
    "no_load_fuel": Column(FUEL_PER_HOUR, needs="fuels", per=OF_P_MAX),
    "start_fuel": Column(FUEL_PER_START, needs="fuels", per=OF_P_MAX),
    "co2_rate": Column(CO2_PER_MWH),
    "minimum": Column(POWER),
    "maximum": Column(POWER),
    "fixed_status": Column(to_status, by_period=True),
    "shutdown_cost": Column(MONEY_PER_START, per=OF_P_MAX),
    "max_starts": Column(NUMBER),
    "ramp_free_switching": Column(to_flag),
    "free_initial_power": Column(to_flag),
    "bus": AT_BUS._replace(needs="buses"),
    "fuel_price": Column(MONEY_PER_FUEL, needs="fuels"),
    "technology": Column(),
    "forced_outage_rate": Column(SHARE, ("FOR", "EFOR", "EFORd")),
    "repair_time": Column(HOURS, ("MTTR", "mean time to repair")),
    "quick_start": Column(to_flag, ("fast_start",)),
    "next_start": Column(HOURS),
    "second_fuel": Column(names=("fuels",), needs="fuels"),
    "second_fuel_price": Column(MONEY_PER_FUEL, needs="fuels"),
    "fuel_switching": Column(needs="fuels"),
    "initially_on_second_fuel": Column(to_flag, needs="fuels"),
    **dict.fromkeys(("regulation_min", "regulation_max"), Column(POWER, per=OF_P_MAX)),
    "regulation_cost": Column(MONEY_PER_HOUR),
    "fixed_regulation": Column(to_status, by_period=True),
}
RENEWABLES = {
    "name": _name("renewable", "plant"),
    "maximum": Column(POWER, may_hold=False),
    "minimum": Column(POWER, may_hold=False),
    "cost": Column(MONEY_PER_MWH),
    "bus": AT_BUS,
    "technology": Column(),
}
STORAGE = {
    "name": _name("store", "storage", "plant"),
    "p_discharge": Column(POWER, ("p_max", "power")),
    "level_max": Column(ENERGY, ("energy",)),
    "p_charge": Column(POWER),
    **dict.fromkeys(
        ("level_min", "initial_level", "final_level_min", "final_level_max"),
        Column(ENERGY, per=OF_LEVEL_MAX),
    ),
    "cyclic": Column(to_flag),
    **dict.fromkeys(("charge_efficiency", "discharge_efficiency"), Column(SHARE)),
    "standing_loss": Column(SHARE_PER_HOUR),
    **dict.fromkeys(("charge_cost", "discharge_cost"), Column(MONEY_PER_MWH)),
    "inflow": Column(INFLOW),
    **dict.fromkeys(("spill_cost", "level_cost"), Column(MONEY_PER_MWH)),
    **dict.fromkeys(("p_charge_min", "p_discharge_min"), Column(POWER)),
    "simultaneous": Column(to_flag, by_period=True),
    "bus": AT_BUS,
    "technology": Column(),
    **dict.fromkeys(STORE_SETTINGS, Column(POWER, by_period=True)),
    **dict.fromkeys(STORE_RAMPS, Column(RAMP)),
    **dict.fromkeys(("initial_charge", "initial_discharge"), Column(POWER)),
}
FLEXIBLE_LOADS = {
    "name": _name("load", "flexible load"),
    "maximum": Column(POWER, ("p_max",)),
    "value": Column(MONEY_PER_MWH),
    "minimum": Column(POWER, ("p_min",)),
    "bus": AT_BUS,
    "while_on": Column(names=("units",)),
    "technology": Column(),
}
FUELS = {
    "name": _name("fuel"),
    "price": Column(MONEY_PER_FUEL),
    "co2": Column(CO2_PER_FUEL, ("emission factor",)),
    "supply": Column(FUEL_PER_HOUR),
}
_AMOUNT = ByRow("quantity", {"energy": ENERGY, "fuel": FUEL, "co2": CO2}, "unit")
_PRICE = {"energy": MONEY_PER_MWH, "fuel": MONEY_PER_FUEL, "co2": MONEY_PER_TONNE}
BUDGETS = {
    "name": _name("budget"),
    "quantity": _name(),
    "most": Column(_AMOUNT, ("max", "maximum")),
    "least": Column(_AMOUNT, ("min", "minimum")),
    "unit": Column(),
    "members": Column(names=("units", "fuels", "renewables")),
    "first_period": Column(as_typed, ("first", "from", "start")),
    "last_period": Column(as_typed, ("last", "to", "end")),
    "price": Column(ByRow("quantity", _PRICE, "price_unit")),
    "price_unit": Column(),
}
RESERVES = {
    "name": _name("reserve", "product"),
    "requirement": Column(POWER),
    "direction": Column(),
    "members": Column(names=("units", "storage", "renewables")),
    "zone": Column(),
    "response_time": Column(HOURS),
    "duration": Column(HOURS),
    "shortfall_price": Column(MONEY_PER_MWH),
    **dict.fromkeys(("stands_in_for", "part_of"), Column(names=("reserves",))),
    **dict.fromkeys(("spinning", "regulation"), Column(to_flag)),
    "ramp_use": Column(),
}
PLANTS = ("units", "storage", "renewables")
RESERVE_OFFERS = {
    "name": _name("offer"),
    "reserve": Column(aliases=("product",), required=True, names=("reserves",)),
    "member": Column(aliases=("unit", "plant"), required=True, names=PLANTS),
    "price": Column(MONEY_PER_MWH),
    **dict.fromkeys(("most", "most_while_off"), Column(POWER)),
}
OUTPUT_LIMITS = {
    "name": _name("limit"),
    "members": Column(aliases=("plants",), names=PLANTS),
    "most": Column(POWER, ("max", "maximum")),
    "least": Column(POWER, ("min", "minimum")),
    "violation_price": Column(MONEY_PER_MWH),
}
BUSES = {
    "name": _name("bus", "node"),
    "load": Column(LOAD_OR_SHARE, ("demand",)),
    "zone": Column(),
    "x": Column(ANGLE, ("lon", "longitude")),
    "y": Column(ANGLE, ("lat", "latitude")),
    "surplus_limit": Column(POWER),
    "extra_shed": Column(POWER),
}
_ENDS = {
    "source": Column(aliases=("from", "from bus", "bus0"), required=True, names=("buses",)),
    "target": Column(aliases=("to", "to bus", "bus1"), required=True, names=("buses",)),
}
LINES = {
    "name": _name("line", "branch"),
    **_ENDS,
    "reactance": Column(PER_UNIT, ("x",), required=True),
    "limit": Column(RATING, ("rating",)),
    "emergency_limit": Column(RATING, ("emergency rating",)),
    "overload_price": Column(MONEY_PER_MWH),
    "phase_shift": Column(ANGLE),
}
LINKS = {
    "name": _name("link"),
    **_ENDS,
    "p_max": Column(POWER, ("capacity",)),
    "p_min": Column(POWER),
    "efficiency": Column(SHARE),
    "cost": Column(MONEY_PER_MWH),
    "signed": Column(to_flag),
    **dict.fromkeys(("ramp_up", "ramp_down"), Column(RAMP)),
    "initial_flow": Column(POWER),
}
PORTS = {
    "name": _name("port"),
    "bus": AT_BUS._replace(required=True),
    "efficiency": Column(NUMBER),
    "link": Column(names=("links",)),
    "unit": Column(names=("units",)),
}
INTERFACES = {
    "name": _name("interface"),
    "members": Column(aliases=("lines",), names=("lines", "links")),
    "most": Column(POWER, ("max", "maximum")),
    "least": Column(POWER, ("min", "minimum")),
    "overload_price": Column(MONEY_PER_MWH),
}

# Figures for each MW of capacity, with the field that each gives. PyPSA's ramps are per period.
PER_MW = {
    "a_per_mw": "a",
    "p_min_pu": "p_min",
    "ramp_limit_up": "ramp_up",
    "ramp_limit_down": "ramp_down",
    "ramp_limit_start_up": "startup_limit",
    "ramp_limit_shut_down": "shutdown_limit",
}
# By table, the columns that state a field in other terms. `restating` turns them into fields.
RESTATED = {
    "units": {
        "ramp": Column(RAMP, per=OF_P_MAX),
        "efficiency": Column(SHARE, needs="fuels"),
        **dict.fromkeys(PER_MW, Column(SHARE)),
        "a_per_mw": Column(MONEY_PER_MWH),
    },
    "storage": {"round_trip_efficiency": Column(SHARE), "duration": Column(HOURS)},
}


class Things(NamedTuple):
    """How the things of one class are laid out: a row each in `table`."""

    table: str
    columns: Mapping[str, Column]
    needs: str | None = None  # The table without which this one means nothing
    size: str | None = None  # The column by which a row of totals is known
    owner: str | None = None  # With members: the column that names it in `<owner>_members`
    weighted: bool = False  # Its members are the field `weights`.

    @property
    def members_table(self) -> str:
        return f"{self.owner}_members"


# By the field of `Problem` or `Network` that lists them. Each comes after any that it needs.
THINGS = {
    "fuels": Things("fuels", FUELS),
    "buses": Things("buses", BUSES, size="load"),
    "units": Things("units", UNITS, size="p_max"),
    "renewables": Things("renewable_plants", RENEWABLES),
    "storage": Things("storage", STORAGE, size="p_discharge"),
    "flexible_loads": Things("flexible_loads", FLEXIBLE_LOADS, size="maximum"),
    "budgets": Things("budgets", BUDGETS, owner="budget"),
    "reserves": Things("reserves", RESERVES, size="requirement", owner="reserve"),
    "lines": Things("lines", LINES, needs="buses"),
    "links": Things("links", LINKS, needs="buses"),
    "interfaces": Things("interfaces", INTERFACES, "buses", owner="interface", weighted=True),
    "ports": Things("ports", PORTS, needs="buses"),
    "reserve_offers": Things("reserve_offers", RESERVE_OFFERS, needs="reserves"),
    "output_limits": Things("output_limits", OUTPUT_LIMITS, owner="output_limit", weighted=True),
}


def series_tables(key: str) -> dict[str, str]:
    """By field."""
    figures, columns = figure_ranges(CLASSES[key][0]), THINGS[key].columns.items()
    return {name: f"{key}_{name}" for name, each in columns if name in figures or each.by_period}


# Each is a setting, or a column of `demand`.
PRICES = {"shed_price": MONEY_PER_MWH, "surplus_price": MONEY_PER_MWH, "co2_price": MONEY_PER_TONNE}
DEMAND = {
    "demand": Column(POWER, ("load",), required=True),
    "reserve_up": Column(POWER, ("reserve", "reserves")),
    "reserve_down": Column(POWER, ("reserves_down",)),
    **{name: Column(quantity) for name, quantity in PRICES.items()},
    "period_weight": Column(NUMBER),
}
FORMAT_1_SETTINGS = {
    "period_hours": HOURS,
    "shed_price": MONEY_PER_MWH,
    "reserve_shortfall_price": MONEY_PER_MWH,
}
NETWORK_SETTINGS = {"base_mva": NUMBER}
SETTINGS = {"format_version": NUMBER} | FORMAT_1_SETTINGS | PRICES | NETWORK_SETTINGS
SETTING_COLUMNS = {
    "setting": _name("key", "name"),
    "value": Column(required=True),
    "unit": Column(aliases=("units",)),
}

_POINT = {"unit": _name("name"), "mw": Column(POWER, ("power",), required=True)}
COST_CURVES = _POINT | {"cost": Column(MONEY_PER_HOUR, required=True)}
CURVES_BY_PERIOD = COST_CURVES | {"period": Column(as_typed, ("timestamp",), required=True)}
START_COSTS = {
    "unit": _name("name"),
    "hours_off": Column(HOURS, ("lag",), required=True),
    "cost": Column(MONEY_PER_START, required=True),
}
HEAT_RATES = _POINT | {
    "average": Column(HEAT_RATE, ("heat_rate", "average heat rate")),
    "incremental": Column(HEAT_RATE, ("incremental heat rate",)),
}
TRAJECTORIES = {
    "unit": _name("name"),
    "step": Column(NUMBER, required=True),  # Below zero before a start, above it after a stop
    "mw": _POINT["mw"],
}
COLD_START_FUEL = {
    "unit": _name("name"),
    "hours_off": START_COSTS["hours_off"],
    "fuel": Column(FUEL_PER_START, required=True),
}
OUTAGES = {
    "unit": _name("name", "plant", "generator", "unit name"),
    "from": Column(as_typed, ("start", "begin", "first_period"), required=True),
    "to": Column(as_typed, ("end", "until", "last_period")),
    "hours": Column(HOURS, ("duration",)),
    "lost": Column(POWER, ("MW lost",), per=OF_P_MAX),
    "available": Column(POWER, ("MW available",), per=OF_P_MAX),
}
CONTINGENCIES = {"line": _name("name", "contingency", "branch")}
ALL_LINES = "all"


def _members_layout(things: Things) -> Layout:
    owner, aliases = things.owner or "", ("line", "link") if things.needs == "buses" else ("unit",)
    columns = {
        owner: Column(aliases=things.columns["name"].aliases, required=True, names=(things.table,)),
        "member": Column(aliases=aliases, required=True, names=things.columns["members"].names),
    }
    weight = {"weight": Column(NUMBER, ("sign", "factor"))} if things.weighted else {}
    return Layout(columns | weight, needs=things.table)


def _later_tables() -> dict[str, Layout]:
    tables = {}
    for key, things in THINGS.items():
        tables[things.table] = Layout(things.columns, needs=things.needs)
        if things.owner:
            tables[things.members_table] = _members_layout(things)
        series = SERIES_BY_NAME._replace(needs=key)
        tables |= dict.fromkeys(series_tables(key).values(), series)
    tables["renewables_cost"] = SERIES_BY_NAME  # Either of two tables may name the renewables.
    return tables | {
        "cost_curves_by_period": Layout(CURVES_BY_PERIOD),
        "heat_rates": Layout(HEAT_RATES, needs="fuels"),
        "contingencies": Layout(CONTINGENCIES, needs="buses"),
        "outages": Layout(OUTAGES),
        "trajectories": Layout(TRAJECTORIES),
        "cold_start_fuel": Layout(COLD_START_FUEL, needs="fuels"),
        "plant_labels": Layout({"name": _name(), "kind": Column()}, wide=True),
    }


SERIES_BY_NAME = Layout({}, timed=True, wide=True)
FORMAT_1_TABLES = {
    "settings": Layout(SETTING_COLUMNS),
    "units": Layout(UNITS),
    "demand": Layout(DEMAND, timed=True),
    "cost_curves": Layout(COST_CURVES),
    "start_costs": Layout(START_COSTS),
    "renewables": SERIES_BY_NAME,
    "renewables_minimum": SERIES_BY_NAME,
    "availability": SERIES_BY_NAME,
}
TABLES = FORMAT_1_TABLES | _later_tables()

# A result's own tables, which may lie in one workbook or folder with its problem's
RESULT_TABLES = (
    *("summary", "commitment", "power", "renewable_power", "periods", "history", "windows"),
)
LATER_RESULT_TABLES = (
    *(*NAMED_SERIES, "fuel_burnt", "co2", "binding_limits", "stages"),
    *(f"prices_{name}" for name in NAMED_PRICES),
)
