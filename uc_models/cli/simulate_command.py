"""`uc-models simulate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import uc_models as uc
from uc_models.cli import arguments as shared
from uc_models.cli.terminal import progress_bar, say

ROWS = {
    "cost": "Cost",
    "day_ahead_cost": "Day-ahead cost",
    "co2_t": "CO2, t",
    "curtailed_mwh": "Curtailed, MWh",
    "lole_hours": "Loss of load, h",
    "lole_hours_standard_error": "  standard error",
    "eue_mwh": "Unserved energy, MWh",
    "eue_mwh_standard_error": "  standard error",
}
WHERE_ANY = {
    "reserve_short_mwh": "Reserve short, MWh",
    "surplus_mwh": "Surplus, MWh",
    "overload_mwh": "Overload, MWh",
    "budget_overrun": "Budgets overrun",
    "level_miss_mwh": "Levels missed, MWh",
    "penalty_cost": "Penalties in the cost",
}


def simulate(
    source: shared.Input,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="A summary, tables and a report.")
    ],
    cases: Annotated[
        Path | None,
        Option(metavar="FILE", help="A table of changes: case, name, field, and value or factor."),
    ] = None,
    actual: Annotated[
        str | None,
        Option(metavar="PATH", help="What really came. For RTS-GMLC and Prescient, their folder."),
    ] = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="Run each case with so many draws of forced outages.")
    ] = None,
    seed: Annotated[int, Option(help="For the outages, the solver and the search.")] = 0,
    jobs: Annotated[int | None, Option(help="Runs at once. By default, the cores at hand.")] = None,
    scheduler: shared.Scheduler = None,
    window: Annotated[float, Option(metavar="HOURS", help="From one plan to the next.")] = 24,
    lookahead: shared.Lookahead = 12,
    method: Annotated[
        str, Option(metavar=shared.METHODS, help="How each day is committed.")
    ] = "fast",
    formulation: shared.Formulation = "tight",
    gap: shared.Gap = 0.005,
    time_limit: Annotated[float, Option(help="Seconds for each day's plan; inf lifts it.")] = 300,
    solver: shared.Solver = "highs",
    threads: Annotated[int, Option(help="For each run.")] = 1,
    segments: shared.Segments = 8,
    shed_price: shared.ShedPrice = None,
    reserve_shortfall_price: shared.ShortfallPrice = None,
    network: shared.Network = "full",
    pricing: Annotated[
        str, Option(metavar="marginal|convex-hull", help="The day-ahead pricing rule.")
    ] = "marginal",
    first: shared.From = None,
    last: shared.To = None,
    ignore: shared.Ignore = None,
    quiet: shared.Quiet = False,
) -> int:
    """Simulate operation day by day, with cases and outages. The same command resumes."""
    try:
        problem = shared.load(source, first, last, ignore)
        with progress_bar("runs", quiet) as bar:
            found = uc.simulate(
                problem,
                output,
                cases=cases,
                actual=actual,
                samples=samples,
                seed=seed,
                window=window,
                lookahead=lookahead,
                method=method,
                formulation=formulation,
                solver=solver,
                gap=gap,
                time_limit=time_limit,
                threads=threads,
                segments=segments,
                shed_price=shed_price,
                reserve_shortfall_price=reserve_shortfall_price,
                network=network,
                pricing=pricing,
                jobs=jobs,
                scheduler=scheduler,
                progress=bar,
            )
    except KeyboardInterrupt:
        say("Interrupted. What is done is saved; the same command resumes.")
        return 130
    summary = found.summary
    if len(done := summary[summary["status"] == "done"]):
        _print_cases(done)
    if failed := len(summary) - len(done):
        print(f"{failed} of the runs failed: see the column 'message'. The same command retries.")
    print(f"Wrote summary.csv, the tables and report.html to {output}")
    return 1 if failed else 0


def _print_cases(done: Any) -> None:
    means = done.groupby("case", sort=False).mean(numeric_only=True)
    shown = ROWS | {name: label for name, label in WHERE_ANY.items() if means[name].any()}
    table = means[list(shown)].dropna(axis=1, how="all").rename(columns=shown).T
    print(table.rename_axis(columns=None).to_string(float_format="{:,.2f}".format, na_rep="-"))
    print("\nFigures are means over the samples." if len(done) > len(means) else "")
