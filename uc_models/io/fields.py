"""What the data classes say of their own fields, so that no form of file has to say it again."""

import inspect
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin

import numpy as np

from uc_models.data import curves
from uc_models.data.assets import Renewable
from uc_models.data.extensions import extensions_of
from uc_models.data.problem import Problem
from uc_models.data.unit import Unit
from uc_models.data.values import Floats

REQUIRED = inspect.Parameter.empty
_NOT_STORED = {"read_with"}
# A document that states no period has one of an hour, whatever its timestamps.
STORED_DEFAULTS: dict[str, Any] = {"period_hours": 1.0}

# What the first format can hold. Stored runs are known by their documents, so it never grows.
_FORMAT_1 = {
    Problem: {
        *("units", "demand", "reserve_up", "reserve_down", "renewables", "period_hours"),
        *("shed_price", "reserve_shortfall_price", "timestamps", "name"),
    },
    Unit: {
        *("name", "p_max", "p_min", "min_up", "min_down", "initial_state", "initial_power"),
        *("a", "b", "c", "cost_curve", "hot_start", "cold_start", "t_cold", "start_costs"),
        *("ramp_up", "ramp_down", "startup_limit", "shutdown_limit", "must_run", "availability"),
    },
    Renewable: {"name", "maximum", "minimum"},
}


class Argument(NamedTuple):
    default: Any
    holds: Any  # The data class of its value, or of each of its values, if it has one
    is_list: bool
    is_text: bool
    is_spread: bool  # A number that is given becomes a series.

    def is_default(self, value: Any) -> bool:
        if isinstance(value, np.ndarray):
            return self.is_spread and bool(np.all(value == self.default))
        return bool(value == self.default)


@cache
def arguments(kind: Any) -> dict[str, Argument]:
    """The fields of a data class that it is built from."""
    hints = {each.name: each.type for each in fields(kind)}
    found = {}
    for name, parameter in inspect.signature(kind).parameters.items():
        if name in _NOT_STORED:
            continue
        within = list(_types_within(hints[name]))
        found[name] = Argument(
            STORED_DEFAULTS.get(name, parameter.default),
            holds=next(filter(is_dataclass, within), None),
            is_list=get_origin(hints[name]) is not None and type(None) not in within,
            is_text=str in within,
            is_spread=hints[name] == Floats,
        )
    return found


def _types_within(hint: Any) -> Iterator[Any]:
    yield hint
    for each in get_args(hint):
        yield from _types_within(each)


def stated(item: Any) -> dict[str, Any]:
    """The arguments that build an equal item, less the defaults. Equal items give the same."""
    declared = arguments(type(item))  # type: ignore[arg-type]
    values = vars(item) | _unit_in_one_way(item) if isinstance(item, Unit) else vars(item)
    return {key: values[key] for key, each in declared.items() if not each.is_default(values[key])}


def _unit_in_one_way(unit: Unit) -> dict[str, Any]:
    usual_power = unit.p_min if unit.initial_state > 0 else 0
    return dict.fromkeys(("hot_start", "cold_start", "t_cold")) | {
        "start_costs": () if unit.start_steps == ((unit.min_down, 0),) else unit.start_steps,
        "initial_power": None if unit.power_before == usual_power else unit.power_before,
    }


def format_of(problem: Problem) -> int:
    """The earliest format that holds the problem, so that earlier releases read what they can."""
    return 3 if extensions_of(problem) else 1 if _fits_format_1(problem) else 2


def _fits_format_1(problem: Problem) -> bool:
    return (
        bool(problem.units)
        and not isinstance(problem.shed_price, np.ndarray)
        and all(map(_has_nothing_later, (problem, *problem.units, *problem.renewables)))
        and not any(curves.varies(unit.cost_curve) for unit in problem.units)
    )


def _has_nothing_later(item: Any) -> bool:
    first = next(names for kind, names in _FORMAT_1.items() if isinstance(item, kind))
    declared = arguments(type(item)).items()  # type: ignore[arg-type]
    return all(key in first or each.is_default(getattr(item, key)) for key, each in declared)
