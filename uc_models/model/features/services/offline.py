"""Reserve from units that are off."""

import numpy as np

from uc_models.data.network import stacked
from uc_models.data.services import with_better_ones
from uc_models.data.values import Flags, Floats
from uc_models.model.features.services.pools import Offers, Pools
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.solvers.linear import Linear


class OfflineShares:
    """`shares` has each product's, by pool and period. A unit holds none during an outage."""

    def __init__(self, system: System, offers: Offers) -> None:
        fleet, units = system.fleet, system.problem.units
        capacity = stacked(units, "availability", fleet.periods, 1) * stacked(units, "p_max", 1)
        serves = {
            k: ~np.isnan(mw[:, 0]) & offers.is_member[k] for k, mw in offers.most_while_off.items()
        }
        self.most = {
            name: np.minimum(np.nan_to_num(mw), capacity) * ~fleet.outage * serves[name][:, None]
            for name, mw in offers.most_while_off.items()
        }
        count = sum(serves.values(), np.zeros(fleet.size, dtype=int))
        self.pools = pools = Pools(
            system,
            {
                row: row if count[row] > 1 and not system.is_pooled else offers.kind(row, serves)
                for row in np.flatnonzero(count).tolist()
            },
        )
        self.shares: dict[str, Linear] = {}
        offered = [each for each in offers.products if serves[each.name].any()]
        for product in offered:
            self.shares[product.name] = system.columns(
                "offline_share",
                of=pools.owners(product),
                high=pools.summed(self.most[product.name]).constant,
                cost=offers.price[product.name][pools.first],
                where=serves[product.name][pools.first, None],
            )
        is_off, better = 1 - system.signal(Signal.ON), with_better_ones(offers.products)
        for product in offered:
            held = sum(self.shares.get(each.name, Linear(0)) for each in better[product.name])
            within = pools.summed(is_off * self.most[product.name]) >= held
            where = serves[product.name][pools.first, None]
            system.require(
                "offline_limit", within, of=pools.owners(product), where=where, shortfall=None
            )
        if (
            count > 1
        ).any():  # Products that do not stand in for each other share its capacity too.
            once = pools.summed(is_off * capacity) >= sum(self.shares.values())
            system.require(
                "offline_capacity",
                once,
                of=pools.names,
                where=count[pools.first, None] > 1,
                shortfall=None,
            )

    def by_unit(self, name: str, on: Flags, values: Floats) -> Floats | float:
        """What each unit holds of a product in a solution."""
        if name not in self.shares:
            return 0.0
        return self.pools.split(self.shares[name].value(values), self.most[name] * ~on)
