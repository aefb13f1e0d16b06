"""PyPSA's netCDF files and CSV folders. PyPSA itself reads them."""

import csv
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from uc_models.data.errors import InputError, at, did_you_mean
from uc_models.data.problem import Problem
from uc_models.data.span import Span
from uc_models.data.values import require_unique, time_label
from uc_models.io.refusals import Refusals, listed
from uc_models.io.tables.headings import bare_units, folded
from uc_models.io.tables.measures import measure_of
from uc_models.runtime.files import read_text

log = logging.getLogger(__name__)
NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null", "none")


def problem_from_pypsa_file(path: Path, name: str, span: Span, refusals: Refusals) -> Problem:
    try:
        import pypsa
    except ImportError:
        raise InputError(
            "it is a PyPSA network, which needs PyPSA to read it: pip install pypsa"
        ) from None
    from uc_models.io.peers.pypsa.reading import problem_of, require_network
    from uc_models.io.peers.pypsa.snapshots import snapshot_labels

    try:
        with _quietly(pypsa):
            network = pypsa.Network()
            if path.is_dir():
                network.import_from_csv_folder(path)
            else:
                network.import_from_netcdf(path)
    except Exception as error:  # Its readers let through whatever their parsers raise.
        raise InputError(f"PyPSA cannot read it: {type(error).__name__}: {error!s:.300}") from None
    require_network(network)
    if path.is_dir():
        _require_nothing_passed_over(path, network)
    snapshots = network.snapshots[span.periods(snapshot_labels(network, network.snapshots))]
    return problem_of(network, snapshots, refusals, name, labelled=False)


@contextmanager
def _quietly(pypsa: Any) -> Iterator[None]:
    """With no word on what it has imported, and no look on the internet for a newer PyPSA."""
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        offline = pypsa.option_context("general.allow_network_requests", False)
        with offline, warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def _require_nothing_passed_over(folder: Path, network: Any) -> None:
    """PyPSA reads a table that a spreadsheet has respelt as one with other columns."""
    kinds = {each.list_name: each for each in network.components.values()}
    for file in sorted(folder.glob("*.csv")):
        kind, _, attribute = file.stem.partition("-")
        if kind not in (*kinds, "snapshots") or attribute.endswith("-pw"):
            continue
        with at(file.name):
            header, *rows = [row for row in csv.reader(read_text(file).splitlines()) if row] or [[]]
            if len(header) == 1 and set(header[0]) & set(";\t|"):
                raise InputError("PyPSA reads only commas between cells")
            require_unique("columns", filter(None, header))
            for line, row in enumerate(rows, 2):
                if len(row) != len(header):
                    raise InputError(f"row {line} has {len(row)} cells, and row 1 {len(header)}")
            if attribute:
                _require_a_series(header, rows, kinds[kind], network)
            elif kind in kinds:
                _require_exact_headings(header, list(kinds[kind].defaults.index))
                require_unique("rows", (row[0] for row in rows))
                _warn_of_gaps(file, header, rows, kinds[kind].defaults["default"])
            else:
                _require_exact_headings(header, ["snapshot", *network.snapshot_weightings])


def _warn_of_gaps(file: Path, header: list[str], rows: list[list[str]], defaults: Any) -> None:
    for column, heading in enumerate(header):
        default = defaults.get(heading)
        gaps = [row[0] for row in rows if row[column].strip().lower() in NO_VALUE]
        if gaps and isinstance(default, int | float) and default == default:
            who = listed("", gaps)
            log.warning("%s: %s has no %s, which PyPSA takes for %g", file, who, heading, default)


def _require_exact_headings(header: list[str], known: list[str]) -> None:
    by_folded = {folded(name): name for name in known}
    for heading in (each for each in header if each not in known):
        stems = [
            heading,
            *(stem for stem, unit in bare_units(heading) if " " in heading and measure_of(unit)),
        ]
        for meant in (by_folded[folded(stem)] for stem in stems if folded(stem) in by_folded):
            if meant not in header:
                raise InputError(f"PyPSA passes over the column {heading!r}: name it {meant!r}")


def _require_a_series(header: list[str], rows: list[list[str]], kind: Any, network: Any) -> None:
    names = set(map(str, kind.static.index))
    for name in (each for each in header[1:] if each not in names):
        raise InputError(f"there is no {kind.name} {name!r}{did_you_mean(name, names)}")
    if rows and not header[1:]:
        log.warning("A series of %s has no column of values, and is ignored", kind.list_name)
    labels = [time_label(row[0]) for row in rows]
    snapshots = list(map(time_label, network.snapshots))
    if header[1:] and labels not in (snapshots, list(map(str, range(len(snapshots))))):
        raise InputError(f"its rows are not the {len(snapshots)} snapshots, in their order")
