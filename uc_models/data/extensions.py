"""Which of the features that need format 3 a problem uses."""

import math
from typing import Any

import numpy as np

from uc_models.data.problem import Problem, things_of
from uc_models.data.services import PLAIN

STORE_RAMPS = tuple(
    f"{way}_ramp_{side}" for way in ("charge", "discharge") for side in ("up", "down")
)
STORE_SETTINGS = ("fixed_output", "fixed_charge", "fixed_discharge")
LATER_LISTS = ("reserve_offers", "output_limits", "ports")
# By list, the fields that format 2 lacks, with their defaults
LATER_FIELDS: dict[str, dict[str, Any]] = {
    "units": {
        **dict.fromkeys(("startup_trajectory", "shutdown_trajectory", "cold_start_fuel"), ()),
        **dict.fromkeys(("next_start", "second_fuel", "second_fuel_price", "fixed_regulation")),
        **dict.fromkeys(("regulation_min", "regulation_max")),
        **{"fuel_switching": "blend", "initially_on_second_fuel": False, "regulation_cost": 0},
    },
    "storage": {
        **dict.fromkeys((*STORE_SETTINGS, "initial_charge", "initial_discharge")),
        **dict.fromkeys(STORE_RAMPS, math.inf),
    },
    "fuels": {"supply": math.inf},
    "reserves": PLAIN,
    "links": {"ramp_up": math.inf, "ramp_down": math.inf, "initial_flow": None},
}


def is_set(item: Any, key: str, field: str) -> bool:
    """Whether one of the later fields of a thing in this list is not at its default."""
    value = getattr(item, field)
    return isinstance(value, np.ndarray) or value != LATER_FIELDS[key][field]


def extensions_of(problem: Problem) -> list[str]:
    """The later lists and fields that the problem uses, by name."""
    found = [key for key in LATER_LISTS if things_of(problem, key)]
    found += ["period_weight"] * (problem.period_weight is not None)
    for key, fields in LATER_FIELDS.items():
        found += [
            x for x in fields if any(is_set(item, key, x) for item in things_of(problem, key))
        ]
    if any(np.ndim(unit.ramp_up) or np.ndim(unit.ramp_down) for unit in problem.units):
        found.append("ramps by period")
    if any(np.min(store.level_min) < 0 for store in problem.storage):
        found.append("levels below zero")
    return found
