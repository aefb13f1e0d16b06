"""A result document as tables, and back."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from uc_models.data.errors import InputError, at
from uc_models.data.result import NAMED_PRICES, SYSTEM_PRICES
from uc_models.data.schedule import NAMED_SERIES
from uc_models.data.values import require_unique
from uc_models.io.results.document import (
    AMOUNTS,
    BY_NAME,
    FORMAT_VERSION,
    HULL_KEYS,
    PRICE_OF,
    Document,
)
from uc_models.io.tables.cells import to_name
from uc_models.io.tables.names import join_names, split_names
from uc_models.io.tables.schema import LATER_RESULT_TABLES, RESULT_TABLES
from uc_models.io.tables.sheets import MAX_SHEET, Grid, Sheet, by_period, open_sheets, write_sheets
from uc_models.io.tables.table import Column, Layout, Table
from uc_models.io.tables.words import is_unnamed
from uc_models.runtime.files import require_known_version

RECORDS = {
    "history": ("seconds", "objective", "bound", "source"),
    "windows": ("first_period", "status", "gap", "seconds"),
}
STAGES = ("name", "seconds", "objective", "bound")
GROUPS = ("warm_start", "options", "versions")
LIMITS = ("name", "contingency", "period", "price")


def write_result_tables(path: Path, document: Document, timestamps: tuple[str, ...] | None) -> None:
    """Write a workbook, or a folder of CSV files."""
    is_folder = path.suffix.lower() != ".xlsx"
    grids = result_grids(document, timestamps, whole=is_folder)
    earlier = _tables_of_earlier_result(path) if is_folder else []
    write_sheets(path, grids)
    for name in earlier:
        if name in LATER_RESULT_TABLES and name not in grids:
            with suppress(OSError):  # It is not listed, and so does no harm.
                (path / f"{name}.csv").unlink()


def result_grids(
    document: Document, timestamps: tuple[str, ...] | None, *, whole: bool = True
) -> dict[str, Grid]:
    """Every table. Unless `whole`, one that is too wide for a sheet is split.

    The summary lists the tables of format 2, so that no other file is read back as one.
    """
    grids, later = _format_1_grids(document, timestamps), _later_grids(document)
    if not whole:
        later = {name: part for each in later.items() for name, part in _sheet_sized(*each)}
    if later:
        grids["summary"] = [*grids["summary"], ["tables", join_names(later, ";")]]
    return grids | later


def _tables_of_earlier_result(folder: Path) -> list[str]:
    if (folder / "summary.csv").is_file():
        with suppress(InputError):
            rows = (row for _, row in open_sheets(folder)["summary.csv"]().rows)
            return split_names(next((str(r[-1]) for r in rows if r[0] == "tables"), " "), ";")
    return []


def _later_grids(document: Document) -> dict[str, Grid]:
    shown, prices = document["partial"] or document, document["prices"] or {}
    named = {key: shown.get(key) for key in NAMED_SERIES} | {k: document.get(k) for k in AMOUNTS}
    named |= {f"prices_{key}": prices.get(key) for key in NAMED_PRICES}
    if held := named["reserve_held"]:
        nothing = [0] * len(next(iter(shown["commitment"].values()), shown["shed"]))
        named["reserve_held"] = {
            join_names((product, *[member] * bool(member)), ":"): mw
            for product, members in held.items()
            for member, mw in (members or {"": nothing}).items()
        }
    grids = {name: by_period(series) for name, series in named.items() if series}
    if limits := document.get("binding_limits"):
        grids["binding_limits"] = [LIMITS, *([each[key] for key in LIMITS] for each in limits)]
    if stages := document.get("stages"):
        grids["stages"] = [STAGES, *([each[key] for key in STAGES] for each in stages)]
    return grids


def _sheet_sized(name: str, grid: Grid) -> list[tuple[str, Grid]]:
    """What one sheet cannot hold goes on in `flow 2`, `flow 3` and so on."""
    width = MAX_SHEET[1] - 1
    return [
        (f"{name} {n}" if n > 1 else name, [[row[0], *row[first : first + width]] for row in grid])
        for n, first in enumerate(range(1, len(grid[0]), width), 1)
    ]


def _format_1_grids(document: Document, timestamps: tuple[str, ...] | None) -> dict[str, Grid]:
    """Where a rolling run stopped short, the tables hold its partial schedule."""
    shown = document["partial"] or document
    apart = (*RESULT_TABLES, *LATER_RESULT_TABLES, *PRICE_OF, *GROUPS, "prices")
    summary = {key: value for key, value in document.items() if key not in apart}
    summary["partial"] = document["partial"] is not None
    for group in GROUPS:
        summary |= {f"{group}.{key}": value for key, value in (document[group] or {}).items()}
    series = {key: shown[key] for key in PRICE_OF if shown.get(key)}
    if prices := document["prices"]:
        series |= {f"{key}_price": prices[key] for key in SYSTEM_PRICES}
        summary |= {f"prices.{key}": prices[key] for key in HULL_KEYS if key in prices}
    if timestamps and document["commitment"] is not None:
        series = {"timestamp": timestamps} | series
    return {
        "summary": [["key", "value"], *summary.items()],
        **{key: by_period(shown[key] or {}) for key in BY_NAME},
        "periods": by_period(series),
        **{
            name: [keys, *([record[key] for key in keys] for record in document[name] or ())]
            for name, keys in RECORDS.items()
        },
    }


def document_from_sheets(sheets: Mapping[str, Callable[[], Sheet]], source: Path) -> Document:
    by_name = {name.lower().removesuffix(".csv"): read for name, read in sheets.items()}

    def table(name: str, *columns: str, wide: bool = False) -> Table:
        if name not in by_name:
            raise InputError(f"{source}: it is not a result: it has no table {name!r}")
        return Table(by_name[name](), Layout(dict.fromkeys(columns, Column()), wide=wide))

    def series(name: str) -> dict[str, list[float]]:
        wide = table(name, "period", wide=True)
        headings = [to_name(wide.header[index]) for index in wide.others]
        with at(wide.place):
            require_unique("columns", headings)
        columns = {
            key: index
            for key, index in zip(headings, wide.others, strict=True)
            if not is_unnamed(wide.header[index]) and (name, key) != ("periods", "timestamp")
        }
        return {
            key: [wide.number(row, i) for row in range(len(wide))] for key, i in columns.items()
        }

    document: Document = {}
    summary = table("summary", "key", "value")
    for row in range(len(summary)):
        group, _, key = summary.name(row, "key").rpartition(".")
        cell = summary.cell(row, "value")
        value = to_name(cell) if group == "versions" else _typed(cell)
        (document.setdefault(group, {}) if group else document)[key] = value
    with at(source):
        require_known_version(document.get("format_version", 1), FORMAT_VERSION)
    later: Document = {}
    for name in split_names(str(document.pop("tables", " ")), ";"):
        if name == "binding_limits":
            document[name] = _binding_limits(table(name, *LIMITS))
        elif name == "stages":
            document[name] = _records(table(name, *STAGES), STAGES)
        else:
            later.setdefault(name.split()[0], {}).update(series(name))
    if "reserve_held" in later:
        later["reserve_held"] = _by_product(later["reserve_held"])
    document |= {key: later.get(key) for key in AMOUNTS}
    for name, keys in RECORDS.items():
        document[name] = _records(table(name, *keys), keys)
    periods = series("periods")
    if "energy_price" in periods:
        document.setdefault("prices", {})
        document["prices"] |= {key: periods.get(f"{key}_price") for key in SYSTEM_PRICES}
        document["prices"] |= {key: later.get(f"prices_{key}", {}) for key in NAMED_PRICES}
    schedule = {key: series(key) or None for key in BY_NAME} | {k: periods.get(k) for k in PRICE_OF}
    schedule |= {key: later.get(key) for key in NAMED_SERIES}
    if schedule["commitment"] is None and schedule["shed"]:  # A problem with no units
        schedule["commitment"] = {}
    if document.pop("partial", False):
        return document | {"commitment": None, "partial": schedule}
    return document | schedule


def _records(table: Table, keys: tuple[str, ...]) -> list[Document]:
    return [{key: _typed(table.cell(row, key)) for key in keys} for row in range(len(table))]


def _binding_limits(table: Table) -> list[Document]:
    return [
        {
            "name": table.name(row, "name"),
            "contingency": None
            if (lost := table.cell(row, "contingency")) is None
            else to_name(lost),
            "period": int(table.number(row, "period")),
            "price": table.number(row, "price"),
        }
        for row in range(len(table))
    ]


def _by_product(columns: Mapping[str, list[float]]) -> Document:
    """Each is headed `product:member`, or by a product alone that no one holds."""
    held: Document = {}
    for heading, mw in columns.items():
        product, *member = split_names(heading, ":") or [heading]
        held.setdefault(product, {}).update(dict.fromkeys(member, mw))
    return held


def _typed(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    for convert in (int, float):
        with suppress(ValueError):
            return convert(cell)
    return {"true": True, "false": False}.get(cell.lower(), cell)
