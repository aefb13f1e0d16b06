"""The grid: buses, lines with DC flows, controllable links, and limits on sums of flows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, at, require_known
from uc_models.data.figures import (
    Figure,
    as_figure,
    check_figures,
    figure,
    limit_figure,
    require_order,
    signed_figure,
)
from uc_models.data.graph import bridges, islands
from uc_models.data.values import (
    Floats,
    Frozen,
    Ints,
    checked_name,
    checked_weights,
    flag,
    label,
    number,
    require_unique,
)

MAX_BUSES = 30_000
MAX_LINES = 50_000


@dataclass(frozen=True, eq=False, repr=False)
class Bus(Frozen):
    """`load` is its share of the demand: the buses' loads are scaled so that they add up to it.

    Where the problem has prices for them, it may take a surplus of up to `surplus_limit` MW, and
    go short by `extra_shed` MW on top of its load, as of what its stores must take.
    """

    name: str
    load: Figure = signed_figure(0.0)
    _: KW_ONLY
    zone: str | None = None
    x: float | None = None
    y: float | None = None
    surplus_limit: Figure = limit_figure(math.inf)
    extra_shed: Figure = figure(0.0)

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"bus {self.name!r}"):
            check_figures(self)
            self._set(zone=None if self.zone is None else checked_name(self.zone))
            if (self.x is None) != (self.y is None):
                raise InputError("give both x and y, or neither")
            if self.x is not None:
                self._set(x=number("x", self.x), y=number("y", self.y))


@dataclass(frozen=True, eq=False, repr=False)
class Line(Frozen):
    """A line or a transformer. `reactance` is per unit, and `phase_shift` in degrees.

    `limit` is MW in either direction. `emergency_limit` holds after a contingency, and is `limit`
    unless given. They may be exceeded only at an `overload_price` per MWh.
    """

    name: str
    source: str
    target: str
    reactance: float
    _: KW_ONLY
    limit: Figure = limit_figure(math.inf)
    emergency_limit: Figure | None = limit_figure(None)
    overload_price: Figure | None = figure(None)
    phase_shift: Figure = signed_figure(0.0)

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"line {self.name!r}"):
            _check_ends(self)
            check_figures(self)
            self._set(reactance=number("reactance", self.reactance))
            if abs(self.reactance) < 1e-12:
                raise InputError("its reactance is 0: merge its buses, or make it a link")

    @property
    def limit_after_loss(self) -> Figure:
        return self.limit if self.emergency_limit is None else self.emergency_limit


@dataclass(frozen=True, eq=False, repr=False)
class Link(Frozen):
    """A flow that is chosen, from `p_min` to `p_max` MW as it leaves the source.

    `p_min` is `-p_max` unless given. Either way, `efficiency` of what is sent arrives, and each
    MWh sent has its `cost`. If it is `signed`, as in PyPSA, the target gets `efficiency` times the
    flow and the cost is `cost` times the flow, whatever their signs and sizes.

    Its ramps are MW per hour, and tie period 1 only to an `initial_flow` that is given.
    """

    name: str
    source: str
    target: str
    p_max: Figure = signed_figure()
    _: KW_ONLY
    p_min: Figure | None = signed_figure(None)
    efficiency: Figure = signed_figure(1.0)
    cost: Figure = signed_figure(0.0)
    signed: bool = False
    ramp_up: Figure = limit_figure(math.inf)
    ramp_down: Figure = limit_figure(math.inf)
    initial_flow: float | None = None

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"link {self.name!r}"):
            _check_ends(self)
            check_figures(self)
            if self.source == self.target:
                raise InputError(f"it runs from bus {self.source!r} to itself")
            self._set(signed=flag("signed", self.signed))
            if self.initial_flow is not None:
                self._set(initial_flow=number("initial_flow", self.initial_flow))
            if not self.signed:
                self._set(efficiency=as_figure("efficiency", self.efficiency, most=1))
                if not np.all(self.efficiency):
                    raise InputError("efficiency must be above 0")
            if self.p_min is None and np.min(self.p_max) < 0:
                raise InputError("a p_max below 0 needs a p_min")
            require_order(self, "p_min", "p_max")

    @property
    def least_flow(self) -> Figure:
        return -self.p_max if self.p_min is None else self.p_min


@dataclass(frozen=True, eq=False, repr=False)
class Port(Frozen):
    """A further bus of a `link` or a `unit`, which so converts between carriers.

    The bus gets `efficiency` times the link's flow or the unit's output. Below zero it is an input.
    """

    name: str
    bus: str
    efficiency: Figure = signed_figure()
    _: KW_ONLY
    link: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"port {self.name!r}"):
            check_figures(self)
            self._set(bus=checked_name(self.bus), link=label(self.link), unit=label(self.unit))
            if (self.link is None) == (self.unit is None):
                raise InputError("name either its link or its unit")


@dataclass(frozen=True, eq=False, repr=False)
class Interface(Frozen):
    """Limits on a sum of flows, in MW. `weights` has a factor, such as 1 or -1, by line or link."""

    name: str
    weights: Mapping[str, float] | Sequence[tuple[str, float]]
    _: KW_ONLY
    most: Figure | None = signed_figure(None)
    least: Figure | None = signed_figure(None)
    overload_price: Figure | None = figure(None)

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"interface {self.name!r}"):
            check_figures(self)
            self._set(weights=(weights := checked_weights(self.weights, "line or link")))
            if not weights or (self.most is None and self.least is None):
                raise InputError("it needs a line or a link, and a most or a least")
            require_order(self, "least", "most")


@dataclass(frozen=True, eq=False, repr=False)
class Network(Frozen):
    """Buses that no lines join are islands, each with its own balance.

    `contingencies` name the lines whose loss, one at a time, the others must bear. "all" stands
    for every line whose loss leaves the grid whole. `base_mva` matters only to phase shifts.
    """

    buses: Sequence[Bus]
    lines: Sequence[Line] = ()
    _: KW_ONLY
    links: Sequence[Link] = ()
    interfaces: Sequence[Interface] = ()
    contingencies: Sequence[str] | str = ()
    base_mva: float = 100.0
    ports: Sequence[Port] = ()

    def __post_init__(self) -> None:
        for key, (kind, _) in PARTS.items():
            self._set(**{key: tuple(getattr(self, key))})
            if not all(isinstance(each, kind) for each in getattr(self, key)):
                raise InputError(f"{key} must be {kind.__name__} values")
        if not 0 < len(self.buses) <= MAX_BUSES or len(self.lines) > MAX_LINES:
            raise InputError(
                f"a network has 1 to {MAX_BUSES:,} buses, and up to {MAX_LINES:,} lines"
            )
        self._set(base_mva=number("base_mva", self.base_mva, 1e-6))
        require_unique("buses", (bus.name for bus in self.buses))
        branches: list[Any] = [*self.lines, *self.links]
        require_unique(
            "lines, links or interfaces", (x.name for x in [*branches, *self.interfaces])
        )
        buses, names = self.bus_numbers, {each.name for each in branches}
        for each in branches:
            if each.source not in buses or each.target not in buses:
                with at(f"{type(each).__name__.lower()} {each.name!r}"):
                    require_known((each.source, each.target), buses, "bus")
        for interface in self.interfaces:
            with at(f"interface {interface.name!r}"):
                require_known(dict(interface.weights), names, "line or link")
        require_unique("ports", (port.name for port in self.ports))
        for port in self.ports:
            with at(f"port {port.name!r}"):
                require_known([port.bus], buses, "bus")
                require_known(filter(None, [port.link]), {x.name for x in self.links}, "link")
        self._check_contingencies()

    @property
    def bus_numbers(self) -> dict[str, int]:
        return {bus.name: number for number, bus in enumerate(self.buses)}

    def __repr__(self) -> str:
        return (
            f"<Network: {len(self.buses)} buses, {len(self.lines)} lines, {len(self.links)} links>"
        )

    def _check_contingencies(self) -> None:
        if isinstance(self.contingencies, str) and self.contingencies == "all":
            return
        listed = [self.contingencies] if isinstance(self.contingencies, str) else self.contingencies
        self._set(contingencies=tuple(map(checked_name, listed)))
        if not self.contingencies:
            return
        with at("contingencies"):
            require_unique("contingencies", self.contingencies)
            require_known(self.contingencies, {line.name for line in self.lines}, "line")
        splitting = {self.lines[k].name for k in bridges(len(self.buses), line_ends(self))}
        for name in (name for name in self.contingencies if name in splitting):
            raise InputError(
                f"the loss of line {name!r} would split the grid: take it off the contingencies"
            )


PARTS = {
    "buses": (Bus, "bus"),
    "lines": (Line, "line"),
    "links": (Link, "link"),
    "interfaces": (Interface, "interface"),
    "ports": (Port, "port"),
}


def _check_ends(branch: Line | Link) -> None:
    branch._set(source=checked_name(branch.source), target=checked_name(branch.target))


def line_ends(network: Network) -> Ints:
    """By line: the numbers of its source and its target."""
    number = network.bus_numbers
    ends = [(number[line.source], number[line.target]) for line in network.lines]
    return np.array(ends, dtype=int).reshape(-1, 2)


def island_of(network: Network) -> Ints:
    """By bus. Islands are numbered in the order of their first buses."""
    return islands(len(network.buses), line_ends(network))


def lost_lines(network: Network) -> Ints:
    """The contingencies, as the lines' numbers."""
    if network.contingencies == "all":
        splitting = bridges(len(network.buses), line_ends(network))
        return np.setdiff1d(np.arange(len(network.lines)), splitting)
    number = {line.name: k for k, line in enumerate(network.lines)}
    return np.array([number[name] for name in network.contingencies], dtype=int)


def stacked(things: Sequence[Any], field: str, periods: int, blank: float = np.nan) -> Floats:
    """A figure by thing and period."""
    values = np.full((len(things), periods), blank)
    for row, each in enumerate(things):
        if (given := getattr(each, field)) is not None:
            values[row] = given
    return values


def bus_loads(network: Network, demand: Floats) -> Floats:
    """By bus and period, in MW."""
    loads = stacked(network.buses, "load", len(demand))
    if len(loads) == 1:
        return demand[None] + 0.0
    total = loads.sum(axis=0)
    for t in np.flatnonzero((total <= 1e-9) & (demand > 1e-9))[:1]:
        raise InputError(f"the buses' loads add up to nothing in period {t + 1}, which has demand")
    return loads * np.where(
        np.abs(total) > 1e-9, demand / np.where(np.abs(total) > 1e-9, total, 1), 1
    )


def is_limited(network: Network) -> bool:
    """Whether any flow on its lines has a limit."""
    after_a_loss = bool(network.contingencies)
    return bool(network.interfaces) or any(
        np.min(line.limit) < np.inf or (after_a_loss and np.min(line.limit_after_loss) < np.inf)
        for line in network.lines
    )
