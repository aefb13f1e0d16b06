"""The requirements: each product's, with what better products stand in, and each area's part."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.problem import Problem, members_of
from uc_models.data.provisions import Reserve
from uc_models.data.services import are_services, with_better_ones
from uc_models.data.values import Flags, Floats
from uc_models.model.features.reserve_products import ADVICE, plant_shares
from uc_models.model.features.services.offline import OfflineShares
from uc_models.model.features.services.pools import Offers
from uc_models.model.features.services.regulation import Regulation
from uc_models.model.features.services.running import RunningShares
from uc_models.model.system import Plant, Quote, Shortfall, System, padded
from uc_models.solvers.linear import Linear


def needs_services(problem: Problem) -> bool:
    """Whether the products need more than `reserve_products.py`, whose limits are constants."""
    ramps = (np.ndim(x.ramp_up) + np.ndim(x.ramp_down) for x in problem.units)
    limits_vary = any(each.response_time for each in problem.reserves) and any(ramps)
    return limits_vary or are_services(problem.reserves, problem.reserve_offers)


class Services:
    """A problem's reserve products. Both directions share each unit's choice to regulate."""

    def __init__(self, system: System) -> None:
        self.system, self.regulation = system, Regulation(system)

    def add(self, direction: str) -> Linear:
        """Add one direction's products, and return what units hold of the paper's reserve."""
        system = self.system
        reserves = [each for each in system.problem.reserves if each.direction == direction]
        offers = Offers(system, reserves)
        plants = plant_shares(system, direction, offers.products)
        holders = _Holders(
            RunningShares(system, direction, offers, self.regulation),
            OfflineShares(system, offers),
            {each.name: own for each, own in zip(offers.products, plants, strict=True)},
        )
        if not system.is_pooled:
            system.recorders.append(holders)
        spare = {each.name: self._beyond_requirement(each, offers, holders) for each in reserves}
        self._require(reserves, spare, direction)
        self._guide_the_heuristics(direction, offers, holders)
        return holders.running.plain

    def _beyond_requirement(self, reserve: Reserve, offers: Offers, holders: "_Holders") -> Linear:
        """By period: what its members hold, and what is declared short, less the requirement."""
        system, price, product = (
            self.system,
            reserve.shortfall_price,
            reserve.part_of or reserve.name,
        )
        total = system.columns(
            "reserve_short",
            of=reserve.name,
            high=reserve.requirement,
            cost=0 if price is None else price,
            where=price is not None,
        )
        if price is not None:
            system.record("reserve_short", total, reserve.name)
        for units in (holders.running, holders.offline):
            if product in units.shares:
                counts = offers.is_member[reserve.name][units.pools.first, None]
                total += (units.shares[product] * counts).sum(axis=0)
        members = members_of(system.problem, reserve)
        of_plants = (
            share for plant, share in holders.plants[product] if members.issuperset(plant.parts)
        )
        return sum(of_plants, total) - reserve.requirement

    def _require(
        self, reserves: Sequence[Reserve], spare: dict[str, Linear], direction: str
    ) -> None:
        """A product's price is the sum of its own row's dual, and those of all lesser products."""
        system, better = self.system, with_better_ones(reserves)
        for reserve in reserves:
            remedy: Any = ("more" if direction == "up" else "less") if reserve.spinning else None
            total = sum((spare[each.name] for each in better[reserve.name]), Linear(0))
            rule = system.require(
                "reserve_product",
                total >= 0,
                of=reserve.name,
                idle=total.constant == 0,
                shortfall=Shortfall("The reserve {!r} is short", ADVICE, weight=1, remedy=remedy),
            )
            price = reserve.shortfall_price
            cap = np.inf if price is None or len(better[reserve.name]) > 1 else price * system.hours
            system.quotes += [Quote("reserve", rule, cap, x.name) for x in better[reserve.name]]

    def _guide_the_heuristics(self, direction: str, offers: Offers, holders: "_Holders") -> None:
        """Tell them the headroom that running units are likely to need. It proves nothing."""
        system = self.system
        need = system.upward if direction == "up" else system.downward
        for product in offers.products:
            offline = holders.offline.most[product.name].sum(axis=0)
            mw = np.maximum(product.requirement - offline, 0)
            from_plants = sum((share for _, share in holders.plants[product.name]), Linear(0))
            price = np.inf if product.shortfall_price is None else product.shortfall_price
            need.add(mw - from_plants, price * system.hours)
            need.excused = need.excused + mw


class _Holders(NamedTuple):
    """Who holds one direction's products."""

    running: RunningShares
    offline: OfflineShares
    plants: dict[str, list[tuple[Plant, Linear]]]  # By product

    def series(self, system: System, on: Flags, above: Floats, values: Floats) -> dict[str, Any]:
        held, values = {}, padded(values, system.program.width)
        for name, plants in self.plants.items():
            by_unit = np.zeros(on.shape) + self.running.by_unit(name, on, above, values)
            by_unit += self.offline.by_unit(name, on, values)
            members = dict(zip(system.problem.unit_names, by_unit, strict=True))
            for plant, share in plants:
                members |= {x: part * share.value(values) for x, part in plant.parts.items()}
            held[name] = {member: mw for member, mw in members.items() if mw.any()}
        return {"reserve_held": held}
