"""A result as a JSON document, and back."""

import math
from dataclasses import asdict
from itertools import product
from typing import Any, get_args

import numpy as np

from uc_models.data.errors import InputError, require_choice
from uc_models.data.options import as_run_sees_it
from uc_models.data.problem import Problem
from uc_models.data.result import (
    NAMED_PRICES,
    BindingLimit,
    Prices,
    Progress,
    Result,
    Stage,
    Status,
    WarmStart,
    Window,
    series_of_prices,
)
from uc_models.data.schedule import NAMED_SERIES, SHORTFALLS, UNIT_SERIES, Schedule, rows_of
from uc_models.data.values import ByName, number
from uc_models.runtime.files import require_known_version

FORMAT_VERSION = 3
Document = dict[str, Any]
BY_NAME = ("commitment", "power", "renewable_power")
PRICE_OF = dict.fromkeys(SHORTFALLS, "reserve_shortfall_price") | {
    "shed": "shed_price",
    "surplus": "surplus_price",
}
AMOUNTS = ("fuel_burnt", "co2")
HULL_KEYS = ("dual_value", "dual_gap", "approximate")
FORMAT_2_KEYS = ("surplus", *NAMED_SERIES, *AMOUNTS, "binding_limits")


def result_to_document(result: Result, *, with_arrays: bool = False) -> Document:
    """It is in the earliest format whose keys hold it.

    `with_arrays` leaves the series by name as arrays, which take a quarter of the memory.
    """
    document = _with_every_key(result, with_arrays)
    schedules = [each for each in (document, document["partial"]) if each]
    if not any(entries[key] for entries in schedules for key in UNIT_SERIES):
        document["format_version"] = 2
        for entries, key in product(schedules, UNIT_SERIES):
            del entries[key]
    later = [
        (entries, key)
        for entries, keys in (
            (document, FORMAT_2_KEYS),
            (document["partial"] or {}, FORMAT_2_KEYS),
            (document["prices"] or {}, NAMED_PRICES),
        )
        for key in keys
        if key in entries
    ]
    is_hull = "dual_gap" in (document["prices"] or {})
    if not is_hull and not any(entries[key] for entries, key in later):
        document["format_version"] = 1
        for entries, key in later:
            del entries[key]
    return document


def as_lists(series: Any) -> Any:
    """One series, or several by name."""
    return series.changed(as_lists) if isinstance(series, ByName) else series.tolist()


def _with_every_key(result: Result, with_arrays: bool) -> Document:
    start = result.warm_start and asdict(result.warm_start)
    return {
        "format_version": FORMAT_VERSION,
        **{key: getattr(result, key) for key in ("status", "cost", "objective", "bound", "gap")},
        "seconds": result.seconds,
        "message": result.message,
        "warm_start": start and {k: v for k, v in start.items() if v or k != "treatment"},
        "options": {k: None if v == math.inf else v for k, v in result.options.items()},
        "versions": dict(result.versions),
        **_schedule_entries(result.schedule, result, with_arrays),
        **{key: as_lists(getattr(result, key)) for key in AMOUNTS},
        "prices": result.prices and _price_entries(result.prices),
        "binding_limits": [asdict(limit) for limit in result.binding_limits],
        "history": [asdict(step) for step in result.history],
        **({"stages": [asdict(stage) for stage in result.stages]} if result.stages else {}),
        "windows": [asdict(window) for window in result.windows] or None,
        "partial": result.partial and _schedule_entries(result.partial, result, with_arrays),
    }


def _price_entries(prices: Prices) -> Document:
    entries = {key: as_lists(each) for key, each in series_of_prices(prices).items()}
    return entries | {key: getattr(prices, key) for key in HULL_KEYS if prices.dual_gap is not None}


def _schedule_entries(schedule: Schedule | None, result: Result, with_arrays: bool) -> Document:
    entries = dict.fromkeys((*BY_NAME, *SHORTFALLS, "surplus", *NAMED_SERIES))
    if schedule is None:
        return entries
    for key, names in zip(
        BY_NAME, (schedule.units, schedule.units, schedule.renewables), strict=True
    ):
        entries[key] = dict(zip(names, getattr(schedule, key).tolist(), strict=True))
    for key, price in PRICE_OF.items():
        if getattr(result.problem, price, None) is not None or getattr(schedule, key).any():
            entries[key] = getattr(schedule, key).tolist()
    if not schedule.units:  # Something must tell how many periods there are.
        entries["shed"] = schedule.shed.tolist()
    named = {key: getattr(schedule, key) for key in NAMED_SERIES}
    return entries | (named if with_arrays else {k: as_lists(v) for k, v in named.items()})


def result_from_document(document: Any, problem: Problem | None = None) -> Result:
    """Another tool's file needs no more than `commitment` and `power`."""
    if not isinstance(document, dict) or "commitment" not in document:
        raise InputError("it is not a result: it has no 'commitment'")
    require_known_version(document.get("format_version", 1), FORMAT_VERSION)
    schedule = _schedule(document)
    status = document.get("status", "feasible" if schedule else "unknown")
    require_choice("status", status, get_args(Status))
    given = {key: value for key, value in document.items() if value is not None}
    figures: Document = {
        key: number(key, given[key])
        for key in ("cost", "objective", "bound", "seconds")
        if key in given
    }
    figures |= {key: given[key] for key in AMOUNTS if key in given}
    try:
        options = dict(given.get("options", {}))
        if options.get("time_limit", 0) is None:
            options["time_limit"] = math.inf
        return Result(
            status=status,
            schedule=schedule,
            warm_start=WarmStart(**given["warm_start"]) if "warm_start" in given else None,
            history=tuple(Progress(**step) for step in given.get("history", ())),
            stages=tuple(Stage(**stage) for stage in given.get("stages", ())),
            prices=Prices(**given["prices"]) if "prices" in given else None,
            windows=tuple(Window(**window) for window in given.get("windows", ())),
            binding_limits=tuple(BindingLimit(**each) for each in given.get("binding_limits", ())),
            partial=_schedule(given.get("partial", {})),
            message=given.get("message"),
            options=options,
            versions=given.get("versions", {}),
            problem=problem and as_run_sees_it(problem, options),
            **figures,
        )
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"its record of the run is damaged: {error}") from None


def _schedule(document: Document) -> Schedule | None:
    if document.get("commitment") is None:
        return None
    on, power, renewable = (document.get(key) or {} for key in BY_NAME)
    no_units = not on and isinstance(document.get("shed"), list)
    for key, entry in zip(BY_NAME, (on, power, renewable), strict=True):
        if not isinstance(entry, dict) or not (entry or key == "renewable_power" or no_units):
            raise InputError(f"{key} must give a list of values for each name")
    lengths = {name: len(row) if isinstance(row, list) else None for name, row in on.items()}
    periods = len(document["shed"]) if no_units else next(iter(lengths.values()))
    for key, entry in zip(BY_NAME, (on, power, renewable), strict=True):
        for name, row in entry.items():
            if not isinstance(row, list) or len(row) != periods:
                raise InputError(f"{key} of {name!r} must be a list as long as the others")
    rows = list(power.values())
    return Schedule(
        list(on),
        list(on.values()) or np.zeros((0, periods or 0)),
        [rows[row] for row in rows_of("unit", list(on), list(power))],
        renewables=list(renewable),
        renewable_power=list(renewable.values()),
        **{key: document.get(key) for key in (*PRICE_OF, *NAMED_SERIES)},
    )
