"""Stores: batteries, pumped hydro and reservoirs."""

from typing import Any

import numpy as np

from uc_models.data.assets import Storage
from uc_models.data.values import Floats
from uc_models.model.features.ramps import add_ramp
from uc_models.model.system import Plant, Shortfall, System
from uc_models.solvers.linear import Linear, Relation

ADVICE = "Ease its levels, or give it more power or inflow."
TOO_FULL = Shortfall("The store {!r} cannot get rid of its energy", ADVICE, 100, "MWh")
TOO_EMPTY = Shortfall("The store {!r} cannot reach its least level", ADVICE, 100, "MWh")

NOT_AS_SET = Shortfall("The store {!r} misses its fixed dispatch", ADVICE, 100)


def add_storage(system: System) -> None:
    """Add each store's charge, discharge and level."""
    for store in system.problem.storage:
        _add_store(system, store)


def _add_store(system: System, store: Storage) -> None:
    """The level is the last one less its loss, plus what goes in, less what comes out."""

    def columns(name: str, **settings: Any) -> Linear:
        added = system.columns(f"storage_{name}", of=store.name, **settings)
        system.record(f"storage_{name}", added, store.name)
        return added

    charge = columns("charge", high=store.most_charge, cost=store.charge_cost)
    discharge = columns("discharge", high=store.p_discharge, cost=store.discharge_cost)
    low, high = level_limits(store, len(system.periods))
    level = columns("level", low=low, high=high, cost=store.level_cost)
    gain = store.charge_efficiency * charge - discharge / store.discharge_efficiency
    if np.any(store.inflow):
        spill = columns("spill", high=store.inflow, cost=store.spill_cost)
        gain += store.inflow - spill
        system.spills.append((spill, level))
    before = level.before(level[-1] if store.level_before is None else store.level_before)
    kept = (1 - store.standing_loss) ** system.hours
    balanced = level == kept * before + system.hours * gain
    system.require("storage_balance", balanced, of=store.name, shortfall=(TOO_FULL, TOO_EMPTY))
    _add_modes(system, store, charge, discharge)
    _add_settings_and_ramps(system, store, {"charge": charge, "discharge": discharge})
    system.inject(discharge - charge, store.bus)
    whole = {store.name: np.ones(len(low))}
    system.plants[store.name] = Plant(
        discharge - charge, -store.most_charge, store.p_discharge, whole, level
    )


def level_limits(store: Storage, periods: int) -> tuple[Floats, Floats]:
    """The least and the most level at the end of each period, the final limits included."""
    low, high = np.zeros(periods) + store.level_min, np.zeros(periods) + store.level_max
    first = store.level_before if store.cyclic else None
    low[-1] = max(each for each in (low[-1], store.final_level_min, first) if each is not None)
    high[-1] = min(each for each in (high[-1], store.final_level_max, first) if each is not None)
    return low, high


def _add_settings_and_ramps(system: System, store: Storage, rates: dict[str, Linear]) -> None:
    for way, mw in rates.items():
        limits = (
            getattr(store, x) for x in (f"initial_{way}", f"{way}_ramp_up", f"{way}_ramp_down")
        )
        add_ramp(system, f"storage_{way}_ramp", store.name, mw, *limits)
    for way, mw in (rates | {"output": rates["discharge"] - rates["charge"]}).items():
        if (fixed := getattr(store, f"fixed_{way}")) is not None:
            as_set, where = mw == np.nan_to_num(fixed), ~np.isnan(fixed)
            system.require(
                f"storage_fixed_{way}", as_set, of=store.name, where=where, shortfall=NOT_AS_SET
            )


def _add_modes(system: System, store: Storage, charge: Linear, discharge: Linear) -> None:
    """Switches, for minimum rates, and so that it does not charge and discharge at once."""

    def switch(name: str, where: object) -> Linear:
        return system.columns(f"storage_{name}", of=store.name, high=1, whole=True, where=where)

    def require(name: str, relation: Relation, where: Any) -> None:
        system.require(f"storage_{name}", relation, of=store.name, where=where, shortfall=None)

    apart = (store.most_charge * store.p_discharge > 0) & np.logical_not(store.simultaneous)
    apart = np.broadcast_to(apart, charge.shape)
    may_charge, may_discharge = (
        apart | (store.p_charge_min > 0),
        np.asarray(store.p_discharge_min > 0),
    )
    if not (may_charge.any() or may_discharge.any()):
        return
    charging = switch("charging", may_charge)
    system.directions.append(charging * (np.asarray(store.p_charge_min) == 0))
    require("charge_max", charge <= store.most_charge * charging, may_charge)
    require("charge_min", charge >= store.p_charge_min * charging, store.p_charge_min > 0)
    # With no minimum rate, not charging is all the leave that discharging needs.
    discharging = switch("discharging", may_discharge) + (1 - charging) * ~may_discharge
    require("discharge_max", discharge <= store.p_discharge * discharging, apart | may_discharge)
    require("discharge_min", discharge >= store.p_discharge_min * discharging, may_discharge)
    require("one_way", charging + discharging <= 1, apart & may_discharge)
