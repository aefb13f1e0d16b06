"""`uc-models solve`."""

import signal
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import uc_models as uc
from uc_models.cli import arguments as shared
from uc_models.cli.terminal import live_line, print_chart, print_lines, print_stages, progress_bar
from uc_models.data.errors import InputError
from uc_models.runtime import deadline


def solve(
    source: shared.Input,
    method: Annotated[str, Option(metavar=shared.METHODS, help="How to solve.")] = "auto",
    formulation: shared.Formulation = "tight",
    gap: shared.Gap = 0.005,
    time_limit: Annotated[
        float, Option(help="Seconds for the run, or for each window; inf lifts it.")
    ] = 300,
    solver: shared.Solver = "highs",
    threads: Annotated[int | None, Option(help="By default, the cores at hand.")] = None,
    seed: Annotated[int, Option(help="For the solver and the search.")] = 0,
    segments: shared.Segments = 8,
    exact: Annotated[
        bool, Option("--exact", help="Prove the gap on the true quadratic cost.")
    ] = False,
    prices: Annotated[bool, Option("--prices", help="Work out energy and reserve prices.")] = False,
    shed_price: shared.ShedPrice = None,
    reserve_shortfall_price: shared.ShortfallPrice = None,
    network: shared.Network = "full",
    start: shared.Start = None,
    window: Annotated[
        float | None,
        Option(metavar="HOURS", help="Solve in windows. With -o, a stopped run resumes."),
    ] = None,
    lookahead: shared.Lookahead = 0,
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="OUT", help="A .json, .xlsx or .parquet, or a folder for CSV."
        ),
    ] = None,
    report: Annotated[Path | None, Option(metavar="OUT.html", help="A page with pictures.")] = None,
    quiet: shared.Quiet = False,
    first: shared.From = None,
    last: shared.To = None,
    ignore: shared.Ignore = None,
    bound: Annotated[
        bool, Option("--bound", help="With --window, prove a gap for the whole horizon.")
    ] = False,
    pricing: Annotated[
        str,
        Option(
            metavar="marginal|convex-hull", help="The pricing rule. Convex hull implies --prices."
        ),
    ] = "marginal",
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Show what each stage cost and found.")
    ] = False,
) -> int:
    """Find a checked schedule, and prove how close to the best it is."""
    began = time.monotonic()
    from uc_models.io.results.checkpoint import discard_checkpoint
    from uc_models.report.summary import describe_result

    _require_outputs(source, output, report)
    problem = shared.load(source, first, last, ignore)
    settings: dict[str, Any] = {
        "method": method,
        "formulation": formulation,
        "solver": solver,
        "gap": gap,
        "time_limit": time_limit,
        "threads": threads,
        "seed": seed,
        "segments": segments,
        "exact": exact,
        "prices": prices,
        "shed_price": shed_price,
        "reserve_shortfall_price": reserve_shortfall_price,
        "network": network,
        "start": shared.read_start(start, problem),
        "window": window,
        "lookahead": lookahead,
        "bound": bound,
        "pricing": pricing,
    }
    checkpoint = Path(f"{output.resolve()}.resume") if output and window is not None else None
    if window is None:
        with (
            live_line(quiet, gap) as show,
            deadline.within(time_limit - (time.monotonic() - began)),
        ):
            result = uc.solve(problem, **settings, progress=show)
    else:
        with progress_bar("periods", quiet) as bar:

            def advance(step: Any) -> None:
                reached = step.first_period - 1 + round(window / problem.period_hours)
                bar(min(reached, problem.periods), problem.periods)

            result = uc.solve(problem, **settings, checkpoint=checkpoint, progress=advance)

    on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)  # A second Ctrl-C must not lose it.
    # The result, the summary and the report may go to three disks: each is tried, whichever fails.
    with ExitStack() as afterwards:
        if report:
            afterwards.callback(uc.write_report, result, report)
        if result.schedule:
            afterwards.callback(print_chart, result.schedule)
        if verbose:
            afterwards.callback(print_stages, result.stages)
        afterwards.callback(print_lines, describe_result(result))
        afterwards.callback(signal.signal, signal.SIGINT, on_interrupt)
        if output:
            uc.save(result, output)
        if checkpoint and result.schedule:
            discard_checkpoint(checkpoint)
    return 0 if result.schedule else 1


def _require_outputs(source: str, output: Path | None, report: Path | None) -> None:
    from uc_models.runtime.files import require_writable

    if output:
        shared.require_output(source, output)
    if output and output.is_dir():
        from uc_models.io.tables.schema import RESULT_TABLES

        require_writable(output, folder=True, holding=[f"{name}.csv" for name in RESULT_TABLES])
    if report:
        if report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{report}: a report must end in .html")
        require_writable(report)
        shared.require_apart(source, report)
