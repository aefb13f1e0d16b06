"""Egret's ancillary services, for the system and for each area and zone."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.errors import at
from uc_models.data.provisions import Reserve, ReserveOffer
from uc_models.io.peers.egret.elements import Element, Elements
from uc_models.io.peers.translating import steady


class Service(NamedTuple):
    """What Egret's model fixes for one service."""

    family: str  # Services of one family exist together, and share `<family>_penalty_price`.
    divisor: float  # The mismatch cost over the default penalty
    minutes: float | None  # Its response time. None if only units that are off hold it.
    only_if: str | None = None  # The flag of the generators that hold it
    price: str | None = None  # These three are generators' keys.
    most: str | None = None
    most_while_off: str | None = None


SERVICES = {
    "regulation_up": Service("regulation", 4, 5, "agc_capable", "agc_marginal_cost"),
    "regulation_down": Service("regulation", 4, 5, "agc_capable", "agc_marginal_cost"),
    "spinning_reserve": Service(
        "spinning_reserve", 5, 10, None, "spinning_cost", "spinning_capacity"
    ),
    "non_spinning_reserve": Service(
        "non_spinning_reserve",
        20 / 3,
        None,
        "fast_start",
        "non_spinning_cost",
        None,
        "non_spinning_capacity",
    ),
    "supplemental_reserve": Service(
        *("supplemental_reserve", 8, 30, None, "supplemental_cost"),
        *("supplemental_spinning_capacity", "supplemental_non_spinning_capacity"),
    ),
    "flexible_ramp_up": Service("flexible_ramp", 100 / 11, 20),
    "flexible_ramp_down": Service("flexible_ramp", 100 / 11, 20),
}
BEST_FIRST = ("regulation_up", "spinning_reserve", "non_spinning_reserve", "supplemental_reserve")


class Services:
    """`names` are the services that the model has, since the system or a region asks for them."""

    def __init__(self, system: Element, elements: Elements, units: Sequence[Element]) -> None:
        self.system, self.units = system, units
        self.regions = [*elements.in_service("area"), *elements.in_service("zone")]
        holders = [system, *self.regions]
        self.names = [x for x in SERVICES if any(x in _asked_by(each) for each in holders)]
        has_effect = any(x.is_set(f"{name}_requirement") for x in holders for name in SERVICES)
        if not has_effect and not any(unit.is_set("fixed_regulation") for unit in units):
            self.names = []
        self.share_ramps = bool(self.names and system.get("reserve_ramping_constraints", False))

    def products(self, mismatch_cost: float) -> list[Reserve]:
        """The system's products, and each region's parts of them."""
        found = []
        for holder in (self.system, *self.regions) if self.names else ():
            is_whole = holder is self.system
            names = self.names if is_whole else _asked_by(holder)
            lesser = dict(pairwise(x for x in BEST_FIRST if x in names))
            suffix = "" if is_whole else f" of {holder.kind} {holder.name}"
            units = self.units if is_whole or not names else _units_in(holder, self.units)
            for name in names:
                service = SERVICES[name]
                key, default = f"{service.family}_penalty_price", mismatch_cost / service.divisor
                members = [x.name for x in units if _holds(x, service)]
                with at(f"{holder.kind} {holder.name!r}".removesuffix(" ''")):
                    found.append(
                        Reserve(
                            name + suffix,
                            steady(holder.series(f"{name}_requirement", 0.0)),
                            direction="down" if name.endswith("down") else "up",
                            members=None if len(members) == len(self.units) else members,
                            shortfall_price=self.system.number(key, default),
                            stands_in_for=lesser[name] + suffix if name in lesser else None,
                            **(self._terms(service) if is_whole else {"part_of": name}),
                        )
                    )
        return found

    def _terms(self, service: Service) -> dict[str, Any]:
        if service.minutes is None:
            return {"spinning": False}
        shared = "rate" if service.family == "flexible_ramp" else "mean"
        return {
            "response_time": service.minutes / 60,
            "regulation": service.family == "regulation",
            "ramp_use": shared if self.share_ramps else "none",
        }

    def offers(self, unit: Element) -> list[ReserveOffer]:
        """A generator's offers, for the services for which it states a price or a limit."""
        found = []
        for name in (name for name in self.names if _holds(unit, SERVICES[name])):
            service = SERVICES[name]
            keys = {"price": service.price, "most": service.most}
            terms = {term: unit.series(key) for term, key in keys.items() if key and key in unit}
            serves_while_off = not service.minutes or unit.get("supplemental_start", False)
            if service.most_while_off and serves_while_off:
                terms["most_while_off"] = unit.series(service.most_while_off, 0.0)
            if service.family == "regulation":
                half_range = (unit.series("p_max_agc") - unit.series("p_min_agc")) / 2
                terms["most"] = np.minimum(unit.number("ramp_agc") * 5, half_range)
            if terms:
                figures = {term: steady(values) for term, values in terms.items()}
                found.append(ReserveOffer(f"{name} of {unit.name}", name, unit.name, **figures))
        return found

    def regulation_of(self, unit: Element) -> dict[str, Any]:
        """A unit's arguments for its choice to regulate."""
        if "regulation_up" not in self.names or not unit.get("agc_capable", False):
            return {}
        fixed = unit.by_period("fixed_regulation", None)
        return {
            "regulation_min": steady(unit.series("p_min_agc")),
            "regulation_max": steady(unit.series("p_max_agc")),
            "regulation_cost": steady(unit.series("agc_fixed_cost", 0.0)),
            "fixed_regulation": None if all(each is None for each in fixed) else fixed,
        }


def _asked_by(holder: Element) -> list[str]:
    families = {each.family for name, each in SERVICES.items() if f"{name}_requirement" in holder}
    return [name for name, each in SERVICES.items() if each.family in families]


def _holds(unit: Element, service: Service) -> bool:
    return service.only_if is None or bool(unit.get(service.only_if, False))


def _units_in(region: Element, units: Sequence[Element]) -> list[Element]:
    within = [unit for unit in units if unit.get(region.kind, None) == region.name]
    for unit in (unit for unit in within if "area" not in unit):
        unit.warn("zone", "as in Egret's code, it counts for its zone only if it has an area too")
    return [unit for unit in within if "area" in unit]
