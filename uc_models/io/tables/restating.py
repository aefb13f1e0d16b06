"""Figures that a table states in other terms: per MW, as shares or as efficiencies."""

import logging
import math
from typing import Any

from uc_models.data.errors import InputError
from uc_models.io.tables import schema
from uc_models.io.tables.finding import Tables
from uc_models.io.tables.names import Names
from uc_models.io.tables.records import Record
from uc_models.io.tables.table import Table
from uc_models.io.tables.things import Records

log = logging.getLogger(__name__)

HIGHEST_HEAT_RATE = 100  # In any unit of fuel that has a price. Above it, it is in BTU/kWh.
LOWEST_EFFICIENCY = 0.01  # Under it, a share was typed into a column of percentages.


def multiply_by_size(table: Table, record: Record) -> None:
    """Turn a row's figures per MW, and its shares of a size, into absolute ones."""
    for key in table.relative_columns():
        size, _ = table.layout.columns[key].per or ("", "")
        if key in record.fields:
            if size not in record.fields:
                raise InputError(f"{record.place}: its {key} is relative to {size}, which it lacks")
            record.fields[key] *= record.fields[size]


def restate_units(units: Records, fuels: Records, tables: Tables, period_hours: float) -> None:
    """Give each unit its limits in MW, and a heat rate where it states an efficiency."""
    table = tables["units"]
    _check_efficiencies(table, units)
    for name, unit in units.items():
        place, fields = unit
        multiply_by_size(table, unit)
        changes = {
            key: fields.pop(share) * fields["p_max"] / (period_hours if "ramp" in key else 1)
            for share, key in schema.PER_MW.items()
            if share in fields
        }
        if "ramp" in fields:
            changes |= dict.fromkeys(("ramp_up", "ramp_down"), fields.pop("ramp"))
        for key in (key for key in changes if fields.get(key, changes[key]) != changes[key]):
            raise InputError(f"{place}: two of its columns state {key}: keep one")
        fields.update(changes)
        efficiency = fields.pop("efficiency", None)
        if efficiency and not has_heat_rate(fields) and not has_own_cost(fields):
            fields["heat_rate"] = _fuel_per_mwh(tables) / efficiency
        if "fuel_price" in fields:
            _list_its_fuel(name, unit, fuels, table)


def restate_stores(stores: Records, table: Table) -> None:
    """Give each store its energy from a duration, and its efficiency each way from a round trip."""
    _check_efficiencies(table, stores)
    for store in stores.values():
        fields = store.fields
        if (hours := fields.pop("duration", None)) is not None and "p_discharge" in fields:
            fields.setdefault("level_max", hours * fields["p_discharge"])
        multiply_by_size(table, store)
        if round_trip := fields.pop("round_trip_efficiency", None):
            one_way = fields.get("charge_efficiency") or fields.get("discharge_efficiency")
            other_way = round_trip / one_way if one_way else math.sqrt(round_trip)
            fields.setdefault("charge_efficiency", other_way)
            fields.setdefault("discharge_efficiency", other_way)


def price_fuels_by_their_units(units: Records, fuels: Records) -> None:
    """A fuel needs no price if each unit that burns it has its own. It takes the first one's."""
    for name, fuel in fuels.items():
        burners = [x.fields for x in units.values() if x.fields.get("fuel") == name]
        prices = [each.get("fuel_price") for each in burners if has_heat_rate(each)]
        has_any = any("fuel_price" in each.fields for each in units.values())
        if "price" not in fuel.fields and has_any and all(each is not None for each in prices):
            fuel.fields["price"] = prices[0] if prices else 0.0
            for each in burners:
                if isinstance(own := each.get("fuel_price"), float) and [own] == prices[:1]:
                    del each["fuel_price"]


def has_heat_rate(fields: dict[str, Any]) -> bool:
    return "heat_rate" in fields or "incremental_heat_rates" in fields


def has_own_cost(fields: dict[str, Any]) -> bool:
    """Whether a unit has a running cost that may include its fuel."""
    return "b" in fields or "c" in fields or bool(fields.get("cost_curve"))


def _check_efficiencies(table: Table, records: Records) -> None:
    """Refuse an efficiency that can only be a slip between shares and percentages."""
    for key in (key for key in table.columns if key.endswith("efficiency")):
        given = [each for each in records.values() if key in each.fields]
        in_percent = table.converted_from(key) is not None
        is_restated = any(key in columns for columns in schema.RESTATED.values())
        if is_restated and not in_percent and given and all(x.fields[key] > 1 for x in given):
            log.warning("%s: it is read as percentages", table.where(None, key))
            for each in given:
                each.fields[key] /= 100
        for place, fields in given:
            if in_percent and 0 < fields[key] <= LOWEST_EFFICIENCY:
                raise InputError(
                    f"{place}: its {key} is {fields[key]:.2%}, among percentages. "
                    f"Write {fields[key] * 1e4:g} for {fields[key] * 1e4:g}%"
                )
            if is_restated and not 0 < fields[key] <= 1:
                raise InputError(
                    f"{place}: its {key} must be above 0 and at most 1, or in a column headed %, "
                    f"not {fields[key]:g}"
                )


def _fuel_per_mwh(tables: Tables) -> float:
    """The fuel in a MWh of heat. With no unit of fuel stated, the fuel is counted in MWh."""
    if (stated := tables.fuel.per_mwh()) is not None:
        return stated
    table = tables["units"]
    if "heat_rate" in table or "incremental_heat_rate" in table or "heat_rates" in tables:
        raise InputError(
            f"{table.where(None, 'efficiency')}: beside heat rates, it needs to know what fuel is "
            "counted in. Head the columns as in 'heat_rate [GJ/MWh]' and 'price [EUR/GJ]'"
        )
    log.warning(
        "%s: no heading states a unit of fuel, so fuel is priced and counted by the MWh of heat",
        table.where(None, "efficiency"),
    )
    return tables.fuel.count_in_mwh()


def _list_its_fuel(name: str, unit: Record, fuels: Records, table: Table) -> None:
    """A unit with a fuel price of its own needs no row in `fuels`, and not even a fuel's name."""
    place, fields = unit
    if not has_heat_rate(fields):
        if has_own_cost(fields) or "start_fuel" in fields:
            return
        if fields["fuel_price"]:
            raise InputError(f"{place}: it has a fuel price, but no heat rate and no efficiency")
        fields["heat_rate"] = 0.0
    rate = fields.get("heat_rate") or fields.get("incremental_heat_rates", [(0, 0)])[0][1]
    if isinstance(rate, float) and rate > HIGHEST_HEAT_RATE and not table.states_fuel("fuel_price"):
        raise InputError(
            f"{place}: a heat rate of {rate:g} needs its unit. Head the two columns as in "
            "'Heat rate [BTU/kWh]' and 'Fuel price [$/MMBtu]'"
        )
    typed = fields.get("fuel", f"fuel of {name}")
    fields["fuel"] = Names({"fuel": fuels}).find(typed) or typed
    fuels.setdefault(fields["fuel"], Record(place, {}))
