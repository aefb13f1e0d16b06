"""Whose file or folder this is, told from its content."""

import logging
from pathlib import Path

from uc_models.data.errors import InputError, at
from uc_models.data.problem import Problem
from uc_models.data.span import Span, within
from uc_models.io.documents.problem import problem_from_document
from uc_models.io.peers.egret.reading import is_egret, problem_from_egret
from uc_models.io.peers.matpower.casefile import is_case
from uc_models.io.peers.ucjl import is_ucjl, problem_from_ucjl
from uc_models.io.refusals import Refusals
from uc_models.runtime.files import read_json

log = logging.getLogger(__name__)

WORKBOOK = (".xlsx", ".xlsm")
NETCDF_MARKS = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def read_any_format(path: Path, span: Span, refusals: Refusals) -> Problem:
    """The readers of tables are imported only for a folder or a workbook."""
    name = path.resolve().name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
    with at(path):
        of_pypsa, case = _is_pypsa(path), _case_in(path)
    if of_pypsa:
        from uc_models.io.peers.pypsa.files import problem_from_pypsa_file

        with refusals.gathering(path):
            return problem_from_pypsa_file(path, name, span, refusals)
    if case:
        from uc_models.io.peers.matpower.reading import problem_from_matpower

        problem = problem_from_matpower(case, case.stem, refusals)
    elif is_tables(path):
        from uc_models.io.peers.rts_gmlc.reading import problem_from_rts_gmlc, source_folder
        from uc_models.io.tables.reading import problem_from_sheets
        from uc_models.io.tables.sheets import open_sheets

        if not _has_units(path) and (folder := source_folder(path)):
            problem = problem_from_rts_gmlc(folder, name, span, refusals)
            with refusals.gathering(path):
                return problem
        return problem_from_sheets(open_sheets(path), str(path), name, span=span, refusals=refusals)
    else:
        with refusals.gathering(path):
            problem = _from_json(path, name, refusals)
    with at(path):
        return within(problem, span)


def is_tables(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in WORKBOOK


def _from_json(path: Path, name: str, refusals: Refusals) -> Problem:
    if path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(f"one table is not a whole problem: give its folder, {path.parent}")
    if path.suffix.lower() in (".xls", ".ods", ".xlsb"):
        raise InputError("this kind of workbook cannot be read: save it as .xlsx")
    if path.suffix.lower() in (".m", ".mat"):
        raise InputError(
            "it is no MATPOWER case of version 2: its savecase writes one as a .m file"
        )
    document = read_json(path, may_end_in_a_brace=is_ucjl)
    for is_theirs, read in ((is_ucjl, problem_from_ucjl), (is_egret, problem_from_egret)):
        if is_theirs(document):
            return read(document, str(path), name, refusals)
    return problem_from_document(document, str(path), name)


def _is_pypsa(path: Path) -> bool:
    try:
        if path.is_dir():
            names = {each.name for each in path.iterdir()}
            has_own = "buses.csv" in names and bool(names & {"network.csv", "snapshots.csv"})
            return has_own and not _has_units(path)
        if not path.is_file():  # A pipe can be read only once.
            return False
        with path.open("rb") as file:
            return file.read(4) in NETCDF_MARKS
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None


def _has_units(path: Path) -> bool:
    return not path.is_dir() or any(
        each.stem.lower() == "units" for each in path.glob("*.[cCtT][sS][vV]")
    )


def _case_in(path: Path) -> Path | None:
    """A folder stands for the one MATPOWER case in it, unless its tables are a whole problem."""
    if not path.is_dir():
        return path if is_case(path) else None
    cases = [each for each in sorted(path.glob("*.m")) if is_case(each)]
    if cases and _has_units(path):
        from uc_models.io.tables.finding import states_capacities
        from uc_models.io.tables.sheets import open_sheets

        if states_capacities(open_sheets(path)):
            log.warning(
                "%s: %s is not read, since units has a p_max. Name it to read it",
                path,
                cases[0].name,
            )
            return None
    if len(cases) > 1:
        raise InputError(f"it holds {len(cases)} MATPOWER cases: name one, such as {cases[0].name}")
    return cases[0] if cases else None
