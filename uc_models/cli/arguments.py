"""The arguments that several commands share. Their values are checked by the library."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import uc_models as uc
from uc_models.data.errors import InputError, at

if TYPE_CHECKING:
    from uc_models.data.problem import Problem
    from uc_models.data.result import Result

METHODS = "auto|fast|hybrid|epl|milp"
FORMULATIONS = "tight|carrion-arroyo"
SOLVERS = "highs, gurobi, cplex, scip, cbc or xpress"

Input = Annotated[
    str,
    Argument(
        metavar="INPUT",
        help="A built-in case, JSON, a workbook, a folder of CSV files, or another tool's files.",
    ),
]
From = Annotated[
    str | None, Option("--from", metavar="DATE", help="The first day or period, as 2020-07-06.")
]
To = Annotated[str | None, Option("--to", metavar="DATE", help="The last one, which is included.")]
Ignore = Annotated[
    list[str] | None,
    Option(metavar="FIELD", help="Go on without a field that is refused. Repeat for several."),
]
Formulation = Annotated[str, Option(metavar=FORMULATIONS, help="The MILP's formulation.")]
Solver = Annotated[str, Option(metavar="NAME", help=f"For the MILPs: {SOLVERS}.")]
Network = Annotated[
    str, Option(metavar="full|base|none", help="Leave out the contingencies, or the lines too.")
]
Lookahead = Annotated[
    float, Option(metavar="HOURS", help="How far each window looks past its end.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
Gap = Annotated[float, Option(help="Stop once this relative gap is proven.")]
Segments = Annotated[int, Option(help="How many segments a quadratic cost is cut into.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Show no progress.")]
Start = Annotated[
    Path | None, Option(metavar="FILE", help="Begin from this result, or from a solver's solution.")
]
ShedPrice = Annotated[float | None, Option(help="Allow shed load, at this price per MWh.")]
ShortfallPrice = Annotated[
    float | None, Option(help="Allow missing reserve, at this price per MWh.")
]


def load(source: str, first: str | None, last: str | None, ignore: list[str] | None) -> "Problem":
    return uc.load(source, start=first, end=last, ignore=ignore or ())


def load_as_solved(
    source: str, result: Path, first: str | None, last: str | None, ignore: list[str] | None
) -> "Problem":
    """A result knows which periods were chosen, and what was ignored."""
    from uc_models.io.solutions.formats import SOLUTION_ENDINGS

    said: dict[str, Any] = {}
    if result.suffix.lower() not in SOLUTION_ENDINGS:
        with suppress(InputError):  # It is read again, after the problem.
            said = dict(uc.read_result(result).options)
    ignored = [field for field in str(said.get("ignore", "")).split(", ") if field]
    return load(source, first or said.get("from"), last or said.get("to"), ignore or ignored)


def read_any_result(path: Path, problem: "Problem") -> "Result":
    """A result file, or a solver's solution of an exported model. Neither is checked yet."""
    from uc_models.data.options import as_run_sees_it
    from uc_models.io.solutions.formats import SOLUTION_ENDINGS

    if path.suffix.lower() in SOLUTION_ENDINGS:
        return uc.Result(
            status="unknown", schedule=uc.read_solution(path, problem), problem=problem
        )
    result = uc.read_result(path)
    with at(path):
        return replace(result, problem=as_run_sees_it(problem, result.options))


def read_start(path: Path | None, problem: "Problem") -> "uc.Schedule | None":
    from uc_models.strategy.stages.given_start import commitment_of

    if path is None:
        return None
    schedule = read_any_result(path, problem).schedule
    with at(path):
        if schedule is None:
            raise InputError("it holds no schedule to start from")
        commitment_of(problem, schedule)
    return schedule


def require_output(source: str, output: Path) -> None:
    """For `save`."""
    from uc_models.io.loading import require_savable
    from uc_models.runtime.files import require_reachable

    require_reachable(output)
    require_apart(source, output)
    require_savable(output)


def require_apart(source: str, output: Path) -> None:
    with suppress(OSError):  # Either may not exist.
        if output.is_file() and output.samefile(source):
            raise InputError(f"{output}: it is the input, which would be lost: name another file")
