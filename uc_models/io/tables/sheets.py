"""Grids of cells, from and to a workbook or a folder of CSV files."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from uc_models.data.errors import InputError, at
from uc_models.io.tables.workbook import Worksheet, read_workbook
from uc_models.runtime.files import read_text, require_writable, staging, writing

Grid = Sequence[Sequence[Any]]
DELIMITERS = (";", "\t", "|", ",")
COMMENT_MARKS = ("# ", "```")  # The second is left by a copy from a chat or a README.
FORMULA_LIKE = re.compile(r"'*[=+\-@]")  # Spreadsheets would run these; an apostrophe stops them.
UNTIDY = re.compile(r"[^-+.,;0-9eE\r\n]")  # With none of these, cells are bare numbers.
MAX_SHEET = (1_048_576, 16_384)


@dataclass(frozen=True)
class Sheet:
    place: str  # As messages name it
    rows: list[tuple[int, list[Any]]]  # Numbered, and not empty. A blank cell is None.
    delimiter: str | None = None
    merged: frozenset[tuple[int, int]] = frozenset()  # Row and index of cells joined to the left
    is_frame: bool = False


def by_period(columns: Mapping[str, Any]) -> Grid:
    lists = [each.tolist() if hasattr(each, "tolist") else each for each in columns.values()]
    return [["period", *columns], *([t, *row] for t, row in enumerate(zip(*lists, strict=True), 1))]


def sheet_of(
    place: str, rows: Iterable[tuple[int, Iterable[Any]]], delimiter: str | None = None
) -> Sheet:
    tidy = ((number, [_tidied(cell) for cell in row]) for number, row in rows)
    return Sheet(place, [(n, row) for n, row in tidy if not _is_blank(row)], delimiter)


def _tidied(cell: Any) -> Any:
    return (cell.strip().strip("\ufeff\u200b").strip() or None) if isinstance(cell, str) else cell


def _is_blank(row: list[Any]) -> bool:
    filled = [cell for cell in row if cell is not None]
    if filled and isinstance(row[0], str) and row[0].startswith(COMMENT_MARKS):
        return set(filled) == {row[0]}  # A comment, perhaps in merged cells
    return not filled


def open_sheets(path: Path) -> dict[str, Callable[[], Sheet]]:
    """By name as typed. Each is read only when it is called for."""
    if not path.is_dir():
        with at(path):
            return _workbook_sheets(path)
    files = [each for each in sorted(path.iterdir()) if each.suffix.lower() in (".csv", ".tsv")]
    return {each.name: partial(csv_sheet, each) for each in files if each.name[0] not in ".~"}


def csv_sheet(path: Path) -> Sheet:
    with at(path):
        text = read_text(path)
        declared = re.match(r'"?sep=(.)"?\s*?(?=[\r\n])', text, re.IGNORECASE)
        text = text[declared.end() :] if declared else text
        delimiter = (
            declared[1] if declared else max(DELIMITERS, key=partial(_regularity, text[:50_000]))
        )
        reader = _csv_reader(text, delimiter)
        try:
            rows = [(reader.line_num, row) for row in reader]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}") from None
    if not UNTIDY.search(text.partition("\n")[2]):  # As in a long series, where time matters
        first = sheet_of(str(path), [(n, map(_unescaped, row)) for n, row in rows[:1]], delimiter)
        rest = [
            (n, row if all(row) else [x or None for x in row]) for n, row in rows[1:] if any(row)
        ]
        return replace(first, rows=first.rows + rest)
    return sheet_of(str(path), ((n, map(_unescaped, row)) for n, row in rows), delimiter)


def _csv_reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _regularity(text: str, delimiter: str) -> int:
    """How many lines this delimiter splits into the same number of cells."""
    lengths = Counter(len(row) for row in _csv_reader(text, delimiter) if len(row) > 1)
    return max(lengths.values(), default=0)


def _unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA_LIKE.match(cell) else cell


def _workbook_sheets(path: Path) -> dict[str, Callable[[], Sheet]]:
    def sheet(title: str, stored: Worksheet) -> Sheet:
        with at(place := f"{path}, sheet {title!r}"):
            rows, joined = stored.rows()
        return replace(sheet_of(place, rows.items()), merged=joined)

    return {title: partial(sheet, title, each) for title, each in read_workbook(path).items()}


def write_sheets(path: Path, grids: Mapping[str, Grid], *, as_folder: bool = False) -> None:
    workbook = path.suffix.lower() == ".xlsx" and not as_folder
    require_writable(path, folder=not workbook)
    if workbook:
        with staging(path.parent) as scratch, writing(path), at(path):
            _write_workbook(scratch / path.name, grids)
    else:
        with staging(path) as scratch:
            for name, grid in grids.items():
                write_csv(scratch / f"{name}.csv", grid)


def write_csv(path: Path, grid: Grid) -> None:
    rows = [[_as_text(cell) for cell in row] for row in grid]
    plain = all(cell.isascii() for row in rows for cell in row)
    # With one column, any delimiter in a cell would be taken for the file's.
    alone = all(len(row) == 1 for row in rows) and any(set(row[0]) & {*DELIMITERS} for row in rows)
    quoting: Any = csv.QUOTE_ALL if alone else csv.QUOTE_MINIMAL
    with path.open(
        "w", newline="", encoding="utf-8" if plain else "utf-8-sig"
    ) as file:  # For Excel
        csv.writer(file, lineterminator="\n", quoting=quoting).writerows(rows)


def _as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return "'" + cell if FORMULA_LIKE.match(cell) else cell
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)


def _write_workbook(path: Path, grids: Mapping[str, Grid]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def typed(sheet: Any, value: Any, font: Any) -> Any:
        if not isinstance(value, str | float):
            return value
        cell = WriteOnlyCell(sheet, value if isinstance(value, str) else _as_text(value))
        # Text stays text, whatever it begins with, and a number keeps all of its digits.
        cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
        if font:
            cell.font = font
        return cell

    for name, grid in grids.items():
        if len(grid) > MAX_SHEET[0] or len(grid[0]) > MAX_SHEET[1]:
            raise InputError(f"the table {name!r} is too large for a sheet: write JSON or CSV")
    book = openpyxl.Workbook(write_only=True)
    for name, grid in grids.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "B2"
        for column, heading in enumerate(grid[0]):
            longest = max(len(str(heading)), len(str(grid[-1][column])))
            sheet.column_dimensions[get_column_letter(column + 1)].width = min(
                max(longest + 2, 12), 24
            )
        for number, row in enumerate(grid):
            sheet.append(
                [typed(sheet, value, None if number else Font(bold=True)) for value in row]
            )
    book.save(path)
