"""The pglib-uc JSON format, and the optional keys that carry our further features."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from uc_models.data.assets import Renewable
from uc_models.data.costs import cut_quadratic
from uc_models.data.errors import InputError, at
from uc_models.data.problem import Problem
from uc_models.data.unit import Unit
from uc_models.data.values import number, require_size, series
from uc_models.io.fields import STORED_DEFAULTS
from uc_models.io.keys import Document, KeyReader, an_object

FORMAT_VERSION = 1
UNLIMITED = 1e9  # JSON has no infinity, and other readers need a number.
JUST_NOW = 1e-9  # Hours: a unit that switched right before period 1

SETTINGS = ("period_hours", "shed_price", "reserve_shortfall_price", "timestamps")
PROBLEM_KEYS = (
    *("format_version", "time_periods", "demand", "reserves", "reserves_down", *SETTINGS),
    *("thermal_generators", "renewable_generators"),
)
PLAIN = {
    "must_run": "must_run",
    "power_output_minimum": "p_min",
    "power_output_maximum": "p_max",
    "time_up_minimum": "min_up",
    "time_down_minimum": "min_down",
    "power_output_t0": "initial_power",
    "availability": "availability",
}
LIMITS = {
    "ramp_up_limit": "ramp_up",
    "ramp_down_limit": "ramp_down",
    "ramp_startup_limit": "startup_limit",
    "ramp_shutdown_limit": "shutdown_limit",
}
LISTS = {"startup": "start_costs", "piecewise_production": "cost_curve"}
UNIT_KEYS = (
    *("name", *PLAIN, *LIMITS, *LISTS, "unit_on_t0", "time_up_t0", "time_down_t0"),
    *("quadratic_production", "piecewise_from_quadratic"),
)
RENEWABLE_KEYS = ("name", "power_output_minimum", "power_output_maximum")


def problem_from_document(document: Any, source: str, name: str) -> Problem:
    reader = _Reader(source)
    top = reader.fields(document, "the file", PROBLEM_KEYS, ("demand", "thermal_generators"))
    thermal = an_object(top["thermal_generators"], "thermal_generators")
    renewable = an_object(top.get("renewable_generators") or {}, "renewable_generators")
    periods = number("time_periods", top.get("time_periods", 0), 0)
    require_size(len(thermal) + len(renewable), periods)
    demand = series("demand", top["demand"])
    if "time_periods" in top and periods != len(demand):
        raise InputError(f"demand has {len(demand)} values, but time_periods is {periods:g}")
    if not isinstance(top.get("timestamps", []), list):
        raise InputError("timestamps must be a list")
    return Problem(
        [reader.unit(name, entry) for name, entry in thermal.items()],
        demand,
        reserve_up=series("reserves", top.get("reserves", 0), len(demand)),
        reserve_down=series("reserves_down", top.get("reserves_down", 0), len(demand)),
        renewables=[reader.renewable(name, entry) for name, entry in renewable.items()],
        name=name,
        **STORED_DEFAULTS | {key: top[key] for key in SETTINGS if key in top},
    )


class _Reader(KeyReader):
    def unit(self, name: str, entry: Any) -> Unit:
        place = f"unit {name!r}"
        given = self.fields(entry, place, UNIT_KEYS, ["power_output_maximum"])
        self.compare_name(name, given)
        values = {field: given[key] for key, field in PLAIN.items() if key in given}
        with at(place):
            for key, field in LIMITS.items():
                limit = number(key, given.get(key, UNLIMITED), infinite=True)
                values[field] = math.inf if limit >= UNLIMITED else limit
            values["initial_state"] = _initial_state(given)
            values["start_costs"] = self.pairs(given, "startup", "lag")
            values["cost_curve"] = self.pairs(given, "piecewise_production", "mw")
            if "quadratic_production" in given:
                terms = self.fields(given["quadratic_production"], "quadratic_production", "abc")
                values |= {term: terms.get(term) for term in "abc"}
        try:
            unit = Unit(name, **values)
        except InputError as error:
            raise InputError(_in_file_terms(str(error), place)) from None
        return _without_derived_curve(unit) if given.get("piecewise_from_quadratic") else unit

    def pairs(self, given: Document, key: str, first: str) -> list[tuple[float, float]]:
        entries, keys = given.get(key, []), (first, "cost")
        if not isinstance(entries, list):
            raise InputError(f"{key} must be a list")
        read = [
            self.fields(each, f"{key} entry {n}", keys, keys) for n, each in enumerate(entries, 1)
        ]
        return [(each[first], each["cost"]) for each in read]

    def renewable(self, name: str, entry: Any) -> Renewable:
        given = self.fields(entry, f"renewable {name!r}", RENEWABLE_KEYS, ["power_output_maximum"])
        self.compare_name(name, given)
        return Renewable(name, given["power_output_maximum"], given.get("power_output_minimum", 0))


def _initial_state(given: Document) -> float:
    on = given.get("unit_on_t0", number("time_up_t0", given.get("time_up_t0", 0)) > 0)
    if on not in (0, 1):
        raise InputError(f"unit_on_t0 must be 0 or 1, not {on!r:.40}")
    key = "time_up_t0" if on else "time_down_t0"
    hours = number(key, given.get(key, UNLIMITED), 0, infinite=True)
    return (1 if on else -1) * (math.inf if hours >= UNLIMITED else max(hours, JUST_NOW))


def _in_file_terms(message: str, place: str) -> str:
    keys = {field: key for key, field in (PLAIN | LIMITS | LISTS).items()}
    cause = message.removeprefix(place)
    return message.removesuffix(cause) + re.sub(
        r"\w+", lambda word: keys.get(word[0], word[0]), cause
    )


def _without_derived_curve(unit: Unit) -> Unit:
    """The points were written for other readers. Here `segments` cuts the quadratic afresh."""
    if unit.quadratic is not None and unit.cost_curve:
        expected = cut_quadratic(unit, len(unit.cost_curve) - 1)
        if len(expected) == len(unit.cost_curve) and np.allclose(expected, unit.cost_curve):
            return replace(unit, cost_curve=())
        raise InputError(
            f"unit {unit.name!r}: piecewise_from_quadratic is set, but the points do not lie "
            "on the quadratic between its limits: remove that key, or piecewise_production"
        )
    return unit


def problem_to_pglib(problem: Problem) -> Document:
    """Only for a problem that fits this format: `problem_to_document` takes any."""
    return {
        "format_version": FORMAT_VERSION,
        "time_periods": problem.periods,
        **{key: getattr(problem, key) for key in SETTINGS if getattr(problem, key) is not None},
        "demand": problem.demand.tolist(),
        "reserves": problem.reserve_up.tolist(),
        "reserves_down": problem.reserve_down.tolist(),
        "thermal_generators": {unit.name: _unit_entry(unit) for unit in problem.units},
        "renewable_generators": {
            each.name: {
                "name": each.name,
                "power_output_minimum": each.minimum.tolist(),
                "power_output_maximum": each.maximum.tolist(),
            }
            for each in problem.renewables
        },
    }


def _unit_entry(unit: Unit) -> Document:
    on, hours = unit.initial_state > 0, abs(unit.initial_state)
    hours = 0 if hours == JUST_NOW else hours
    points = unit.cost_curve or cut_quadratic(unit, 8)
    entry: Document = {
        "name": unit.name,
        **{key: getattr(unit, field) for key, field in (PLAIN | LIMITS).items()},
        "must_run": int(unit.must_run),
        "power_output_t0": unit.power_before,
        "unit_on_t0": int(on),
        "time_up_t0": hours if on else 0,
        "time_down_t0": 0 if on else hours,
        "startup": [{"lag": _plain(lag), "cost": cost} for lag, cost in unit.start_steps],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    }
    if unit.quadratic is not None:
        entry["quadratic_production"] = dict(zip("abc", unit.quadratic, strict=True))
        entry["piecewise_from_quadratic"] = not unit.cost_curve
    return {key: _plain(value) for key, value in entry.items() if value is not None}


def _plain(value: Any) -> Any:
    """Other readers count periods with whole numbers."""
    if isinstance(value, float):
        value = min(value, UNLIMITED) if math.isinf(value) else value
        return int(value) if value.is_integer() else value
    return value.tolist() if isinstance(value, np.ndarray) else value
