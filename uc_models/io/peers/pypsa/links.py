"""Links. One that is committed, or has a quadratic cost, is a unit with a port at its input."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uc_models.data.network import Link, Port
from uc_models.data.unit import Unit
from uc_models.data.values import Flags, Floats
from uc_models.io.peers.pypsa.generators import Generators
from uc_models.io.peers.pypsa.ramps import RAMPS, binding_ramps, output_before, ramp_limits
from uc_models.io.peers.pypsa.source import SHARE_NAMES, Source, in_order
from uc_models.io.peers.translating import steady


class Links:
    """Arrays are by link. A unit's output is `scale` times PyPSA's `p0`, and arrives at `bus1`."""

    def __init__(self, source: Source) -> None:
        self.source, self.given = source, source.of["Link"]
        given = self.given
        squared = given.series("marginal_cost_quadratic").any(axis=1)
        self.is_unit: Flags = given.fixed("committable").astype(bool) | squared
        efficiency = given.series("efficiency")
        is_steady = (np.ptp(efficiency, axis=1) == 0) & (efficiency[:, 0] > 0)
        self.scale = np.where(self.is_unit & is_steady, efficiency[:, 0], 1.0)
        taken = {name for kind in SHARE_NAMES[0] for name in source.of[kind].names}
        self.names = [
            f"{name} (Link)" if is_unit and name in taken else name
            for name, is_unit in zip(given.names, self.is_unit, strict=True)
        ]

    def units(self) -> list[Unit]:
        """The links that are committed as generators are."""
        if not (chosen := self.is_unit).any():
            return []
        names, buses = np.array(self.names)[chosen].tolist(), self.given.static["bus1"][chosen]
        given = self.given.only(chosen, names, sign=self.scale[chosen], bus=buses)
        return Generators(self.source, given, np.zeros(len(given))).units()

    def links(self) -> list[Link]:
        """All the others."""
        source, chosen = self.source, ~self.is_unit
        given = self.given.only(chosen, [x for x, k in zip(self.names, chosen, strict=True) if k])
        low, high = (given.times_size("p_nom", given.series(f"p_{x}_pu")) for x in ("min", "max"))
        fixed = given.series("p_set")
        limits = np.hstack([np.fmax(low, fixed), np.fmin(high, fixed)])
        least, most = in_order(*np.hsplit(given.finite("p_nom", limits, source.unlimited_power), 2))
        efficiency, cost = given.series("efficiency"), given.series("marginal_cost") * source.weight
        ordinary = ((efficiency == 1) & (cost == 0)) | (
            (least >= 0) & (efficiency > 0) & (efficiency <= 1)
        )
        is_ramped, before = (
            np.any([*binding_ramps(given).values()], axis=0),
            output_before(source, given),
        )
        ramps = {f"ramp_{way}": ramp_limits(given, way)[0] / source.hours for way in RAMPS}

        def ramps_of(k: int) -> dict[str, Any]:
            own = {key: steady(mw[k]) for key, mw in ramps.items()}
            return own | {"initial_flow": None if np.isnan(before[k]) else before[k]}

        ends = zip(given.names, given.texts("bus0"), given.texts("bus1"), strict=True)
        return [
            Link(
                *named,
                steady(most[k]),
                p_min=steady(least[k]),
                efficiency=steady(efficiency[k]),
                cost=steady(cost[k]),
                signed=not ordinary[k].all(),
                **(ramps_of(k) if is_ramped[k] else {}),
            )
            for k, named in enumerate(ends)
        ]

    def ports(self) -> list[Port]:
        """The links' further buses, and what a unit's own output does not say of its first two."""
        found = []
        for end, efficiency in self.efficiencies().items():
            buses = self.given.static[f"bus{end}"].fillna("").tolist()
            factor = efficiency / self.scale[:, None] - (end == "1")
            needed = factor.any(axis=1) & (self.is_unit | (end not in ("0", "1")))
            for k in np.flatnonzero(needed).tolist():
                owner: dict[str, Any] = {"unit" if self.is_unit[k] else "link": self.names[k]}
                found.append(
                    Port(f"{self.names[k]}: bus{end}", str(buses[k]), steady(factor[k]), **owner)
                )
        return found

    def efficiencies(self) -> dict[str, Floats]:
        """By the number of a bus, what it gets of each MW of `p0`, by link and period."""
        given, first = self.given, self.given.series("efficiency")
        found = {"0": -np.ones(first.shape), "1": first}
        for end in given.further_ports:
            is_joined = given.static[f"bus{end}"].fillna("").to_numpy() != ""
            found[end] = np.zeros(first.shape)
            found[end][is_joined] = given.only(is_joined, []).series(f"efficiency{end}")
        return found

    def as_named_here(self, by_unit: Mapping[str, Any]) -> dict[str, Any]:
        """Of series by unit, those of the links, under the links' names."""
        named = zip(self.given.names, self.names, self.is_unit, strict=True)
        return {own: by_unit[name] for own, name, is_unit in named if is_unit and name in by_unit}
