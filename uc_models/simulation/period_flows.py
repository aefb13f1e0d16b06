"""Row generation for one period's flow limits, in PTDF form. A row stays for the later periods."""

from typing import Any, cast

import numpy as np
from scipy import sparse

from uc_models.data.values import Floats, Ints
from uc_models.model.network.flows import BROKEN
from uc_models.model.network.limits import A_PERIOD, FlowLimits, Limits
from uc_models.model.network.ptdf_limits import NEGLIGIBLE
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.simulation.by_period import ByPeriod
from uc_models.solvers.highs import require_ok
from uc_models.solvers.linear import Linear
from uc_models.solvers.matrix import Matrix


class PeriodFlows:
    """The flow rows and overload columns of a `PeriodLp`.

    Flows follow from the sources: each bus's net injection, and then each link's flow. `places`
    has each of the system's columns' place in its period's LP.
    """

    def __init__(self, system: System, places: Ints) -> None:
        self.limits = cast(FlowLimits, system.separator)
        self.flows, buses, count = self.limits.flows, system.buses, len(system.periods)
        sources = Linear.joined([buses.injections - buses.loads, self.flows.link_flows])
        self.constant, (source, period) = (
            sources.constant.reshape(-1, count),
            np.divmod(sources.cell, count),
        )
        self.terms, self.entries = (
            ByPeriod(period, count),
            (source, places[sources.column], sources.coef),
        )
        units = np.arange(system.fleet.size)
        self.of_units = buses.of_units, Signal.POWER * len(units) + units, np.ones(len(units))
        self.buses, self.kept_congestion = len(buses.loads), np.zeros(buses.loads.shape)
        none = np.zeros(0, dtype=int)
        self.rows = Limits(none, none, np.zeros(0), np.zeros(0), none, np.zeros(0))
        self.factors = np.zeros((0, len(self.constant)))  # By row and source
        self.circling = np.zeros((0, count))  # By row and period: the flow that phase shifts drive
        self.t = self.first_row = self.first_overload = 0
        self.highs: Any = None
        self.sources: Any = None  # By source and column of the LP

    def is_as_before(self, t: int) -> bool:
        """Whether the sources have the same terms as in the period before."""
        return all(np.array_equal(x[self.terms[t]], x[self.terms[t - 1]]) for x in self.entries)

    def move_to(self, t: int, highs: Any, matrix: Matrix) -> None:
        """Give a period's model the rows so far, or their limits in this period if it has them."""
        is_new, self.t, self.highs = highs is not self.highs, t, highs
        price, count = self.limits.price[:, t].copy(), len(self.rows.line)
        if is_new:
            self.first_row, self.first_overload = len(matrix.row_lower), len(matrix.cost)
            source, place, coef = (
                np.append(of_units, each[self.terms[t]])
                for of_units, each in zip(self.of_units, self.entries, strict=True)
            )
            shape = len(self.constant), self.first_overload + len(price)
            self.sources = sparse.csr_array((coef, (source, place)), shape)
            zeros = np.zeros(len(price))
            require_ok(highs.addVars(len(price), zeros, zeros + np.inf), "the overloads")
            self._add_rows(0)
        elif count:
            rows, low = self.first_row + np.arange(count), np.full(count, -np.inf)
            require_ok(highs.changeRowsBounds(count, rows, low, self._room()), "a flow limit")
        overloads = self.first_overload + np.arange(len(price))
        require_ok(highs.changeColsCost(len(price), overloads, price), "an overload's price")

    def separate(self, values: Floats) -> bool:
        """Add the rows that this solution violates most, and return whether there were any."""
        t, sources = self.t, (self.sources @ values + self.constant[:, self.t])[:, None]
        on_lines = self.flows.grid.flows(sources[: self.buses]) + self.flows.circling[:, [t]]
        _, worst = self.limits.loading(on_lines, sources[self.buses :], slice(t, t + 1))
        excess, lost, factor, sign = (each[:, 0] for each in worst)
        beyond = excess - values[self.first_overload :]
        known = set(zip(self.rows.line, self.rows.lost, self.rows.sign, strict=True))
        broken = np.flatnonzero(beyond > BROKEN)
        new = [k for k in broken[np.argsort(-beyond[broken])] if (k, lost[k], sign[k]) not in known]
        if not new:
            return False
        line = np.array(new[:A_PERIOD])
        rows = Limits(line, lost[line], factor[line], sign[line], 0 * line, beyond[line])
        weights, first = self.limits.line_weights(rows), len(self.rows.line)
        on_links = self.limits.interface_weights(rows)[:, len(on_lines) :].toarray()
        self.factors = np.vstack(
            [self.factors, np.hstack([self.flows.grid.ptdf(weights), on_links])]
        )
        self.circling = np.vstack([self.circling, weights @ self.flows.circling])
        self.rows = Limits._make(map(np.concatenate, zip(self.rows, rows, strict=True)))
        self._add_rows(first)
        return True

    def _room(self) -> Floats:
        """By row, what its limit leaves to the LP's columns."""
        limit = self.limits.limit_of(self.rows, np.array(self.t))
        return limit - self.factors @ self.constant[:, self.t] - self.circling[:, self.t]

    def _add_rows(self, first: int) -> None:
        if count := len(self.rows.line) - first:
            dense = self.factors[first:] @ self.sources
            dense[np.arange(count), self.first_overload + self.rows.line[first:]] = -1
            rows = sparse.csr_array(np.where(np.abs(dense) > NEGLIGIBLE, dense, 0))
            limits = np.full(count, -np.inf), self._room()[first:]
            entries = rows.nnz, rows.indptr[:-1], rows.indices, rows.data
            require_ok(self.highs.addRows(count, *limits, *entries), "a flow limit")

    def congestion(self, duals: Floats) -> Floats:
        """By bus, the congestion component of the LMP."""
        own = duals[self.first_row :]
        return own @ self.factors[: len(own), : self.buses]
