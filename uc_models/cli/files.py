"""The commands that work on files: `check`, `export`, `convert` and `cases`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import uc_models as uc
from uc_models.cli import arguments as shared
from uc_models.cli.terminal import complain, print_lines
from uc_models.data.errors import NoStartError, at

LISTED = 50


def check(
    source: shared.Input,
    file: Annotated[
        Path, Argument(metavar="RESULT", help="A result, or a solver's solution file.")
    ],
    first: shared.From = None,
    last: shared.To = None,
    ignore: shared.Ignore = None,
) -> int:
    """Check a schedule against every rule, and its reported cost."""
    from uc_models.data.costs import true_costs
    from uc_models.data.options import SHORT_PRICES
    from uc_models.data.schedule import aligned
    from uc_models.io.results.verifying import costs_differ
    from uc_models.report.network_summary import describe_left_out
    from uc_models.report.summary import counted, describe_schedule

    given = shared.load_as_solved(source, file, first, last, ignore)
    result = shared.read_any_result(file, given)
    problem = result.problem or given
    if result.schedule is None:
        print(f"{file} holds no schedule: its status is {result.status}.")
        return 1
    with at(file):
        schedule = aligned(problem, result.schedule)
    faults = [str(violation) for violation in uc.check(problem, schedule)]
    cost = sum(true_costs(problem, schedule))
    if costs_differ(result.cost, cost):
        faults.append(
            f"the reported cost is {result.cost:,.2f}, but the schedule costs {cost:,.2f}"
        )
    verdict = counted(len(faults), "violation") if faults else "feasible: it keeps every rule"
    changed = [name for name in SHORT_PRICES if getattr(problem, name) is not getattr(given, name)]
    notes = [("Note", f"the run set {name} to {getattr(problem, name):g}") for name in changed]
    print_lines(
        [
            ("Schedule", verdict),
            *notes,
            *describe_left_out(result),
            *describe_schedule(problem, schedule, result.prices),
        ]
    )
    for fault in faults[:LISTED]:
        print(f"  - {fault}")
    if len(faults) > LISTED:
        print(f"  and {len(faults) - LISTED:,} more")
    return 1 if faults else 0


def export(
    source: shared.Input,
    output: Annotated[
        Path, Option("--output", "-o", metavar="MODEL.mps|MODEL.lp", help="The model file.")
    ],
    formulation: shared.Formulation = "tight",
    segments: shared.Segments = 8,
    start_for: Annotated[
        list[str] | None,
        Option(
            metavar="SOLVER", help=f"Write a MIP start for {shared.SOLVERS}. Repeat for several."
        ),
    ] = None,
    start: shared.Start = None,
    first: shared.From = None,
    last: shared.To = None,
    ignore: shared.Ignore = None,
) -> int:
    """Write the MILP for another solver, with MIP starts."""
    problem = shared.load(source, first, last, ignore)
    try:
        commands = uc.export(
            problem,
            output,
            formulation=formulation,
            segments=segments,
            start_for=start_for or (),
            start=shared.read_start(start, problem),
        )
    except NoStartError as error:
        complain(str(error))
        return 1
    print(
        f"Wrote {output}"
        + (", and beside it a start for each solver. To load both:" if commands else "")
    )
    for command in commands.values():
        print(f"  {command}")
    return 0


def convert(
    source: shared.Input,
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A .json, .json.gz or .xlsx file, or a folder for CSV.",
        ),
    ],
    first: shared.From = None,
    last: shared.To = None,
    ignore: shared.Ignore = None,
) -> int:
    """Write a problem in another form. From a built-in case, that gives a template."""
    from uc_models.report.summary import describe_problem

    shared.require_output(source, output)
    problem = shared.load(source, first, last, ignore)
    uc.save(problem, output)
    print(f"Wrote {output}: {describe_problem(problem)}")
    return 0


def cases() -> int:
    """List the built-in cases."""
    print(f"{'case':<24}{'units':>6}{'hours':>7}{'least MW':>10}{'peak MW':>10}")
    for problem in uc.cases():
        size = f"{len(problem.units):>6}{problem.periods:>7}"
        print(
            f"{problem.name:<24}{size}{problem.demand.min():>10,.0f}{problem.demand.max():>10,.0f}"
        )
    return 0
