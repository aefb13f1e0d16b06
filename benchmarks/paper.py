"""The paper's cases: each method's time and quality, unlike units, and the exact optima."""

import argparse
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import Ledger, percent, print_table, solve_command, warm_up

import uc_models as uc

NAMES = [problem.name for problem in uc.cases()]


def epl(_: Ledger) -> None:
    slowest: dict[int, float] = {}
    for problem in uc.cases():
        began = time.perf_counter()
        uc.run_epl(problem)
        slowest[problem.periods] = max(slowest.get(problem.periods, 0), time.perf_counter() - began)
    for periods, seconds in slowest.items():
        print(f"epl, three rankings, {periods} hours: at most {seconds:.2f} s")


def auto(ledger: Ledger) -> None:
    runs = {n: ledger.measure(f"auto {n}", solve_command(n, "--time-limit", 120)) for n in NAMES}
    median = statistics.median(run["seconds"] for run in runs.values())
    proven = sum(run["status"] == "optimal" for run in runs.values())
    print(f"auto: {proven} proven, median {median:.1f} s")
    for name in sorted(runs, key=lambda name: -runs[name]["seconds"])[:5]:
        print(f"  {name}: {runs[name]['seconds']:.1f} s, gap {percent(runs[name]['gap'])}")
    short = {n: ledger.measure(f"2 s {n}", solve_command(n, "--time-limit", 2)) for n in NAMES}
    above, name = max((short[n]["objective"] / runs[n]["objective"] - 1, n) for n in NAMES)
    longest = max(run["seconds"] for run in short.values())
    print(f"limit 2 s: at most {longest:.1f} s, and {percent(above)} above the full run ({name})")


def hybrid(ledger: Ledger) -> None:
    options = ("--method", "hybrid", "--time-limit", 5)
    runs = [ledger.measure(f"hybrid {name}", solve_command(name, *options)) for name in NAMES]
    found = sum(run["objective"] is not None for run in runs)
    print(f"hybrid, limit 5 s: {found} schedules, at most {max(r['seconds'] for r in runs):.1f} s")


def with_unlike_units(problem: uc.Problem) -> uc.Problem:
    """Each unit's figures moved by up to 3%, so that no two are alike."""
    random = np.random.default_rng(0)
    moved = ("p_max", "p_min", "a", "b", "c", "hot_start", "cold_start")
    units = [
        replace(unit, **{key: getattr(unit, key) * random.uniform(0.97, 1.03) for key in moved})
        for unit in problem.units
    ]
    return replace(problem, units=units)


def unlike(ledger: Ledger) -> None:
    rows, totals = [], np.zeros(2)
    with tempfile.TemporaryDirectory() as folder:
        for problem in [*uc.cases("lowload-40u-*"), *uc.cases("lowload-100u-*")]:
            uc.save(with_unlike_units(problem), file := Path(folder, "unlike.json"))
            row = [problem.name]
            for column, method in enumerate(("auto", "milp")):
                command = solve_command(file, "--method", method, "--time-limit", 60)
                run = ledger.measure(f"unlike {method} {problem.name}", command)
                row += [f"{run['seconds']:.1f}", percent(run["gap"])]
                totals[column] += run["seconds"]
            rows.append(row)
    print_table(["Unlike units", "auto, s", "Gap", "milp, s", "Gap"], rows)
    print(f"In total auto is {totals[1] / totals[0]:.1f} times as fast.")


def exact(ledger: Ledger) -> None:
    rows = []
    for name in (problem.name for problem in uc.cases("benchmark-*")):
        run = ledger.measure(
            f"exact {name}", solve_command(name, "--exact", "--gap", 0, "--time-limit", 600)
        )
        rows.append(
            [
                name,
                run["status"],
                f"{run['cost']:,.2f}",
                f"{run['bound']:,.2f}",
                f"{run['seconds']:.0f}",
            ]
        )
    print_table(["Case", "Status", "Cost", "Bound", "Seconds"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (epl, auto, hybrid, unlike, exact)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--ledger", type=Path, help="a JSON file from which the run resumes")
    given = parser.parse_args()
    warm_up()
    for name in given.parts:
        parts[name](Ledger(given.ledger))


if __name__ == "__main__":
    main()
