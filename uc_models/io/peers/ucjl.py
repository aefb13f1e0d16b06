"""UnitCommitment.jl's JSON, in all its versions. Its costs and ramps are by the period."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from uc_models.data.assets import FlexibleLoad, Renewable, Storage
from uc_models.data.errors import InputError, at, did_you_mean, require_known
from uc_models.data.figures import Figure, as_figure
from uc_models.data.network import Bus, Line, Network, stacked
from uc_models.data.problem import Problem
from uc_models.data.provisions import Reserve
from uc_models.data.unit import Unit
from uc_models.data.values import LARGEST, flag, number, require_size
from uc_models.io.peers.translating import curve_by_period, steady, without_net_supply
from uc_models.io.refusals import Refusals

log = logging.getLogger(__name__)

UNNAMED_RESERVE = "spinning"
HARMLESS = {  # They do not change the answer.
    *("Version", "Scenario name", "Scenario weight"),
    *("Reactance (ohms)", "Provides flexible capacity?"),
}


def is_ucjl(document: Any) -> bool:
    return isinstance(document, dict) and {"Parameters", "Buses", "Generators"} <= document.keys()


def problem_from_ucjl(
    document: dict[str, Any], source: str, name: str, refusals: Refusals
) -> Problem:
    return _Reader(source, refusals).problem(document, name)


class _Entry:
    """An object of the file. What is read is taken out, so that the rest can be named."""

    def __init__(self, given: Any, periods: int = 0) -> None:
        if not isinstance(given, dict):
            raise InputError(f"it must be a JSON object, not {given!r:.40}")
        self.left = {key: value for key, value in given.items() if value is not None}
        self.periods, self.asked = periods, set[str]()

    def take(self, key: str, default: Any = ...) -> Any:
        self.asked.add(key)
        if key not in self.left and default is ...:
            raise InputError(f"it has no {key!r}{did_you_mean(key, self.left)}")
        return self.left.pop(key, default)

    def number(self, key: str, default: Any = ...) -> Any:
        given = self.take(key, default)
        return given if given is default else number(repr(key), given)

    def figure(self, key: str, default: Any = ...) -> Figure:
        given = self.take(key, default)
        return given if given is default else self.as_figure(key, given)

    def as_figure(self, key: str, given: Any) -> Figure:
        value = as_figure(repr(key), given, -LARGEST)
        if isinstance(value, float):
            return value
        if len(value) != self.periods:
            raise InputError(
                f"{key!r} has {len(value)} values, but there are {self.periods} periods"
            )
        return float(value[0]) if (value == value[0]).all() else value

    def listed(self, key: str, default: Any = ...) -> list[Any]:
        if not isinstance(given := self.take(key, default), list):
            raise InputError(f"{key!r} must be a list, not {given!r:.40}")
        return given

    def flags(self, key: str, default: bool) -> Any:
        given = self.take(key, default)
        if not isinstance(given, list):
            return flag(repr(key), given)
        return self.as_figure(key, [float(flag(repr(key), each)) for each in given])


class _Reader:
    def __init__(self, source: str, refusals: Refusals) -> None:
        self.source, self.refusals, self.warned = source, refusals, set(HARMLESS)
        self.periods, self.hours = 0, 1.0

    @contextmanager
    def entry(self, place: str, given: Any) -> Iterator[_Entry]:
        with at(place):
            yield (entry := _Entry(given, self.periods))
        for key in sorted(entry.left.keys() - self.warned):
            self.warned.add(key)
            hint = did_you_mean(key, entry.asked - given.keys())
            log.warning("%s: %s: the unknown key %r is ignored%s", self.source, place, key, hint)

    def section(self, top: _Entry, key: str, read: Any) -> list[Any]:
        with at(key):
            entries = _Entry(top.take(key, {})).left
        require_size(len(entries), self.periods)
        things = []
        for name, given in entries.items():
            with self.entry(f"{key}, {name!r}", given) as entry:
                things.append(read(name, entry))
        return things

    def problem(self, document: dict[str, Any], name: str) -> Problem:
        top = _Entry(document)
        with self.entry("Parameters", top.take("Parameters")) as parameters:
            self.read_horizon(parameters)
            shed_price = parameters.figure("Power balance penalty ($/MW)", 1000.0) / self.hours
        self.eligible: dict[str, list[str]] = {}
        self.unnamed = (
            isinstance(top.left.get("Reserves"), dict) and "Spinning (MW)" in top.left["Reserves"]
        )
        if self.unnamed:
            with self.entry("Reserves", top.left["Reserves"]) as old:
                top.left["Reserves"] = {UNNAMED_RESERVE: {"Amount (MW)": old.take("Spinning (MW)")}}
        plants = self.section(top, "Generators", self.generator)
        self.units = [plant for plant in plants if isinstance(plant, Unit)]
        products = list(top.left["Reserves"]) if isinstance(top.left.get("Reserves"), dict) else []
        reserves = [x for each in self.section(top, "Reserves", self.reserve) for x in each]
        for product, members in self.eligible.items():
            with at(f"Generators, {members[0]!r}"):
                require_known([product], products, "reserve")
        buses = self.section(top, "Buses", lambda name, entry: Bus(name, entry.figure("Load (MW)")))
        loads, negative = stacked(buses, "load", self.periods), list[Renewable]()
        if (loads.sum(axis=0) < 0).any():
            loads, negative = without_net_supply([bus.name for bus in buses], loads)
            buses = [Bus(bus.name, steady(mw)) for bus, mw in zip(buses, loads, strict=True)]
        lines = self.section(top, "Transmission lines", self.line) or _copper_plate(buses)
        lost = dict.fromkeys(self.section(top, "Contingencies", self.contingency))
        storage = self.section(top, "Storage units", self.store)
        flexible = self.section(top, "Price-sensitive loads", self.flexible_load)
        for key in (key for key, left in top.left.items() if left and not isinstance(left, str)):
            self.refusals.add(
                key, "the file", [""], f"no such section is known{did_you_mean(key, top.asked)}"
            )
        return Problem(
            self.units,
            loads.sum(axis=0),
            renewables=[plant for plant in plants if isinstance(plant, Renewable)] + negative,
            period_hours=self.hours,
            shed_price=shed_price,
            name=name,
            storage=storage,
            flexible_loads=flexible,
            reserves=reserves,
            network=Network(buses, lines, contingencies=[line for line in lost if line]),
        )

    def read_horizon(self, given: _Entry) -> None:
        minutes = number("'Time step (min)'", given.take("Time step (min)", 60), 1 / 60)
        ways = {"Time horizon (min)": 1, "Time (h)": 60, "Time horizon (h)": 60}
        lengths = {factor * given.number(key, 0) for key, factor in ways.items()} - {0}
        if len(lengths) != 1:
            raise InputError("it must state one 'Time horizon (h)' or 'Time horizon (min)'")
        periods = lengths.pop() / minutes
        require_size(1, periods)
        if periods < 0.5 or abs(periods - round(periods)) > 1e-6:
            raise InputError(f"the horizon is {periods:g} time steps, which is no whole number")
        self.periods = given.periods = round(periods)
        self.hours = minutes / 60

    def generator(self, name: str, given: _Entry) -> Unit | Renewable:
        kind, bus = str(given.take("Type", "thermal")).lower(), given.take("Bus")
        if kind == "thermal":
            return self.unit(name, given, bus)
        if kind != "profiled":
            raise InputError(f"the type {kind!r} is not modelled, only thermal and profiled")
        most = given.figure("Maximum power (MW)") + np.zeros(self.periods)
        least, cost = given.figure("Minimum power (MW)", 0.0), given.figure("Cost ($/MW)")
        return Renewable(name, most, least, cost=cost / self.hours, bus=bus)

    def unit(self, name: str, given: _Entry, bus: str) -> Unit:
        serves = given.listed("Reserve eligibility", [])
        provides = given.flags(key := "Provides spinning reserves?", True)
        if np.ndim(provides) and self.unnamed:
            self.refusals.add(key, "generator", [name], "it cannot vary by period")
        if np.any(provides) and self.unnamed:
            serves = [UNNAMED_RESERVE]
        for product in serves:
            self.eligible.setdefault(str(product), []).append(name)
        delays, costs = (
            given.listed("Startup delays (h)", [1]),
            given.listed("Startup costs ($)", [0]),
        )
        if len(delays) != len(costs):
            raise InputError("'Startup delays (h)' and 'Startup costs ($)' differ in length")
        curve = self.curve(given)
        highest_minimum = np.max(curve.get("minimum", curve["p_min"]))
        return Unit(
            name,
            **curve,
            **self.status(given),
            bus=bus,
            start_costs=list(zip(delays, costs, strict=True)),
            min_up=given.number("Minimum uptime (h)", 1),
            min_down=given.number("Minimum downtime (h)", 1),
            initial_state=given.number("Initial status (h)"),
            initial_power=given.number("Initial power (MW)"),
            ramp_up=given.number("Ramp up limit (MW)", math.inf) / self.hours,
            ramp_down=given.number("Ramp down limit (MW)", math.inf) / self.hours,
            startup_limit=max(given.number("Startup limit (MW)", math.inf), highest_minimum),
            shutdown_limit=given.number("Shutdown limit (MW)", math.inf),
        )

    def curve(self, given: _Entry) -> dict[str, Any]:
        keys = ("Production cost curve (MW)", "Production cost curve ($)")
        mw, cost = ([given.as_figure(key, point) for point in given.listed(key)] for key in keys)
        if not mw or len(mw) != len(cost):
            raise InputError(f"{keys[0]!r} and {keys[1]!r} need the same number of points")
        cost = [each / self.hours for each in cost]
        if not any(map(np.ndim, mw)):
            points = [
                (x, y)
                for k, (x, y) in enumerate(zip(mw, cost, strict=True))
                if not _repeats(mw, cost, k)
            ]
            return {"p_min": mw[0], "p_max": mw[-1], "cost_curve": points}
        x, y = (np.array([point + np.zeros(self.periods) for point in each]) for each in (mw, cost))
        periods = zip(x.T.tolist(), y.T.tolist(), strict=True)
        points = curve_by_period([list(zip(*both, strict=True)) for both in periods])
        return {
            "p_min": points[0][0],
            "p_max": points[-1][0],
            "cost_curve": points,
            "minimum": x[0],
            "maximum": x[-1],
        }

    def status(self, given: _Entry) -> dict[str, Any]:
        must_run, fixed = given.flags("Must run?", False), given.take("Commitment status", None)
        if fixed is not None and (not isinstance(fixed, list) or len(fixed) != self.periods):
            raise InputError(f"'Commitment status' must be a list of {self.periods} values")
        if np.ndim(must_run):
            pairs = list(zip(must_run, fixed or [None] * self.periods, strict=True))
            if any(needed and state is not None and not state for needed, state in pairs):
                raise InputError("'Must run?' and 'Commitment status' contradict each other")
            must_run, fixed = False, [1 if needed else state for needed, state in pairs]
        is_set = any(each is not None for each in fixed or ())
        return {"must_run": bool(must_run), "fixed_status": fixed if is_set else None}

    def reserve(self, name: str, given: _Entry) -> list[Reserve]:
        """A flexiramp asks for its amount both ways, within one period's ramp."""
        if (kind := str(given.take("Type", "spinning")).lower()) not in ("spinning", "flexiramp"):
            self.refusals.add(kind, "reserve", [name], "the types are spinning and flexiramp")
            given.left.clear()
            return []
        price, members = given.number("Shortfall penalty ($/MW)", -1), self.eligible.get(name, [])
        is_for_all = set(members) == {unit.name for unit in self.units}
        product = Reserve(
            name,
            given.figure("Amount (MW)"),
            members=None if is_for_all else [*dict.fromkeys(members)],
            shortfall_price=None if price < 0 else price / self.hours,
        )
        if kind == "spinning":
            return [product]
        terms: dict[str, Any] = {"response_time": self.hours, "ramp_use": "none"}
        return [replace(product, name=f"{name} {x}", direction=x, **terms) for x in ("up", "down")]

    def line(self, name: str, given: _Entry) -> Line:
        if (susceptance := given.number("Susceptance (S)")) == 0:
            raise InputError("its susceptance is 0, so it carries nothing: remove it")
        return Line(
            name,
            given.take("Source bus"),
            given.take("Target bus"),
            1 / susceptance,
            limit=given.figure("Normal flow limit (MW)", math.inf),
            emergency_limit=given.figure("Emergency flow limit (MW)", math.inf),
            overload_price=given.figure("Flow limit penalty ($/MW)", 5000.0) / self.hours,
        )

    def contingency(self, name: str, given: _Entry) -> str | None:
        lines = given.listed("Affected lines", [])
        why = "a contingency is the loss of one line"
        if given.take("Affected generators", None):
            self.refusals.add("Affected generators", "contingency", [name], why)
        if len(lines) > 1:
            self.refusals.add("Affected lines", "contingency", [name], why)
            return None
        return str(lines[0]) if lines else None

    def store(self, name: str, given: _Entry) -> Storage:
        kept = 1 - as_figure("'Loss factor'", given.figure("Loss factor", 0.0), most=1)
        return Storage(
            name,
            given.figure("Maximum discharge rate (MW)"),
            given.figure("Maximum level (MWh)"),
            bus=given.take("Bus"),
            p_charge=given.figure("Maximum charge rate (MW)"),
            level_min=given.figure("Minimum level (MWh)", 0.0),
            initial_level=given.number("Initial level (MWh)", 0.0),
            final_level_min=given.number("Last period minimum level (MWh)", None),
            final_level_max=given.number("Last period maximum level (MWh)", None),
            charge_efficiency=given.figure("Charge efficiency", 1.0),
            discharge_efficiency=given.figure("Discharge efficiency", 1.0),
            standing_loss=1 - kept ** (1 / self.hours),
            charge_cost=given.figure("Charge cost ($/MW)") / self.hours,
            discharge_cost=given.figure("Discharge cost ($/MW)") / self.hours,
            p_charge_min=given.figure("Minimum charge rate (MW)", 0.0),
            p_discharge_min=given.figure("Minimum discharge rate (MW)", 0.0),
            simultaneous=given.flags("Allow simultaneous charging and discharging", True),
        )

    def flexible_load(self, name: str, given: _Entry) -> FlexibleLoad:
        value = given.figure("Revenue ($/MW)") / self.hours
        return FlexibleLoad(name, given.figure("Demand (MW)"), value, bus=given.take("Bus"))


def _repeats(mw: list[Figure], cost: list[Figure], k: int) -> bool:
    return k > 0 and mw[k] == mw[k - 1] and bool(np.all(cost[k] == cost[k - 1]))


def _copper_plate(buses: list[Bus]) -> list[Line]:
    """In these files, buses with no lines at all share one balance."""
    return [Line(f"to {bus.name}", buses[0].name, bus.name, 1) for bus in buses[1:]]
