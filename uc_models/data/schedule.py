"""A schedule: who runs when, and how hard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from uc_models.data.errors import InputError, did_you_mean
from uc_models.data.problem import Problem
from uc_models.data.values import (
    ByName,
    Floats,
    Frozen,
    Ints,
    end_to_end,
    read_only,
    require_unique,
)

if TYPE_CHECKING:
    import pandas as pd

SHORTFALLS = ("shed", "reserve_shortfall", "reserve_down_shortfall")
BY_PERIOD = ("commitment", "power", "renewable_power", *SHORTFALLS, "surplus")
STORAGE_SERIES = ("storage_charge", "storage_discharge", "storage_level", "storage_spill")
NETWORK_SERIES = ("bus_shed", "bus_surplus", "flow", "overload")
UNIT_SERIES = ("trajectory_power", "second_fuel_burnt", "regulating")
NAMED_SERIES = (
    *STORAGE_SERIES,
    "flexible_load",
    "reserve_held",
    "reserve_short",
    *NETWORK_SERIES,
    *UNIT_SERIES,
)
Named = Mapping[str, Any] | None


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Schedule(Frozen):
    """`commitment` (0 or 1) and `power` (MW) by unit and period, and the system's other series.

    Those of stores, flexible loads and reserve products map each name to its series, and
    `reserve_held` each product to its members'. `storage_level` is MWh at the period's end.
    `flow` leaves the source of each line and link. Series of buses and overloads that are all
    zero are left out.

    By unit, `trajectory_power` is what it gives while off, on the way to a start or from a stop.
    `second_fuel_burnt` is that part of its fuel, and `regulating` is 1 while it regulates.
    """

    units: tuple[str, ...]
    commitment: Ints
    power: Floats
    renewables: tuple[str, ...]
    renewable_power: Floats
    shed: Floats
    reserve_shortfall: Floats
    reserve_down_shortfall: Floats
    surplus: Floats
    storage_charge: ByName
    storage_discharge: ByName
    storage_level: ByName
    storage_spill: ByName
    flexible_load: ByName
    reserve_held: ByName
    reserve_short: ByName
    bus_shed: ByName
    bus_surplus: ByName
    flow: ByName
    overload: ByName
    trajectory_power: ByName
    second_fuel_burnt: ByName
    regulating: ByName

    def __init__(
        self,
        units: Sequence[str],
        commitment: ArrayLike,
        power: ArrayLike,
        *,
        renewables: Sequence[str] = (),
        renewable_power: ArrayLike | None = None,
        shed: ArrayLike | None = None,
        reserve_shortfall: ArrayLike | None = None,
        reserve_down_shortfall: ArrayLike | None = None,
        surplus: ArrayLike | None = None,
        storage_charge: Named = None,
        storage_discharge: Named = None,
        storage_level: Named = None,
        storage_spill: Named = None,
        flexible_load: Named = None,
        reserve_held: Named = None,
        reserve_short: Named = None,
        bus_shed: Named = None,
        bus_surplus: Named = None,
        flow: Named = None,
        overload: Named = None,
        trajectory_power: Named = None,
        second_fuel_burnt: Named = None,
        regulating: Named = None,
    ) -> None:
        given = locals()
        self._set(units=tuple(units), renewables=tuple(renewables))
        require_unique("units", self.units)
        on = _numbers("commitment", commitment)
        if on.ndim != 2 or len(on) != len(self.units):
            raise InputError("commitment must have one row a unit, and one column a period")
        for unit, t in np.argwhere((on != 0) & (on != 1))[:1]:
            raise InputError(
                f"commitment of {self.units[unit]!r} in period {t + 1} must be 0 or 1, "
                f"not {on[unit, t]:g}"
            )
        self._set(commitment=read_only(on, int))
        for name, values, shape in (
            ("power", power, on.shape),
            ("renewable_power", renewable_power, (len(self.renewables), self.periods)),
            ("shed", shed, (self.periods,)),
            ("reserve_shortfall", reserve_shortfall, (self.periods,)),
            ("reserve_down_shortfall", reserve_down_shortfall, (self.periods,)),
            ("surplus", surplus, (self.periods,)),
        ):
            array = _numbers(name, np.zeros(shape) if values is None or 0 in shape else values)
            if array.shape != shape:
                raise InputError(f"{name} has the shape {array.shape}, where {shape} is needed")
            self._set(**{name: array})
        for name in NAMED_SERIES:
            depth = 2 if name == "reserve_held" else 1
            self._set(**{name: ByName(_named(name, given[name] or {}, self.periods, depth))})

    @property
    def periods(self) -> int:
        return int(self.commitment.shape[1])

    def to_frame(self) -> "pd.DataFrame":
        """One row a plant and period: unit, period, kind, on, power. What is taken is negative."""
        import pandas as pd

        stores = {
            name: mw - self.storage_charge.get(name, 0)
            for name, mw in self.storage_discharge.items()
        }
        others = [
            *(
                ("renewable", *each)
                for each in zip(self.renewables, self.renewable_power, strict=True)
            ),
            *(("storage", name, mw) for name, mw in stores.items()),
            *(("flexible load", name, 0 - mw) for name, mw in self.flexible_load.items()),
        ]
        names = [*self.units, *(name for _, name, _ in others)]
        kinds = ["thermal"] * len(self.units) + [kind for kind, _, _ in others]
        given = self.power + by_row(self, self.trajectory_power)
        power = np.vstack([given, *(mw for _, _, mw in others)])
        return pd.DataFrame(
            {
                "unit": np.repeat(names, self.periods),
                "period": np.tile(np.arange(1, self.periods + 1), len(names)),
                "kind": np.repeat(kinds, self.periods),
                "on": np.vstack([self.commitment, power[len(self.units) :] != 0]).ravel(),
                "power": power.ravel(),
            }
        )

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.units)} units, {self.periods} periods>"


def _numbers(what: str, values: Any) -> Floats:
    try:
        array = read_only(values)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must hold numbers, in rows of one length") from None
    if not np.isfinite(array).all():
        raise InputError(f"{what} holds a value that is not a finite number")
    return array


def _named(what: str, given: Any, periods: int, depth: int) -> Any:
    if not depth:
        if (array := _numbers(what, given)).shape != (periods,):
            raise InputError(f"{what} must have one value for each of the {periods} periods")
        return array
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must give values for each name")
    return {key: _named(f"{what} of {key!r}", v, periods, depth - 1) for key, v in given.items()}


def rows_of(what: str, wanted: Sequence[str], given: Sequence[str]) -> list[int]:
    """Where each wanted name stands among the given ones, which must be the same names."""
    position = {name: row for row, name in enumerate(given)}
    for name in wanted:
        if name not in position:
            raise InputError(f"the schedule has no {what} {name!r}{did_you_mean(name, given)}")
    for name in sorted(set(given) - set(wanted)):
        raise InputError(f"the schedule has a {what} {name!r} that the problem has not")
    return [position[name] for name in wanted]


def require_same_horizon(what: str, problem: Problem, schedule: Schedule) -> None:
    if not isinstance(schedule, Schedule):
        raise InputError(f"the {what} must be a Schedule, not {type(schedule).__name__}")
    if schedule.periods != problem.periods:
        raise InputError(
            f"the {what} has {schedule.periods} periods, but the problem has {problem.periods}"
        )


def aligned(problem: Problem, schedule: Schedule) -> Schedule:
    """The schedule with its rows in the problem's order."""
    require_same_horizon("schedule", problem, schedule)
    _require_its_names(problem, schedule)
    if (schedule.units, schedule.renewables) == (problem.unit_names, problem.renewable_names):
        return schedule
    units = rows_of("unit", problem.unit_names, schedule.units)
    renewables = rows_of("renewable", problem.renewable_names, schedule.renewables)
    return replace(
        schedule,
        units=problem.unit_names,
        commitment=schedule.commitment[units],
        power=schedule.power[units],
        renewables=problem.renewable_names,
        renewable_power=schedule.renewable_power[renewables],
    )


