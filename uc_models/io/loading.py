"""`load`, `save` and `read_result`. A path's ending says which form is written."""

import os
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from uc_models.data.errors import InputError, at, did_you_mean
from uc_models.data.paper_cases import BUILT_IN, cases
from uc_models.data.problem import Problem, a_problem
from uc_models.data.result import Result
from uc_models.data.span import Moment, Span, within
from uc_models.data.times import moments_of
from uc_models.io.documents.problem import problem_to_document
from uc_models.io.formats import is_tables, read_any_format
from uc_models.io.refusals import Refusals
from uc_models.io.results.document import result_from_document, result_to_document
from uc_models.io.results.verifying import verified
from uc_models.runtime.files import (
    PathLike,
    read_json,
    require_reachable,
    require_writable,
    write_json,
)

JSON = (".json", ".json.gz")


def load(
    source: PathLike, *, start: Moment = None, end: Moment = None, ignore: Iterable[str] = ()
) -> Problem:
    """A built-in case, a JSON file, a workbook, a folder of CSV files, or another tool's files.

    `start` and `end` choose periods by their timestamps, and a date stands for its whole day.
    `ignore` names fields of another tool's that are refused, to go on without them.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"load takes a path, not {type(source).__name__}: see from_pypsa and from_egret"
        )
    span, refusals = Span(start, end), Refusals(ignore)
    if isinstance(source, str) and source in BUILT_IN and not Path(source).is_file():
        with at(source):
            problem = within(cases(source)[0], span)
    else:
        problem = read_any_format(_existing(source), span, refusals)
    return refusals.recorded_in(problem, str(source), span)


def load_actual(source: PathLike, forecast: Problem) -> Problem:
    """What really came, for the forecast's periods: a folder's `REAL_TIME` series, or a problem."""
    from uc_models.io.peers.rts_gmlc.reading import problem_from_rts_gmlc, source_folder

    path, moments = _existing(source), moments_of(forecast.timestamps)
    refusals = Refusals(filter(None, forecast.read_with.get("ignore", "").split(", ")))
    if path.is_dir() and (folder := source_folder(path)):
        days = Span(moments[0].date(), moments[-1].date()) if moments else Span()
        actual = problem_from_rts_gmlc(folder, path.name, days, refusals, "REAL_TIME")
    else:
        actual = read_any_format(path, Span(), refusals)
    with refusals.gathering(path):
        own = moments_of(actual.timestamps)
        if not (moments and own) or (own[0].tzinfo is None) != (moments[0].tzinfo is None):
            return actual
        end = moments[-1] + timedelta(hours=forecast.period_hours)
        inside = [each for each in own if moments[0] <= each < end]
        return within(actual, Span(inside[0], inside[-1])) if 0 < len(inside) < len(own) else actual


def _existing(source: PathLike) -> Path:
    path = Path(source)
    if not str(source) or not _exists(path):
        beside = [each.name for each in path.parent.glob("*")] if _exists(path.parent) else []
        is_path = path.suffix[1:].isalpha() or len(path.parts) > 1
        hint = "" if is_path else did_you_mean(path.name, BUILT_IN, 3)
        hint = hint or did_you_mean(path.name, beside)
        raise InputError(f"{source}: there is no such file, folder or built-in case{hint}")
    return path


def read_result(path: PathLike, problem: Problem | None = None) -> Result:
    """A result that `save` or `solve -o` wrote. Pictures need its `problem` too.

    A file records which problem was solved. Read with another, it loses its status and its bound.
    A file from before that record opens as it is, and is checked when a report is made of it.
    """
    path, problem = Path(path), None if problem is None else a_problem(problem)
    if is_tables(path):
        from uc_models.io.results.tables import document_from_sheets
        from uc_models.io.tables.sheets import open_sheets

        if _is_parquet(path):
            from uc_models.io.results.frames import parquet_sheets

        sheets = parquet_sheets(path) if _is_parquet(path) else open_sheets(path)
        document = document_from_sheets(sheets, path)
    else:
        with at(path):
            document = read_json(path)
    with at(path):
        result = result_from_document(document, problem)
        return verified(result, path) if "problem" in result.versions else result


def save(item: Problem | Result, path: PathLike) -> None:
    """Write `.json`, `.json.gz` or `.xlsx`, or with no ending a folder of CSV files.

    For a result, a name that ends in `.parquet` gives a folder of Parquet files.
    """
    path = Path(path)
    if not isinstance(item, Problem | Result):
        raise InputError(f"save writes a Problem or a Result, not a {type(item).__name__}")
    require_savable(path)
    if path.name.lower().endswith(JSON):
        as_document = (
            problem_to_document(item)
            if isinstance(item, Problem)
            else result_to_document(item, with_arrays=True)
        )
        return write_json(path, as_document)
    if _is_parquet(path):
        if not isinstance(item, Result):
            raise InputError(f"{path}: Parquet is for results: end it in .json or .xlsx")
        from uc_models.io.results.frames import write_parquet

        return write_parquet(path, item)

    from uc_models.io.results.tables import write_result_tables
    from uc_models.io.tables.folders import set_aside_other_tables
    from uc_models.io.tables.sheets import write_sheets
    from uc_models.io.tables.writing import problem_to_grids

    if isinstance(item, Result):
        stamps = item.problem.timestamps if item.problem else None
        return write_result_tables(path, result_to_document(item), stamps)
    write_sheets(path, grids := problem_to_grids(item))
    if path.is_dir():
        set_aside_other_tables(path, grids)


def require_savable(path: Path) -> None:
    require_reachable(path)
    is_file = path.name.lower().endswith((*JSON, ".xlsx"))
    if not is_file and not path.is_dir() and path.suffix[1:].isalpha() and not _is_parquet(path):
        raise InputError(
            f"{path}: end it in .json, .json.gz or .xlsx, or name a folder for CSV files. "
            "A result can also go to .parquet"
        )
    require_writable(path, folder=not is_file)


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() == ".parquet" and not (path / "summary.csv").exists()


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # Such as a name that is too long
        return False
