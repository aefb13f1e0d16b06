"""A model's edits as columns and rows of its system, so that all of `auto` sees them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.drivers.edits.matching import in_system, namesakes, rows_in_system
from uc_models.drivers.edits.normal_form import normal_form
from uc_models.drivers.edits.reading import DeclinedError, Reading
from uc_models.drivers.edits.units import segments_as_signals, with_costs, with_held_units
from uc_models.model.features import describe
from uc_models.model.schedules import schedule_of, solution_of, with_totals
from uc_models.model.signals import Signal
from uc_models.model.system import Shortfall, Solution, System, padded
from uc_models.model.terms import split, wrong_way_round
from uc_models.solvers.linear import Linear, Relation
from uc_models.solvers.program import compressed
from uc_models.warmstart import start_values

Steer = Callable[[System], None]
BROKEN = Shortfall("A row of the model is broken", unit="")


class Translation:
    """A system that has the same optimum as an edited model.

    `steer` adds what the model's own system had besides its problem's rows.
    """

    def __init__(self, reading: Reading, steer: Steer | None = None) -> None:
        self.reading, self.milp = reading, (milp := reading.layout.milp)
        self.first_own, self.width = milp.program.width, len(reading.variables)
        self.edits, self.meaning, self.ranges, self.narrowed = normal_form(reading)
        cost, rows = self.edits.cost, self.edits.rows
        fleet, self.cost, constant = with_costs(milp.units, cost.by_column(1, self.width))
        has_segments = np.isin(rows.body.column, milp.units.segment.column).any()
        if has_segments and Signal.FUEL not in milp.system.terms.on_signals:
            # No row counts fuel, so that signal is free to carry `fuel_cost`.
            fleet = replace(fleet, heat_slopes=milp.units.fleet.slopes[:, :, 0].copy())

        self.system = system = describe(fleet, also=self._add_columns_and_supply)
        if steer:
            steer(system)
        built = milp.system.program
        self.twin = namesakes(built.column_blocks, built.width, system.program.column_blocks)
        image = self._image()
        system.program.pay((image * self.cost).sum() + cost.constant + constant)
        columns, bounds = image.take(self.narrowed).column, system.program.bounds
        bounds.low[columns] = self.ranges.low[self.narrowed]
        # The system may have a cap that its rows imply, where the model has none.
        capped = np.minimum(bounds.high[columns], self.ranges.high[self.narrowed])
        bounds.high[columns] = np.maximum(capped, bounds.low[columns])
        given_up = self._add_rows(image)
        if any(map(len, (rows.low, given_up, self.narrowed, self.own.cell))) or self.cost.any():
            system.give_up(given_up)
        self.system = with_held_units(system, milp.units, self.ranges)

    def values(self, solution: Solution) -> Floats:
        """A solution of the system, as values for the model's matrix."""
        built, system, (on, above, *_) = self.milp.system, self.system, solution
        found = padded(solution.values, system.program.width)
        ours = np.append(found, 0)[self.twin]
        if (apart := self.twin < 0).any():
            ours[apart] = solution_of(built, schedule_of(system, solution)).values[apart]
        if built.separator and system.separator:
            paid = system.separator.overload >= 0
            ours[built.separator.overload[paid]] = found[system.separator.overload[paid]]
        solution = solution._replace(values=with_totals(built, on, above, ours))
        by_column = np.append(start_values(self.milp, solution), self.own.value(found))
        return self.reading.in_matrix(self.meaning.value(by_column))

    def _add_columns_and_supply(self, system: System) -> None:
        own = slice(self.first_own, None)
        (low, high, whole), cost = self.ranges.chosen(np.arange(self.width)[own]), self.cost[own]
        uses = np.bincount(self.edits.rows.body.column, minlength=self.width)[own]
        pays = np.isinf(np.where(cost > 0, low, high)) & (cost != 0)
        for k in np.flatnonzero(np.isinf(high - low) & ((uses != 1) | pays | whole))[:1]:
            raise DeclinedError(f"{self._variable(self.first_own + k)} has no bounds")
        period = self._likely_periods()
        self.own = system.columns(
            "edit", of=range(len(period)), period=period, low=low, high=high, whole=whole
        )
        self._inject(system)

    def _inject(self, system: System) -> None:
        """What was added to the balance is supply, so that flows and the heuristic know of it."""
        built, (body, low, high) = self.milp.system, self.edits.rows
        balance = self.milp.coupling.rows[built.balance_rows[0]]
        self.in_balance = rows = np.flatnonzero(np.isin(self.edits.base, balance))
        t = np.searchsorted(balance, self.edits.base[rows])
        given = body.take(rows) + built.terms.low[built.balance_rows[0, t]] - low[rows]
        least, most = given.extremes(self.ranges.low, self.ranges.high)
        for row in rows[(low[rows] != high[rows]) | ~np.isfinite(most - least)][:1]:
            raise DeclinedError(f"{self._row(row)} is no equation, or its supply has no bounds")
        # Supply that depends on our own variables gets a column to stand for it, and a row.
        mixed = np.bincount(given.cell, given.column < self.first_own, len(rows)) > 0
        stand_ins = system.columns(
            "edit_supply", of=range(len(rows)), period=t, low=least, high=most, where=mixed
        )
        self.stood_for = stand_ins - given.constant
        plain = given * ~mixed
        plain = Linear(plain.constant, plain.cell, plain.column - self.first_own, plain.coef)
        system.buses.inject(plain.substituted(self.own) + stand_ins, 0 * t, t)

    def _likely_periods(self) -> Ints:
        """Of the user's variables, from their indices. They steer only the search."""
        indices = (each.index() for each in self.reading.variables[self.first_own :])
        keys = (each[-1] if isinstance(each, tuple) else each for each in indices)
        periods = self.milp.system.periods
        return np.array([k - 1 if type(k) is int and k in periods else -1 for k in keys], dtype=int)

    def _image(self) -> Linear:
        """Each column in the system's terms. Segments, which make sense only together, are 0."""
        body, segments = self.edits.rows.body, self.milp.units.segment.column
        used: Flags = (np.bincount(body.column, minlength=self.width) > 0) | (self.cost != 0)
        used[self.narrowed] = True
        image, known = in_system(self.milp, self.system, used)
        known[self.first_own :] = known[segments] = True
        for term in np.flatnonzero(~known[body.column])[:1]:
            row, variable = self._row(body.cell[term]), self._variable(body.column[term])
            raise DeclinedError(f"{row} holds {variable}, which the system has not got")
        known[image.cell[(image.column < 0) & (self.cost[image.cell] != 0)]] = False
        for column in np.flatnonzero(used & ~known)[:1]:
            raise DeclinedError(f"{self._variable(column)} has another cost or bound")
        return image + self.own.added_into(image.shape, np.arange(self.first_own, self.width))

    def _add_rows(self, image: Linear) -> Ints:
        """A changed row of ours is added anew. Returns the rows that no longer hold."""
        system, edits, shape = self.system, self.edits, self.edits.base.shape
        wanted = ~np.isin(np.arange(shape[0]), self.in_balance)
        changed = np.flatnonzero(wanted & (edits.base >= 0))
        given_up = rows_in_system(self.milp, system, np.append(edits.base[changed], edits.gone))
        body = system.program.rows().body.take(given_up[: len(changed)]).added_into(shape, changed)
        body += edits.rows.body.substituted(image)
        body += segments_as_signals(system, self.milp.units, edits.rows, self._row)
        body -= self.stood_for.added_into(shape, self.in_balance)
        limits = (np.where(wanted, each, 0) for each in edits.rows[1:])
        rows = compressed(body).between(*limits)
        wanted[self.in_balance[self.stood_for.cell]] = True
        for row in wrong_way_round(split(rows.body, system.fleet.room.size)[1], *rows[1:])[:1]:
            raise DeclinedError(f"{self._row(row)} limits fuel or available power the other way")
        if wanted.any():
            labels, period = range(shape[0]), _periods_of(system, rows)
            system.require("edit", rows, of=labels, period=period, where=wanted, shortfall=BROKEN)
        return given_up

    def _variable(self, column: int) -> str:
        return str(self.reading.variables[column].name)

    def _row(self, row: int) -> str:
        return str(self.edits.constraints[row].name)


def _periods_of(system: System, rows: Relation) -> Ints:
    """By row: that of all its terms, or -1."""
    body = rows.body
    of_columns = system.column_periods[np.maximum(body.column, 0)]
    period = np.where(body.column < 0, ~body.column % len(system.periods), of_columns)
    common = np.full(body.shape, -1)
    common[body.cell] = period
    common[body.cell[period != common[body.cell]]] = -1
    return common
