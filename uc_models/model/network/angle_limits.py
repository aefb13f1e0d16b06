"""Flow limits in angle (B-theta) form, with a balance at each bus: sparse, and open to edits."""

import numpy as np

from uc_models.data.values import Floats
from uc_models.model.network.flows import Flows
from uc_models.model.network.limits import FlowLimits, Limits
from uc_models.model.network.loading import NONE
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.solvers.linear import Linear

MOST_CONTINGENCY_ROWS = 200_000  # Counted as limited lines, times contingencies, times periods


class AngleLimits(FlowLimits):
    """The separator of a Pyomo model. It has all contingencies' rows, unless they are too many."""

    def __init__(self, system: System, flows: Flows) -> None:
        super().__init__(system, flows)
        buses, grid, lines = flows.buses, flows.grid, len(flows.normal)
        periods = np.arange(len(system.periods))
        flow = system.columns("flow", of=flows.names, low=-np.inf, high=np.inf)
        system.record("flow", flow, flows.names)
        flows.columns = flow[:lines]
        free = np.isin(np.arange(grid.buses), grid.free)[:, None]
        angle = system.columns("angle", of=buses.names, low=-np.inf, high=np.inf, where=free)
        source, target = grid.ends.T
        across = (angle[source] - angle[target]) * grid.susceptance[:, None] - flows.pushed
        follows = flow == Linear.joined([across, flows.link_flows]).reshape(*flow.shape)
        system.require("flow_law", follows, of=flows.names, shortfall=None)

        def at(bus: np.ndarray, mw: Linear) -> Linear:
            return mw.added_into(angle.shape, bus[:, None] * len(periods) + periods)

        supply = at(buses.of_units, system.signal(Signal.POWER)) + buses.injections
        sent = at(source, flows.columns) - at(target, flows.columns)
        # An island's balance implies that of its first bus.
        self.at_buses = system.require(
            "bus_balance", supply - sent == buses.loads, of=buses.names, where=free, shortfall=None
        )

        limited = np.isfinite(flows.normal) | (np.isfinite(flows.emergency) & bool(len(grid.lost)))
        self.add_overloads(system, *np.nonzero(limited))
        self.add_interfaces(system)
        self._add_both_ways(
            system, np.arange(lines), np.full(lines, NONE), np.zeros(lines), flows.normal
        )
        count = len(grid.guarded) * len(grid.lost) * len(periods)
        self.is_whole = count <= MOST_CONTINGENCY_ROWS
        if self.is_whole and count:
            factors = np.array([grid.lodf(line) for line in grid.guarded.tolist()])
            row, lost = np.nonzero(grid.guarded[:, None] != grid.lost)
            line, factor = grid.guarded[row], factors[row, lost]
            factor[np.abs(factor) < 1e-9] = 0
            # With no effect on the line, a loss matters only if it lowers the limit.
            kept = (factor != 0) | (flows.emergency < flows.normal)[line].any(axis=1)
            self._add_both_ways(
                system, line[kept], grid.lost[lost][kept], factor[kept], flows.emergency
            )

    def _add_both_ways(
        self, system: System, line: np.ndarray, lost: np.ndarray, factor: Floats, mw: Floats
    ) -> None:
        k, t = np.nonzero(np.isfinite(mw[line]))
        for sign in (1.0, -1.0):
            self.add(
                system,
                Limits(line[k], lost[k], factor[k], np.full(len(k), sign), t, mw[line[k], t]),
            )

    def flow_of(self, system: System, limits: Limits) -> Linear:
        """Each row's flow, from the flow columns."""
        weights, periods = self.line_weights(limits).tocoo(), len(system.periods)
        terms = (
            self.flows.columns.take(weights.col * periods + limits.period[weights.row])
            * weights.data
        )
        return terms.added_into(limits.line.shape, weights.row) + self.on_links(limits)

    def congestion(self, system: System, multipliers: Floats) -> Floats:
        """By bus and period, the congestion component of the LMP."""
        added = np.zeros(self.flows.buses.loads.size)
        added[self.at_buses.block.cells] = multipliers[self.at_buses.block.numbers]
        return added.reshape(self.flows.buses.loads.shape)

    def generate_columns(self, system: System, multipliers: Floats | None) -> bool:
        """Add nothing, since all columns are there from the start."""
        return False

    def gain_of_missing_columns(self, system: System, multipliers: Floats) -> float:
        """Zero, since no column is missing."""
        return 0.0
