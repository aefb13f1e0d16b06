"""A problem as tables. Each is written, even if empty, so that the whole is a template."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.problem import Problem
from uc_models.data.unit import Unit
from uc_models.io.fields import format_of, stated
from uc_models.io.tables import schema
from uc_models.io.tables.headings import split_own_heading
from uc_models.io.tables.sheets import Grid, by_period
from uc_models.io.tables.sums import find_sums
from uc_models.io.tables.times.timestamps import Stamps, read_timeline
from uc_models.io.tables.words import calendar_role
from uc_models.io.tables.writing_things import later_grids


def problem_to_grids(problem: Problem) -> dict[str, Grid]:
    grids = _format_1_grids(problem)
    if (version := format_of(problem)) == 1:
        return grids
    later = later_grids(problem)
    rows = zip(grids["units"], later["units"], strict=True)
    given = stated(problem) | (stated(problem.network) if problem.network else {})
    settings = {name: _if_constant(given.get(name)) for name in schema.SETTINGS}
    settings |= {"format_version": version, "period_hours": problem.period_hours}
    return (grids | later) | {
        "units": [[*first, *rest] for first, rest in rows],
        "settings": [["setting", "value"], *settings.items()],
    }


def _if_constant(figure: Any) -> Any:
    return None if isinstance(figure, np.ndarray) else figure


def _format_1_grids(problem: Problem) -> dict[str, Grid]:
    for name in problem.unit_names + problem.renewable_names:
        if name != name.strip():
            raise InputError(f"a table cannot keep the spaces round the name {name!r}: write JSON")
    _require_readable_timestamps(problem)
    _require_no_seeming_totals(problem)
    units, renewables = problem.units, problem.renewables
    stamps = {"timestamp": problem.timestamps} if problem.timestamps else {}
    series = {key: getattr(problem, key) for key in schema.DEMAND}
    series = {key: each for key, each in series.items() if isinstance(each, np.ndarray)}
    stepped = [unit for unit in units if _paper_starts(unit) is None]
    return {
        "units": [list(schema.FORMAT_1_UNITS), *map(_unit_row, units)],
        "demand": by_period(stamps | series),
        "cost_curves": [
            list(schema.COST_CURVES),
            *([u.name, *p] for u in units for p in u.cost_curve if not np.ndim(p[1])),
        ],
        "start_costs": [
            list(schema.START_COSTS),
            *([u.name, *s] for u in stepped for s in u.start_steps),
        ],
        "renewables": _by_name({each.name: each.maximum for each in renewables}, "MW"),
        "renewables_minimum": _by_name(
            {r.name: r.minimum for r in renewables if r.minimum.any()}, "MW"
        ),
        "availability": _by_name(
            {u.name: u.availability for u in units if u.availability is not None}, "pu"
        ),
        "settings": [
            ["setting", "value"],
            ["format_version", 1],
            *([name, getattr(problem, name)] for name in schema.FORMAT_1_SETTINGS),
        ],
    }


def _require_readable_timestamps(problem: Problem) -> None:
    if problem.timestamps:
        line = read_timeline(
            Stamps(problem.timestamps, lambda t: f"a table cannot keep timestamp {t + 1}")
        )
        in_order = line.order == sorted(line.order)
        if not in_order or not math.isclose(
            line.hours or problem.period_hours, problem.period_hours, rel_tol=1e-3
        ):
            raise InputError(
                "the timestamps do not step by period_hours, as a table needs: write JSON"
            )


def _require_no_seeming_totals(problem: Problem) -> None:
    units, renewables = problem.units, problem.renewables
    sizes, costs = np.array([[u.p_max] for u in units]), np.array([[u.b or 0.0] for u in units])
    for names, sums in (
        (problem.unit_names, find_sums(problem.unit_names, sizes, costs)),
        (
            problem.renewable_names,
            find_sums(problem.renewable_names, np.array([each.maximum for each in renewables])),
        ),
    ):
        for item in sums:
            raise InputError(f"in a table {names[item]!r} would pass for a total: write JSON")


def _by_name(columns: Mapping[str, Any], unit: str) -> Grid:
    """A name such as `Hour` or `Wind (kW)` is read back as it is only with a unit behind it."""

    def heading(name: str) -> str:
        return f"{name} [{unit}]" if calendar_role(name) or split_own_heading(name)[1] else name

    return by_period({heading(name): values for name, values in columns.items()})


def _unit_row(unit: Unit) -> list[Any]:
    values = {key: getattr(unit, key) for key in schema.FORMAT_1_UNITS}
    starts = _paper_starts(unit) or (None, None, None)
    values |= dict(zip(("hot_start", "cold_start", "t_cold"), starts, strict=True))
    values["must_run"] = int(unit.must_run)
    known = (unit.initial_state > 0 or unit.power_before) and not unit.free_initial_power
    values["initial_power"] = unit.power_before if known else None
    blank = dict.fromkeys(values, math.inf) | {"initial_state": -math.inf}
    return [None if np.ndim(x) or x == blank[key] else x for key, x in values.items()]


def _paper_starts(unit: Unit) -> tuple[float, float | None, float | None] | None:
    """Hot cost, cold cost and t_cold, where those say exactly what the steps do."""
    (first_lag, hot), *later = unit.start_steps
    if first_lag != unit.min_down or len(later) > 1:
        return None
    if not later:
        return hot, None, None
    lag, cold = later[0]
    t_cold = lag - 1 - unit.min_down
    return (hot, cold, t_cold) if t_cold >= 0 and unit.min_down + t_cold + 1 == lag else None
