"""The system: all that couples the units, as columns and rows over those and the units' signals.

Each feature adds its own here. The Pyomo model, the dispatch, the prices, the Lagrangian dual and
the sub-MILPs are all made from this one description, and know no feature by name.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from uc_models.data.problem import hours_of
from uc_models.data.result import BindingLimit
from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.buses import Buses
from uc_models.model.fleet import Fleet
from uc_models.model.signals import Signal, signal_values
from uc_models.model.terms import Terms, split
from uc_models.solvers.linear import Linear, Relation
from uc_models.solvers.program import Axes, Block, Program

Owner = str | Sequence[Any] | None  # Whose columns or rows these are: one's, each one's, nobody's


class Solution(NamedTuple):
    """A commitment with its dispatch.

    Columns and rows that were added since it was found are zero.
    """

    on: Flags
    above: Floats
    values: Floats  # By column
    multipliers: Floats  # By row: the dispatch's duals, or an estimate of them


class Shortfall(NamedTuple):
    """What it means that a row is violated, for messages and for the slack that stands for it.

    `{}` in the text stands for the row's owner.
    """

    text: str
    advice: str = ""
    weight: float | None = None  # The lightest gives way first. By default, a unit's worth in MW.
    unit: str = "MW"
    remedy: Literal["more", "less"] | None = None  # Where any unit's capacity, or rest, would help


class Rule(NamedTuple):
    """A named block of the system's rows."""

    block: Block
    owner: Owner
    period: Ints  # By row, or -1
    idle: Flags  # By row: it cannot bind, and is there for users' models and for prices.
    too_low: Shortfall | None
    too_high: Shortfall | None
    cut: bool  # It follows from the others once commitments are whole, and only serves bounds.


class Record(NamedTuple):
    """A series of the schedule. With `names`, the field maps each of them to its own."""

    field: str
    names: Sequence[str] | None
    series: Linear


class Quote(NamedTuple):
    """A rule whose dual is a price of the result: what one more of its limit costs, up to `cap`."""

    field: str
    rule: Rule
    cap: Floats | float
    name: str | None = None  # Where the field has a series for each name
    spread: Floats | None = None  # For a single row: its factor in each period
    push: int = 1  # With -1, what one less would save


class Recorder(Protocol):
    """Works out series of the schedule that are not linear in the columns."""

    def series(self, system: "System", on: Flags, above: Floats, values: Floats) -> dict[str, Any]:
        """Those series, by the schedule's field."""


class Plant(NamedTuple):
    """What a renewable or a store offers to budgets and reserves, by period.

    Renewables that nothing tells apart share one, and each has its part of it.
    """

    output: Linear
    low: Floats
    high: Floats
    parts: dict[str, Floats]
    level: Linear | None = None


class Allowance(NamedTuple):
    """A limit over many periods, such as a budget, which a rolling run's windows must share."""

    name: str
    kind: str
    used: Linear  # By period
    within: Flags
    limit: float
    row: int
    price: float = np.inf  # Of breaking it


class Separator(Protocol):
    """Row and column generation for a network, whose flow limits are too many to list."""

    kinds: Ints  # By unit: equal where these rows could not tell two units apart
    overload: Ints  # By limit and period: its column, or -1
    is_whole: bool  # Whether it has all its rows from the start

    def adopt(self, system: "System", other: "Separator") -> None:
        """Add the rows that another description of the same problem has needed."""

    def add_named(self, system: "System", limits: list[tuple[str, str | None, int, int]]) -> None:
        """Add limits, each given by its line, its lost line, its sign and its period from 0."""

    def flows_at(self, system: "System", cells: Ints) -> Linear:
        """The flows at these flat positions of an array by line or link, and period."""

    def separate(self, system: "System", power: Floats, values: Floats) -> bool:
        """Add the rows that this solution violates, and return whether there were any."""

    def generate_columns(self, system: "System", multipliers: Floats | None) -> bool:
        """Add the columns with a negative reduced cost, or with no multipliers all of them."""

    def gain_of_missing_columns(self, system: "System", multipliers: Floats) -> float:
        """What the columns that are not there yet would earn at these multipliers."""

    def congestion(self, system: "System", multipliers: Floats) -> Floats:
        """By bus and period, the congestion component of the LMP."""

    def binding(self, system: "System", multipliers: Floats) -> list[BindingLimit]:
        """The limits whose multipliers are not zero."""


