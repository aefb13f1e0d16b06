"""What convex hull prices add to the whole command, on a folder of pglib-uc files."""

import argparse
import statistics
from collections import defaultdict
from pathlib import Path

from measure import Ledger, print_table, solve_command, warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--ledger", type=Path, help="a JSON file from which the run resumes")
    given = parser.parse_args()
    ledger, ratios = Ledger(given.ledger), defaultdict(list)
    warm_up()
    for file in sorted(given.folder.rglob("*.json")):
        plain, priced = (
            ledger.measure(f"{file.parent.name}/{file.stem} {flags}", solve_command(file, *flags))
            for flags in ((), ("--pricing", "convex-hull"))
        )
        ratios[file.parent.name].append(priced["seconds"] / plain["seconds"])
    rows = [[k, f"{statistics.geometric_mean(v):.2f}", f"{max(v):.2f}"] for k, v in ratios.items()]
    print_table(["Family", "Times the plain solve", "At most"], rows)


if __name__ == "__main__":
    main()
