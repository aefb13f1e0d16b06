"""A unit commitment problem: the fleet, and what it must serve."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from uc_models.data.assets import FlexibleLoad, Renewable, Series, Storage
from uc_models.data.errors import InputError, at, require_known
from uc_models.data.figures import Figure, as_figure, figure, series_of
from uc_models.data.network import PARTS, Network, bus_loads
from uc_models.data.provisions import Budget, Fuel, OutputLimit, Reserve, ReserveOffer
from uc_models.data.services import check_services
from uc_models.data.trajectories import require_time_for_trajectories
from uc_models.data.unit import Unit, in_whole_minutes
from uc_models.data.values import (
    Floats,
    Frozen,
    number,
    require_size,
    require_unique,
    series,
    time_label,
    whole_minutes,
)

if TYPE_CHECKING:
    import pandas as pd

    from uc_models.data.result import Result
    from uc_models.data.span import Moment

# Each field that lists things: their class, and what messages call one
COLLECTIONS = {
    "units": (Unit, "unit"),
    "renewables": (Renewable, "renewable"),
    "storage": (Storage, "store"),
    "flexible_loads": (FlexibleLoad, "flexible load"),
    "fuels": (Fuel, "fuel"),
    "budgets": (Budget, "budget"),
    "reserves": (Reserve, "reserve"),
    "reserve_offers": (ReserveOffer, "reserve offer"),
    "output_limits": (OutputLimit, "output limit"),
}


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem(Frozen):
    """Units, demand and reserves, in MW by period. Change one with `dataclasses.replace`.

    Load may be shed, and reserve may fall short, only where its price per MWh is given. So
    may output exceed the demand. `co2_price` is per tonne. `read_with` is what its reader was
    told to ignore or to cut off, which its results record.

    `period_hours` is by default the spacing of `timestamps`, or else of the time index of a
    pandas `demand`, or else 1. With a `period_weight`, each period lasts so many times
    `period_hours` in all costs, energy, fuel and stores' levels. Units' times and all ramps still
    count each period as `period_hours`.
    """

    units: tuple[Unit, ...]
    demand: Floats
    _: KW_ONLY
    reserve_up: Floats
    reserve_down: Floats
    renewables: tuple[Renewable, ...]
    period_hours: float
    shed_price: Figure | None = figure(None)
    reserve_shortfall_price: float | None
    timestamps: tuple[str, ...] | None
    storage: tuple[Storage, ...]
    flexible_loads: tuple[FlexibleLoad, ...]
    fuels: tuple[Fuel, ...]
    budgets: tuple[Budget, ...]
    reserves: tuple[Reserve, ...]
    co2_price: Figure = figure(0.0)
    surplus_price: Figure | None = figure(None)
    network: Network | None
    reserve_offers: tuple[ReserveOffer, ...]
    output_limits: tuple[OutputLimit, ...]
    period_weight: Floats | None
    name: str = field(compare=False)
    read_with: Mapping[str, str] = field(compare=False)

    def __init__(
        self,
        units: Sequence[Unit],
        demand: Series,
        *,
        reserve_up: Series | float = 0.0,
        reserve_down: Series | float = 0.0,
        renewables: Sequence[Renewable] = (),
        period_hours: float | None = None,
        shed_price: Figure | None = None,
        reserve_shortfall_price: float | None = None,
        timestamps: Sequence[object] | None = None,
        name: str = "problem",
        storage: Sequence[Storage] = (),
        flexible_loads: Sequence[FlexibleLoad] = (),
        fuels: Sequence[Fuel] = (),
        budgets: Sequence[Budget] = (),
        reserves: Sequence[Reserve] = (),
        co2_price: Figure = 0.0,
        surplus_price: Figure | None = None,
        network: Network | None = None,
        read_with: Mapping[str, str] | None = None,
        reserve_offers: Sequence[ReserveOffer] = (),
        output_limits: Sequence[OutputLimit] = (),
        period_weight: Series | None = None,
    ) -> None:
        self._set(units=tuple(units), renewables=tuple(renewables), name=str(name))
        self._set(storage=tuple(storage), flexible_loads=tuple(flexible_loads))
        self._set(fuels=tuple(fuels), budgets=tuple(budgets), reserves=tuple(reserves))
        self._set(reserve_offers=tuple(reserve_offers), output_limits=tuple(output_limits))
        weights = (
            period_weight
            if period_weight is None
            else series("period_weight", period_weight, least=1e-6)
        )
        self._set(period_weight=weights)
        self._set(read_with=dict(read_with or {}))
        timestamps = None if timestamps is None else tuple(map(time_label, timestamps))
        self._set(demand=series("demand", demand))
        require_size(len(self.units) + len(self.renewables), self.periods)
        if not (self.units or self.renewables or self.storage) or not self.periods:
            raise InputError("a problem needs a period, and a unit, a renewable or a store")
        if period_hours is None:
            period_hours = _spacing(timestamps if timestamps is not None else _times_of(demand))
        self._set(
            reserve_up=series("reserve_up", reserve_up, self.periods),
            reserve_down=series("reserve_down", reserve_down, self.periods),
            period_hours=whole_minutes(number("period_hours", period_hours, 1 / 3600)),
            timestamps=timestamps,
        )
        prices = {"shed_price": shed_price, "surplus_price": surplus_price}
        self._set(**{k: None if v is None else as_figure(k, v) for k, v in prices.items()})
        if reserve_shortfall_price is not None:
            reserve_shortfall_price = number("reserve_shortfall_price", reserve_shortfall_price, 0)
        self._set(reserve_shortfall_price=reserve_shortfall_price)
        self._set(co2_price=as_figure("co2_price", co2_price))
        self._check_members()
        self._check_references()
        self._check_network(network)
        self._check_plants_named()
        check_services(self.reserves, self.reserve_offers, self.unit_names)
        if round(self.period_hours * 60) % 3:
            # No decimal states such a period, and 0.1667 h must not reach into a third one.
            self._set(units=tuple(map(in_whole_minutes, self.units)))
        for unit in self.units:
            require_time_for_trajectories(unit, self.period_hours)

    @staticmethod
    def from_frames(
        units: "pd.DataFrame", demand: "pd.DataFrame", **tables: "pd.DataFrame"
    ) -> "Problem":
        """Build a problem from DataFrames laid out like the sheets of a workbook."""
        from uc_models.io.tables.frames import problem_from_frames

        return problem_from_frames({"units": units, "demand": demand, **tables})

    def to_frames(self) -> "dict[str, pd.DataFrame]":
        """The tables that `from_frames` takes, by name."""
        from uc_models.io.tables.frames import problem_to_frames

        return problem_to_frames(self)

    def between(self, start: "Moment" = None, end: "Moment" = None) -> "Problem":
        """The periods from `start` to `end`, both included. A date stands for its whole day."""
        from uc_models.data.span import Span, within

        return within(self, Span(start, end))

    def starting_from(self, result: "Result") -> "Problem":
        """The problem with its units and stores in the state in which that result leaves them."""
        from uc_models.data.horizon import starting_from

        return starting_from(self, result)

    def _repr_html_(self) -> str:
        from uc_models.report.notebook import problem_as_html

        return problem_as_html(self)

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def unit_names(self) -> tuple[str, ...]:
        return tuple(unit.name for unit in self.units)

    @property
    def renewable_names(self) -> tuple[str, ...]:
        return tuple(renewable.name for renewable in self.renewables)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.units)} units, {self.periods} periods>"

    def _check_members(self) -> None:
        lengths = [("timestamps", self.timestamps), *series_of(self)]
        for key, (kind, noun) in COLLECTIONS.items():
            if not all(isinstance(member, kind) for member in getattr(self, key)):
                raise InputError(f"{key} must be {kind.__name__} values")
            for member in getattr(self, key):
                lengths += [(f"{noun} {member.name!r}: {k}", v) for k, v in series_of(member)]
        require_unique("units or renewables", self.unit_names + self.renewable_names)
        plants = (*self.unit_names, *self.renewable_names, *(each.name for each in self.storage))
        require_unique("units, renewables or stores", plants)
        for key in list(COLLECTIONS)[3:]:
            require_unique(key.replace("_", " "), (each.name for each in getattr(self, key)))
        self._check_lengths(lengths)

    def _check_lengths(self, lengths: list[tuple[str, Any]]) -> None:
        for what, values in lengths:
            if values is not None and len(values) != self.periods:
                raise InputError(
                    f"{what} has {len(values)} values, but there are {self.periods} periods"
                )

    def _check_references(self) -> None:
        fuels, units = {fuel.name for fuel in self.fuels}, set(self.unit_names)
        for unit in self.units:
            if unit.fuel_curve or unit.start_fuel:  # For any other unit the fuel is a label.
                with at(f"unit {unit.name!r}"):
                    require_known(filter(None, [unit.fuel, unit.second_fuel]), fuels, "fuel")
        for load in (each for each in self.flexible_loads if each.while_on is not None):
            with at(f"flexible load {load.name!r}"):
                require_known([load.while_on or ""], units, "unit")
        for budget in self.budgets:
            with at(f"budget {budget.name!r}"):
                if budget.quantity == "energy":
                    known = units | fuels | set(self.renewable_names)
                    require_known(budget.members or (), known, "unit, fuel or renewable")
                else:
                    require_known(budget.members or (), units | fuels, "unit or fuel")
                if (last := budget.last_period or budget.first_period) > self.periods:
                    raise InputError(f"it reaches period {last}, but there are {self.periods}")
        holders = units | set(self.renewable_names) | {store.name for store in self.storage}
        for reserve in self.reserves:
            with at(f"reserve {reserve.name!r}"):
                require_known(reserve.members or (), holders, "unit, store or renewable")

    def _check_plants_named(self) -> None:
        plants = {each.name for each in self.storage} | {*self.unit_names, *self.renewable_names}
        for limit in self.output_limits:
            with at(f"output limit {limit.name!r}"):
                require_known(dict(limit.weights), plants, "unit, store or renewable")
        for port in (x for x in things_of(self, "ports") if x.unit is not None):
            with at(f"port {port.name!r}"):
                require_known([port.unit], plants & {*self.unit_names}, "unit")

    def _check_network(self, network: Network | None) -> None:
        """With none, a bus is a label."""
        self._set(network=network)
        if network is not None and not isinstance(network, Network):
            raise InputError(f"network must be a Network, not {type(network).__name__}")
        for reserve in (each for each in self.reserves if each.zone is not None):
            zones = {bus.zone for bus in network.buses if bus.zone} if network else ()
            with at(f"reserve {reserve.name!r}"):
                require_known([reserve.zone or ""], zones, "bus in a zone")
        if network is None:
            return
        for key, (_, noun) in PARTS.items():
            for part in getattr(network, key):
                self._check_lengths([(f"{noun} {part.name!r}: {k}", v) for k, v in series_of(part)])
        bus_loads(network, self.demand)
        buses = network.bus_numbers
        for key in ("units", "renewables", "storage", "flexible_loads"):
            for plant in getattr(self, key):
                with at(f"{COLLECTIONS[key][1]} {plant.name!r}"):
                    if plant.bus is None and len(buses) > 1:
                        raise InputError("it names no bus")
                    require_known([plant.bus] * (plant.bus is not None), buses, "bus")


def _times_of(demand: Any) -> Sequence[object]:
    """The index of a pandas Series, with a PeriodIndex as the times at which its periods begin."""
    index = getattr(demand, "index", None)
    if index is None or callable(index):  # A list's `index` is a method.
        return ()
    return list(index.to_timestamp() if hasattr(index, "to_timestamp") else index)


def _spacing(labels: Sequence[object]) -> float:
    """The hours from one label to the next, read as in a table. It is 1 if they are no times."""
    if len(labels) < 2:
        return 1.0
    from uc_models.io.tables.times.labels import hours_between

    return hours_between(labels)


def members_of(problem: Problem, group: Budget | Reserve) -> set[str]:
    """By name. In a budget, a fuel's name stands for the units that burn it."""
    named = set(problem.unit_names if group.members is None else group.members)
    if isinstance(group, Reserve):
        if group.zone is None or problem.network is None:
            return named
        within = {bus.name for bus in problem.network.buses if bus.zone == group.zone}
        plants: list[Any] = [*problem.units, *problem.renewables, *problem.storage]
        only = problem.network.buses[0].name
        return named & {each.name for each in plants if (each.bus or only) in within}
    fuels = named - {*problem.unit_names, *problem.renewable_names}
    return (named - fuels) | {unit.name for unit in problem.units if unit.fuel in fuels}


def hours_of(problem: Problem) -> Figure:
    """How long each period lasts in costs, energy, fuel and levels. Without weights, one number."""
    weight = problem.period_weight
    return problem.period_hours if weight is None else problem.period_hours * weight


def things_of(problem: Problem, key: str) -> tuple[Any, ...]:
    """What the problem, or its network, lists under this key."""
    return getattr(problem.network if key in PARTS else problem, key, ())


def a_problem(given: object) -> Problem:
    if not isinstance(given, Problem):
        raise InputError(f"a Problem is needed, not {type(given).__name__}; `load` reads one")
    return given
