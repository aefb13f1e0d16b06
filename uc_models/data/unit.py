"""A thermal unit, in the user's terms: megawatts, hours and money."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import groupby, pairwise
from numbers import Real
from typing import Any

import numpy as np

from uc_models.data import curves
from uc_models.data.errors import InputError, at, require_choice
from uc_models.data.figures import (
    Figure,
    as_figure,
    check_figures,
    figure,
    limit_figure,
    require_one_length,
    require_order,
    series_of,
    signed_figure,
)
from uc_models.data.heat import fuel_curve
from uc_models.data.labels import NO_LABELS, checked_labels
from uc_models.data.values import (
    LARGEST,
    Floats,
    Frozen,
    checked_name,
    flag,
    in_full,
    label,
    number,
    read_only,
    series,
    whole_minutes,
    whole_number,
)

FUEL_SWITCHING = ("blend", "while on", "while off")
Pairs = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Unit(Frozen):
    """A power plant that is switched on and off. Only a name, `p_max` and a cost are needed.

    The fuel cost per hour is `a + b*p + c*p**2`, or `cost_curve` as (MW, cost) points, or both.
    Starts cost `hot_start` and `cold_start`, or `start_costs` as (hours off, cost) steps.
    `initial_state` is the hours on (positive) or off (negative) before period 1.
    `availability` is the share of `p_max` at hand in each period. Ramps are in MW per hour, and
    may vary by period.

    On top of that come `variable_cost` per MWh, and the `fuel` that it burns: `heat_rate` per MWh,
    as one number or as (MW, average rate) points, or `incremental_heat_rates` as (MW, rate up to
    there) points. It pays the fuel's price, unless it has a `fuel_price` of its own.
    `minimum` and `maximum` are MW by period, and excuse none of the unit's rules.
    `fixed_status` has 1, 0 or None for each period. With `free_initial_power`, the output before
    period 1 is not known, and no ramp or shutdown limit ties period 1 to it.

    `technology` and `labels`, such as `{"owner": "Northern"}`, group the results and change none.
    Renewables, stores and flexible loads have them too.

    `startup_trajectory` is the MW in each of the periods that lead up to a start, and
    `shutdown_trajectory` in those after a stop. `next_start` is the hours from the last period's
    beginning to a start beyond the horizon, whose trajectory may reach into it.

    `cold_start_fuel` has (hours off, fuel) steps, on top of `start_fuel`. A `second_fuel` takes the
    first one's place, as `fuel_switching` allows: in a "blend", from period to period "while on",
    or only "while off". With `initially_on_second_fuel`, that is what its present run burns.

    While it holds a regulation product, its output and all its reserves lie within
    `regulation_min` and `regulation_max`, and it costs `regulation_cost` an hour.
    `fixed_regulation` has 1, 0 or None for each period.

    Only `simulate` reads three more. `forced_outage_rate` is the share of time that the unit
    is out, and `repair_time` the mean hours of an outage. `quick_start` says whether it may start
    outside the day's plan; by default it may if both its minimum times are under three hours.
    """

    name: str
    p_max: float
    _: KW_ONLY
    p_min: float = 0.0
    min_up: float = 0.0
    min_down: float = 0.0
    initial_state: float = -math.inf
    initial_power: float | None = field(default=None, compare=False)
    a: float | None = None
    b: float | None = None
    c: float | None = None
    cost_curve: Sequence[tuple[float, Figure]] = ()
    hot_start: float | None = field(default=None, compare=False)
    cold_start: float | None = field(default=None, compare=False)
    t_cold: float | None = field(default=None, compare=False)
    start_costs: Sequence[tuple[float, float]] = field(default=(), compare=False)
    ramp_up: Figure = limit_figure(math.inf)
    ramp_down: Figure = limit_figure(math.inf)
    startup_limit: float = math.inf
    shutdown_limit: float = math.inf
    must_run: bool = False
    availability: Sequence[float] | Floats | None = None
    variable_cost: Figure | None = signed_figure(None)
    fuel: str | None = None
    heat_rate: float | Sequence[tuple[float, float]] | None = None
    incremental_heat_rates: Sequence[tuple[float, float]] = ()
    no_load_fuel: float = 0.0
    start_fuel: float = 0.0
    co2_rate: float = 0.0
    minimum: Figure | None = figure(None)
    maximum: Figure | None = figure(None)
    fixed_status: Sequence[float | None] | Floats | None = None
    shutdown_cost: float = 0.0
    max_starts: int | None = None
    ramp_free_switching: bool = False
    free_initial_power: bool = False
    bus: str | None = None
    fuel_price: Figure | None = figure(None)
    technology: str | None = None
    labels: Mapping[str, str] = NO_LABELS
    forced_outage_rate: float = 0.0
    repair_time: float | None = None
    quick_start: bool | None = None
    startup_trajectory: Sequence[float] = ()
    shutdown_trajectory: Sequence[float] = ()
    next_start: float | None = None
    cold_start_fuel: Sequence[tuple[float, float]] = ()
    second_fuel: str | None = None
    second_fuel_price: Figure | None = figure(None)
    fuel_switching: str = "blend"
    initially_on_second_fuel: bool = False
    regulation_min: Figure | None = figure(None)
    regulation_max: Figure | None = figure(None)
    regulation_cost: Figure = figure(0.0)
    fixed_regulation: Sequence[float | None] | Floats | None = None
    # What the fields above come to, whichever way they were given.
    start_steps: Pairs = field(init=False, repr=False)
    power_before: float = field(init=False, repr=False)
    # What a derate in period 1 counts from. Only a window of a longer horizon knows it to differ.
    capacity_before: float = field(init=False, repr=False, compare=False)
    # Whether a must-run unit that begins off is excused by an outage before this window
    had_outage: bool = field(init=False, repr=False, compare=False, default=False)
    # Before this window: the up and down ramp that its averaged reserves took, and its `minimum`
    ramp_use_before: Sequence[float] | None = field(
        init=False, repr=False, compare=False, default=None
    )
    fuel_curve: Pairs = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"unit {self.name!r}"):
            self._set(bus=label(self.bus), **checked_labels(self.technology, self.labels))
            self._check_limits()
            self._check_initial_state()
            self._check_fuel()
            self._check_fuel_cost()
            self._check_start_costs()
            self._check_periods()
            self._check_operation()
            self._check_trajectories()
            self._check_further_fuel()

    @property
    def quadratic(self) -> tuple[float, float, float] | None:
        return None if self.a is None else (self.a, self.b or 0.0, self.c or 0.0)

    def _check_limits(self) -> None:
        for name in ("p_max", "p_min", "min_up", "min_down"):
            self._set(**{name: number(name, getattr(self, name), 0)})
        for name in ("startup_limit", "shutdown_limit"):
            self._set(**{name: number(name, getattr(self, name), 0, infinite=True)})
        if self.p_min > self.p_max:
            raise InputError(
                f"p_min ({in_full(self.p_min)}) is above p_max ({in_full(self.p_max)})"
            )
        for name in ("must_run", "ramp_free_switching", "free_initial_power"):
            self._set(**{name: flag(name, getattr(self, name))})
        if self.max_starts is not None:
            given: Any = self.max_starts
            count = int(given) if isinstance(given, float) and given.is_integer() else given
            self._set(max_starts=whole_number("max_starts", count, 0))
        if self.availability is not None:
            shares = series("availability (a share of p_max)", self.availability, most=1)
            self._set(availability=shares)

    def _check_initial_state(self) -> None:
        self._set(initial_state=number("initial_state", self.initial_state, infinite=True))
        if self.initial_state == 0:
            raise InputError("initial_state must be hours on (above 0) or off (below 0), not 0")
        if self.free_initial_power and self.initial_power is not None:
            raise InputError("give either initial_power or free_initial_power, not both")
        on = self.initial_state > 0
        low, high = (self.p_min, self.p_max) if on else (0.0, 0.0)
        power = low if self.initial_power is None else number("initial_power", self.initial_power)
        if not low - 1e-4 <= power <= high + 1e-4:
            state = (
                f"runs from {in_full(low)} to {in_full(high)} MW"
                if on
                else "is off before period 1"
            )
            raise InputError(f"initial_power is {in_full(power)} MW, but the unit {state}")
        self._set(power_before=power, capacity_before=power)

    def _check_fuel_cost(self) -> None:
        terms = {"a": self.a, "b": self.b, "c": self.c}
        if any(term is not None for term in terms.values()):
            self._set(**{k: 0.0 if v is None else number(k, v) for k, v in terms.items()})
        if self.c is not None and self.c < 0:
            raise InputError(f"the quadratic cost is not convex: c is {self.c:g}")
        self._set(cost_curve=_pairs("cost_curve", self.cost_curve, "MW", may_vary=True))
        if curves.varies(self.cost_curve):
            require_one_length([each for each in series_of(self) if each[0] == "cost_curve"])
            curves.require_usable_by_period(
                *curves.by_period(self.cost_curve), self.p_min, self.p_max
            )
        elif self.cost_curve:
            curves.require_usable(self.cost_curve, self.p_min, self.p_max)
        elif self.quadratic is None and self.variable_cost is None and not self.fuel_curve:
            raise InputError(
                "it has no cost: give a, b and c (or any of them), or a cost_curve, "
                "or a fuel and its heat_rate"
            )

    def _check_fuel(self) -> None:
        for name in ("no_load_fuel", "start_fuel", "co2_rate"):
            self._set(**{name: number(name, getattr(self, name), 0)})
        rate: Any = self.heat_rate
        if isinstance(rate, Real | str):
            rate = number("heat_rate", rate, 0)
        elif rate is not None:
            rate = _pairs("heat_rate", rate, "MW", "rate") or None
        steps = _pairs("incremental_heat_rates", self.incremental_heat_rates, "MW", "rate")
        burnt = fuel_curve(rate, steps, self.no_load_fuel, self.p_min, self.p_max)
        self._set(heat_rate=rate, incremental_heat_rates=steps, fuel_curve=burnt)
        if any(fuel < 0 for _, fuel in burnt):
            raise InputError("a heat rate must be at least 0")
        if self.fuel is not None:
            self._set(fuel=checked_name(self.fuel))
        elif burnt or self.start_fuel:
            raise InputError("it has a heat rate or start_fuel, but names no fuel")

    def _check_periods(self) -> None:
        for name in ("fixed_status", "fixed_regulation"):
            if (given := getattr(self, name)) is not None:
                self._set(**{name: _statuses(name, given)})
        check_figures(self)
        require_order(self, "minimum", "p_max")
        require_order(self, "regulation_min", "regulation_max")

    def _check_trajectories(self) -> None:
        for name in ("startup_trajectory", "shutdown_trajectory"):
            if not (isinstance(given := getattr(self, name), tuple) and not given):
                self._set(**{name: tuple(series(name, given).tolist())})
        if self.next_start is not None:
            self._set(next_start=number("next_start", self.next_start, 1e-6))

    def _check_further_fuel(self) -> None:
        steps = _pairs("cold_start_fuel", self.cold_start_fuel, "hours off", "fuel")
        self._set(cold_start_fuel=steps, second_fuel=label(self.second_fuel))
        self._set(
            initially_on_second_fuel=flag("initially_on_second_fuel", self.initially_on_second_fuel)
        )
        require_choice("fuel_switching", self.fuel_switching, FUEL_SWITCHING)
        if any(a[0] >= b[0] or a[1] > b[1] for a, b in pairwise([(-1, 0), *steps])):
            raise InputError("cold_start_fuel must rise from 0, in its hours and in its fuel")
        if (steps or self.second_fuel) and not self.fuel_curve:
            raise InputError("cold_start_fuel and second_fuel need a fuel and its heat rate")
        if self.second_fuel is not None and self.second_fuel == self.fuel:
            raise InputError(f"its second_fuel is its fuel, {self.fuel!r}")

    def _check_operation(self) -> None:
        self._set(forced_outage_rate=number("forced_outage_rate", self.forced_outage_rate, 0))
        if self.forced_outage_rate > 1:
            raise InputError(
                f"forced_outage_rate is a share, such as 0.05, not {self.forced_outage_rate:g}"
            )
        if self.repair_time is not None:
            self._set(repair_time=number("repair_time", self.repair_time, 0))
        if self.quick_start is not None:
            self._set(quick_start=flag("quick_start", self.quick_start))

    def _check_start_costs(self) -> None:
        self._set(shutdown_cost=number("shutdown_cost", self.shutdown_cost))
        self._set(start_costs=_pairs("start_costs", self.start_costs, "hours off"))
        given = {"hot_start": self.hot_start, "cold_start": self.cold_start, "t_cold": self.t_cold}
        paper = {name: number(name, value) for name, value in given.items() if value is not None}
        if paper and self.start_costs:
            raise InputError(f"give either start_costs or {', '.join(paper)}, not both")
        hot = paper.get("hot_start", paper.get("cold_start", 0.0))
        steps = _coldest_last(self.start_costs, self.min_down) or [(self.min_down, hot)]
        if "hot_start" in paper and "cold_start" in paper:
            t_cold = number("t_cold", paper.get("t_cold", 0.0), 0)
            steps.append((self.min_down + t_cold + 1, paper["cold_start"]))  # Eqs. 30 and 31
        for (lag, cost), (next_lag, next_cost) in pairwise(steps):
            if next_lag < lag:
                raise InputError(
                    f"start_costs must rise in hours: {in_full(next_lag)} follows {in_full(lag)}"
                )
            if next_cost < cost:
                raise InputError(
                    "its start cost falls with time off, "
                    f"from {in_full(cost)} to {in_full(next_cost)}"
                )
        self._set(start_steps=tuple(steps))


def in_whole_minutes(unit: Unit) -> Unit:
    """The unit with each duration such as 0.1667 h made the whole minutes that it stands for."""
    names = ("min_up", "min_down", "initial_state", "t_cold")
    given = {name: hours for name in names if (hours := getattr(unit, name)) is not None}
    exact: dict[str, Any] = {name: whole_minutes(hours) for name, hours in given.items()}
    steps = tuple((whole_minutes(lag), cost) for lag, cost in unit.start_costs)
    if (exact, steps) == (given, unit.start_costs):
        return unit
    return replace(unit, start_costs=steps, **exact)


def _coldest_last(
    given: Sequence[tuple[float, float]], min_down: float
) -> list[tuple[float, float]]:
    """Of steps with the same hours the last counts, and that must be the dearest."""
    ties = [sorted(tied) for _, tied in groupby(given, key=lambda step: step[0])]
    if ties and ties[0][0][0] > min_down:  # An earlier start pays the first step.
        ties[0] = [step for step in ties[0] if step == ties[0][-1]]
    return [step for tied in ties for step in tied]


def _pairs(
    what: str, given: Any, first: str, second: str = "cost", *, may_vary: bool = False
) -> Pairs:
    try:
        pairs = [(x, y) for x, y in (given.tolist() if isinstance(given, np.ndarray) else given)]
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a list of ({first}, {second}) pairs") from None

    def value(y: Any) -> Figure:
        is_series = may_vary and isinstance(y, Iterable) and not isinstance(y, str)
        return (
            as_figure(f"{what} {second}", y, -LARGEST)
            if is_series
            else number(f"{what} {second}", y)
        )

    return tuple((number(f"{what} {first}", x, 0), value(y)) for x, y in pairs)


def _statuses(what: str, given: Any) -> Floats:
    """With NaN where the unit is free."""
    if isinstance(given, str | dict) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list with one value a period, not {given!r:.40}")
    values = [math.nan if each is None or each != each else each for each in given]
    for t, value in enumerate(values, 1):
        if value is not math.nan and value not in (0, 1):
            raise InputError(f"{what} in period {t} must be 1, 0 or none, not {value!r:.40}")
    return read_only(values)
