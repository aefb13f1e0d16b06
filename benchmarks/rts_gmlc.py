"""Weeks, windy days and the year of RTS-GMLC, as whole commands."""

import argparse
from pathlib import Path

from measure import Ledger, percent, print_table, solve_command, warm_up

ROLLING = ("--window", 24, "--lookahead", 12)
WEEKS = (("01-27", "02-02"), ("04-19", "04-25"), ("07-06", "07-12"))
DAYS = (("01-27", "01-28"), ("04-19", "04-20"))
RUNS = {
    "weeks": [
        (span, (*ROLLING, "--method", "fast", *x)) for span in WEEKS for x in ((), ["--bound"])
    ],
    "days": [(span, ("--gap", 0.01)) for span in DAYS],
    "year": [(("01-01", "12-31"), (*ROLLING, "--method", "fast"))],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the published folder of RTS-GMLC")
    parser.add_argument("work", nargs="+", choices=RUNS)
    parser.add_argument("--ledger", type=Path, help="a JSON file from which the run resumes")
    given = parser.parse_args()
    ledger, rows = Ledger(given.ledger), []
    warm_up()
    for (first, last), flags in (run for work in given.work for run in RUNS[work]):
        span, said = ("--from", f"2020-{first}", "--to", f"2020-{last}"), " ".join(map(str, flags))
        run = ledger.measure(
            f"{first} {last} {said}", solve_command(given.folder, *span, *flags), 1800
        )
        figures = [f"{run['seconds']:.1f}", f"{run['cost'] or 0:,.0f}", percent(run["gap"])]
        rows.append([f"{first} to {last}", said, *figures, f"{run['megabytes']:.0f}"])
    print_table(["Days", "Flags", "Seconds", "Cost", "Gap", "MB"], rows)


if __name__ == "__main__":
    main()
