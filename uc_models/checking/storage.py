"""The rules of a store."""

from collections.abc import Iterator

import numpy as np

from uc_models.checking.facts import SYSTEM_MW, UNIT_MW, Facts, Violation, outside
from uc_models.data.assets import Storage
from uc_models.data.problem import hours_of
from uc_models.data.values import Floats


def storage_violations(facts: Facts) -> Iterator[Violation]:
    schedule = facts.schedule
    for store in facts.problem.storage:
        charge, discharge = (
            schedule.storage_charge[store.name],
            schedule.storage_discharge[store.name],
        )
        spill = schedule.storage_spill.get(store.name, np.zeros(schedule.periods))
        yield from rates(store, charge, discharge)
        for way, mw in (("charge", charge), ("discharge", discharge)):
            limits = (
                getattr(store, x) for x in (f"initial_{way}", f"{way}_ramp_up", f"{way}_ramp_down")
            )
            yield from facts.too_fast(f"{way} ramp", store.name, mw, *limits)
        for way, mw in (
            ("charge", charge),
            ("discharge", discharge),
            ("output", discharge - charge),
        ):
            if (fixed := getattr(store, f"fixed_{way}")) is not None:
                yield from outside(f"fixed {way}", store.name, mw, fixed, fixed)
        yield from outside("spill", store.name, spill, 0, store.inflow)
        net = charge * store.charge_efficiency - discharge / store.discharge_efficiency
        level, hours = schedule.storage_level[store.name], hours_of(facts.problem)
        yield from levels(store, level, hours * (net + store.inflow - spill), hours)


def rates(store: Storage, charge: Floats, discharge: Floats) -> Iterator[Violation]:
    for rule, mw, least, most in (
        ("charge range", charge, store.p_charge_min, store.most_charge),
        ("discharge range", discharge, store.p_discharge_min, store.p_discharge),
    ):
        yield from outside(rule, store.name, mw, least * (mw > UNIT_MW), most)
    both = (np.minimum(charge, discharge) > UNIT_MW) & np.logical_not(store.simultaneous)
    for t in np.flatnonzero(both).tolist():
        detail = f"it charges {charge[t]:g} MW and discharges {discharge[t]:g} MW"
        yield Violation("one way at a time", store.name, t + 1, detail)


def levels(store: Storage, level: Floats, gain: Floats, hours: Floats) -> Iterator[Violation]:
    first = level[-1] if store.level_before is None else store.level_before
    kept = np.broadcast_to((1 - store.standing_loss) ** hours, level.shape)
    expected = first
    for t in range(len(level)):
        expected = expected * kept[t] + gain[t]  # From the first level, so that errors add up
        if abs(level[t] - expected) > SYSTEM_MW:
            detail = f"it is {level[t]:g} MWh, but what went in and out leaves {expected:g} MWh"
            yield Violation("storage level", store.name, t + 1, detail)
            expected = level[t]
    yield from outside("level range", store.name, level, store.level_min, store.level_max, "MWh")
    least, most = store.final_level_min, store.final_level_max
    ends = [
        (-np.inf if least is None else least, np.inf if most is None else most),
        *[(first, first)] * store.cyclic,
    ]
    for low, high in ends:
        if not low - SYSTEM_MW <= level[-1] <= high + SYSTEM_MW:
            detail = f"{level[-1]:g} MWh is outside {low:g} to {high:g} MWh"
            yield Violation("last level", store.name, len(level), detail)
