"""Separation of flow limits: the rows for lines and interfaces, added as solutions violate them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from uc_models.data.network import stacked
from uc_models.data.result import BindingLimit
from uc_models.data.values import Floats, Ints
from uc_models.model.network.flows import BROKEN, Flows
from uc_models.model.network.loading import NONE, Worst
from uc_models.model.system import Shortfall, System, padded
from uc_models.solvers.linear import Linear

ADVICE = "Raise its limit, or give it an overload_price."
WEIGHT = 2  # Under that of load, so that the line is named and not the load behind it
OVERLOADED = Shortfall("The line {0!r} is overloaded", ADVICE, WEIGHT)
AFTER_A_LOSS = Shortfall("After the loss of {1!r}, the line {0!r} is overloaded", ADVICE, WEIGHT)
PAST_ITS_LIMIT = Shortfall("The interface {0!r} is past its limit", ADVICE, WEIGHT)
A_PERIOD = 15  # The most lines to add rows for at once: one row often mends its neighbours too.
NEARLY = 0.97  # A row that is found in one period goes into those where it is this near to binding.


class Limits(NamedTuple):
    """Rows that say: `sign` times a line's flow, with `factor` of a lost line's, is at most `mw`.

    The factor is the LODF. Numbers past the lines' stand for interfaces.
    """

    line: Ints
    lost: Ints
    factor: Floats
    sign: Floats
    period: Ints
    mw: Floats

    def chosen(self, which: np.ndarray) -> "Limits":
        """These rows alone."""
        return Limits(*(each[which] for each in self))


class FlowLimits:
    """The `Separator` that the PTDF form and the angle form share. A subclass states the flows."""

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
        # By direction, line or interface, and period: the most that `sign` times its flow may be
        most = stacked(network.interfaces, "most", periods, np.inf)
        least = stacked(network.interfaces, "least", periods, -np.inf)
        self.normal = np.array([np.vstack([flows.normal, mw]) for mw in (most, -least)])
        self.overload = np.full(self.price.shape, -1)  # The column of each, once it has one
        self.known: set[tuple[int, int, int, int]] = set()
        self.added: list[tuple[Limits, Ints]] = []  # With their rows' numbers
        # A user's model needs no cap, and an edit could make any cap untrue.
        self.most_overload = np.full(len(self.names), np.inf)

    def flow_of(self, system: System, limits: Limits) -> Linear:
        """The left-hand side of each of these rows."""
        raise NotImplementedError

    def flows_at(self, system: System, cells: Ints) -> Linear:
        """The flows at these flat positions of an array by line or link, and period."""
        system.generate_columns()  # Later ones would be missing here.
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
        """Add all the interfaces' rows at once."""
        lines = len(self.flows.normal)
        for sign, mw in zip((1.0, -1.0), self.normal[:, lines:], strict=True):
            k, t = np.nonzero(np.isfinite(mw))
            none, signs = np.full(len(k), NONE), np.full(len(k), sign)
            self.add(system, Limits(k + lines, none, 0 * signs, signs, t, mw[k, t]))

    def loading(
        self, on_lines: Floats, on_links: Floats, periods: slice = slice(None)
    ) -> tuple[Floats, Worst]:
        """By line or interface, and period: its flow, and how near that is to a limit."""
        flows = self.flows
        worst = flows.worst(on_lines, periods=periods)
        if not flows.network.interfaces:
            return on_lines, worst
        totals = flows.weights @ np.vstack([on_lines, on_links])
        over, under = np.array([totals, -totals]) - self.normal[:, len(on_lines) :, periods]
        none, sign = np.full(totals.shape, NONE), np.where(over >= under, 1.0, -1.0)
        of_interfaces = Worst(np.maximum(over, under), none, 0 * totals, sign)
        both: Any = map(np.vstack, zip(worst, of_interfaces, strict=True))
        return np.vstack([on_lines, totals]), Worst(*both)

    def separate(self, system: System, power: Floats, values: Floats) -> bool:
        """Add the most violated rows of each period, and return whether there were any."""
        values = padded(values, system.program.width)
        on_lines, on_links = self.flows.on_lines(power, values), self.flows.link_flows.value(values)
        carried, worst = self.loading(on_lines, on_links)
        beyond = worst.excess - np.append(values, 0)[self.overload]
        line, t = np.nonzero(beyond > BROKEN)
        cells = line, t
        found = Limits(
            line, worst.lost[cells], worst.factor[cells], worst.sign[cells], t, beyond[cells]
        )
        found = found.chosen(self._is_new(found))
        if not len(found.line):
            return False
        order = np.lexsort(
            (-found.mw / np.maximum(self.limit_of(found, found.period), 1), found.period)
        )
        rank = np.arange(len(order)) - np.searchsorted(found.period[order], found.period[order])
        self.add(system, self._in_like_periods(found.chosen(order[rank < A_PERIOD]), carried))
        return True

    def adopt(self, system: System, other: Any) -> None:
        """Add the rows that another description of the same problem has needed."""
        for rows, _ in other.added:
            self.add(system, rows.chosen(self._is_new(rows)))

    def add_named(self, system: System, limits: list[tuple[str, str | None, int, int]]) -> None:
        """Add limits, each given by its line, its lost line, its sign and its period from 0."""
        if not limits:
            return
        grid, number = self.flows.grid, {name: k for k, name in enumerate(self.names)}
        keys = [(number[a], NONE if b is None else number[b], sign, t) for a, b, sign, t in limits]
        line, lost, sign, t = np.array(keys).T
        factor = [0 if b == NONE else grid.lodf(a)[grid.lost == b][0] for a, b, _, _ in keys]
        rows = Limits(line, lost, np.array(factor, float), sign * 1.0, t, np.zeros(len(t)))
        rows = rows._replace(mw=self.limit_of(rows, t))
        self.add(system, rows.chosen(self._is_new(rows) & np.isfinite(rows.mw)))

    def _in_like_periods(self, found: Limits, carried: Floats) -> Limits:
        _, first = np.unique(
            np.array([found.line, found.lost, found.sign]), axis=1, return_index=True
        )
        kinds, periods = found.chosen(first), np.arange(carried.shape[1])
        after = kinds.sign[:, None] * (
            carried[kinds.line] + kinds.factor[:, None] * carried[kinds.lost]
        )
        limit = self.limit_of(Limits(*(each[:, None] for each in kinds)), periods)  # type: ignore[arg-type]
        kind, t = np.nonzero(after >= np.minimum(NEARLY * limit, limit / NEARLY))
        rows = kinds.chosen(kind)._replace(period=t, mw=limit[kind, t])
        return rows.chosen(self._is_new(rows))

    def limit_of(self, rows: Limits, t: Ints) -> Floats:
        """Each row's limit in MW, in the period given for it."""
        limit = self.normal[(rows.sign < 0).astype(int), rows.line, t]
        if (rows.lost == NONE).all():
            return limit
        line = np.where(rows.lost == NONE, 0, rows.line)
        return np.where(rows.lost == NONE, limit, self.flows.emergency[line, t])

    def _is_new(self, rows: Limits) -> np.ndarray:
        return np.array([key not in self.known for key in _keys(rows)], dtype=bool)

    def add(self, system: System, rows: Limits) -> None:
        """Add these rows to the system."""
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
        for name, shortfall, kind in (
            ("line_limit", OVERLOADED, is_line & (rows.lost == NONE)),
            ("contingency_limit", AFTER_A_LOSS, rows.lost != NONE),
            ("interface_limit", PAST_ITS_LIMIT, ~is_line),
        ):
            for where, own in ((kind & (column < 0), shortfall), (kind & (column >= 0), None)):
                if where.any():
                    rule = system.require(
                        name, within, of=labels, period=rows.period, where=where, shortfall=own
                    )
                    numbers[where] = rule.block.numbers
        self.added.append((rows, numbers))

    def add_overloads(self, system: System, line: Ints, period: Ints) -> None:
        """Add one overload column for each line and period, for all its contingencies."""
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
        """Each line's weight in each of these rows."""
        lines, each = len(self.flows.normal), np.arange(len(rows.line))
        own, lost = rows.line < lines, rows.lost != NONE
        entries = np.append(rows.sign[own], (rows.sign * rows.factor)[lost])
        cells = np.append(each[own], each[lost]), np.append(rows.line[own], rows.lost[lost])
        weights = sparse.csr_array((entries, cells), (len(each), lines))
        return weights + self.interface_weights(rows)[:, :lines] if (~own).any() else weights

    def interface_weights(self, rows: Limits) -> sparse.csr_array:
        """Each line's and link's weight in each of these rows that is an interface's."""
        interface = rows.line - len(self.flows.normal)
        own, shape = np.flatnonzero(interface >= 0), (len(interface), self.flows.weights.shape[0])
        return sparse.csr_array((rows.sign[own], (own, interface[own])), shape) @ self.flows.weights

    def on_links(self, rows: Limits) -> Linear:
        """The links' part of each row's flow."""
        links = self.flows.link_flows
        if not (links.shape[0] and self.flows.weights.shape[0]):
            return Linear(0)
        weights = self.interface_weights(rows)[:, -links.shape[0] :].toarray()
        return (links[:, rows.period] * weights.T).sum(axis=0)

    def binding(self, system: System, multipliers: Floats) -> list[BindingLimit]:
        """The limits whose multipliers are not zero, with those as their shadow prices."""
        multipliers, found = padded(multipliers, system.program.height), []
        for rows, numbers in self.added:
            worth = (
                -multipliers[numbers]
                / np.broadcast_to(system.hours, len(system.periods))[rows.period]
            )
            binds = -multipliers[numbers] > 1e-7 * system.fleet.typical_price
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
