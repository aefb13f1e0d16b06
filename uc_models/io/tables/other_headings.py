"""Headings that are not ours: the usual ones, other tools', and those that `columns` maps."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from uc_models.data.errors import InputError, at, require_known
from uc_models.io.tables import schema
from uc_models.io.tables.header import header_position
from uc_models.io.tables.headings import bare_units, folded, loosely, stated_unit
from uc_models.io.tables.measures import measure_of
from uc_models.io.tables.sheets import Sheet
from uc_models.io.tables.table import Column, Layout, Meaning, Table
from uc_models.io.tables.usual_headings import DIALECTS, USUAL

Keys = Mapping[str, list[str]]  # By folded heading, the columns that it may stand for

_OWN_COSTS = {"a", "b", "c"}
# A cost under our own headings may already hold these, so beside it they are not guessed at.
_PARTS_OF_A_COST = {"b", "c", "variable_cost", "efficiency"}
_MAPPING = Layout(
    {
        "heading": Column(aliases=("theirs", "from", "source", "original", "header")),
        "column": Column(aliases=("name",)),
        "field": Column(aliases=("ours", "to", "target", "means", "maps to")),
        "unit": Column(),
        "table": Column(aliases=("sheet",)),
    }
)
LEFT_OUT = ("ignore", "ignored", "-")


def mapped_headings(sheet: Sheet) -> dict[str, dict[str, tuple[Meaning, str]]]:
    """By table and heading: what the table `columns` says it is, and where it says so."""
    table = Table(sheet, _MAPPING)
    table.leave_out_others()
    sides = [key for key in ("heading", "column", "field") if key in table]
    if len(sides) != 2:
        raise InputError(f"{table.place}: it needs 'heading' and 'field', {table.only_has()}")
    found: dict[str, dict[str, tuple[Meaning, str]]] = defaultdict(dict)
    for row in range(len(table)):
        heading, field = (table.name(row, key) for key in sides)
        unit, name = (table.cell(row, key) for key in ("unit", "table"))
        with at(place := table.where(row)):
            require_known([name := str(name or "units").lower()], schema.TABLES, "table")
            columns = {**schema.TABLES[name].columns, **schema.RESTATED.get(name, {})}
            key = {folded(each): each for each in columns}.get(folded(field))
            if field.lower() not in LEFT_OUT:
                require_known([key or field], columns, f"column of {name}")
            if loosely(heading) in found[name]:
                raise InputError(f"{heading!r} is mapped twice")
        stated = stated_unit(field) if unit is None else str(unit)
        found[name][loosely(heading)] = Meaning(key, stated or _unit_in(heading)), place
    return found


def with_other_headings(name: str, sheet: Sheet, layout: Layout, *, has_curves: bool) -> Layout:
    """The layout of a table, with the meaning of each heading in its sheet that is not ours.

    A heading that is in doubt stays an unknown column, unless it is in a table of units that is
    not whole under our own headings. There the doubt is reported when the table is read.
    """
    columns = {**layout.columns, **schema.RESTATED.get(name, {})}
    own = {folded(x): [key] for key, each in layout.columns.items() for x in (key, *each.aliases)}
    usual: dict[str, list[str]] = defaultdict(list)
    for key, headings in USUAL[name].items():
        for heading in dict.fromkeys(map(folded, headings.split(","))):
            usual[heading].append(key)
    header = _header(sheet, layout, {**usual, **own}, columns)
    dialect = _dialect(header) if name == "units" else {}
    mapped = dict(layout.meanings)
    for heading, each in mapped.items():
        if heading in dialect and dialect[heading].key == each.key and not each.unit:
            mapped[heading] = dialect[heading]
    header = [each for each in header if loosely(each) not in mapped]
    found = {h: meaning for h in header if (meaning := _meaning(h, usual, columns))}
    ours = {h: meaning.key for h in header if (meaning := _meaning(h, own, columns))}
    ours = {h: key for h, key in ours.items() if folded(h) not in usual}  # p_min_pu is not p_min.
    found |= {h: dialect[loosely(h)] for h in header if loosely(h) in dialect}
    taken = {*ours.values(), *(each.key for each in mapped.values())}
    found = {h: each for h, each in found.items() if h not in ours and each.key not in taken}
    names = [h for h in found if found[h].key == "name"]
    for spare in sorted(names, key=lambda h: [*usual, folded(h)].index(folded(h)))[1:]:
        del found[spare]

    exact = {ours[h] for h in ours if folded(h) in own}
    is_whole = {"name", "p_max"} <= exact and (has_curves or bool(exact & _OWN_COSTS))
    is_foreign = name == "units" and not is_whole
    counts = Counter(each.key for each in found.values())

    def is_read(key: Any, unit: str | None) -> bool:
        fits = not unit or columns[key].fits(unit)
        if key == "co2_rate":  # Under the same headings it may be per unit of fuel.
            return fits and bool(unit) and counts[key] == 1
        may_be_included = key in _PARTS_OF_A_COST or (key == "a" and has_curves)
        return is_foreign or (fits and counts[key] == 1 and not may_be_included)

    meanings = {loosely(h): each for h, each in found.items() if is_read(*each)} | mapped
    keys = {each.key for each in meanings.values()}
    used = {key: each for key, each in columns.items() if key in layout.columns or key in keys}
    if "fuel_price" in keys or (
        is_foreign and "fuel_price" in taken
    ):  # It needs no table of fuels.
        used = {k: v._replace(needs=None) if v.needs == "fuels" else v for k, v in used.items()}
    return layout._replace(columns=used, meanings=meanings)


def _dialect(header: list[str]) -> dict[str, Meaning]:
    """By heading, loosely, what it means to the tool whose table this is."""
    for marks, meanings in DIALECTS.values():
        if set(marks) & set(header):
            return {loosely(heading): Meaning(*each) for heading, each in meanings.items()}
    return {}


def _header(sheet: Sheet, layout: Layout, keys: Keys, columns: Mapping[str, Column]) -> list[str]:
    def key_of(heading: Any) -> str | None:
        found = layout.meanings.get(loosely(heading)) or _meaning(heading, keys, columns)
        return found and found.key

    required = [key for key, each in columns.items() if each.required]
    position = header_position(sheet, key_of, required, wide=False)
    if position is None:  # Another tool's headings may all be its own.
        position = 0
    cells = sheet.rows[position][1] if sheet.rows else ()
    return [each for each in cells if isinstance(each, str)]


def _meaning(heading: str, keys: Keys, columns: Mapping[str, Column]) -> Meaning | None:
    """The column that a heading stands for, with its unit in a bracket or as its last words."""
    bare = (each for each in bare_units(heading) if measure_of(each[1]))
    for name, unit in ((heading, stated_unit(heading)), *bare):
        candidates = keys.get(folded(name), [])
        if len(candidates) > 1:
            candidates = [key for key in candidates if unit and columns[key].fits(unit)]
        if candidates:
            return Meaning(candidates[0], unit)
    return None


def _unit_in(heading: str) -> str | None:
    """The longest ending that is one, as in `Ramp Rate MW/Min`."""
    if "(" in heading or "[" in heading:
        return stated_unit(heading)
    endings = (unit for _, unit in bare_units(heading))
    return next((each for each in endings if _is_surely_a_unit(each)), None)


def _is_surely_a_unit(text: str) -> bool:
    """`Gen min` and `Start cost` end in words that can be units too."""
    vague = text.lower() in ("min", "cost", "start", "startup", "start cost", "startup cost")
    return measure_of(text) is not None and not vague and (len(text) > 1 or text in "h%$€£")
