"""What trajectories and reserve from units that are off cost in time, on pglib-uc's `ca` fleets."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import measure, percent, print_table, solve_command, warm_up

import uc_models as uc


def with_trajectories(unit: uc.Unit) -> uc.Unit:
    """It passes its minimum evenly, in up to two periods each way."""
    steps = min(max(int(unit.min_down), 1), 2)
    rising = [unit.p_min * k / (steps + 1) for k in range(1, steps + 1)]
    return replace(unit, startup_trajectory=rising, shutdown_trajectory=rising[::-1])


def extended(problem: uc.Problem, *, with_spinning: bool) -> uc.Problem:
    """Every third unit has trajectories, and the smaller half hold 3% of demand while off.

    They ask 2 to 8% of a typical MWh's cost for that.
    """
    units = [x if k % 3 else with_trajectories(x) for k, x in enumerate(problem.units)]
    median = np.median([unit.p_max for unit in units if not unit.must_run])
    typical = np.median([x.cost_curve[-1][1] / x.p_max for x in units])
    offers = [
        uc.ReserveOffer(
            x.name, "standing", x.name, price=typical * (1 + k % 4) / 50, most_while_off=x.p_max
        )
        for k, x in enumerate(units)
        if x.p_max <= median and not x.must_run
    ]
    reserves = [uc.Reserve("standing", 0.03 * problem.demand, spinning=False)]
    if with_spinning:
        terms = {"response_time": 1 / 6, "ramp_use": "none", "stands_in_for": "standing"}
        reserves.append(uc.Reserve("spinning", 0.02 * problem.demand, **terms))
    return replace(problem, units=units, reserves=reserves, reserve_offers=offers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of pglib-uc")
    rows = []
    warm_up()
    for file in sorted((parser.parse_args().data / "ca").glob("*.json")):
        plain = measure(solve_command(file), 60)["seconds"]
        rows.append([file.stem, f"{plain:.1f}"])
        for with_spinning in (False, True):
            with tempfile.TemporaryDirectory() as folder:
                problem = extended(uc.load(file), with_spinning=with_spinning)
                uc.save(problem, copy := Path(folder, "problem.json"))
                taken = measure(solve_command(copy, "--time-limit", 45), 60)
            rows[-1].append(f"{taken['seconds'] / plain:.1f} times, {percent(taken['gap'])}")
    print_table(["File", "Plain, s", "With both", "And spinning reserve that stands in"], rows)


if __name__ == "__main__":
    main()
