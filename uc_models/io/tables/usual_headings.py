"""The headings that people and other tools use for our columns. This file is only data.

Headings are compared without their case, their punctuation and their unit.
"""

from typing import NamedTuple

# By table and column. Such a heading counts only where the table has none of ours for the column.
# Where two columns share a heading, its unit chooses between them.
USUAL = {
    "units": {
        "name": "GEN UID, generator name, plant name, unit id, gen id, generator id, gen, id",
        "p_max": "p_nom, max capacity, maximum capacity, installed capacity, nameplate capacity, "
        "net capacity, max power, maximum power, max output, maximum output, Pg max",
        "p_min": "min stable level, minimum stable level, min stable generation, minimum stable "
        "generation, min capacity, min power, minimum power, min output, minimum output, min load, "
        "minimum load, Pg min, min gen, min generation, minimum generation, min stable load, "
        "minimum stable load, min stable, MSG, MSL",
        "min_up": "minimum up time, min on time, minimum on time, minimum run time, min run time",
        "min_down": "minimum down time, min off time, minimum off time",
        "initial_state": "initial status, initial hours",
        "initial_power": "p_init, initial output",
        "ramp": "ramp, ramp rate, max ramp, max ramp rate, ramp limit, ramping",
        "ramp_up": "ramp up rate, ramp rate up, max ramp up, ramp up limit",
        "ramp_down": "ramp down rate, ramp rate down, max ramp down, ramp down limit",
        "hot_start": "start cost, start costs, start up cost, start up costs, hot start cost, "
        "non fuel start cost, cost per start",
        "cold_start": "cold start cost",
        "shutdown_cost": "non fuel shutdown cost, stop cost",
        "a": "no load cost, stand by cost",
        "b": "marginal cost, marginal costs, srmc",
        "c": "marginal_cost_quadratic",
        "variable_cost": "VOM, VO&M, VO&M charge, variable O&M, variable O&M cost, VOM cost, "
        "var O&M, var O&M cost",
        "heat_rate": "full load heat rate, avg heat rate",
        "efficiency": "efficiency, thermal efficiency, net efficiency, electrical efficiency, "
        "electric efficiency, full load efficiency, eff, eta",
        "fuel": "fuel type",
        "start_fuel": "start up fuel, start heat",
        "co2_rate": "CO2, CO2 intensity, CO2 emissions, CO2 emission rate, emission rate, "
        "emission factor, CO2 factor, emissions, carbon intensity, emission intensity",
        "bus": "bus id, bus name",
        "p_min_pu": "p_min_pu",
        "ramp_limit_up": "ramp_limit_up",
        "ramp_limit_down": "ramp_limit_down",
        "ramp_limit_start_up": "ramp_limit_start_up",
        "ramp_limit_shut_down": "ramp_limit_shut_down",
    },
    "fuels": {
        "name": "fuel type, fuel name, carrier",
        "price": "fuel price, cost, fuel cost",
        "co2": "CO2 factor, CO2 content, CO2 emissions, CO2 intensity, CO2 emission factor, "
        "emissions, carbon content, emission rate",
    },
    "storage": {
        "name": "unit, battery",
        "p_discharge": "capacity, power capacity, discharge capacity, discharge power, "
        "max discharge, max power, rated power, power rating, p_nom",
        "p_charge": "charge capacity, charge power, max charge, pump capacity, pumping capacity",
        "level_max": "capacity, energy capacity, storage capacity, max energy, e_nom, e_max",
        "level_min": "min SOC, SOC min, minimum SOC, min level, min energy, e_min",
        "initial_level": "initial SOC, SOC initial, initial state of charge, initial energy, "
        "state_of_charge_initial, e_initial, start level",
        "charge_efficiency": "charging efficiency, efficiency_store, pump efficiency, eff charge",
        "discharge_efficiency": "discharging efficiency, efficiency_dispatch, eff discharge",
        "round_trip_efficiency": "round trip efficiency, RTE, cycle efficiency, efficiency, "
        "round trip, round trip eff",
        "duration": "duration, hours, max_hours, storage duration, storage hours, duration hours",
        "standing_loss": "self discharge, self discharge rate",
        "cyclic": "cyclic_state_of_charge",
    },
    "buses": {"name": "bus id, bus name", "load": "MW load, Pd, load share, peak load"},
    "lines": {
        "name": "UID, line id, line name, id",
        "source": "from node, bus from, fbus",
        "target": "to node, bus to, tbus",
        "limit": "capacity, thermal limit, thermal rating, thermal capacity, line limit, line "
        "rating, line capacity, flow limit, max flow, transfer capacity, transfer limit, normal "
        "rating, cont rating, continuous rating, rate A, s_nom, p_max, f_max, NTC",
        "emergency_limit": "STE rating, rate C",
    },
    "links": {
        "source": "from node, bus from, from zone",
        "target": "to node, bus to, to zone",
        "p_max": "limit, rating, max flow, transfer capacity, transfer limit, p_nom, NTC",
    },
    "outages": {
        "unit": "unit id, generator name, plant name, GEN UID",
        "from": "start date, start time, outage start, from date, date from",
        "to": "end date, end time, outage end, to date, date to",
        "lost": "derate, derating, reduction, unavailable, unavailable capacity, MW out, MW "
        "unavailable, lost capacity, capacity lost, outage MW, capacity out",
        "available": "available capacity, capacity available, availability, remaining capacity, "
        "remaining, derated capacity",
    },
}


