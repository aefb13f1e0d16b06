"""Edits that hold the units' own variables: new costs, and terms that become signals."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.drivers.edits.reading import DeclinedError
from uc_models.model.fleet import COSTS, TINY, Fleet
from uc_models.model.formulations import Plants
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.solvers.linear import Linear, Relation
from uc_models.solvers.program import Columns, compressed


def signal_columns(units: Plants) -> dict[Signal, Linear]:
    """The signals that are variables of their own."""
    names = {block.name for block in units.program.column_blocks}
    shown = {Signal.ON: units.on, Signal.POWER: units.power, Signal.START: units.start}
    return shown | ({Signal.STOP: units.stop} if "stop" in names else {})


def with_costs(units: Plants, added: Floats) -> tuple[Fleet, Floats, float]:
    """The fleet with what it can take of these costs by column; the rest; and a constant."""
    fleet, added, shown = units.fleet, added.copy(), signal_columns(units)
    # What else a start costs can only be scaled, as by a factor on `start_cost`.
    switch = compressed(units.switch_cost)
    inner = switch.terms(
        ~np.isin(switch.column, np.concatenate([x.column for x in shown.values()]))
    )
    weight = np.bincount(inner.cell, inner.coef**2, fleet.size)
    scale = np.bincount(inner.cell, inner.coef * added[inner.column], fleet.size)
    scale = np.maximum(scale / np.maximum(weight, 1e-300), -1)
    added -= switch.by_column(scale, len(added))
    added[inner.column] *= np.abs(added[inner.column]) > 1e-9 * np.abs(inner.coef)

    def taken(columns: Linear) -> Floats:
        paid = columns.value(added)
        added[columns.column] = 0
        return paid

    on, power, start = (taken(shown[each]) for each in (Signal.ON, Signal.POWER, Signal.START))
    stop, factor = taken(shown.get(Signal.STOP, Linear(0 * on))), 1 + scale[:, None]
    slopes = fleet.slopes + power[:, None] + taken(units.segment)
    convex = np.maximum.accumulate(slopes, axis=1)
    bent = (convex - slopes > 1e-9 * np.abs(convex)) & (units.end > units.begin)
    for unit in np.flatnonzero(bent.any(axis=(1, 2)))[:1]:
        raise DeclinedError(f"the cost of {units.names[unit]!r} is no longer convex")
    costs = (
        fleet.base_cost + on + power * units.p_min,
        convex,
        fleet.start_fee * factor + start,
        fleet.stop_fee * factor + stop,
    )
    if all((each == each[..., :1]).all() for each in costs):
        costs = tuple(each[..., :1].copy() for each in costs)  # type: ignore[assignment]
    arrays: dict[str, Any] = dict(zip(COSTS, costs, strict=True))
    fleet = replace(fleet, start_costs=fleet.start_costs * factor, **arrays)
    return fleet, added, -float(scale @ switch.constant)


def with_held_units(system: System, units: Plants, ranges: Columns) -> System:
    """The system with a unit fixed wherever the bounds of `on` or `power` leave it no choice."""
    low, high, _ = ranges
    on = (units.on.value(low) > 0.5) | (units.power.value(low) > TINY)
    off = (units.on.value(high) < 0.5) | (units.power.value(high) < units.p_min - TINY)
    held = system.forced(on, True).forced(off, False) if on.any() or off.any() else system
    for unit in np.flatnonzero((held.fleet.must_on & held.fleet.must_off).any(axis=1))[:1]:
        raise DeclinedError(f"{units.names[unit]!r} is held on and off at once")
    return held


def segments_as_signals(
    system: System, units: Plants, rows: Relation, name_of: Callable[[int], str]
) -> Linear:
    """The rows' terms in segments, as terms in fuel and power. Others are declined."""
    fleet, (body, low, high) = system.fleet, rows
    place = np.full(max(body.column.max(initial=0), units.program.width) + 1, -1)
    place[units.segment.column] = units.segment.cell
    terms = body.terms(place[body.column] >= 0)
    unit, k, t = np.unravel_index(place[terms.column], units.segment.shape)
    (row, cells), group = np.unique(
        [terms.cell, unit * fleet.periods + t], axis=1, return_inverse=True
    )
    unit, given = cells // fleet.periods, np.zeros((len(row), fleet.slopes.shape[1]))
    given[group.ravel(), k] = terms.coef
    real: Flags = np.diff(fleet.edges)[unit] > 0
    heat, last = fleet.heat_slopes[unit], (np.arange(len(row)), real.sum(axis=1) - 1)
    rise = heat[last] - heat[:, 0]
    fuel = np.divide(given[last] - given[:, 0], rise, out=np.zeros(len(row)), where=rise > 1e-12)
    power = given[:, 0] - fuel * heat[:, 0]
    fits = np.isclose(given, fuel[:, None] * heat + power[:, None], rtol=1e-9, atol=1e-12) | ~real
    wants_more = ((fuel > 0) & (low[row] > -np.inf)) | ((fuel < 0) & (high[row] < np.inf))
    wrong: Ints = row[~fits.all(axis=1) | wants_more]
    if len(wrong):
        raise DeclinedError(f"{name_of(wrong[0])} asks more of fuel_cost than an upper limit")
    factors = {
        Signal.FUEL: fuel,
        Signal.POWER: power,
        Signal.ON: -fuel * fleet.base_heat[unit] - power * fleet.p_min[unit],
        Signal.START: -fuel * fleet.start_heat[unit],
    }
    parts = (system.signal(signal).take(cells) * factor for signal, factor in factors.items())
    return sum(parts, Linear(0)).added_into(low.shape, row)
