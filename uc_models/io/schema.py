"""The tables of a problem, and their columns. docs/data.md describes each."""

from uc_models.io.table import ANY, HOURS, MONEY, MW, MW_PER_HOUR, Column

FORMAT_VERSION = 1

UNITS = {
    "name": Column(ANY, ("unit", "plant", "generator", "unit name")),
    "p_max": Column(MW, ("capacity",)),
    "p_min": Column(MW),
    "min_up": Column(HOURS, ("MUT", "min up time")),
    "min_down": Column(HOURS, ("MDT", "min down time")),
    "initial_state": Column(HOURS, ("inist",)),
    "initial_power": Column(MW),
    "a": Column(MONEY),
    "b": Column(MONEY),
    "c": Column(MONEY),
    "hot_start": Column(MONEY, ("hc",)),
    "cold_start": Column(MONEY, ("cc",)),
    "t_cold": Column(HOURS),
    "ramp_up": Column(MW_PER_HOUR),
    "ramp_down": Column(MW_PER_HOUR),
    "startup_limit": Column(MW),
    "shutdown_limit": Column(MW),
    "must_run": Column(),
}
WHEN = {
    "period": Column(),
    "timestamp": Column(ANY, ("datetime", "snapshot")),
    "hour": Column(),
    "date": Column(),
    "time": Column(),
}
DEMAND = {
    "demand": Column(MW, ("load",)),
    **WHEN,
    "reserve_up": Column(MW, ("reserve", "reserves")),
    "reserve_down": Column(MW, ("reserves_down",)),
}
COST_CURVES = {"unit": Column(ANY, ("name",)), "mw": Column(MW, ("power",)), "cost": Column(MONEY)}
START_COSTS = {
    "unit": Column(ANY, ("name",)),
    "hours_off": Column(HOURS, ("lag",)),
    "cost": Column(MONEY),
}
SETTINGS = {"setting": Column(ANY, ("key", "name")), "value": Column()}
SETTING_NAMES = ("format_version", "period_hours", "shed_price", "reserve_shortfall_price")

WIDE = ("renewables", "renewables_minimum", "availability")
TABLES = {
    "units": UNITS,
    "demand": DEMAND,
    "cost_curves": COST_CURVES,
    "start_costs": START_COSTS,
    **dict.fromkeys(WIDE, WHEN),
    "settings": SETTINGS,
}
