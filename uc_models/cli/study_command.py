"""`uc-models study`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import uc_models as uc
from uc_models.cli import arguments as shared
from uc_models.cli.terminal import progress_bar, say

HEADINGS = {
    "with_schedule": "schedules",
    "start_taken": "starts taken",
    "sgm_seconds_to_first": "first (s)",
    "sgm_seconds_to_target": "target (s)",
    "sgm_primal_integral": "integral",
    "mean_gap_to_best": "to best",
}


def study(
    inputs: Annotated[
        list[str],
        Argument(metavar="INPUT...", help="Files, cases, or patterns such as 'lowload-*'."),
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="Runs, tables and a report.")
    ],
    method: Annotated[
        list[str] | None,
        Option(metavar=shared.METHODS, help="Repeat for several. [default: milp, hybrid]"),
    ] = None,
    formulation: Annotated[
        list[str] | None,
        Option(metavar=shared.FORMULATIONS, help="Repeat for several. [default: tight]"),
    ] = None,
    solver: Annotated[
        list[str] | None, Option(metavar="NAME", help=f"{shared.SOLVERS}. Repeat for several.")
    ] = None,
    seed: Annotated[list[int] | None, Option(help="Repeat for several. [default: 0]")] = None,
    gap: shared.Gap = 0.005,
    time_limit: Annotated[float, Option(help="Seconds for each run; inf lifts it.")] = 300,
    threads: Annotated[int, Option(help="For each run.")] = 1,
    segments: shared.Segments = 8,
    jobs: Annotated[int, Option(help="How many runs at once, on this machine.")] = 1,
    scheduler: shared.Scheduler = None,
    quiet: shared.Quiet = False,
) -> int:
    """Compare methods, formulations and solvers. The same command resumes."""
    varied = {"methods": method, "formulations": formulation, "solvers": solver, "seeds": seed}
    chosen: dict[str, Any] = {name: values for name, values in varied.items() if values}
    try:
        with progress_bar("runs", quiet) as bar:
            found = uc.study(
                inputs,
                output,
                gap=gap,
                time_limit=time_limit,
                threads=threads,
                segments=segments,
                jobs=jobs,
                scheduler=scheduler,
                progress=bar,
                **chosen,
            )
    except KeyboardInterrupt:
        say("Interrupted. The finished runs are saved; the same command resumes.")
        return 130
    summary = found.summary.rename(columns=HEADINGS)
    formats = {"to best": "{:.3%}".format}
    print(
        summary.to_string(index=False, float_format="{:.2f}".format, formatters=formats, na_rep="-")
    )
    print("\nTimes and the primal integral are geometric means, shifted by 1 s.")
    if failed := found.runs["status"].isin(["error", "overrun"]).sum():
        print(f"{failed} of the runs crashed or overran: see the column 'message'.")
    print(f"Wrote runs.csv, summary.csv and report.html to {output}")
    return 0
