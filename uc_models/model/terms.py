"""The system's rows as they stand, sorted into their terms on columns and on each signal."""

from functools import cached_property

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.fleet import TINY, Fleet
from uc_models.model.signals import Signal, signal_sizes
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Program, compressed


def split(linear: Linear, cells: int) -> tuple[Linear, dict[Signal, Linear]]:
    """An expression's part in columns, with its constant, and its part in each signal."""
    shown = linear.terms(linear.column < 0)
    signal, cell = np.divmod(~shown.column, cells)
    bare = Linear(np.zeros(linear.shape), shown.cell, cell, shown.coef)
    used = np.flatnonzero(np.bincount(signal)).tolist()
    return linear.terms(linear.column >= 0), {Signal(s): bare.terms(signal == s) for s in used}


def wrong_way_round(on_signals: dict[Signal, Linear], low: Floats, high: Floats) -> Ints:
    """The rows that would let a model claim less headroom, or more fuel, than a schedule has."""
    rows = [np.zeros(0, dtype=int)]
    for signal, wanted in ((Signal.AVAILABLE, 1), (Signal.FUEL, -1)):
        if part := on_signals.get(signal):
            limit = np.where(part.coef * wanted > 0, high[part.cell], low[part.cell])
            rows.append(part.cell[np.isfinite(limit)])
    return np.concatenate(rows)


class Terms:
    """The system's constraint matrix, split into its columns' part and each signal's part."""

    def __init__(
        self,
        program: Program,
        fleet: Fleet,
        *,
        column_period: Ints,
        row_period: Ints,
        idle: Flags,
        totals: list[tuple[Ints, Ints]],
    ) -> None:
        self.fleet, self.size = fleet, (program.width, program.height)
        self.column_period, self.row_period, self.idle = column_period, row_period, idle
        self.bounds, self.cost = program.bounds, program.cost.by_column(1, program.width)
        body, self.low, self.high = program.rows()
        own, self.on_signals = split(body, fleet.room.size)
        self.on_columns = compressed(own)
        none = np.zeros(0, dtype=int)
        self.total_columns, self.total_rows = map(
            np.hstack, zip((none, none), *totals, strict=True)
        )
        assert not len(wrong_way_round(self.on_signals, self.low, self.high))

    @cached_property
    def live_signals(self) -> dict[Signal, Linear]:
        """Each signal's part, without the rows that cannot bind."""
        parts = {s: part.terms(~self.idle[part.cell]) for s, part in self.on_signals.items()}
        return {signal: part for signal, part in parts.items() if len(part.cell)}

    @cached_property
    def joins_units(self) -> Flags:
        """By row, whether it holds a signal or a total of signals."""
        joins = np.zeros(len(self.low), dtype=bool)
        for part in self.on_signals.values():
            joins[part.cell] = True
        joins[self.on_columns.cell[np.isin(self.on_columns.column, self.total_columns)]] = True
        return joins

    @cached_property
    def in_own_rows(self) -> Flags:
        """By column, whether it stands in a row that holds no unit, as a store's level does."""
        own = ~self.joins_units & ~self.idle
        bound = np.zeros(len(self.cost), dtype=bool)
        bound[self.on_columns.column[own[self.on_columns.cell]]] = True
        return bound

    def completed(self, multipliers: Floats) -> Floats:
        """The multipliers, with each total's set so that its column has no reduced cost.

        A total is a free column, so at any other multiplier the dual would be minus infinity.
        """
        multipliers = multipliers.copy()
        multipliers[self.total_rows] = 0
        multipliers[self.total_rows] = -self.reduced_costs(multipliers)[self.total_columns]
        return multipliers

    def reduced_costs(self, multipliers: Floats) -> Floats:
        """Each column's cost, less what these multipliers pay it."""
        return self.cost - self.on_columns.by_column(multipliers, len(self.cost))

    def signal_prices(self, multipliers: Floats, out: Floats | None = None) -> Floats:
        """By signal, unit and period, what a unit earns at these multipliers."""
        shape = self.fleet.room.shape
        out = np.zeros((len(Signal), *shape)) if out is None else out
        for signal, part in self.live_signals.items():
            out[signal] = part.by_column(multipliers, shape[0] * shape[1]).reshape(shape)
        return out

    @property
    def mw_per_unit(self) -> Floats:
        """By row, the MW that one unit of its activity stands for."""
        return self._leverage[0]

    @property
    def sensitivity(self) -> Floats:
        """By row, how much its activity responds to its multiplier, relative to the balance's."""
        return self._leverage[1]

    @cached_property
    def _leverage(self) -> tuple[Floats, Floats]:
        """By row, `mw_per_unit` and `sensitivity`. Both are 1 for the sum of all output."""
        fleet, rows = self.fleet, len(self.low)
        capacity = np.maximum(fleet.p_min + fleet.span, TINY)
        worth, response = np.ones(rows), np.zeros(rows)
        for signal, part in self.on_signals.items():
            unit = part.column // fleet.periods
            swing = np.abs(part.coef) * signal_sizes(fleet, signal)[unit]
            answers = np.bincount(part.cell, swing**2 / capacity[unit], rows) / capacity.sum()
            moved = np.bincount(part.cell, swing, rows) / capacity.sum()
            worth = np.where(answers > response, moved / np.maximum(answers, 1e-300), worth)
            response = np.maximum(response, answers)
        through_totals = self.on_columns.terms(np.isin(self.on_columns.column, self.total_columns))
        of_totals = np.ones(len(self.cost))
        own = response[self.total_rows]
        of_totals[self.total_columns] = np.where((own > 0) & (np.abs(own - 1) > TINY), own, 1)
        weighted = through_totals.coef**2 * of_totals[through_totals.column]
        answers = np.bincount(through_totals.cell, weighted, rows)
        worth = np.where(answers > response, 1, worth)
        response = np.maximum(response, answers)
        return worth, np.where(response > 0, response, 1)
