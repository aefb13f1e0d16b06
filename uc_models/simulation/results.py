"""`Simulation` and `read_simulation`: a folder's totals and tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uc_models.data.errors import InputError, require_choice
from uc_models.data.problem import Problem
from uc_models.data.result import Result
from uc_models.io.tables.sheets import write_sheets
from uc_models.runtime.files import PathLike
from uc_models.simulation.books import MISSES, SETTLED, STATISTICS
from uc_models.simulation.folder import FOLDERS, MANIFEST, Record, read_document
from uc_models.simulation.tables import DAY_AHEAD

if TYPE_CHECKING:
    import pandas as pd

TOTALS = ("summary", "statistics", "settlement")
CSV_FILES = tuple(f"{name}.csv" for name in TOTALS)
FIGURES = (
    *("cost", *MISSES[:2], "curtailed_mwh", "co2_t", "day_ahead_cost", "penalty_cost"),
    *(*MISSES[2:], "starts", "demand_mwh"),
)
# Loss-of-load expectation and expected unserved energy, which are means over a case's samples
EXPECTATIONS = {"shed_hours": "lole_hours", "shed_mwh": "eue_mwh"}
LONG_COLUMNS = ("case", "sample", "period", "name", "value")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What `simulate` wrote to a folder.

    `summary` has a row for each case and sample. `statistics` has one for each technology in each,
    and `settlement` one for each participant.
    """

    folder: Path
    summary: "pd.DataFrame"
    statistics: "pd.DataFrame"
    settlement: "pd.DataFrame"
    _manifest: Mapping[str, Any] = field(default_factory=dict)
    _runs: tuple[Record, ...] = ()

    def table(
        self, name: str, case: str | None = None, sample: int | None = None
    ) -> "pd.DataFrame":
        """One table in long form, such as "power" or "day_ahead/power", of the runs chosen."""
        import pandas as pd

        require_choice("table", name, FOLDERS)
        runs = self._chosen(case, sample)
        if not any(x["real_period_hours"] for x in self._manifest["cases"].values()):
            name = name.removeprefix(f"{DAY_AHEAD}/")  # The plan is what happened.
        parts = [
            _read_parquet(path)
            for run in runs
            for path in sorted((self.folder / name).glob(f"{run.name}-*.parquet"))
        ]
        if not parts:
            return pd.DataFrame(columns=list(LONG_COLUMNS))
        return pd.concat([x.sort_values("period", kind="stable") for x in parts], ignore_index=True)

    def result(
        self,
        problem: Problem,
        actual: Problem | PathLike | None = None,
        *,
        case: str = "base",
        sample: int = 0,
    ) -> Result:
        """What happened in one run, as one checked result for `statistics` and the pictures.

        The folder holds no inputs, so it needs the case's `problem` and `actual` again.
        """
        from uc_models.simulation.rebuilding import rebuilt_result

        (run,) = self._chosen(case, sample)
        if run.status != "done":
            raise InputError(
                f"case {case!r}, sample {sample} is not done: {run.error or 'go on with it'}"
            )
        return rebuilt_result(
            lambda name: self.table(name, case, sample), self._manifest, run, problem, actual
        )

    def _chosen(self, case: str | None, sample: int | None) -> list[Record]:
        if case is not None:
            require_choice("case", case, self._manifest["cases"])
        if not (
            runs := [x for x in self._runs if case in (None, x.case) and sample in (None, x.sample)]
        ):
            raise InputError(
                f"there is no sample {sample!r}: they count from 0 to {self._runs[-1].sample}"
            )
        return runs

    def __repr__(self) -> str:
        done = sum(run.status == "done" for run in self._runs)
        return f"<Simulation in {str(self.folder)!r}: {done} of {len(self._runs)} runs done>"


def read_simulation(folder: PathLike) -> Simulation:
    """Open the folder that `simulate` wrote. Runs that are not done have no totals."""
    import pandas as pd

    if not (path := Path(folder) / MANIFEST).is_file():
        raise InputError(f"{folder}: it is no folder of a simulation: it has no {MANIFEST}")
    manifest = read_document(path)
    try:
        planned = [
            Record(name, sample, case["key"], case["periods"])
            for name, case in manifest["cases"].items()
            for sample in range(manifest["options"]["samples"] or 1)
        ]
    except (AttributeError, KeyError, TypeError):
        raise InputError(f"{path}: it is damaged: the same simulation writes it anew") from None
    runs = tuple(run.read(path.parent) for run in planned)
    statistics = pd.DataFrame(
        _rows(runs, "statistics", 1, STATISTICS),
        columns=["case", "sample", "technology", *STATISTICS],
    )
    statistics.insert(
        6,
        "capacity_factor",
        statistics["supplied_mwh"] / statistics.pop("capacity_mwh").where(lambda mwh: mwh > 0),
    )
    settlement = pd.DataFrame(
        _rows(runs, "settlement", 3, SETTLED),
        columns=["case", "sample", "kind", "technology", "name", *SETTLED],
    )
    return Simulation(path.parent, _summary(runs), statistics, settlement, manifest, runs)


def _summary(runs: tuple[Record, ...]) -> "pd.DataFrame":
    import pandas as pd

    known = {(case, sample): rest for case, sample, *rest in _rows(runs, "summary", 0, FIGURES)}
    blank = [float("nan")] * len(FIGURES)
    rows = [[run.case, run.sample, *known.get((run.case, run.sample), blank)] for run in runs]
    summary = pd.DataFrame(rows, columns=["case", "sample", *FIGURES])
    for figure, name in EXPECTATIONS.items():
        by_case = summary.groupby("case")[figure]
        summary[name] = by_case.transform("mean")
        summary[f"{name}_standard_error"] = by_case.transform("sem")
    return summary.assign(status=[x.status for x in runs], message=[x.error or "" for x in runs])


def _rows(
    runs: tuple[Record, ...], part: str, depth: int, columns: tuple[str, ...]
) -> Iterator[list[Any]]:
    """A row for each set of totals that lies so deep in this part of the finished runs' totals."""

    def below(totals: Mapping[str, Any], keys: list[Any]) -> Iterator[list[Any]]:
        if len(keys) == 2 + depth:
            yield [*keys, *(totals.get(name, 0.0) for name in columns)]
        else:
            for key, each in totals.items():
                yield from below(each, [*keys, key])

    for run in (run for run in runs if run.status == "done"):
        yield from below(run.totals[part], [run.case, run.sample])


def _read_parquet(path: Path) -> "pd.DataFrame":
    import pandas as pd

    try:
        return pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it cannot be read as Parquet: {error}") from None


def write_totals(simulation: Simulation) -> None:
    """Write the summary, the statistics and the settlement as CSV files."""
    frames = {name: getattr(simulation, name) for name in TOTALS}
    cells = {name: x.astype(object).where(x.notna(), None) for name, x in frames.items()}
    grids = {name: [list(x.columns), *x.to_numpy().tolist()] for name, x in cells.items()}
    write_sheets(simulation.folder, grids, as_folder=True)
