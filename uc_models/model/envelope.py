"""The outputs that ramps leave open to each unit, once its commitment is known.

All figures are MW above the unit's minimum output.
"""

from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.fleet import Fleet


class Limits(NamedTuple):
    """The limits on a unit that follow from its commitment, whatever its dispatch."""

    ceiling: Floats  # On available power: capacity, start-up and shutdown
    most: Floats  # On output
    up: Floats  # The ramps into each period. At a switch the two limits above say it all.
    down: Floats


class Envelope(NamedTuple):
    """The range of output that a unit can reach in each period, through all its ramps."""

    low: Floats  # The least output. Where it lies above the most, the commitment cannot be run.
    high: Floats  # The most output
    reach: Floats  # The most available power, which counts as reserve


def limits(fleet: Fleet, on: Flags, units: Ints | slice = slice(None)) -> Limits:
    """The limits for this commitment. With `units`, `on` holds only their rows."""
    was_on, span = fleet.was_on(on, units), fleet.span[units, None]
    stays, stops = on & was_on, (was_on & ~on)[:, 1:]
    up = np.where(stays, fleet.ramp_up[units], span)
    ceiling = np.minimum(fleet.room[units], np.where(was_on, span, fleet.start_room[units]))
    np.minimum(ceiling[:, 0], fleet.initial_above[units] + up[:, 0], out=ceiling[:, 0])
    np.minimum(ceiling[:, :-1], fleet.stop_room[units, 1:], out=ceiling[:, :-1], where=stops)
    ceiling = np.maximum(ceiling, 0) * on
    most = ceiling.copy()
    last = np.maximum(fleet.last_room[units, 1:], 0)
    np.minimum(most[:, :-1], last, out=most[:, :-1], where=stops)
    return Limits(ceiling, most, up, np.where(stays, fleet.ramp_down[units], span))


def envelope(fleet: Fleet, on: Flags, units: Ints | slice = slice(None)) -> Envelope:
    """The envelope for this commitment. With `units`, `on` holds only their rows."""
    ceiling, most, up, down = limits(fleet, on, units)
    climbed, dropped = up.cumsum(axis=1), down.cumsum(axis=1)
    high = np.minimum(_reachable(most, climbed, dropped), most)
    low = np.maximum(fleet.initial_above[units, None] - dropped, 0)
    if fleet.has_floors:
        low = np.maximum(low, -_reachable(-fleet.floor[units] * on, dropped, climbed))
    low *= on
    reach = _within_a_ramp(ceiling, fleet.initial_above[units], np.maximum(high, low), up)
    return Envelope(low, high, reach)


def available(fleet: Fleet, on: Flags, above: Floats) -> Floats:
    """Each unit's available power under this dispatch."""
    ceiling, _, up, _ = limits(fleet, on)
    return np.maximum(_within_a_ramp(ceiling, fleet.initial_above, above, up), above)


def _reachable(most: Floats, climbed: Floats, dropped: Floats) -> Floats:
    """The highest path under `most`, given the sums of the steps that it may take up and down."""
    high = np.minimum.accumulate(most - climbed, axis=1) + climbed
    return np.minimum.accumulate((high + dropped)[:, ::-1], axis=1)[:, ::-1] - dropped


def _within_a_ramp(ceiling: Floats, initial: Floats, above: Floats, up: Floats) -> Floats:
    return np.minimum(ceiling, np.concatenate([initial[:, None], above[:, :-1]], axis=1) + up)
