"""Reserve from running units: their shares, within their range, their limits and their ramp."""

import numpy as np

from uc_models.data.services import with_better_ones
from uc_models.data.values import Flags, Floats
from uc_models.model.envelope import available
from uc_models.model.features.pooled_reserves import headroom, response_limits
from uc_models.model.features.services.pools import Offers, Pools
from uc_models.model.features.services.ramp_sharing import add_ramp_sharing, shares_its_ramp
from uc_models.model.features.services.regulation import Regulation
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal
from uc_models.model.system import Shortfall, System
from uc_models.solvers.linear import Linear

OUT_OF_RANGE = Shortfall("The unit {!r} lies outside its range for regulation")


class RunningShares:
    """`shares` has each product's, by pool and period. `plain` is the paper's reserve."""

    def __init__(
        self, system: System, direction: str, offers: Offers, regulation: Regulation
    ) -> None:
        self.system, self.direction, self.regulation = system, direction, regulation
        fleet, self.up = system.fleet, direction == "up"
        self.products = products = [each for each in offers.products if each.spinning]
        self.serves = serves = {
            x.name: offers.is_member[x.name] & x.spinning for x in offers.products
        }
        self.most = {
            x.name: np.minimum(response_limits(system, direction, x), offers.most[x.name])
            for x in products
        }
        self.is_plain_asked = bool(getattr(system.problem, f"reserve_{direction}").any())
        sharing = shares_its_ramp(system, direction, products, serves)
        self.pools = pools = self._pools(offers, sharing)
        span = pools.summed(fleet.span[:, None]).constant
        self.shares = {
            each.name: system.columns(
                "service_share",
                of=pools.owners(each),
                high=pools.summed(np.minimum(self.most[each.name], fleet.span[:, None])).constant,
                cost=offers.price[each.name][pools.first],
                where=serves[each.name][pools.first, None],
            )
            for each in products
        }
        unpooled = ~np.isin(np.arange(fleet.size), pools.units)
        self.plain = (headroom(system, direction) * unpooled[:, None]).sum(axis=0)
        if not pools.names:
            return
        # A user's model has the paper's reserves even where none is asked, since an edit may ask.
        plain = system.columns(
            f"plain_share_{direction}",
            of=pools.names,
            high=span,
            where=self.is_plain_asked or system.is_for_pyomo,
        )
        self.plain += plain.sum(axis=0)
        reached = sum((self.shares[x.name] for x in products if x.ramp_use == "headroom"), plain)
        self._add_ranges(reached, sum(self.shares.values(), plain))
        self._add_limits(offers)
        if sharing.any():
            shares = [(each, self.shares[each.name]) for each in products]
            add_ramp_sharing(system, direction, pools, sharing, shares, reached * self.up)

    def _pools(self, offers: Offers, sharing: Flags) -> Pools:
        """In an exact system, a unit is alone if anything but one range limits its shares."""
        fleet, serves, choose = self.system.fleet, self.serves, self.regulation.choose
        none, alone = np.zeros(fleet.size, dtype=bool), sharing.copy()
        by_headroom, by_capacity = none | self.is_plain_asked, none.copy()
        for each in self.products:
            alone |= serves[each.name] & self._binds(each.name).any(axis=1)
            (by_headroom if each.ramp_use == "headroom" else by_capacity)[serves[each.name]] = True
        alone |= by_headroom & by_capacity & fleet.limits_bind & self.up
        alone, self.by_headroom = choose | (alone & (not self.system.is_pooled)), by_headroom
        holders = np.flatnonzero(np.any([choose, *serves.values()], axis=0)).tolist()
        return Pools(
            self.system, {row: row if alone[row] else offers.kind(row, serves) for row in holders}
        )

    def _binds(self, name: str) -> Flags:
        return self.most[name] < self.system.fleet.span[:, None] - TINY

    def _add_ranges(self, reached: Linear, held: Linear) -> None:
        """Upward, what takes headroom must be in reach, and all must be under the capacity."""
        system, fleet, pools = self.system, self.system.fleet, self.pools
        narrowing, spare = (
            self.regulation.narrowing[self.direction],
            headroom(system, self.direction),
        )
        if self.up:
            if len(reached.cell):
                system.require(
                    "service_headroom",
                    reached <= pools.summed(spare),
                    of=pools.names,
                    shortfall=None,
                )
            capacity = system.signal(Signal.ON) * (fleet.p_min[:, None] + fleet.room)
            spare = capacity - system.signal(Signal.POWER)
        within = held <= pools.summed(spare - self.regulation.regulating * narrowing)
        shortfall = OUT_OF_RANGE if narrowing.any() else None
        system.require(
            f"service_range_{self.direction}", within, of=pools.names, shortfall=shortfall
        )

    def _add_limits(self, offers: Offers) -> None:
        """A product's limit holds for its share together with those of the better products."""
        system, pools, better = self.system, self.pools, with_better_ones(offers.products)
        on, span = system.signal(Signal.ON), system.fleet.span[:, None]
        for each in self.products:
            serves, most = self.serves[each.name][:, None], np.minimum(self.most[each.name], span)
            held = sum(self.shares.get(x.name, Linear(0)) for x in better[each.name])
            rows = [("service_limit", held, on, self._binds(each.name))]
            if each.regulation:
                chooses = self.regulation.choose[:, None]
                rows.append(
                    (
                        "regulation_limit",
                        self.shares[each.name],
                        self.regulation.regulating,
                        chooses,
                    )
                )
            for name, mw, status, applies in rows:
                within, where = pools.summed(status * most) >= mw, pools.any(applies & serves)
                system.require(name, within, of=pools.owners(each), where=where, shortfall=None)

    def by_unit(self, name: str, on: Flags, above: Floats, values: Floats) -> Floats | float:
        """What each unit holds of a product in a solution."""
        if name not in self.shares:
            return 0.0
        fleet, pools = self.system.fleet, self.pools
        ceiling = np.where(self.by_headroom[:, None], available(fleet, on, above), fleet.room)
        weight = np.maximum(ceiling - above if self.up else above - fleet.floor, 0)
        weight[pools.units[np.bincount(pools.of_unit)[pools.of_unit] == 1]] = 1
        return pools.split(self.shares[name].value(values), weight * on)