class Dialect(NamedTuple):
    """Another tool's table of units, whose headings do not state what they count in."""

    marks: tuple[str, ...]  # The table is that tool's if it has any of these headings.
    meanings: dict[str, tuple[str, str | None]]  # By heading, our column and the unit


DIALECTS = {
    "Dispa-SET": Dialect(
        ("PowerCapacity", "PartLoadMin"),
        {
            "PowerCapacity": ("p_max", "MW"),
            "PartLoadMin": ("p_min", "pu"),
            "RampUpRate": ("ramp_up", "pu/min"),
            "RampDownRate": ("ramp_down", "pu/min"),
        },
    ),
    "GenX": Dialect(
        ("Existing_Cap_MW", "Start_Cost_per_MW", "Ramp_Up_Percentage"),
        {
            "Resource": ("name", None),
            "Existing_Cap_MW": ("p_max", "MW"),
            "Min_Power": ("p_min", "pu"),
            "Ramp_Up_Percentage": ("ramp_up", "pu/h"),
            "Ramp_Dn_Percentage": ("ramp_down", "pu/h"),
            "Up_Time": ("min_up", "h"),
            "Down_Time": ("min_down", "h"),
            "Start_Cost_per_MW": ("hot_start", "money/MW"),
            "Var_OM_Cost_per_MWh": ("variable_cost", None),
        },
    ),
    "PowNet": Dialect(
        ("operation_cost",),
        {
            "operation_cost": ("variable_cost", None),
            "fixed_cost": ("a_per_mw", None),
            "startup_cost": ("hot_start", "money/MW"),
        },
    ),
}

# By table: what a heading looks like, and the columns that would state it. If a table has none of
# them, a column of figures whose heading matches is refused and not merely left out.
LOOKS_LIKE: dict[str, dict[str, tuple[str, ...]]] = {
    "units": {
        r"min\w* (stable|load|gen|output|power|mw|level)|turndown|eco ?min": ("p_min", "p_min_pu"),
        r"min\w* (up|on|run)\b|up ?time": ("min_up",),
        r"min\w* (down|off)\b|down ?time": ("min_down",),
        r"^(?!.*cost).*\bramp": ("ramp", "ramp_up", "ramp_down", "ramp_limit_up"),
        r"start.* cost|cost .*start": ("hot_start", "cold_start"),
    },
    "storage": {
        r"effic|\beff\b|\beta\b|loss": (
            *("charge_efficiency", "discharge_efficiency", "round_trip_efficiency"),
            "standing_loss",
        ),
    },
    "lines": {r"capacit[yi]|rating|limit|\bmva\b|\bmw\b|\bntc\b": ("limit",)},
    "links": {r"loss|effic": ("efficiency",)},
    "outages": {
        r"\bmw\b|capacity|derat|avail|reduc|%": ("lost", "available"),
        r"\bend|return|finish|back|stop|days|length": ("to", "hours"),
    },
}
# In a table of demand with no column `demand`, a heading with one of these words is no load.
NO_LOADS = (
    "wind solar pv hydro res renewable renewables generation supply price prices cost temperature "
    "temp import imports export exports reserve reserves forecast actual net residual peak min max "
    "high low scenario"
)
