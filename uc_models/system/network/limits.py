"""The rows for lines' limits, added as solutions break them, and those for interfaces."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from uc_models.data.network import stacked
from uc_models.data.result import BindingLimit
from uc_models.data.values import Floats, Ints
from uc_models.solvers.linear import Linear
from uc_models.system.description import Lack, System, padded
from uc_models.system.network.flows import BROKEN, Flows
from uc_models.system.network.loading import NONE

ADVICE = "Raise its limit, or give it an overload_price."
WEIGHT = 2  # Under that of load, so that the line is named and not the load behind it
OVERLOADED = Lack("The line {0!r} is overloaded", ADVICE, WEIGHT)
AFTER_A_LOSS = Lack("After the loss of {1!r}, the line {0!r} is overloaded", ADVICE, WEIGHT)
PAST_ITS_LIMIT = Lack("The interface {0!r} is past its limit", ADVICE, WEIGHT)
A_PERIOD = 15  # The most lines to add rows for at once: one row often mends its neighbours too.
NEARLY = 0.97  # A row that is found in one period goes into those where it is this near to binding.


class Limits(NamedTuple):
    """Rows: `sign` times a line's flow, with `factor` of a lost line's, is at most `mw`.

    Numbers past the lines' stand for interfaces.
    """

    line: Ints
    lost: Ints
    factor: Floats
    sign: Floats
    period: Ints
    mw: Floats

    def chosen(self, which: np.ndarray) -> "Limits":
        return Limits(*(each[which] for each in self))


class FlowLimits:
    """What is common to the two ways of stating flows. A subclass says what a row's flow is."""

    is_whole = False

    def __init__(self, system: System, flows: Flows) -> None:
        self.flows, self.kinds = flows, flows.buses.of_units
        network, periods = flows.network, len(system.periods)
        self.names = [each.name for each in network.lines] + [
            each.name for each in network.interfaces
        ]
        self.price = np.vstack(
            [flows.price, stacked(network.interfaces, "overload_price", periods, np.inf)]
        )
        self.overload = np.full(self.price.shape, -1)  # The column of each, once it has one
        self.known: set[tuple[int, int, int, int]] = set()
        self.added: list[tuple[Limits, Ints]] = []  # With their rows' numbers
        # A user's model needs no cap, and an edit could make any cap untrue.
        self.most_overload = np.full(len(self.names), np.inf)

    def flow_of(self, system: System, limits: Limits) -> Linear:
        raise NotImplementedError

    def flows_at(self, system: System, cells: Ints) -> Linear:
        system.add_wanted_columns()  # Later ones would be missing here.
        periods, lines = len(system.periods), len(self.flows.normal)
        on_line = cells < lines * periods
        flows = self.flows.link_flows.take(cells[~on_line] - lines * periods)
        flows = flows.added_into(cells.shape, np.flatnonzero(~on_line))
        if on_line.any():
            (line, t), ones = np.divmod(cells[on_line], periods), np.ones(on_line.sum())
            rows = Limits(line, np.full(len(t), NONE), 0 * ones, ones, t, 0 * ones)
            flows += self.flow_of(system, rows).added_into(cells.shape, np.flatnonzero(on_line))
        return flows

    def add_interfaces(self, system: System) -> None:
        interfaces, periods = self.flows.network.interfaces, len(system.periods)
        for field, sign in (("most", 1), ("least", -1)):
            mw = stacked(interfaces, field, periods)
            k, t = np.nonzero(~np.isnan(mw))
            none, signs = np.full(len(k), NONE), np.full(len(k), sign * 1.0)
            self.add(
                system,
                Limits(k + len(self.flows.normal), none, 0 * signs, signs, t, sign * mw[k, t]),
            )

    def add_broken_rows(self, system: System, power: Floats, values: Floats) -> bool:
        flows = self.flows
        on_lines = flows.on_lines(power, padded(values, system.program.width))
        worst = flows.worst(on_lines)
        paid = np.append(padded(values, system.program.width), 0)[self.overload[: len(on_lines)]]
        beyond = worst.excess - paid
        line, t = np.nonzero(beyond > BROKEN)
        cells = line, t
        found = Limits(
            line, worst.lost[cells], worst.factor[cells], worst.sign[cells], t, beyond[cells]
        )
        found = found.chosen(self._is_new(found))
        if not len(found.line):
            return False
        order = np.lexsort(
            (-found.mw / np.maximum(self._limit(found, found.period), 1), found.period)
        )
        rank = np.arange(len(order)) - np.searchsorted(found.period[order], found.period[order])
        self.add(system, self._in_like_periods(found.chosen(order[rank < A_PERIOD]), on_lines))
        return True

    def adopt(self, system: System, other: Any) -> None:
        for rows, _ in other.added:
            self.add(system, rows.chosen(self._is_new(rows)))

    def _in_like_periods(self, found: Limits, on_lines: Floats) -> Limits:
        _, first = np.unique(
            np.array([found.line, found.lost, found.sign]), axis=1, return_index=True
        )
        kinds, periods = found.chosen(first), np.arange(on_lines.shape[1])
        after = kinds.sign[:, None] * (
            on_lines[kinds.line] + kinds.factor[:, None] * on_lines[kinds.lost]
        )
        limit = self._limit(Limits(*(each[:, None] for each in kinds)), periods)  # type: ignore[arg-type]
        kind, t = np.nonzero(after >= NEARLY * limit)
        rows = kinds.chosen(kind)._replace(period=t, mw=limit[kind, t])
        return rows.chosen(self._is_new(rows))

    def _limit(self, rows: Limits, t: Ints) -> Floats:
        flows = self.flows
        return np.where(
            rows.lost == NONE, flows.normal[rows.line, t], flows.emergency[rows.line, t]
        )

    def _is_new(self, rows: Limits) -> np.ndarray:
        return np.array([key not in self.known for key in _keys(rows)], dtype=bool)

    def add(self, system: System, rows: Limits) -> None:
        if not len(rows.line):
            return
        self.known.update(_keys(rows))
        self.add_overloads(system, rows.line, rows.period)
        column = self.overload[rows.line, rows.period]
        body = self.flow_of(system, rows) - Linear.of_columns(column[column >= 0], column >= 0)
        within, numbers = body <= rows.mw, np.empty(len(column), dtype=int)
        labels = [
            (self.names[line], *[self.names[lost]] * (lost != NONE), sign, t + 1)
            for line, lost, sign, t in _keys(rows)
        ]
        is_line = rows.line < len(self.flows.normal)
        for name, lack, kind in (
            ("line_limit", OVERLOADED, is_line & (rows.lost == NONE)),
            ("contingency_limit", AFTER_A_LOSS, rows.lost != NONE),
            ("interface_limit", PAST_ITS_LIMIT, ~is_line),
        ):
            for where, own in ((kind & (column < 0), lack), (kind & (column >= 0), None)):
                if where.any():
                    rule = system.require(
                        name, within, of=labels, period=rows.period, where=where, lack=own
                    )
                    numbers[where] = rule.block.numbers
        self.added.append((rows, numbers))

    def add_overloads(self, system: System, line: Ints, period: Ints) -> None:
        """One for a line and period, however many contingencies it serves."""
        wanted = (self.overload[line, period] < 0) & np.isfinite(self.price[line, period])
        line, period = np.unique([line[wanted], period[wanted]], axis=1)
        if len(line):
            labels = [
                (self.names[k], t + 1) for k, t in zip(line.tolist(), period.tolist(), strict=True)
            ]
            cost = self.price[line, period]
            columns = system.columns(
                "overload", of=labels, period=period, high=self.most_overload[line], cost=cost
            )
            self.overload[line, period] = columns.column

    def line_weights(self, rows: Limits) -> sparse.csr_array:
        """By row and line."""
        lines, each = len(self.flows.normal), np.arange(len(rows.line))
        own, lost = rows.line < lines, rows.lost != NONE
        entries = np.append(rows.sign[own], (rows.sign * rows.factor)[lost])
        cells = np.append(each[own], each[lost]), np.append(rows.line[own], rows.lost[lost])
        weights = sparse.csr_array((entries, cells), (len(each), lines))
        return (
            weights + sparse.csr_array(self.interface_weights(rows)[:, :lines])
            if (~own).any()
            else weights
        )

    def interface_weights(self, rows: Limits) -> Floats:
        """By row and by line or link."""
        weights = np.vstack([self.flows.weights, np.zeros(len(self.flows.names))])
        return weights[np.maximum(rows.line - len(self.flows.normal), -1)] * rows.sign[:, None]

    def on_links(self, rows: Limits) -> Linear:
        """The links' part of each row's flow."""
        links = self.flows.link_flows
        if not (links.shape[0] and len(self.flows.weights)):
            return Linear(0)
        return (links[:, rows.period] * self.interface_weights(rows)[:, -links.shape[0] :].T).sum(
            axis=0
        )

    def binding(self, system: System, prices: Floats) -> list[BindingLimit]:
        prices, found = padded(prices, system.program.height), []
        for rows, numbers in self.added:
            worth = -prices[numbers] / system.hours
            binds = worth > 1e-7 * system.fleet.typical_price / system.hours
            for (line, lost, _, t), price in zip(
                _keys(rows.chosen(binds)), worth[binds].tolist(), strict=True
            ):
                found.append(
                    BindingLimit(
                        self.names[line], None if lost == NONE else self.names[lost], t + 1, price
                    )
                )
        return sorted(found, key=lambda each: (each.period, -each.price))


def _keys(rows: Limits) -> list[tuple[int, int, int, int]]:
    parts = (rows.line, rows.lost, rows.sign.astype(int), rows.period)
    return list(zip(*(part.tolist() for part in parts), strict=True))