def _require_its_names(problem: Problem, schedule: Schedule) -> None:
    """A series of zeros may be left out where `needed` is false."""
    for fields, things, noun, needed in (
        (STORAGE_SERIES[:3], problem.storage, "store", True),
        (["storage_spill"], problem.storage, "store", False),
        (["flexible_load"], problem.flexible_loads, "flexible load", True),
        (["reserve_held", "reserve_short"], problem.reserves, "reserve", False),
        (UNIT_SERIES, problem.units, "unit", False),
        *_network_names(problem),
    ):
        for field in fields:
            given = getattr(schedule, field)
            wanted = [each.name for each in things if needed or each.name in given]
            rows_of(f"{field} of a {noun}" if needed else noun, wanted, list(given))
    for link in problem.network.links if problem.network else ():
        if link.name not in schedule.flow:
            raise InputError(f"the schedule has no flow of the link {link.name!r}")


def _network_names(problem: Problem) -> list[tuple[Any, ...]]:
    if (network := problem.network) is None:  # As with `--network none`
        return []
    return [
        (["bus_shed", "bus_surplus"], network.buses, "bus", False),
        (["flow"], [*network.lines, *network.links], "line or link", False),
        (["overload"], [*network.lines, *network.interfaces], "line or interface", False),
    ]


def cut(schedule: Schedule, first: int, last: int) -> Schedule:
    """The periods `first` to `last`, counted as in a slice."""
    series = {name: getattr(schedule, name)[..., first:last] for name in BY_PERIOD}
    for name in NAMED_SERIES:
        series[name] = getattr(schedule, name).changed(lambda values: values[first:last])
    return replace(schedule, **series)


def joined(parts: Sequence[Schedule]) -> Schedule:
    lengths = [part.periods for part in parts]
    series: dict[str, Any] = {n: np.hstack([getattr(part, n) for part in parts]) for n in BY_PERIOD}
    series |= {n: end_to_end([getattr(part, n) for part in parts], lengths) for n in NAMED_SERIES}
    return replace(parts[0], **series)


def by_row(schedule: Schedule, named: Mapping[str, Any]) -> Floats:
    """Series by name as an array by unit and period, with zeros for the units that have none."""
    values = np.zeros(schedule.power.shape)
    for row, name in enumerate(schedule.units if named else ()):
        values[row] = named.get(name, 0)
    return values


def by_unit(problem: Problem, field: str) -> Floats:
    """One of the units' numbers as a column, to go with arrays by unit and period."""
    return np.array([getattr(unit, field) for unit in problem.units], dtype=float)[:, None]


def hours_in_state(problem: Problem, commitment: Ints) -> Floats:
    """How long each unit has been on, or off, before each period and after the last."""
    initial = by_unit(problem, "initial_state")
    switched = np.diff(commitment, axis=1, prepend=(initial > 0).astype(int)) != 0
    period = np.arange(commitment.shape[1])
    since = np.where(switched, period * problem.period_hours, -np.abs(initial))
    elapsed = (period + 1) * problem.period_hours - np.maximum.accumulate(since, axis=1)
    return np.hstack([np.abs(initial), elapsed])
