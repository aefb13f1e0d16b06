"""Signals: the only variables of a unit that the system's rows may hold."""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.model.envelope import available
from uc_models.model.fleet import Fleet


class Signal(IntEnum):
    """What a unit shows the rest of the system in each period."""

    ON = 0
    START = 1
    STOP = 2  # In the first period off
    POWER = 3  # MW
    AVAILABLE = 4  # MW. A row may only ask for more of it.
    FUEL = 5  # Burnt in the period. A row may only ask for less of it.


def signal_values(
    fleet: Fleet, signal: Signal, on: Flags, above: Floats, reach: Floats | None = None
) -> Floats:
    """A signal's values by unit and period. `reach` is the available power above minimum."""
    match signal:
        case Signal.ON:
            return on.astype(float)
        case Signal.START:
            return (on & ~fleet.was_on(on)).astype(float)
        case Signal.STOP:
            return (~on & fleet.was_on(on)).astype(float)
        case Signal.POWER:
            return fleet.p_min[:, None] * on + above
        case Signal.AVAILABLE:
            reach = available(fleet, on, above) if reach is None else reach
            return fleet.p_min[:, None] * on + reach
        case Signal.FUEL:
            return fleet.fuel(on, above)


def signal_sizes(fleet: Fleet, signal: Signal) -> Floats:
    """By unit, the most that the signal can be."""
    if signal == Signal.FUEL:
        rise = (np.diff(fleet.edges) * np.maximum(fleet.heat_slopes, 0)).sum(axis=1)
        return fleet.base_heat + rise + fleet.start_heat
    in_mw = signal in (Signal.POWER, Signal.AVAILABLE)
    return fleet.p_min + fleet.span if in_mw else np.ones(fleet.size)


def net_of(fleet: Fleet, prices: Floats) -> Fleet:
    """The fleet with what it earns at these signal prices taken off its costs.

    Available power counts as the whole capacity, so this is good for a search, and is no bound.
    """
    on, start, stop, power, reach, fuel = prices
    earned = on + (power + reach) * fleet.p_min[:, None] + reach * fleet.room
    return replace(
        fleet,
        base_cost=fleet.base_cost - earned - fuel * fleet.base_heat[:, None],
        slopes=fleet.slopes - power[:, None] - fuel[:, None] * fleet.heat_slopes[:, :, None],
        start_fee=fleet.start_fee - start - fuel * fleet.start_heat[:, None],
        stop_fee=fleet.stop_fee - stop,
    )
