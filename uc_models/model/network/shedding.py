"""Column generation for load shedding: a bus gets its column only when its LMP passes the price."""

from typing import Any

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.system import System, padded
from uc_models.solvers.linear import Linear

A_PERIOD = 40  # The most columns to add at once


class Shedding:
    """The shedding columns that a large network has so far."""

    def __init__(self, system: System, price: Any) -> None:
        self.loads, self.price = (
            system.buses.most_shed,
            price + np.zeros(len(system.periods)),
        )
        self.hours, self.column = system.hours, np.full(self.loads.shape, -1)

    def gain(self, bus_prices: Floats) -> float:
        """What the columns that are not there yet would earn at these LMPs."""
        return float((self._margin(bus_prices) * self.loads).sum())

    def add(self, system: System, bus_prices: Floats | None) -> tuple[Linear, Ints, Ints]:
        """Add the columns that would pay, or with no LMPs all of them.

        They are in no flow row yet. Returns them, with their buses and periods.
        """
        wanted = (self.column < 0) & (self.loads > 0)
        if bus_prices is not None:
            margin = self._margin(bus_prices)
            rank = np.lexsort((-self.loads, -margin), axis=0).argsort(axis=0)
            wanted &= (margin > 1e-9 * self.price) & (
                rank < np.maximum(A_PERIOD, (self.column >= 0).sum(axis=0))
            )
        bus, t = np.nonzero(wanted)
        if not len(bus):
            return Linear(0), bus, t
        labels = [
            (system.buses.names[b], k + 1) for b, k in zip(bus.tolist(), t.tolist(), strict=True)
        ]
        shed = system.columns(
            "bus_shed", of=labels, period=t, high=self.loads[bus, t], cost=self.price[t]
        )
        self.column[bus, t] = shed.column
        system.buses.inject(shed, bus, t)
        system.program.add_terms(system.balance_rows[system.buses.island[bus], t], shed)
        return shed, bus, t

    def series(self, system: System, on: Flags, above: Floats, values: Floats) -> dict[str, Any]:
        """The shed load that a schedule records."""
        shed = np.append(padded(values, system.program.width), 0)[self.column]
        by_name = {system.buses.names[bus]: shed[bus] for bus in np.flatnonzero(shed.any(axis=1))}
        return {"bus_shed": by_name, "shed": shed.sum(axis=0)}

    def _margin(self, bus_prices: Floats) -> Floats:
        return np.maximum(bus_prices - self.price * self.hours, 0) * (
            (self.column < 0) & (self.loads > 0)
        )
