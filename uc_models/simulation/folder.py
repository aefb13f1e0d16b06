"""A simulation's folder: the list of its runs, each run's record, and the tables' Parquet files.

A record is written after its stretch's files, so it never counts a file that is not there.
"""

import re
import shutil
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, at
from uc_models.data.horizon import State
from uc_models.data.values import Flags
from uc_models.drivers.windows import Boundary
from uc_models.model.multipliers import RowMultipliers
from uc_models.runtime.files import (
    read_json,
    require_known_version,
    staging,
    write_json,
    writing,
)
from uc_models.simulation.books import Totals, added
from uc_models.simulation.stretch import Outcome
from uc_models.simulation.tables import DAY_AHEAD, TABLES

FORMAT_VERSION = 1
MANIFEST, RUNS = "simulation.json", "runs"
FOLDERS = (*TABLES, *(f"{DAY_AHEAD}/{table}" for table in TABLES))
OWN_FILE = re.compile(r"(?P<run>[0-9a-f]{20}-\d+)(\.json|-(?P<period>\d+)\.parquet)")


@dataclass
class Record:
    """How far one case and sample has come. `key` changes with all that the case depends on."""

    case: str
    sample: int
    key: str
    periods: int
    boundary: Boundary | None = None
    was_out: Flags | None = None
    totals: Totals = field(default_factory=dict)
    files: dict[str, int] = field(default_factory=dict)  # How many each table has
    first_levels: dict[str, float] = field(default_factory=dict)
    error: str | None = None

    @property
    def name(self) -> str:
        """What its files' names begin with."""
        return f"{self.key}-{self.sample:04}"

    @property
    def reached(self) -> int:
        """The number of the forecast's periods that are done."""
        return self.boundary.period if self.boundary else 0

    @property
    def status(self) -> str:
        """It is `done`, `error` or `unfinished`."""
        return "done" if self.reached == self.periods else "error" if self.error else "unfinished"

    def add(self, folder: Path, outcome: Outcome) -> None:
        """Save the next stretch."""
        for table, content in outcome.files.items():
            with staging(folder / table) as scratch, writing(folder / table):
                (scratch / f"{self.name}-{self.reached + 1:07}.parquet").write_bytes(content)
            self.files[table] = self.files.get(table, 0) + 1
        self.boundary, self.was_out, self.error = outcome.boundary, outcome.was_out, None
        self.totals = added(self.totals, outcome.totals)
        self.save(folder)

    def save(self, folder: Path) -> None:
        """Write the record."""
        document = {key: getattr(self, key) for key in ("totals", "files", "first_levels", "error")}
        if boundary := self.boundary:
            document["boundary"] = {
                "state": boundary.state._asdict(),
                "keep_on": boundary.keep_on,
                "tail": boundary.tail,
                "multipliers": boundary.multipliers and boundary.multipliers.as_lists(),
                "was_out": self.was_out,
            }
        write_json(
            folder / RUNS / f"{self.name}.json", {"format_version": FORMAT_VERSION} | document
        )

    def read(self, folder: Path) -> "Record":
        """The record as the folder has it, or this one if it has none."""
        if not (path := folder / RUNS / f"{self.name}.json").exists():
            return self
        document = read_document(path)
        try:
            stored = {key: document[key] for key in ("totals", "files", "first_levels", "error")}
            record = Record(self.case, self.sample, self.key, self.periods, **stored)
            if given := document.get("boundary"):
                tail, multipliers = given["tail"], given["multipliers"]
                record.was_out = np.array(given["was_out"], dtype=bool)
                record.boundary = Boundary(
                    State(**{"ramping": {}} | given["state"]),
                    np.array(given["keep_on"], dtype=bool),
                    tail and np.array(tail, dtype=bool),
                    multipliers and RowMultipliers.from_lists(multipliers),
                )
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{path}: it is damaged: remove it, and the run is repeated") from None
        return record


def read_document(path: Path) -> dict[str, Any]:
    """The manifest or a record, in a format that this release knows."""
    with at(path):
        if not isinstance(document := read_json(path), dict):
            raise InputError("it is no file of a simulation")
        require_known_version(document.get("format_version"), FORMAT_VERSION)
    return document


def resumed(folder: Path, runs: list[Record]) -> list[Record]:
    """The runs as far as the folder has them whole. Files of any other run are removed."""
    stored = {run.name: run.read(folder) for run in runs}
    found: dict[str, dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    with writing(folder):
        for table in (each for each in (*FOLDERS, RUNS) if (folder / each).is_dir()):
            for path in (folder / table).iterdir():
                if path.name.startswith(".uc-models-"):  # What a kill left half written
                    shutil.rmtree(path, ignore_errors=True)
                elif own := OWN_FILE.fullmatch(path.name):
                    record = stored.get(own["run"])
                    if record is None or int(own["period"] or 0) > record.reached:
                        path.unlink()
                    elif own["period"]:
                        found[record.name][table].append(path)
        for run in runs:
            files = found[run.name]
            if {table: len(paths) for table, paths in files.items()} != stored[run.name].files:
                stored[run.name] = run
                for path in chain(*files.values(), [folder / RUNS / f"{run.name}.json"]):
                    path.unlink(missing_ok=True)
    for table in (*FOLDERS, DAY_AHEAD):
        with suppress(OSError):  # Only one that is empty goes.
            (folder / table).rmdir()
    return list(stored.values())
