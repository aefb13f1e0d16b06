"""The part of the Lagrangian dual that belongs to the system's own columns.

Rows without any unit, such as a store's level, get no multiplier. They are kept exactly, in one LP.
A column that stands in just one relaxed row is an offer there, and so is the row's own slack.
"""

import numpy as np

from uc_models.data.errors import SolverError
from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.terms import Terms
from uc_models.solvers.highs import load, require_ok, run_lp
from uc_models.solvers.linear import Linear
from uc_models.solvers.matrix import objective_scale
from uc_models.solvers.program import Program


class Offers:
    """Columns that each give one row from `low` to `high`, at a price.

    A row is kept when all that it is given adds up to zero. Each offer puts a kink in the dual, at
    its price.
    """

    def __init__(self, rows: int, row: Ints, price: Floats, low: Floats, high: Floats) -> None:
        # An offer without end sets a limit to the row's price, and is worth nothing within it.
        self.lowest, self.highest = np.full(rows, -np.inf), np.full(rows, np.inf)
        np.maximum.at(self.lowest, row[np.isinf(low)], price[np.isinf(low)])
        np.minimum.at(self.highest, row[np.isinf(high)], price[np.isinf(high)])
        low = np.where(np.isinf(low), np.where(np.isinf(high), 0, high), low)
        width = np.where(np.isinf(high), 0, high - low)
        self.rows, self.base = rows, np.bincount(row, low, rows)
        self.base_cost = float(price @ low)
        order = np.lexsort((price, row))
        order = order[width[order] > 0]
        self.row, self.price, self.width = row[order], price[order], width[order]
        before = np.cumsum(self.width) - self.width
        self.cheaper = before - before[np.searchsorted(self.row, self.row)]

    def cost(self, multipliers: Floats) -> float:
        """The offers' least cost, net of what they earn at these multipliers."""
        gains = np.minimum(self.price - multipliers[self.row], 0) @ self.width
        return float(self.base_cost - multipliers @ self.base + gains)

    def subgradient(self, multipliers: Floats, supply: Floats) -> Floats:
        """What each row lacks, after the offers that are at the margin have helped."""
        over = multipliers[self.row] - self.price
        near = 1e-9 * (1 + np.abs(self.price))
        taken = np.bincount(self.row, self.width * (over > near), self.rows)
        undecided = np.bincount(self.row, self.width * (np.abs(over) <= near), self.rows)
        missing = -supply - self.base - taken
        missing -= np.clip(missing, 0, undecided)
        stuck = np.where(missing > 0, multipliers >= self.highest, multipliers <= self.lowest)
        return np.where(stuck, 0, missing)

    def stepped(self, multipliers: Floats, supply: Floats, step: Floats) -> Floats:
        """A proximal step: a multiplier stays at an offer's price while that can fill the row."""
        aim, own = multipliers - step * (supply + self.base), step[self.row]
        taken_up = np.clip(aim[self.row] - self.price - own * self.cheaper, 0, own * self.width)
        return aim - np.bincount(self.row, taken_up, self.rows)


class ColumnSubproblem:
    """The cheapest values of the system's columns at given multipliers."""

    def __init__(self, terms: Terms) -> None:
        self.terms, (low, high, _) = terms, terms.bounds
        priced = terms.joins_units & ~terms.idle
        priced[terms.total_rows] = False
        entries = terms.on_columns.terms(priced[terms.on_columns.cell])
        self.apart = ~terms.in_own_rows
        self.apart[terms.total_columns] = False
        offered = self.apart & (np.bincount(entries.column, minlength=len(low)) == 1)
        self.others, self.apart_costs = (
            entries.terms(~offered[entries.column]),
            self.apart & ~offered,
        )

        own, rows = entries.terms(offered[entries.column]), np.flatnonzero(priced)
        ends = np.sort([own.coef * low[own.column], own.coef * high[own.column]], axis=0)
        columns = [terms.cost[own.column] / own.coef, *ends]
        slacks = [np.zeros(len(rows)), -terms.high[rows], -terms.low[rows]]
        self.offers = Offers(len(priced), np.append(own.cell, rows), *np.hstack([columns, slacks]))
        self.lowest, self.highest = (
            np.where(priced, limit, 0) for limit in (self.offers.lowest, self.offers.highest)
        )
        self.priced = priced
        self.kept = _KeptRows(terms, ~terms.joins_units & ~terms.idle)

    def solve(self, multipliers: Floats, from_units: Floats) -> tuple[float, Floats, Floats]:
        """Their least net cost, their values, and what each row gets from all but its offers."""
        terms, (low, high, _) = self.terms, self.terms.bounds
        reduced = terms.reduced_costs(multipliers)
        best = np.where(reduced < 0, high, low)
        values = np.where(self.apart, np.where(np.isinf(best), np.clip(0, low, high), best), 0)
        values[terms.total_columns] = from_units[terms.total_rows] - terms.low[terms.total_rows]
        cost = self.offers.cost(multipliers) + reduced[self.apart_costs] @ values[self.apart_costs]
        cost += multipliers[terms.total_rows] @ terms.low[terms.total_rows]  # A sum's constant
        if (self.apart_costs & np.isinf(best) & (reduced != 0)).any():
            cost = -np.inf  # A column without a bound pays, so these prices prove nothing.
        cost += self.kept.cheapest(reduced, values)
        return cost, values, (from_units + self.others.value(values)) * self.priced


class _KeptRows:
    def __init__(self, terms: Terms, rows: Flags) -> None:
        self.columns, self.rows = np.flatnonzero(terms.in_own_rows), np.flatnonzero(rows)
        self.duals = np.zeros(len(self.rows))  # Of the last solve
        if len(self.columns):
            program = Program()
            numbers = program.add_columns(terms.bounds.chosen(self.columns))
            body = terms.on_columns.substituted(Linear.of_columns(numbers, terms.in_own_rows))
            program.add_rows(body.between(terms.low, terms.high), self.rows)
            matrix = program.matrix().relaxed()
            scale = objective_scale(np.append(terms.cost, terms.fleet.average_cost))
            self.highs = load(matrix, output_flag=False, presolve="off", user_objective_scale=scale)

    def cheapest(self, costs: Floats, values: Floats) -> float:
        """Fills in their columns' values."""
        if not (count := len(self.columns)):
            return 0.0
        status = self.highs.changeColsCost(count, np.arange(count), costs[self.columns])
        require_ok(status, "the columns' costs")
        if (solved := run_lp(self.highs)) is None:
            raise NoDualError("the rows that hold no unit cannot be kept")
        values[self.columns], self.duals = solved.values, solved.duals
        return solved.objective


class NoDualError(SolverError):
    """The dual cannot be evaluated. Branch and bound will tell why."""
