"""The system's columns and rows inside a program, round whatever stands there for the units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.signals import Signal
from uc_models.model.system import Rule, Shortfall, System, padded
from uc_models.model.terms import split
from uc_models.solvers.linear import Linear, Relation
from uc_models.solvers.program import Program


class Slack(NamedTuple):
    """The columns that stand for the violation of one side of a rule."""

    rule: Rule
    shortfall: Shortfall
    amounts: Linear  # By the rule's row


class Coupling:
    """A copy of the system in a program, which keeps up as the system gains rows.

    `signal` gives each signal by unit and period, in the program's own columns. `named` keeps every
    column and row with its name, and `cuts` keeps the rows that only raise bounds. Columns where
    `held` is not NaN are constants. With a `slack_price`, each row that has a `Shortfall` may be
    violated at that price per MW.
    """

    def __init__(
        self,
        system: System,
        program: Program,
        signal: Callable[[Signal], Linear],
        *,
        named: bool = False,
        cuts: bool = False,
        held: Floats | None = None,
        slack_price: float | None = None,
    ) -> None:
        self.system, self.program, self.named, self.cuts = system, program, named, cuts
        self._signal, self._signals = signal, dict[Signal, Linear]()
        self._held, self._slack_price = np.zeros(0) if held is None else held, slack_price
        self.columns = Linear(np.zeros(0))  # What stands for each of the system's
        self.rows = np.zeros(0, dtype=int)  # Each one's number in the program, or -1
        self.slacks: list[Slack] = []
        self.cost = Linear(system.program.cost.constant)  # Of the system's columns
        program.pay(self.cost)
        self._rules = self._column_blocks = self._later_terms = 0
        self.catch_up()

    def catch_up(self) -> bool:
        """Add what the system has gained since, and return whether there was any."""
        if (self.columns.shape[0], len(self.rows)) == self.system.size:
            return False
        self._add_columns()
        self._add_later_terms()
        self._add_rows()
        return True

    def signal(self, signal: Signal) -> Linear:
        """A signal by unit and period, in the program's columns."""
        if signal not in self._signals:
            self._signals[signal] = self._signal(signal)
        return self._signals[signal]

    def add_units(self, signal: Callable[[Signal], Linear]) -> None:
        """Add the signals of units that have shown nothing so far, in new columns."""
        self.catch_up()
        for kind, part in self.system.terms.on_signals.items():
            here = part.terms(self.rows[part.cell] >= 0)
            self.program.add_terms(self.rows, here.substituted(signal(kind)))
        earlier, self._signals = self._signal, {k: v + signal(k) for k, v in self._signals.items()}
        self._signal = lambda kind: earlier(kind) + signal(kind)

    def in_program(self, linear: Linear) -> Linear:
        """An expression of the system's, rewritten in the program's columns."""
        own, on_signals = split(linear, self.system.fleet.room.size)
        parts = [part.substituted(self.signal(signal)) for signal, part in on_signals.items()]
        return sum(parts, own.substituted(self.columns))

    @property
    def directions(self) -> Ints:
        """The program's columns that only say which way a store or a link runs."""
        return np.sort(self.in_program(Linear.joined(self.system.directions)).column)

    def values(self, solved: Floats) -> Floats:
        """The values of the system's columns in a solution, without the solver's tolerances."""
        low, high, _ = (each[: self.columns.shape[0]] for each in self.system.program.bounds)
        values = np.clip(self.columns.value(solved), low, high)
        return np.where(np.abs(values) > 1e-9, values, 0)

    def multipliers(self, duals: Floats) -> Floats:
        """The multipliers of the system's rows, from the program's duals."""
        return padded(np.append(duals, 0)[self.rows], self.system.program.height)

    def duals(self, multipliers: Floats) -> Floats:
        """The program's duals, from multipliers. Rows that are not the system's get zero."""
        duals = np.zeros(self.program.height + 1)
        duals[self.rows] = padded(multipliers, self.system.program.height)[: len(self.rows)]
        return duals[:-1]

    def assign(self, solved: Floats, values: Floats) -> None:
        """Write the values of the system's columns into a solution of the program."""
        self.columns.assign(solved, padded(values, self.columns.shape[0]))

    def _add_columns(self) -> None:
        system, program, first = self.system, self.program, self.columns.shape[0]
        held = np.full(system.program.width, np.nan)
        held[: len(self._held)] = self._held
        free: Flags = np.isnan(held[first:])
        if self.named:
            blocks = system.program.column_blocks
            shift = program.width - first
            program.column_blocks += [
                block._replace(first=block.first + shift) for block in blocks[self._column_blocks :]
            ]
            self._column_blocks = len(blocks)
        numbers = program.add_columns(system.program.bounds.chosen(first + np.flatnonzero(free)))
        added = Linear.of_columns(numbers, free) + np.nan_to_num(held[first:])
        self.columns = Linear.joined([self.columns, added])
        paid = added * system.program.cost.by_column(1, system.program.width)[first:]
        self.cost = self.cost + paid.sum()
        program.pay(paid)

    def _add_later_terms(self) -> None:
        """Of new columns, in the rows that are here already."""
        later = self.system.program.later_terms
        for rows, terms in later[self._later_terms :]:
            own = np.append(self.rows, -1)[np.where(rows < len(self.rows), rows, -1)]
            here = terms.terms(own[terms.cell] >= 0)
            self.program.add_terms(own, here.substituted(self.columns))
        self._later_terms = len(later)

    def _add_rows(self) -> None:
        system, program, first = self.system, self.program, len(self.rows)
        rules, self._rules = system.rules[self._rules :], len(system.rules)
        body, low, high = system.program.rows(first)
        wanted = self.named | ~np.concatenate([np.zeros(0, bool), *(rule.idle for rule in rules)])
        wanted &= np.repeat(
            [self.cuts or not r.cut for r in rules], [len(r.idle) for r in rules]
        ).astype(bool)
        body = self.in_program(body.terms(wanted[body.cell]))
        if len(self._held):  # A row of constants is as it was.
            wanted &= np.bincount(body.cell, minlength=len(wanted)) > 0
        if self._slack_price is not None:
            body += self._add_slacks(rules, first, wanted, Relation(body, low, high))
        if self.named:
            shift = program.height - first
            program.row_blocks += [r.block._replace(first=r.block.first + shift) for r in rules]
        numbers = np.full(len(wanted), -1)
        numbers[wanted] = program.add_rows(body.between(low, high), np.flatnonzero(wanted))
        self.rows = np.append(self.rows, numbers)

    def _add_slacks(self, rules: list[Rule], first: int, wanted: Flags, new: Relation) -> Linear:
        parts, cells = [], [np.zeros(0, dtype=int)]
        for rule in rules:
            rows: Ints = rule.block.numbers - first
            for shortfall, limit, sign in (
                (rule.too_low, new.low, 1),
                (rule.too_high, new.high, -1),
            ):
                if shortfall and (where := wanted[rows] & np.isfinite(limit[rows])).any():
                    amounts = self.program.columns("lack", (rows.tolist(),), where=where)
                    weight = shortfall.weight or self.system.terms.mw_per_unit[rows + first]
                    self.program.pay(amounts * weight * self._slack_price)
                    self.slacks.append(Slack(rule, shortfall, amounts))
                    parts.append(amounts * sign)
                    cells.append(rows)
        return Linear.joined(parts).added_into(new.low.shape, np.concatenate(cells))
