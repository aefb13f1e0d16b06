"""On a folder of pglib-uc files: the heuristic, a tighter gap, the limit, a tenfold fleet."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import Ledger, percent, print_table, solve_command, warm_up

import uc_models as uc

COPIES = 10


def tenfold(problem: uc.Problem) -> uc.Problem:
    """Each copy's costs are moved by up to 3%, so that no two units can be merged."""
    random, units = np.random.default_rng(0), []
    for copy in range(COPIES):
        for unit in problem.units:
            factor = random.uniform(0.97, 1.03)
            curve = [(mw, cost * factor) for mw, cost in unit.cost_curve]
            units.append(replace(unit, name=f"{unit.name}.{copy}", cost_curve=curve))
    wind = [
        uc.Renewable(r.name, r.maximum * COPIES, r.minimum * COPIES) for r in problem.renewables
    ]
    return uc.Problem(
        units, problem.demand * COPIES, reserve_up=problem.reserve_up * COPIES, renewables=wind
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--ledger", type=Path, help="a JSON file from which the run resumes")
    given = parser.parse_args()
    ledger, files, rows = Ledger(given.ledger), sorted(given.folder.rglob("*.json")), []
    warm_up()
    for file in files:
        name = f"{file.parent.name}/{file.stem}"
        epl = ledger.measure(f"epl {name}", solve_command(file, "--method", "epl"))
        tight = ledger.measure(
            f"0.1% {name}", solve_command(file, "--gap", 0.001, "--time-limit", 60)
        )
        above = percent(epl["objective"] / tight["bound"] - 1)
        heuristic = [above, f"{epl['seconds']:.1f}", f"{epl['megabytes']:.0f}"]
        rows.append([name, *heuristic, f"{tight['seconds']:.1f}", percent(tight["gap"])])
    print_table(
        ["File", "epl above the bound", "epl, s", "epl, MB", "--gap 0.001, s", "Its gap"], rows
    )

    largest = max(files, key=lambda file: file.stat().st_size)
    for method in ("auto", "hybrid", "milp"):
        command = solve_command(largest, "--method", method, "--gap", 0, "--time-limit", 20)
        seconds = ledger.measure(f"limit {method}", command)["seconds"]
        print(f"{method} with a limit of 20 s: {seconds:.1f} s")
    with tempfile.TemporaryDirectory() as folder:
        uc.save(tenfold(uc.load(largest)), copied := Path(folder, "tenfold.json"))
        one, ten = (
            ledger.measure(f"scale {each.stem}", solve_command(each)) for each in (largest, copied)
        )
    time, memory = (ten[key] / one[key] for key in ("seconds", "megabytes"))
    print(f"tenfold ({ten['status']}): {time:.1f} times the time, {memory:.1f} the memory")


if __name__ == "__main__":
    main()
