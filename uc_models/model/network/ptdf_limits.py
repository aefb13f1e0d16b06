"""Flow limits in PTDF form, with no columns for flows or angles: few rows, but dense ones."""

import numpy as np

from uc_models.data.network import stacked
from uc_models.data.values import Floats, Ints
from uc_models.model.network.flows import Flows
from uc_models.model.network.limits import FlowLimits, Limits
from uc_models.model.network.shedding import Shedding
from uc_models.model.network.vub_cuts import add_vub_cuts
from uc_models.model.signals import Signal
from uc_models.model.system import System, padded
from uc_models.solvers.linear import Linear

NEGLIGIBLE = 1e-9  # A PTDF entry that solvers would drop
FEW_INTERFACES = 20  # These are likely to bind. More wait to be broken, as their rows are dense.


class PtdfLimits(FlowLimits):
    """The separator that all methods use on a problem that is not a Pyomo model."""

    def __init__(self, system: System, flows: Flows, shedding: Shedding | None) -> None:
        super().__init__(system, flows)
        self.shedding = shedding
        if np.isfinite(self.price).any():
            self.most_overload = _most_overload(system, flows)
        # One row of factors by bus serves a limit in all periods.
        self.factors = np.zeros((0, flows.grid.buses))
        self.kind_of: dict[tuple[int, int, float], int] = {}
        self.kind, self.period, self.row = np.zeros((3, 0), dtype=int)  # Of each row so far
        if len(flows.network.interfaces) <= FEW_INTERFACES:
            self.add_interfaces(system)

    def add(self, system: System, rows: Limits) -> None:
        """Add these rows, and their variable upper bound cuts."""
        if not len(rows.line):
            return
        super().add(system, rows)
        kinds, numbers = self._kinds(rows), self.added[-1][1]
        self.kind, self.period = np.append(self.kind, kinds), np.append(self.period, rows.period)
        self.row = np.append(self.row, numbers)
        plain = rows.line < len(self.flows.normal)  # An interface's links are no plants.
        spare = rows.mw - self._idle_flow(rows, self.factors[kinds])
        add_vub_cuts(
            system,
            self.factors[kinds[plain]],
            rows.period[plain],
            spare[plain],
            self.overload[rows.line, rows.period][plain],
        )

    def flow_of(self, system: System, limits: Limits) -> Linear:
        """Each row's flow, as its PTDF times the injections."""
        buses, kinds = self.flows.buses, self._kinds(limits)
        factors, t = self.factors[kinds], limits.period
        row, unit = np.nonzero(at_units := factors[:, buses.of_units])
        power = system.signal(Signal.POWER).take(unit * len(system.periods) + t[row])
        flow = (power * at_units[row, unit]).added_into(t.shape, row)
        flow += self._through(buses.injections, factors, t)
        return flow + self.on_links(limits) + self._idle_flow(limits, factors)

    def _idle_flow(self, limits: Limits, factors: Floats) -> Floats:
        """With the loads and phase shifts alone."""
        t, circling = limits.period, self.line_weights(limits) @ self.flows.circling
        return circling[np.arange(len(t)), t] - np.einsum(
            "rb,br->r", factors, self.flows.buses.loads[:, t]
        )

    @staticmethod
    def _through(injections: Linear, factors: Floats, periods: Ints) -> Linear:
        """By row: the terms of its period, each times the factor of its bus."""
        bus, t = np.divmod(injections.cell, injections.shape[1])
        by_period = Linear(np.zeros(injections.shape[1]), t, np.arange(len(t)), injections.coef)
        taken = by_period.take(periods)
        coef = taken.coef * factors[taken.cell, bus[taken.column]]
        constant = np.einsum("rb,br->r", factors, injections.constant[:, periods])
        return Linear(constant, taken.cell, injections.column[taken.column], coef).terms(coef != 0)

    def _kinds(self, rows: Limits) -> Ints:
        keys = list(zip(rows.line.tolist(), rows.lost.tolist(), rows.sign.tolist(), strict=True))
        new = {key: place for place, key in enumerate(keys) if key not in self.kind_of}
        if new:
            factors = self.flows.grid.ptdf(
                self.line_weights(rows.chosen(np.array([*new.values()])))
            )
            # Its balance lets an island's factors all move by one amount. This one makes zeros.
            island = self.flows.buses.island
            for number in np.unique(island[np.abs(factors).max(axis=0) > 0]):
                within = factors[:, island == number]
                factors[:, island == number] -= np.sort(within)[:, [within.shape[1] // 2]]
            factors[np.abs(factors) < NEGLIGIBLE] = 0
            self.kind_of |= {key: len(self.factors) + k for k, key in enumerate(new)}
            self.factors = np.vstack([self.factors, factors])
        return np.array([self.kind_of[key] for key in keys])

    def congestion(self, system: System, multipliers: Floats) -> Floats:
        """By bus and period, the congestion component of the LMP."""
        by_kind = np.zeros((len(self.factors), len(system.periods)))
        np.add.at(
            by_kind, (self.kind, self.period), padded(multipliers, system.program.height)[self.row]
        )
        priced = by_kind.any(axis=1)
        return self.factors[priced].T @ by_kind[priced]

    def generate_columns(self, system: System, multipliers: Floats | None) -> bool:
        """Add shedding wherever it would pay at these multipliers; with none, everywhere."""
        if self.shedding is None:
            return False
        shed, bus, t = self.shedding.add(
            system, None if multipliers is None else self._at_buses(system, multipliers)
        )
        if len(bus):
            periods = len(system.periods)
            by_bus = shed.added_into(self.flows.buses.loads.shape, bus * periods + t)
            reached = np.flatnonzero(np.isin(self.period, t))
            terms = self._through(by_bus, self.factors[self.kind[reached]], self.period[reached])
            system.program.add_terms(self.row[reached], terms)
        return bool(len(bus))

    def gain_of_missing_columns(self, system: System, multipliers: Floats) -> float:
        """What the shedding that is not there yet would earn at these multipliers."""
        return self.shedding.gain(self._at_buses(system, multipliers)) if self.shedding else 0.0

    def _at_buses(self, system: System, multipliers: Floats) -> Floats:
        return multipliers[system.balance_rows][self.flows.buses.island] + self.congestion(
            system, multipliers
        )


def _most_overload(system: System, flows: Flows) -> Floats:
    """By line and interface: an overload that no dispatch can pass, in any contingency.

    An overload stands in many rows, and so needs a cap for the Lagrangian dual to be finite. The
    cap cuts off no optimum, because an overload costs money and need never exceed its flow.
    """
    fleet, buses, (low, high, _) = system.fleet, flows.buses, system.program.bounds
    # The loads count twice, for shedding whose columns are not there yet.
    by_bus = np.abs(buses.injections.extremes(low, high)).max(axis=0) + 2 * np.abs(buses.loads)
    # A phase shift acts as a transfer between its line's ends, less as much on the line itself.
    injected = (fleet.p_min + fleet.span).sum() + (
        by_bus.sum(0) + np.abs(flows.pushed).sum(0)
    ).max()
    on_a_line = injected * (flows.grid.amplification + 1)
    on_links = np.abs(flows.link_flows.extremes(low, high)).max(axis=(0, 2))
    on_lines = np.full(len(flows.normal), on_a_line)
    interfaces, periods = flows.network.interfaces, len(system.periods)
    limits = np.hstack([stacked(interfaces, side, periods) for side in ("most", "least")])
    across = np.abs(flows.weights) @ np.append(on_lines, on_links)
    return np.append(on_lines, across + np.nan_to_num(np.abs(limits), posinf=0).max(axis=1))
