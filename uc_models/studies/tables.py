"""A study's tables: one tidy row a run, and a summary. docs/studies.md defines each column."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from uc_models.data.errors import InputError, at
from uc_models.data.options import WITHOUT_MILP
from uc_models.data.result import Progress, relative_gap
from uc_models.io.results.document import result_from_document
from uc_models.io.tables.sheets import write_csv
from uc_models.runtime.files import PathLike, read_json, require_known_version, staging

FORMAT_VERSION = 1
SETUP = ["method", "formulation", "solver"]
COLUMNS = (
    *("input", *SETUP, "seed", "status", "cost", "objective", "bound", "gap", "gap_to_best"),
    *("seconds", "seconds_to_first", "seconds_to_target", "primal_integral", "start_taken"),
    *("target_gap", "time_limit", "threads", "uc_models_version", "solver_version"),
    *("pyomo_version", "message", "file"),
)
SHIFT = 1.0  # Seconds


@dataclass(frozen=True, eq=False)
class Study:
    """`runs` has one row a run, and `summary` one for each method, formulation and solver."""

    runs: pd.DataFrame
    summary: pd.DataFrame


class Record(NamedTuple):
    row: dict[str, Any]  # What the run can say alone
    history: tuple[Progress, ...]


def read_study(folder: PathLike) -> Study:
    """The runs that a study's folder holds so far."""
    folder = Path(folder)
    with at(folder / "study.json"):
        plan = read_json(folder / "study.json")
        try:
            require_known_version(plan["format_version"], FORMAT_VERSION)
            planned = [(run["key"], run["input"]) for run in plan["runs"]]
        except (KeyError, TypeError):
            raise InputError("it is not the plan of a study") from None
    return tabulate(
        [read_record(folder, *run) for run in planned if run_file(folder, run[0]).exists()]
    )


def run_file(folder: Path, key: str) -> Path:
    return folder / "runs" / f"{key}.json"


def read_record(folder: Path, key: str, label: str) -> Record:
    with at(run_file(folder, key)):
        return record_of(read_json(run_file(folder, key)), key, label)


def record_of(document: dict[str, Any], key: str, label: str) -> Record:
    result = result_from_document(document)
    options, history = result.options, result.history
    milp = options.get("method") not in WITHOUT_MILP
    row = {
        "input": label,
        **{name: options.get(name) for name in ("method", "seed", "time_limit", "threads")},
        **{name: options.get(name) if milp else "" for name in ("formulation", "solver")},
        "status": document.get("failure") or result.status,
        **{
            name: getattr(result, name) for name in ("cost", "objective", "bound", "gap", "seconds")
        },
        "seconds_to_first": next((s.seconds for s in history if s.objective is not None), None),
        "seconds_to_target": history[-1].seconds
        if result.status == "optimal" and history
        else None,
        "start_taken": result.warm_start and result.warm_start.accepted,
        "target_gap": options.get("gap"),
        "uc_models_version": result.versions.get("uc_models"),
        "solver_version": result.versions.get(options.get("solver", "")),
        "pyomo_version": result.versions.get("pyomo"),
        "message": result.message,
        "file": run_file(Path(), key).as_posix(),
    }
    return Record(row, history)


def tabulate(records: Sequence[Record]) -> Study:
    best: dict[str, float] = {}
    longest: dict[str, float] = {}
    for row, _ in records:
        longest[row["input"]] = max(longest.get(row["input"], 0), row["seconds"])
        if row["objective"] is not None:
            best[row["input"]] = min(best.get(row["input"], math.inf), row["objective"])
    rows = []
    for row, history in records:
        known, limit = best.get(row["input"]), row["time_limit"]
        until = limit if math.isfinite(limit) else longest[row["input"]]
        against_best = {
            "gap_to_best": relative_gap(row["objective"], known),
            "primal_integral": primal_integral(history, known, until),
        }
        rows.append(row | against_best)
    runs = pd.DataFrame(rows, columns=list(COLUMNS))
    figures = list(COLUMNS[COLUMNS.index("cost") : COLUMNS.index("start_taken")])
    runs[figures] = runs[figures].astype(float)
    return Study(runs, _summary(runs))


def primal_integral(history: Sequence[Progress], best: float | None, until: float) -> float:
    """The gap to the best known objective, integrated over time. With no schedule it is 1."""
    total, since, gap = 0.0, 0.0, 1.0
    for step in history:
        if (now := relative_gap(step.objective, best)) is not None and step.seconds < until:
            total += gap * (step.seconds - since)
            since, gap = step.seconds, min(max(now, 0), 1)
    return total + gap * (until - since)


def shifted_geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values + SHIFT).mean()) - SHIFT)


def _summary(runs: pd.DataFrame) -> pd.DataFrame:
    """A run that never got there counts with the time limit."""
    rows = []
    for setup, group in runs.groupby(SETUP, sort=False):
        limit = group["time_limit"].where(np.isfinite(group["time_limit"]), group["seconds"])
        infeasible = group["status"] == "infeasible"
        to_target = group["seconds_to_target"].fillna(group["seconds"].where(infeasible, limit))
        rows.append(
            {
                **dict(zip(SETUP, setup, strict=True)),
                "runs": len(group),
                "with_schedule": group["objective"].count(),
                "solved": (infeasible | (group["status"] == "optimal")).sum(),
                "start_taken": group["start_taken"].eq(True).sum(),
                "sgm_seconds_to_first": shifted_geometric_mean(
                    group["seconds_to_first"].fillna(limit)
                ),
                "sgm_seconds_to_target": shifted_geometric_mean(to_target),
                "sgm_primal_integral": shifted_geometric_mean(group["primal_integral"]),
                "mean_gap_to_best": group["gap_to_best"].mean(),
            }
        )
    return pd.DataFrame(rows, columns=list(rows[0]) if rows else SETUP)


def write_tables(folder: Path, tables: Study) -> None:
    with staging(folder) as scratch:
        for name, frame in (("runs", tables.runs), ("summary", tables.summary)):
            cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
            write_csv(scratch / f"{name}.csv", [list(frame.columns), *cells])
