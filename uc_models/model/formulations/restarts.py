"""The matching formulation of start costs, after Knueven, Ostrowski and Watson (2020)."""

from collections import Counter

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.formulations.plants import Plants
from uc_models.solvers.linear import Linear, ragged


class Restarts:
    """A column for each pair of a stop and a later start that is cheaper than a cold one.

    Stops before the horizon are numbered from -1 down.
    """

    def __init__(self, u: Plants) -> None:
        self.u = u
        self.past, first_members, sizes = _pasts(u)
        pairs = np.hstack([_pairs_within(u), _pairs_from_before(u, first_members)])
        self.plant, self.stop, self.start = pairs[:3].astype(int)
        merged = u.count[self.plant, 0] > 1
        self.columns = u.program.columns(
            "restart",
            (range(1, len(merged) + 1),),
            high=np.where(merged | u.boxed, u.count[self.plant, 0], np.inf),
            whole=merged,
        )
        self.rebates = (self.columns * pairs[3]).added_into((len(u.names),), self.plant)
        earlier = np.flatnonzero(self.stop < 0)
        once = self.columns[earlier].added_into(sizes.shape, ~self.stop[earlier]) <= sizes
        used = np.isin(np.arange(len(sizes)), ~self.stop[earlier])
        u.program.require("one_first_start", (range(1, len(sizes) + 1),), once, where=used)

    def by_period(self, period: Ints) -> tuple[Linear, Flags]:
        """The sum of the pairs that have their stop, or their start, in each cell."""
        shape, within = self.u.on.shape, np.flatnonzero(period >= 0)
        paired = self.columns[within].added_into(shape, (self.plant * shape[1] + period)[within])
        return paired, np.bincount(paired.cell, minlength=paired.constant.size).reshape(shape) > 0

    def chosen(self, plant: int, values: Floats) -> Counter[tuple[int, int]]:
        """How often a solution uses each of a plant's pairs, by their stop and start."""
        counts = np.round(self.columns.value(values)).astype(int) * (self.plant == plant)
        pairs = np.column_stack([self.stop, self.start, counts])[counts > 0].tolist()
        return Counter({(stop, start): count for stop, start, count in pairs})

    def assign(self, values: Floats, on: Flags) -> None:
        """Set the pairs' columns from a commitment."""
        was_on, period = self.u.members.was_on(on), np.arange(on.shape[1])
        last_stop = np.maximum.accumulate(
            np.where(was_on & ~on, period, self.past[:, None]), axis=1
        )
        member, t = np.nonzero(on & ~was_on)
        made = np.sort(self._key(self.u.plant_of[member], last_stop[member, t], t))
        keys = self._key(self.plant, self.stop, self.start)
        self.columns.assign(values, made.searchsorted(keys, "right") - made.searchsorted(keys))

    def _key(self, plant: Ints, stop: Ints, start: Ints) -> Ints:
        plants, periods = self.u.on.shape
        return (stop * plants + plant) * periods + start


def _pasts(u: Plants) -> tuple[Ints, Ints, Ints]:
    """Members that begin off, in sets alike in their past: the numbers, a member each, sizes."""
    members, numbers = u.members, dict[tuple[int, float, bytes], int]()
    past, off = np.full(members.size, -1), np.flatnonzero(~members.initial_on)
    for m in off.tolist():
        key = (u.plant_of[m], members.initial_age[m], members.must_off[m].tobytes())
        past[m] = ~numbers.setdefault(key, len(numbers))
    _, first, sizes = np.unique(~past[off], return_index=True, return_counts=True)
    return past, off[first], sizes


def _pairs_within(u: Plants) -> Floats:
    """Rows of plant, stop, start and rebate."""
    fleet = u.fleet
    longest = min(fleet.periods, int(fleet.lags[fleet.lags < np.inf].max(initial=0)) + 1)
    plants, rests = np.arange(fleet.size)[:, None], np.arange(longest)
    rebate = fleet.start_costs[:, -1:] - fleet.start_cost(plants, rests)
    plant, rest = np.nonzero((rebate > 0) & (rests >= fleet.min_down[:, None]))
    kind, stop = ragged(fleet.periods - rest)
    return np.array([plant[kind], stop, stop + rest[kind], rebate[plant, rest][kind]])


def _pairs_from_before(u: Plants, first_members: Ints) -> Floats:
    members, chosen = u.members, first_members[:, None]
    periods_off = members.initial_age[chosen] + np.arange(members.periods)
    rebate = members.start_costs[chosen, -1] - members.start_cost(chosen, periods_off)
    past, start = np.nonzero((rebate > 0) & ~members.must_off[first_members])
    return np.array([u.plant_of[first_members[past]], ~past, start, rebate[past, start]])
