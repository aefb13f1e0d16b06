"""Where each plant and each load stands. Without a network that is one bus."""

import numpy as np

from uc_models.data.network import bus_loads, island_of, stacked
from uc_models.data.problem import Problem
from uc_models.data.values import Floats, Ints
from uc_models.solvers.linear import Linear


class Buses:
    """The buses' loads and injections. A problem with no network has one bus."""

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self.numbers = network.bus_numbers if network else {}
        self.names = list(self.numbers)
        self.loads = bus_loads(network, problem.demand) if network else problem.demand[None]
        self.most_shed = np.maximum(self.loads, 0)  # By bus and period, if shedding has a price
        if network:
            self.most_shed += stacked(network.buses, "extra_shed", problem.periods)
        self.island = island_of(network) if network else np.zeros(1, dtype=int)
        self.of_units = np.array([self.number(unit.bus) for unit in problem.units], dtype=int)
        self.injections = Linear(np.zeros(self.loads.shape))  # What all but the units give

    @property
    def islands(self) -> int:
        """The number of islands, each of which has its own balance."""
        return int(self.island.max()) + 1

    def number(self, name: str | None) -> int:
        """The number of the bus with this name."""
        return self.numbers.get(name or "", 0)

    def inject(self, mw: Linear, buses: Ints, periods: Ints | None = None) -> None:
        """Add to what these buses inject.

        `mw` is by bus and period; or by pair of them, where `periods` are given.
        """
        count = self.loads.shape[1]
        cells = (
            buses[:, None] * count + np.arange(count)
            if periods is None
            else buses * count + periods
        )
        self.injections += mw.added_into(self.loads.shape, cells)

    def by_island(self, by_bus: Linear) -> Linear:
        """The sum over each island's buses, by period."""
        count = self.loads.shape[1]
        return by_bus.added_into(
            (self.islands, count), self.island[:, None] * count + np.arange(count)
        )

    def net_injection(self, power: Floats, values: Floats) -> Floats:
        """By bus and period, supply less load for these outputs and column values."""
        net = self.injections.value(values) - self.loads
        np.add.at(net, self.of_units, power)
        return net