@dataclass
class Requirement:
    """What the units must give together in each period, for heuristics and quick proofs."""

    mw: Linear
    excused: Floats  # The MW of it that may go short
    price: Floats  # Per MW of going short; infinite where any of it may not
    rule: Rule | None = None  # The one that says no more than this

    def add(self, mw: Any, price: Any) -> None:
        """Require this much more. It may go short at `price`, or not at all if that is None."""
        price = np.inf if price is None else price
        self.mw = self.mw + mw
        asked = mw.constant if isinstance(mw, Linear) else mw
        self.excused = self.excused + np.where(np.isinf(price), 0, np.maximum(asked, 0))
        self.price = np.maximum(self.price, np.where(asked > 0, price, 0))


@dataclass
class _Shared:
    """What all views of one system have in common, rows that come later included."""

    program: Program = field(default_factory=Program)
    column_periods: list[Ints] = field(default_factory=list)
    terms: Terms | None = None


class System:
    """The columns and rows that couple a fleet's units.

    A system that is `for_pyomo` states its flows with angles, and holds all that it can from the
    start, since a user may edit it or give it to a solver of their own. One that is
    `pooled` is a relaxation, which gives bounds and commitments but no schedules.
    """

    def __init__(self, fleet: Fleet, for_pyomo: bool = False, pooled: bool = False) -> None:
        self.is_pooled = pooled
        # What was added after the problem's own features, or None if it cannot be added again
        self.additions: list[Callable[[System], None]] | None = None if for_pyomo else []
        self.is_for_pyomo, self.buses = for_pyomo, Buses(fleet.problem)
        self.fleet, self.problem, self.hours = fleet, fleet.problem, hours_of(fleet.problem)
        self.periods = range(1, fleet.periods + 1)
        self._shared = _Shared()
        self.program = self._shared.program
        self.rules: list[Rule] = []
        self.totals: list[tuple[Linear, Rule]] = []
        self.records: list[Record] = []
        self.recorders: list[Recorder] = []
        self.plants: dict[str, Plant] = {}
        self.allowances: list[Allowance] = []
        self.quotes: list[Quote] = []
        self.directions: list[Linear] = []  # Binaries that only say which way a store or link runs
        self.spills: list[tuple[Linear, Linear]] = []  # Each reservoir's spill, and its level
        self.further_fuel: dict[int, tuple[Linear, Linear]] = {}  # By unit: its first and second
        self.separator: Separator | None = None
        self.sheds_on_demand = self.is_edited = False
        self.link_flows = Linear(np.zeros((0, fleet.periods)))
        self.balance_rows = np.zeros((0, fleet.periods), dtype=int)  # By island and period
        zero = np.zeros(fleet.periods)
        self.energy, self.upward, self.downward = (
            Requirement(Linear(zero), zero, zero) for _ in range(3)
        )

    def with_fleet(self, fleet: Fleet) -> "System":
        """A view with the same rows, round the same units with other costs or fewer choices."""
        twin = copy(self)
        twin.fleet = fleet
        return twin

    def forced(self, cells: Any, on: Any) -> "System":
        """A view in which these unit-periods are fixed on or off."""
        must_on, must_off = self.fleet.must_on.copy(), self.fleet.must_off.copy()
        must_on[cells] |= on
        must_off[cells] |= np.logical_not(on)
        must_run = self.fleet.must_run.copy()
        must_run[((must_on != self.fleet.must_on) | (must_off != self.fleet.must_off)).any(1)] = (
            True
        )
        fleet = replace(self.fleet, must_on=must_on, must_off=must_off, must_run=must_run)
        return self.with_fleet(fleet)

    # What a feature uses

    def signal(self, signal: Signal) -> Linear:
        """A signal by unit and period, for use in rows. Signals are the columns below zero."""
        cells = self.fleet.room.size
        everywhere = np.ones(self.fleet.room.shape, dtype=bool)
        return Linear.of_columns(~(signal * cells + np.arange(cells)), everywhere)

    @cached_property
    def thermal(self) -> Linear:
        """The units' output together.

        As a column of its own, it gives a MILP solver better cuts.
        """
        return self.total("thermal", self.signal(Signal.POWER).sum(axis=0), rule="total_output")

    def columns(
        self,
        name: str,
        *,
        of: Owner = None,
        high: Any,
        low: Any = 0,
        cost: Any = 0,
        fee: Any = 0,
        whole: Any = False,
        where: Any = True,
        period: Ints | None = None,
    ) -> Linear:
        """Add columns: one a period, or one for each owner in its `period`.

        `cost` is by the hour, and a `fee` is not. A column that stands in several rows needs finite
        bounds, or the dual is finite at few multipliers.
        """
        axes = self._axes(of, by_period=period is None)
        added = self.program.columns(name, axes, low=low, high=high, whole=whole, where=where)
        self._shared.column_periods.append(
            added.cell % len(self.periods) if period is None else period[added.cell]
        )
        hours = self.hours[period] if np.ndim(self.hours) and period is not None else self.hours
        self.program.pay(added * (hours * np.asarray(cost) + fee))
        return added.reshape(-1) if isinstance(of, str) else added

    def require(
        self,
        name: str,
        relation: Relation,
        *,
        of: Owner = None,
        where: Any = True,
        idle: Any = False,
        shortfall: Shortfall | tuple[Shortfall, Shortfall] | Literal["unnamed"] | None = "unnamed",
        doc: str = "",
        period: Ints | None = None,
        cut: bool = False,
    ) -> Rule:
        """Add rows.

        `shortfall` says what a violation means, for either side or for each, and is None for rows
        that can always be kept. A `cut` removes no schedule, and only raises bounds.
        """
        shape = relation.body.shape
        by_period = len(shape) > (of is not None and not isinstance(of, str))
        block = self.program.require(
            name, self._axes(of, by_period), relation, where=where, doc=doc
        )
        if shortfall == "unnamed":
            shortfall = Shortfall(f"The rule {name} is broken", unit="")
        sides = (
            (shortfall, shortfall)
            if shortfall is None or isinstance(shortfall, Shortfall)
            else shortfall
        )
        if period is not None:
            period = period[block.cells]
        else:
            period = block.cells % len(self.periods) if by_period else np.full(len(block.cells), -1)
        idle = np.broadcast_to(idle, shape).ravel()[block.cells]
        self.rules.append(Rule(block, of, period, idle, sides[0], sides[1], cut))
        return self.rules[-1]

    def total(
        self,
        name: str,
        parts: Linear,
        rule: str,
        *,
        idle: bool = False,
        of: str | None = None,
        limits: tuple[Any, Any] = (-np.inf, np.inf),
    ) -> Linear:
        """Add a column that equals a sum. Rows may use it only if the sum is of signals alone.

        Its `limits` must follow from the units' own rules, since the Lagrangian dual drops them.
        """
        column = self.columns(name, of=of, low=limits[0], high=limits[1])
        summed = self.require(rule, parts == column, of=of, idle=idle, shortfall=None)
        self.totals.append((column, summed))
        return column

    def inject_from_units(
        self, name: str, mw: Linear, buses: Ints, low: Floats, high: Floats
    ) -> None:
        """Add supply that follows from signals, within these limits. Each row of it has its bus."""
        for bus in np.unique(buses).tolist():
            own, owner = np.flatnonzero(buses == bus), (self.buses.names or ["system"])[bus]
            limits = low[own].sum(axis=0), high[own].sum(axis=0)
            column = self.total(name, mw[own].sum(axis=0), f"total_{name}", of=owner, limits=limits)
            self.buses.inject(column.reshape(1, -1), np.array([bus]))

    def inject(self, mw: Linear, bus: str | None) -> None:
        """Add supply at a bus, by period."""
        self.buses.inject(mw.reshape(1, -1), np.array([self.buses.number(bus)]))

    def record(self, field: str, series: Linear, of: Owner = None) -> None:
        """Have the schedule show this series in one of its fields."""
        if isinstance(of, str):
            of, series = [of], series.reshape(1, -1)
        self.records.append(Record(field, of, series))

    def extend(self, feature: Callable[["System"], None]) -> None:
        """Add one more feature, in a way that a relaxation of this system can repeat."""
        feature(self)
        if self.additions is not None:
            self.additions.append(feature)

    def give_up(self, rows: Ints) -> None:
        """Mark the system as edited by a user, and these rows as no longer in force."""
        for rule in self.rules:
            if (gone := np.isin(rule.block.numbers, rows)).any():
                rule.idle[gone] = True
                for need in (self.upward, self.downward):  # They guide, but no longer prove.
                    need.excused = need.excused + np.inf
                    need.mw = need.mw * ~gone if rule is need.rule else need.mw
        self.is_edited, self._shared.terms = True, None

    def _axes(self, of: Owner, by_period: bool) -> Axes:
        owners = () if of is None else ([of],) if isinstance(of, str) else (of,)
        return (*owners, self.periods) if by_period else owners

    # What the methods use

    @property
    def size(self) -> tuple[int, int]:
        """The numbers of columns and rows, which only grow."""
        return self.program.width, self.program.height

    @property
    def column_periods(self) -> Ints:
        """Each column's period, or -1 for a column of no one period."""
        return np.concatenate(self._shared.column_periods)

    @property
    def is_copper_plate(self) -> bool:
        """Whether the balance and the two reserves are all that couples the units."""
        needs = (self.energy, self.upward, self.downward)
        simple = {id(need.rule) for need in needs} | {id(rule) for _, rule in self.totals}
        if self.separator or self.is_edited or any(id(rule) not in simple for rule in self.rules):
            return False
        columns = self.energy.mw.column
        return len(columns) == len(self.periods) and not self.terms.cost[columns].any()

    @property
    def terms(self) -> Terms:
        """The rows as they now stand, sorted for the Lagrangian dual."""
        shared = self._shared
        if shared.terms is None or shared.terms.size != self.size:
            shared.terms = Terms(
                self.program,
                self.fleet,
                column_period=self.column_periods,
                row_period=np.concatenate([rule.period for rule in self.rules]),
                idle=np.concatenate([rule.idle for rule in self.rules]),
                totals=[(column.column, rule.block.numbers) for column, rule in self.totals],
            )
        return shared.terms

    def value(self, linear: Linear, on: Flags, above: Floats, values: Floats) -> Floats:
        """The value of an expression in columns and signals, under this dispatch."""
        own, on_signals = split(linear, self.fleet.room.size)
        total = own.value(padded(values, self.program.width))
        for signal, part in on_signals.items():
            total = total + part.value(signal_values(self.fleet, signal, on, above).ravel())
        return total

    def objective(self, solution: Solution) -> float:
        """A solution's cost on the segments."""
        on, above, values, _ = solution
        return self.fleet.cost(on, above) + float(self.value(self.program.cost, on, above, values))

    def separate(self, power: Floats, values: Floats) -> bool:
        """Add the flow rows that this dispatch violates, and return whether there were any."""
        return self.separator is not None and self.separator.separate(self, power, values)

    def generate_columns(self, multipliers: Floats | None = None) -> bool:
        """Add the columns that would pay at these multipliers; with none, all columns."""
        return self.separator is not None and self.separator.generate_columns(self, multipliers)


def padded(values: Floats, length: int) -> Floats:
    """The values with zeros for the columns or rows that were added since."""
    return np.append(values, np.zeros(length - len(values)))
