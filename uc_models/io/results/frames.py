"""A result's tables as DataFrames with real times, and as a folder of Parquet files."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from uc_models.data.errors import InputError, UCError
from uc_models.data.result import Result
from uc_models.data.times import time_index
from uc_models.io.results.document import result_to_document
from uc_models.io.results.tables import result_grids
from uc_models.io.tables.schema import LATER_RESULT_TABLES
from uc_models.io.tables.sheets import Sheet, sheet_of
from uc_models.runtime.files import staging, writing


def result_to_frames(result: Result) -> dict[str, pd.DataFrame]:
    """The tables that have a row a period."""
    if result.schedule is None and result.partial is None:
        raise UCError(f"there is no schedule: the status is {result.status}")
    return {name: frame for name, frame in _tables(result).items() if frame.index.name}


def write_parquet(folder: Path, result: Result) -> None:
    """Write a file for each table, and remove the tables that only an earlier result had."""
    tables = _tables(result)
    # A Parquet column has one type, and the summary's values have several.
    tables["summary"]["value"] = [None if x is None else str(x) for x in tables["summary"]["value"]]
    with staging(folder) as scratch, writing(folder):
        for name, frame in tables.items():
            frame.to_parquet(scratch / f"{name}.parquet")
    for name in set(LATER_RESULT_TABLES) - tables.keys():
        with suppress(OSError):
            (folder / f"{name}.parquet").unlink()


def parquet_sheets(folder: Path) -> dict[str, Callable[[], Sheet]]:
    """The folder's tables, as they would be read from CSV files."""
    return {file.stem: partial(_sheet, file) for file in folder.glob("*.parquet")}


def _tables(result: Result) -> dict[str, pd.DataFrame]:
    shown = result.schedule or result.partial
    stamps = result.problem.timestamps if result.problem else None
    index = time_index(stamps, shown.periods if shown else 0)
    tables = {}
    for name, (header, *rows) in result_grids(result_to_document(result), None).items():
        if header[0] == "period":
            columns = pd.Index(header[1:], dtype=str)
            values = [row[1:] for row in rows] if len(columns) else None
            tables[name] = pd.DataFrame(values, index, columns)
        else:
            kind = object if name == "summary" else None
            tables[name] = pd.DataFrame(rows, columns=list(header), dtype=kind)
    return tables


def _sheet(file: Path) -> Sheet:
    try:
        frame = pd.read_parquet(file)
    except (OSError, ValueError) as error:
        raise InputError(f"{file}: it cannot be read as Parquet: {error}") from None
    header = list(frame.columns)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if frame.index.name or not header:
        header, rows = ["period", *header], [[t, *row] for t, row in enumerate(rows, 1) if row]
    return sheet_of(str(file), enumerate([header, *rows], 1))
