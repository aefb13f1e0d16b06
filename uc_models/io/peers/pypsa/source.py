"""A PyPSA network as arrays: its active components over the chosen snapshots."""

import logging
import re
from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from uc_models.data.errors import InputError
from uc_models.data.values import LARGEST, Flags, Floats
from uc_models.io.peers.pypsa import attributes
from uc_models.io.peers.pypsa.snapshots import investment_period
from uc_models.io.peers.unlimited import stand_in, warn_of_stand_in
from uc_models.io.refusals import Refusals

log = logging.getLogger(__name__)

ROUNDING = 1e-6  # A solver's tolerance, by which a figure from an earlier solve may miss its range
# Within each group our names must differ, where PyPSA's need not.
SHARE_NAMES = (("Generator", "StorageUnit", "Store"), ("Line", "Transformer", "Link"))


def own_names(network: Any, kind: str) -> dict[Any, str]:
    """By PyPSA's name. One that an earlier kind has too gets its kind added: `2 (Transformer)`."""
    group = next((each for each in SHARE_NAMES if kind in each), (kind,))
    earlier = group[: group.index(kind)]
    taken = {str(name) for other in earlier for name in network.components[other].static.index}
    names = network.components[kind].static.index
    return {name: f"{name} ({kind})" if str(name) in taken else str(name) for name in names}


class Components:
    """The active ones of a kind. A refused attribute reads as its default from then on."""

    def __init__(self, network: Any, kind: str, snapshots: pd.Index, refusals: Refusals) -> None:
        self.kind, self._snapshots, self._refusals = kind, snapshots, refusals
        self.given = network.components[kind]
        self.static = static = self.given.static
        if "active" in static and len(static):
            self.static = static[self.given.get_active_assets(investment_period(snapshots)) == 1]
        self.names = list(map(own_names(network, kind).__getitem__, self.static.index))
        self._defaulted: dict[str, Flags] = {}

    def __len__(self) -> int:
        return len(self.static)

    def only(self, chosen: Flags, names: list[str], **columns: Any) -> "Components":
        """The chosen ones under other `names`, with further fixed attributes."""
        part = copy(self)
        part.static, part.names = self.static[chosen].assign(**columns), names
        part._defaulted = {key: where[chosen] for key, where in self._defaulted.items()}
        return part

    @property
    def further_ports(self) -> list[str]:
        """The numbers, from "2" on, of the links' further buses."""
        found = (re.fullmatch(r"bus([2-9]|\d\d+)", str(each)) for each in self.static)
        return [each[1] for each in found if each and self.kind == "Link"]

    def fixed(self, attribute: str) -> Any:
        """By component."""
        return self._as_read(attribute, self.static[attribute].to_numpy())

    def texts(self, attribute: str) -> list[str]:
        return [str(each) for each in self.static[attribute]]

    def times_size(self, size: str, shares: Floats) -> Floats:
        """By component and period. As in PyPSA, a share of 0 of an infinite size is 0."""
        return shares * np.where(shares == 0, 0, self.fixed(size).astype(float)[:, None])

    def finite(self, attribute: str, values: Floats, instead: float) -> Floats:
        """The values, by component and period, with `instead` for those that are no limit."""
        endless = np.abs(values) > LARGEST
        warn_of_stand_in(attribute, self.kind, self.static.index[endless.any(axis=1)], instead)
        return np.where(endless, np.copysign(instead, values), values)

    def series(self, attribute: str) -> Floats:
        """By component and period."""
        values = np.outer(self.static[attribute].to_numpy(float), np.ones(len(self._snapshots)))
        frame = self.given.dynamic.get(attribute)
        if frame is not None and len(frame.columns):
            rows = self.static.index.get_indexer(frame.columns)
            given = frame.reindex(self._snapshots).to_numpy(float).T
            values[rows[rows >= 0]] = given[rows >= 0]
        if self._default(attribute) == self._default(attribute):  # Else a gap means "not set".
            for row, t in np.argwhere(np.isnan(values))[:1]:
                who = f"{self.kind} {self.static.index[row]!r}"
                raise InputError(f"{attribute} of {who} has no value at {self._snapshots[t]}")
        return self._as_read(attribute, values)

    def one_value(self, attribute: str, where: Any = True) -> Floats:
        """By component, for what may be a series in PyPSA and not here."""
        values = self.series(attribute)
        varies = ~np.isclose(values, values[:, :1], rtol=1e-12, atol=0, equal_nan=True).all(axis=1)
        self.refuse(attribute, varies & where, "it cannot vary by snapshot")
        return self.series(attribute)[:, 0]

    def refuse(self, attribute: str, where: Flags, why: str) -> None:
        where = np.asarray(where.any(axis=1)) if where.ndim > 1 else where
        if where.any():
            self._refusals.add(attribute, self.kind, self.static.index[where], why)
            self._defaulted[attribute] = where | self._defaulted.get(attribute, False)

    def refuse_what_is_not_read(self) -> None:
        known = attributes.READ[self.kind] | attributes.HARMLESS[self.kind]
        known |= attributes.REFUSED_IN_PART.get(self.kind, set())
        refused = attributes.REFUSED.get(self.kind, {})
        for name in self._inputs:
            if name not in known and not re.search(r"\D([2-9]|\d\d+)$", name):  # A further port
                self.refuse(name, self._is_set(name), refused.get(name, "it is not known here"))
        for name in (f"delay{k}" for k in self.further_ports if f"delay{k}" in self.static):
            self.refuse(name, self.static[name].fillna(0).to_numpy() != 0, refused["delay"])
        for name, curves in self.given.piecewise.items():
            if name != "capital_cost" and not curves.empty:
                has_one = self.static.index.isin(curves.columns.get_level_values("name"))
                self.refuse(name, has_one, "it cannot be piecewise")

    @cached_property
    def _inputs(self) -> Iterable[str]:
        defaults = self.given.defaults
        inputs = defaults.index[defaults["status"].str.contains("Input")]
        return [name for name in inputs if name in self.static]

    def _default(self, attribute: str) -> Any:
        return self.given.defaults.at[attribute, "default"]

    def _is_set(self, attribute: str) -> Flags:
        may_vary = attribute in self.given.dynamic
        values = self.series(attribute) if may_vary else self.fixed(attribute)
        return np.asarray(pd.notna(values) & (values != self._default(attribute)))

    def _as_read(self, attribute: str, values: Any) -> Any:
        if ends := attributes.RANGES.get(self.kind, {}).get(attribute):
            within = np.clip(values := values.astype(float), *ends)
            values = np.where(np.isclose(values, within, rtol=0, atol=ROUNDING), within, values)
        if attribute in self._defaulted:
            values = values.copy()
            values[self._defaulted[attribute]] = self._default(attribute)
        return values


