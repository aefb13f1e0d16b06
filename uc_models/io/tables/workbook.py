"""The cells of an .xlsx workbook, as a spreadsheet would show them."""

import io
import re
import warnings
import zipfile
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from uc_models.data.errors import InputError
from uc_models.io.tables.cells import Percentage, Unreadable
from uc_models.runtime.files import require_bytes

FORMAT_LITERAL = re.compile(r'"[^"]*"|\\.')  # Shown as it is, beside the number
FORMAT_UNSEEN = re.compile(r"[_*].|\[[^]]*]")  # Padding, colours and conditions
# A program that cannot calculate, such as XlsxWriter, stores 0 for a formula and sets this flag.
AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
NOT_CALCULATED = Unreadable("its formula has no saved value: open the workbook and save it")
MAX_MERGED_CELLS = 2_000_000
LARGE_RANGE = 10_000  # Cells. Only whole rows or columns are merged on this scale.

Position = tuple[int, int]  # Row and column, from 1


class Worksheet(NamedTuple):
    cells: dict[Position, Any]  # Those that hold a value
    merged: list[Any]  # openpyxl's cell ranges

    def rows(self) -> tuple[dict[int, list[Any]], frozenset[tuple[int, int]]]:
        """The rows by number, and the row and index of each cell that is joined to its left.

        A merged cell fills its range. A large range ends where the sheet's values do.
        """
        cells, joined, filled = dict(self.cells), set(), 0
        last_row, last_column = map(max, zip(*cells, strict=True))
        for merged in self.merged:
            if (shown := cells.get((merged.min_row, merged.min_col))) is None:
                continue
            bottom, right = merged.max_row, merged.max_col
            if merged.size["rows"] * merged.size["columns"] > LARGE_RANGE:
                bottom, right = min(bottom, last_row), min(right, last_column)
            rows, columns = range(merged.min_row, bottom + 1), range(merged.min_col, right + 1)
            if (filled := filled + len(rows) * len(columns)) > MAX_MERGED_CELLS:
                raise InputError(f"the merged range {merged.coord} is too large: unmerge it")
            cells |= dict.fromkeys(product(rows, columns), shown)
            joined |= {(row, column - 1) for row, column in product(rows, columns[1:])}
        by_number: dict[int, list[Any]] = {}
        for (number, column), value in sorted(cells.items(), key=lambda item: item[0]):
            so_far = by_number.setdefault(number, [])
            so_far += [None] * (column - 1 - len(so_far)) + [value]
        return by_number, frozenset(joined)


def read_workbook(path: Path) -> dict[str, Worksheet]:
    """The worksheets that hold any value, by title."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            require_bytes(sum(member.file_size for member in archive.infolist()))
            parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            is_stale = any(AWAITS_CALCULATION.search(archive.read(name)) for name in parts)
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True)
            sheets = {each.title: _worksheet(each, is_stale=is_stale) for each in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(f"it is not a readable .xlsx workbook ({error})") from None
    return {title: each for title, each in sheets.items() if each.cells}


def _worksheet(sheet: Any, *, is_stale: bool) -> Worksheet:
    values, merged = _parse(sheet, data_only=True)
    cells = {key: _as_shown(cell) for key, cell in values.items() if cell.value is not None}
    for key, cell in _parse(sheet, data_only=False)[0].items():
        if cell.data_type == "f":
            has_no_value = key not in cells and values[key].data_type == "n"
            if has_no_value or (is_stale and _is_zero(values[key])):
                cells[key] = NOT_CALCULATED
    return Worksheet(cells, merged)


def _is_zero(cell: Any) -> bool:
    """Under a date's format, 0 comes back as midnight."""
    return cell.value == 0 or str(cell.value) in ("00:00:00", "0:00:00")


def _parse(sheet: Any, *, data_only: bool) -> tuple[dict[Position, Any], list[Any]]:
    """The cells that the file holds, and its merged ranges.

    openpyxl's public readers make an object for each cell of a range, and a range that reaches
    the sheet's end has 17 billion. Its parser does not.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    with sheet._get_source() as source:
        parser = WorkSheetParser(
            source,
            sheet._shared_strings,
            data_only=data_only,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        cells = {
            (cell["row"], cell["column"]): ReadOnlyCell(sheet, **cell)
            for _, row in parser.parse()
            for cell in row
        }
    return cells, list(parser.merged_cells.mergeCell) if parser.merged_cells else []


def _as_shown(cell: Any) -> Any:
    if type(cell.value) not in (int, float) or "%" not in cell.number_format:
        return cell.value
    seen = FORMAT_UNSEEN.sub("", cell.number_format)
    if "%" in FORMAT_LITERAL.sub("", seen):
        return Percentage(cell.value)
    return f"{cell.value}%" if "%" in seen else cell.value
