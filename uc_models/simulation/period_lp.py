"""The economic dispatch of one period of a system, after those before it have been decided.

A period's LP holds that period's rows and columns. Terms of earlier periods are constants, and
nothing of a later period is in it, so it cannot look ahead.
"""

from typing import Any, NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.multipliers import FLOW_RULES
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.simulation.by_period import ByPeriod
from uc_models.simulation.guidance import Corridor
from uc_models.solvers.highs import LpSolution, load, require_ok, run_lp
from uc_models.solvers.linear import Linear
from uc_models.solvers.matrix import Matrix, objective_scale, round_switches
from uc_models.solvers.program import Program


class Setting(NamedTuple):
    """By unit, what is decided before a period's dispatch. Outputs are above the minimum."""

    on: Flags
    low: Floats
    high: Floats
    reach: Floats  # The available power


class PeriodLp:
    """One HiGHS model that moves from period to period, and keeps its basis where it can.

    Its columns are each unit's signals, its segments and its departures from the corridor, then
    the period's columns of the system, and last the overloads.
    """

    def __init__(self, system: System, corridor: Corridor) -> None:
        system.generate_columns()
        self.system, self.fleet, self.corridor = system, system.fleet, corridor
        self.terms = terms = system.terms
        units, count = self.fleet.room.shape
        self._describe_units()
        self.first_column, self.first_row = len(self.own.cost), len(self.own.row_lower)
        self.signals = np.zeros((len(Signal), units, count))  # As decided so far
        self.values, self.multipliers = np.zeros(len(terms.cost)), np.zeros(len(terms.low))

        is_own = [not (x.cut or x.block.name in FLOW_RULES) for x in system.rules]
        is_own_row = np.repeat(is_own, [len(rule.period) for rule in system.rules])
        row_period = np.where(is_own_row, terms.row_period, -1)
        self.rows, self.columns = ByPeriod(row_period, count), ByPeriod(terms.column_period, count)
        # A variable is a column of the system, or past those a signal's cell.
        parts = [(terms.on_columns, 0)]
        parts += [(x, len(terms.cost) + s * units * count) for s, x in terms.on_signals.items()]
        row = np.concatenate([part.cell for part, _ in parts])
        order = np.argsort(row, kind="stable")
        self.row, self.coef = row[order], np.concatenate([part.coef for part, _ in parts])[order]
        self.variable = np.concatenate([part.column + first for part, first in parts])[order]
        of_signals = np.divmod(np.arange(self.signals.size), count)
        self.place = np.append(self.first_column + self.columns.rank, of_signals[0])[self.variable]
        is_now = (
            np.append(terms.column_period, of_signals[1])[self.variable] == row_period[self.row]
        )
        self.present = ByPeriod(np.where(is_now, row_period[self.row], -1), count)
        self.past = ByPeriod(np.where(is_now, -1, row_period[self.row]), count)
        self.flows: Any = None
        if system.separator:
            from uc_models.simulation.period_flows import PeriodFlows  # It imports SciPy.

            self.flows = PeriodFlows(system, self.first_column + self.columns.rank)
        self.scale = objective_scale(self.fleet.slopes[:, :, 0])
        self.t, self.matrix = 0, self.own
        self.highs: Any = None

    def _describe_units(self) -> None:
        """The columns and rows that are the same in every period, but for costs and bounds."""
        fleet, program, (unit, k) = self.fleet, Program(), self.fleet.segments
        self.guided = np.flatnonzero(fleet.ramps_bind)
        signal = program.columns("signal", (range(len(Signal)), range(fleet.size)), low=-np.inf)
        segment = program.columns(
            "segment", (range(len(unit)),), high=np.diff(fleet.edges)[unit, k]
        )
        under, over = (program.columns(x, (range(len(self.guided)),)) for x in ("under", "over"))

        def require(body: Linear) -> None:
            program.add_rows(body == 0, np.arange(body.shape[0]))

        above = signal[Signal.POWER] - fleet.p_min * signal[Signal.ON]
        require(above[self.guided] + under - over)  # Its bounds are the corridor's.
        require(above - segment.added_into((fleet.size,), unit))
        if Signal.FUEL in self.terms.on_signals:
            burnt = (segment * fleet.heat_slopes[unit, k]).added_into((fleet.size,), unit)
            burnt += fleet.base_heat * signal[Signal.ON] + fleet.start_heat * signal[Signal.START]
            require(signal[Signal.FUEL] - burnt)
        self.own = program.matrix()

    def move_to(self, t: int) -> None:
        """Load a period. All periods before it must have been kept."""
        terms, own, fleet, guided = self.terms, self.own, self.fleet, self.guided
        rows, columns, present, past = self.rows[t], self.columns[t], self.present[t], self.past[t]
        low, high = terms.low[rows], terms.high[rows]
        if len(past):
            decided = self.coef[past] * self._decided(self.variable[past])
            constant = np.bincount(self.rows.rank[self.row[past]], decided, len(rows))
            low, high = low - constant, high - constant
        low[terms.idle[rows]], high[terms.idle[rows]] = -np.inf, np.inf
        least, most, under, over = (each[guided, t] for each in self.corridor)
        when, signal_costs = t * fleet.costs_vary, np.zeros((len(Signal), fleet.size))
        signal_costs[Signal.ON] = fleet.base_cost[:, when]
        slopes = fleet.slopes[(*fleet.segments, when)]
        lengths = np.bincount(self.rows.rank[self.row[present]], minlength=len(rows))
        matrix = Matrix(
            cost=np.concatenate([signal_costs.ravel(), slopes, under, over, terms.cost[columns]]),
            lower=np.append(own.lower, terms.bounds.low[columns]),
            upper=np.append(own.upper, terms.bounds.high[columns]),
            integer=np.zeros(self.first_column + len(columns), dtype=bool),
            row_lower=np.concatenate([least, own.row_lower[len(guided) :], low]),
            row_upper=np.concatenate([most, own.row_upper[len(guided) :], high]),
            row_starts=np.append(own.row_starts, len(own.entries) + lengths.cumsum()),
            columns=np.append(own.columns, self.place[present]),
            entries=np.append(own.entries, self.coef[present]),
        )
        is_alike = self.highs and _same_entries(matrix, self.matrix)
        if is_alike and (not self.flows or self.flows.is_as_before(t)):
            _reload(self.highs, matrix)
        else:
            options = {"presolve": "off", "user_objective_scale": self.scale}
            self.highs = load(matrix, output_flag=False, **options)
        self.t, self.matrix = t, matrix
        if self.flows:
            self.flows.move_to(t, self.highs, matrix)

    def _decided(self, variables: Ints) -> Floats:
        is_signal = variables >= len(self.values)
        found = self.values[np.where(is_signal, 0, variables)]
        found[is_signal] = self.signals.ravel()[variables[is_signal] - len(self.values)]
        return found

    def solve(self, setting: Setting, was_on: Flags) -> LpSolution | None:
        """The period's optimum with the units set so. Stores' and links' binaries are relaxed."""
        on, p_min = setting.on, self.fleet.p_min
        low = np.zeros((len(Signal), len(on)))
        low[Signal.ON], low[Signal.START], low[Signal.STOP] = on, on & ~was_on, was_on & ~on
        low[Signal.AVAILABLE] = (p_min + setting.reach) * on
        high = low.copy()
        low[Signal.POWER], high[Signal.POWER] = (
            (p_min + setting.low) * on,
            (p_min + setting.high) * on,
        )
        if Signal.FUEL in self.terms.on_signals:
            high[Signal.FUEL] = np.inf
        self._bound(np.arange(low.size), low.ravel(), high.ravel())
        return self._solve()

    def _bound(self, columns: Ints, low: Floats, high: Floats) -> None:
        require_ok(
            self.highs.changeColsBounds(len(columns), columns, low, high), "a column's bounds"
        )

    def _solve(self) -> LpSolution | None:
        while True:
            if (solved := run_lp(self.highs)) is None:
                self.highs.clearSolver()  # From nothing, HiGHS often gets over rounding.
                solved = run_lp(self.highs)
            if not (solved and self.flows and self.flows.separate(solved.values)):
                return solved

    def with_whole_switches(
        self, setting: Setting, was_on: Flags, solved: LpSolution
    ) -> LpSolution:
        """The optimum with each binary of a store or link rounded, or fixed to its better side."""
        switches = self.first_column + np.flatnonzero(self.terms.bounds.whole[self.columns[self.t]])
        while len(stuck := round_switches(self.matrix, solved.values, switches)[:1]):
            sides = []
            for side in np.array([[0.0], [1.0]]):
                self._bound(stuck, side, side)
                sides.append(self.solve(setting, was_on))
            better = int(np.argmin([each.objective if each else np.inf for each in sides]))
            self._bound(stuck, *np.full((2, 1), float(better)))
            solved = sides[better] or solved
            solved.values[stuck] = better
        return solved

    def signal_prices(self, solved: LpSolution) -> Floats:
        """By signal and unit, what the system's rows pay for it."""
        own, duals = self.present[self.t], solved.duals[self.first_row :]
        paid = self.coef[own] * duals[self.rows.rank[self.row[own]]]
        prices = np.bincount(self.place[own], paid, self.first_column).astype(float)
        prices = prices[: len(Signal) * self.fleet.size].reshape(len(Signal), -1)
        if self.flows:
            prices[Signal.POWER] += self.flows.congestion(solved.duals)[self.system.buses.of_units]
        return prices

    def keep(self, solved: LpSolution) -> Floats:
        """Make this solution the period's for good, and return the signals by unit."""
        t, matrix, rows = self.t, self.matrix, self.rows[self.t]
        values = np.clip(solved.values[: len(matrix.cost)], matrix.lower, matrix.upper)
        values[np.abs(values) < 1e-9] = 0
        self.values[self.columns[t]] = values[self.first_column :]
        self.signals[:, :, t] = values[: len(Signal) * self.fleet.size].reshape(len(Signal), -1)
        self.multipliers[rows] = solved.duals[self.first_row : self.first_row + len(rows)]
        if self.flows:
            self.flows.kept_congestion[:, t] = self.flows.congestion(solved.duals)
        return self.signals[:, :, t]


def _same_entries(one: Matrix, other: Matrix) -> bool:
    parts = ("row_starts", "columns", "entries")
    same_width = len(one.cost) == len(other.cost)
    return same_width and all(np.array_equal(getattr(one, x), getattr(other, x)) for x in parts)


def _reload(highs: Any, matrix: Matrix) -> None:
    """Change the costs and the bounds to this matrix's, which leaves the basis as it is."""
    columns, rows = np.arange(len(matrix.cost)), np.arange(len(matrix.row_lower))
    for status in (
        highs.changeColsCost(len(columns), columns, matrix.cost),
        highs.changeColsBounds(len(columns), columns, matrix.lower, matrix.upper),
        highs.changeRowsBounds(len(rows), rows, matrix.row_lower, matrix.row_upper),
    ):
        require_ok(status, "a period's costs and bounds")
