"""What every formulation has: the units' commitment, output and segments, and their rows."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.fleet import Fleet
from uc_models.model.signals import Signal
from uc_models.runtime import deadline
from uc_models.solvers.linear import Linear, Relation
from uc_models.solvers.program import Program

Rows = Iterator[tuple[Relation, Any]]  # Each with the cells in which it holds


class Plants:
    """The columns and rows that every formulation has.

    A plant is one unit, or several identical ones that are counted together. Arrays are by plant
    and period. `fleet` has each plant's first member, and `members` has them all. `shown` names the
    signals that any row will ask for.

    With `boxed`, output is no column of its own, and every column has two bounds. The dual simplex
    method can then start from each column's better bound at guessed duals, with no first phase.
    """

    ROWS: ClassVar[Sequence[Callable[[Any], Rows]]]
    start: Linear
    stop: Linear
    available: Linear  # Above minimum
    switch_cost: Linear  # By plant

    def __init__(
        self,
        program: Program,
        members: Fleet,
        groups: Sequence[Ints] | None = None,
        shown: Collection[Signal] = (),
        periods: range | None = None,
        *,
        boxed: bool = False,
    ) -> None:
        self.program, self.members, self.shown, self.boxed = program, members, shown, boxed
        self.groups = list(np.arange(members.size)[:, None]) if groups is None else groups
        self.leaders = np.array([group[0] for group in self.groups], dtype=int)
        self.count = np.array([len(group) for group in self.groups], dtype=int)[:, None]
        self.plant_of = np.empty(members.size, dtype=int)
        for plant, group in enumerate(self.groups):
            self.plant_of[group] = plant
        self.fleet = fleet = members.select(self.leaders)
        self.names = [fleet.problem.units[i].name for i in fleet.index.tolist()]
        self.periods = periods or range(1, fleet.periods + 1)
        self.p_min, self.span = fleet.p_min[:, None], fleet.span[:, None]
        self.begin, self.end = fleet.edges[:, :-1, None], fleet.edges[:, 1:, None]

        low, high = (self.summed(x) for x in (members.must_on, ~members.must_off))
        bounds = {"low": low, "high": high} if boxed else {"high": self.count}
        self.on = self.columns("on", whole=True, **bounds)  # Eq. 10
        widths = {"high": (self.end - self.begin) * self.count[:, None]} if boxed else {}
        power = None if boxed else self.columns("power")
        self.segment = program.columns(  # Eq. 8
            "segment", self.axes(3), where=self.end > self.begin, **widths
        )
        self.power = power or self.segment.sum(axis=1) + self.p_min * self.on
        self.above = self.segment.sum(axis=1) if boxed else self.power - self.p_min * self.on
        self.on_before = self.on.before(self.summed(members.initial_on))
        self.above_before = self.above.before(self.summed(members.initial_above))
        running = (self.segment * fleet.slopes).sum(axis=1) + self.on * fleet.base_cost
        self.running_cost = running.sum(axis=1)  # Eqs. 3 and 9

        self.add_columns()
        program.pay(self.running_cost + self.switch_cost)  # Eq. 1
        for rule in (output, least_output, held_on, held_off, *self.ROWS):
            deadline.check()
            for number, (relation, where) in enumerate(rule(self), 1):
                axes = (*self.axes(len(relation.body.shape)), [number])
                program.require(rule.__name__, axes, relation, where=where, doc=rule.__doc__ or "")

    def add_columns(self) -> None:
        """Add the formulation's own columns, and set the four expressions declared above."""
        raise NotImplementedError

    def assign_own(self, values: Floats, on: Flags, available: Floats) -> None:
        """Set the formulation's own columns from a dispatch."""
        raise NotImplementedError

    def axes(self, dimensions: int = 2) -> tuple[Sequence[Any], ...]:
        """The labels of an array by plant; by plant and period; or by those and segment."""
        numbers = range(1, self.begin.shape[1] + 1)
        return {1: (self.names,), 2: (self.names, self.periods)}.get(
            dimensions, (self.names, numbers, self.periods)
        )

    def columns(self, name: str, **settings: Any) -> Linear:
        """Add columns by plant and period."""
        return self.program.columns(name, self.axes(), **settings)

    def summed(self, by_member: Any) -> Floats:
        """An array by member, summed by plant."""
        total = np.zeros((len(self.names), *by_member.shape[1:]))
        np.add.at(total, self.plant_of, by_member * 1.0)
        return total

    def signal(self, signal: Signal) -> Linear:
        """A signal by member.

        A plant's first member shows it all, since no row tells them apart.
        """
        fleet = self.fleet
        if signal == Signal.FUEL:
            shown = (self.segment * fleet.heat_slopes[:, :, None]).sum(axis=1)
            shown += self.on * fleet.base_heat[:, None] + self.start * fleet.start_heat[:, None]
        elif signal == Signal.AVAILABLE:
            shown = self.available + self.p_min * self.on
        else:
            shown = getattr(self, signal.name.lower())
        cells = self.leaders[:, None] * fleet.periods + np.arange(fleet.periods)
        return shown.added_into(self.members.room.shape, cells)

    def assign(self, values: Floats, on: Flags, above: Floats, available: Floats) -> None:
        """Set every column from the members' dispatch."""
        edges = self.members.edges[:, :, None]
        self.on.assign(values, self.summed(on))
        self.power.assign(values, self.summed(self.members.p_min[:, None] * on + above))
        self.segment.assign(values, self.summed(np.diff(np.minimum(above[:, None], edges), axis=1)))
        self.assign_own(values, on, available)

    def commitment(self, values: Floats) -> Flags:
        """Each member's commitment in a solution."""
        return (self.on.value(values) > 0.5)[self.plant_of]


def output(u: Plants) -> Rows:
    """Eq. 4: minimum output, plus what each segment gives."""
    if not u.boxed:
        yield u.segment.sum(axis=1) - u.above == 0, True


def least_output(u: Plants) -> Rows:
    """A minimum that varies by period."""
    if u.fleet.has_floors:
        yield u.above >= u.fleet.floor * u.on, u.fleet.floor > 0


def held_on(u: Plants) -> Rows:
    """Must-run, and what the initial state owes to eq. 16 and to the limits on coming down."""
    held = u.summed(u.members.must_on)
    yield u.on >= held, (held > 0) & (not u.boxed)


def held_off(u: Plants) -> Rows:
    """Outages, and what the initial state owes to eq. 17."""
    held = u.summed(u.members.must_off)
    yield u.on <= u.count - held, (held > 0) & (not u.boxed)


def next_period(by_period: Any, last: Any) -> Any:
    """For each period, the value of the next. `last` follows the last one."""
    return np.concatenate([by_period[:, 1:], np.broadcast_to(last, (len(by_period), 1))], axis=1)


def periods_since(flags: Flags) -> Ints:
    """How many periods in a row, up to and with each one, have been without the flag."""
    period = np.arange(flags.shape[1])
    return period - np.maximum.accumulate(np.where(flags, period, -1), axis=1)
