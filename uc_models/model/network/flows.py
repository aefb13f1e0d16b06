"""A network's flows for any dispatch, and what a schedule records of them."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from uc_models.data.network import Network, stacked
from uc_models.data.values import Flags, Floats
from uc_models.model.buses import Buses
from uc_models.model.network.grid import grid_of
from uc_models.model.network.loading import Worst, worst_loading
from uc_models.model.system import System, padded
from uc_models.solvers.linear import Linear

BROKEN = 1e-5  # MW


class Flows:
    """A network's flows.

    They are `columns` in a Pyomo model, and else follow from the injections.
    """

    def __init__(self, network: Network, buses: Buses, link_flows: Linear) -> None:
        self.network, self.buses, self.link_flows = network, buses, link_flows
        self.grid, self.columns = grid_of(network), Linear(0)
        lines, periods = network.lines, buses.loads.shape[1]
        self.normal = stacked(lines, "limit", periods)
        self.emergency = stacked(lines, "limit_after_loss", periods)
        self.price = stacked(lines, "overload_price", periods, np.inf)
        turned = np.radians(stacked(lines, "phase_shift", periods)) * network.base_mva
        self.pushed = self.grid.susceptance[:, None] * turned  # Against the line's direction
        branches = [each.name for each in (*lines, *network.links)]  # type: ignore[attr-defined]
        self.names, number = branches, {name: k for k, name in enumerate(branches)}
        weights = sparse.dok_array((len(network.interfaces), len(branches)))
        for row, interface in enumerate(network.interfaces):
            for name, weight in dict(interface.weights).items():
                weights[row, number[name]] = weight
        self.weights = weights.tocsr()  # By interface, and by line or link

    @cached_property
    def circling(self) -> Floats:
        """The flows that phase shifts drive with nothing injected."""
        return self.grid.flows(self.grid.incidence.T @ self.pushed) - self.pushed

    def on_lines(self, power: Floats, values: Floats) -> Floats:
        """Each line's flow by period, for these outputs and column values."""
        if self.columns.shape:
            return self.columns.value(values)
        return self.grid.flows(self.buses.net_injection(power, values)) + self.circling

    def worst(self, flows: Floats, share: float = 1, periods: slice = slice(None)) -> Worst:
        """Each line's worst loading, against this share of its limits."""
        limits = (share * each[:, periods] for each in (self.normal, self.emergency))
        return worst_loading(self.grid, flows, *limits)

    def series(self, system: System, on: Flags, above: Floats, values: Floats) -> dict[str, Any]:
        """The flows and overloads that a schedule records."""
        network, values = self.network, padded(values, system.program.width)
        flows = self.on_lines(system.fleet.p_min[:, None] * on + above, values)
        excess = np.where(np.isfinite(self.price), self.worst(flows).excess, 0)
        overload = {
            network.lines[k].name: excess[k]
            for k in np.flatnonzero((excess > BROKEN).any(axis=1)).tolist()
        }
        flows = np.vstack([flows, self.link_flows.value(values)])
        for interface, total in zip(network.interfaces, self.weights @ flows, strict=True):
            if interface.overload_price is not None:
                over = -np.inf if interface.most is None else total - interface.most
                under = -np.inf if interface.least is None else interface.least - total
                overload[interface.name] = np.maximum(over, under)
        overload = {name: np.where(mw > BROKEN, mw, 0) for name, mw in overload.items()}
        return {"flow": dict(zip(self.names, flows, strict=True)), "overload": overload}