class Source:
    """A network's components, and the length of its periods.

    Each lasts `hours`, times its `period_weight` if there are any. `weight` is what PyPSA's
    objective makes of each hour of that.
    """

    def __init__(self, network: Any, snapshots: pd.Index, refusals: Refusals) -> None:
        self.network, self.snapshots, self.refusals = network, snapshots, refusals
        self.of = {kind: Components(network, kind, snapshots, refusals) for kind in attributes.READ}
        for components in self.of.values():
            if len(components):
                components.refuse_what_is_not_read()
        for other in network.components.values():
            if other.name not in (*attributes.READ, *attributes.HARMLESS_COMPONENTS):
                active = Components(network, other.name, snapshots, refusals).names
                refusals.add(other.name, "the network:", active, "there is no such component here")
        objective = objective_weights(network, snapshots)
        self.lengths = lengths = self._lengths(objective)
        is_even = np.ptp(lengths) <= 1e-9 * lengths.max()
        self.hours = float(lengths[0]) if is_even else 1.0
        self.period_weight: Floats | None = None if is_even else lengths
        self.weight = objective / (self.hours if is_even else lengths)
        self.period = investment_period(snapshots)

    def _lengths(self, objective: Floats) -> Floats:
        """By period, in hours. They differ only where weights on the costs alone cannot say it."""
        generators, constraints = self.of["Generator"], self.of["GlobalConstraint"]
        sums = np.isfinite(generators.fixed("e_sum_max")) | (generators.fixed("e_sum_min") > 0)
        limits = sums.any() or {"primary_energy", "operational_limit"} & {
            *constraints.texts("type")
        }
        squared = (
            self.of[x].series("marginal_cost_quadratic").any() for x in ("Generator", "Link")
        )
        if len(self.of["StorageUnit"]) or len(self.of["Store"]):
            lengths = self._weighting("stores")
        elif limits and np.ptp(self._weighting("generators")):
            lengths = self._weighting("generators")
        else:
            lengths = (
                objective if not np.ptp(objective) or any(squared) else np.ones(len(objective))
            )
        if np.ptp(lengths) and lengths.min() < 1e-6:
            self.refusals.add("snapshot_weightings", "the network", [""], "a period has no length")
            return np.full(len(lengths), lengths.mean())
        return lengths

    def _weighting(self, column: str) -> Floats:
        return np.asarray(self.network.snapshot_weightings.loc[self.snapshots, column], dtype=float)

    @cached_property
    def energy_scale(self) -> float:
        """Our MWh for each of those that PyPSA's limits on energy and emissions count."""
        counted = self._weighting("generators") / self.lengths
        if np.ptp(counted) > 1e-9 * counted.max():
            why = "a period has one length, but its columns 'stores' and 'generators' vary apart"
            self.refusals.add("snapshot_weightings", "the network", [""], why)
        return float(self.lengths.sum() / self._weighting("generators").sum())

    @cached_property
    def unlimited_power(self) -> float:
        """The MW that stand in for an infinite size."""
        return stand_in(self._stated_power)

    @cached_property
    def unlimited_energy(self) -> float:
        """The MWh that stand in for an infinite size."""
        first_levels = [
            *self.of["Store"].fixed("e_initial"),
            *self.of["StorageUnit"].fixed("state_of_charge_initial"),
        ]
        inflow = self.of["StorageUnit"].series("inflow").sum()
        moved = self.lengths.max() * (len(self.snapshots) * self._stated_power + inflow)
        return stand_in(moved + sum(first_levels))

    @cached_property
    def _stated_power(self) -> float:
        """The peak of every load, and every finite size that could give or take power."""
        generators, stores = self.of["Generator"], self.of["Store"]
        sizes = np.abs(
            [
                *np.abs(self.of["Load"].series("p_set")).max(axis=1),
                *generators.fixed("p_nom") * generators.fixed("sign"),
                *self.of["StorageUnit"].fixed("p_nom"),
                *stores.fixed("e_nom") / (self.lengths.min() or 1),
            ]
        )
        return float(sizes[sizes <= LARGEST].sum())

    def warn_of_period_weightings(self) -> None:
        weightings = self.network.investment_period_weightings
        if self.period is not None and (weightings.loc[self.period] != 1).any():
            log.warning(
                "investment_period_weightings are not applied to costs or limits, as in PyPSA "
                "without multi_investment_periods=True"
            )


def in_order(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """A lower limit that passes its upper one only by rounding is put back to it."""
    return np.where((low > high) & (low <= high + ROUNDING), high, low), high


def objective_weights(network: Any, snapshots: pd.Index) -> Floats:
    return np.asarray(network.snapshot_weightings.loc[snapshots, "objective"], dtype=float)
