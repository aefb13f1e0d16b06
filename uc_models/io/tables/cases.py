"""The table of cases: each row changes one field of a problem, to a value or by a factor."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from uc_models.data.errors import InputError, at, did_you_mean, require_choice
from uc_models.data.figures import figure_ranges
from uc_models.data.network import PARTS
from uc_models.data.problem import Problem, things_of
from uc_models.data.values import checked_name
from uc_models.io.fields import arguments
from uc_models.io.tables.cells import as_typed, to_flag, to_name
from uc_models.io.tables.headings import folded, loosely
from uc_models.io.tables.measures import NUMBER, SHARE, Quantity
from uc_models.io.tables.schema import CLASSES, DEMAND, THINGS
from uc_models.io.tables.sheets import csv_sheet, open_sheets
from uc_models.io.tables.table import ByRow, Column, Layout, Scale, Table

BASE = "base"
COLUMNS = {
    "case": Column(aliases=("scenario",), required=True),
    "kind": Column(aliases=("table",)),
    "name": Column(aliases=("plant", "object")),
    "field": Column(aliases=("parameter",), required=True),
    "value": Column(as_typed, ("new value",)),
    "factor": Column(NUMBER, ("multiplier",)),
}
OF_THE_PROBLEM = (*DEMAND, "reserve_shortfall_price")
CURVES = ("cost_curve", "start_costs", "incremental_heat_rates")  # A factor scales their points.
KINDS = {noun: key for key, (_, noun) in CLASSES.items()}


class Change(NamedTuple):
    """One row. `key` is the field of the problem that lists the things, or "" for its own."""

    place: str
    key: str
    names: list[str]
    field: str
    value: Any
    factor: float | None


def read_cases(path: Path, problem: Problem) -> dict[str, list[Change]]:
    """Each case's changes, with their names and fields found in the problem."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        sheets = open_sheets(path)
        sheet = sheets[min(sheets, key=lambda title: folded(title) != "cases")]()
    else:
        sheet = csv_sheet(path)
    table, cases = Table(sheet, Layout(COLUMNS)), defaultdict[str, list[Change]](list)
    table.require_columns()
    table.leave_out_others()
    for row in range(len(table)):
        case = table.read(row, "case", lambda cell: checked_name(to_name(cell)))
        if case.casefold() == BASE:
            raise InputError(
                f"{table.where(row)}: {BASE!r} is the problem as it is: rename the case"
            )
        for other in (x for x in cases if x != case and loosely(x) == loosely(case)):
            raise InputError(
                f"{table.where(row)}: is {case!r} the case {other!r}? Spell it one way"
            )
        cases[case].append(_change(table, row, problem))
    if not cases:
        raise InputError(f"{table.place}: it has no cases")
    return dict(cases)


def _change(table: Table, row: int, problem: Problem) -> Change:
    place, typed = table.where(row), table.name(row, "field")
    name, kind = (table.cell(row, x) and table.name(row, x) for x in ("name", "kind"))
    has_value, has_factor = (table.cell(row, x) is not None for x in ("value", "factor"))
    with at(place):
        if has_value == has_factor:
            raise InputError("give either a value or a factor")
        found = _named(problem, name, kind) if name or kind else {"": []}
        known = {key: {folded(each): each for each in _fields_of(key)} for key in found}
        keys = [key for key in found if folded(typed) in known[key]]
        if not keys:
            hint = did_you_mean(typed, [each for key in found for each in _fields_of(key)])
            owner = repr(name or kind) if name or kind else "with no name, the problem itself"
            raise InputError(f"{owner} has no field {typed!r} that a case can change{hint}")
        if len(keys) > 1:
            nouns = " or ".join(CLASSES[key][1] for key in keys)
            raise InputError(f"{name!r} is ambiguous: put {nouns} in a column 'kind'")
    key, field = keys[0], known[keys[0]][folded(typed)]
    value = _value(table, row, key, field) if has_value else None
    factor = table.number(row, "factor") if has_factor else None
    return Change(place, key, found[key], field, value, factor)


def _named(problem: Problem, name: str | None, kind: str | None) -> dict[str, list[str]]:
    """By list, the things with this name, or else this technology. With no name, all of a kind."""
    if kind is not None:
        require_choice("kind", kind := CLASSES.get(kind, ("", kind))[1].lower(), KINDS)
    lists = {key: things_of(problem, key) for key in ([KINDS[kind]] if kind else CLASSES)}
    found, known = dict[str, list[str]](), set[str]()
    for key, things in lists.items():
        technologies = [getattr(each, "technology", None) for each in things]
        own = [each.name for each in things if name in (None, each.name)]
        own = own or [x.name for x, its in zip(things, technologies, strict=True) if its == name]
        found |= {key: own} if own else {}
        known |= {each.name for each in things} | set(filter(None, technologies))
    if not found:
        what = f"{kind or 'plant, fuel or other thing'} {name!r}" if name else kind
        raise InputError(f"the problem has no {what}{did_you_mean(name or '', known)}")
    return found


def _fields_of(key: str) -> list[str]:
    """Those that hold a number, a series of numbers or a flag."""
    if not key:
        return list(OF_THE_PROBLEM)
    declared = arguments(CLASSES[key][0])
    columns = [
        name
        for name, each in THINGS[key].columns.items()
        if isinstance(each.holds, Quantity | ByRow) or each.holds is to_flag
    ]
    return [name for name in (*columns, *CURVES) if name in declared]


def _value(table: Table, row: int, key: str, field: str) -> Any:
    if field in CURVES:
        raise InputError(f"{table.where(row)}: {field} is a curve, and takes only a factor")
    holds = THINGS[key].columns[field].holds if key else NUMBER
    if holds is to_flag:
        return table.read(row, "value", to_flag)
    return table.number(row, "value", Scale(SHARE if holds is SHARE else NUMBER))


def with_changes(problem: Problem, changes: list[Change]) -> Problem:
    """The changed problem. A thing's changes are made together, so their order breaks no rule."""
    by_thing, own = defaultdict(list), dict[str, Any]()
    for change in changes:
        for name in change.names or [""]:
            by_thing[change.key, name].append(change)

    def changed(item: Any, its: list[Change], **values: Any) -> Any:
        for change in its:
            with at(change.place):
                before = values.get(change.field, getattr(item, change.field))
                values[change.field] = _new_value(item, change, before, problem.periods)
        with at((its or changes)[-1].place):
            return replace(item, **values)

    for key in dict.fromkeys(change.key for change in changes if change.key):
        own[key] = [
            changed(each, by_thing[key, each.name]) if (key, each.name) in by_thing else each
            for each in things_of(problem, key)
        ]
    if parts := {key: own.pop(key) for key in PARTS if key in own}:
        own["network"] = changed(problem.network, [], **parts)
    result: Problem = changed(problem, by_thing["", ""], **own)
    return result


def _new_value(item: Any, change: Change, before: Any, periods: int) -> Any:
    if change.factor is None:
        is_figure = change.field in figure_ranges(type(item))  # type: ignore[arg-type]
        needs_a_series = hasattr(before, "shape") and not is_figure
        return [change.value] * periods if needs_a_series else change.value
    if before is None or isinstance(before, bool) or (isinstance(before, tuple) and not before):
        owner = "the problem" if isinstance(item, Problem) else repr(item.name)
        raise InputError(f"{owner} has no number as its {change.field} for a factor to change")
    if isinstance(before, tuple):
        return [(x, y * change.factor) for x, y in before]
    return before * change.factor
