"""Switch off each stage of `auto` in turn, and see what its loss costs on the samples.

A stage stays in the product only while some family of samples is at least 5% slower without it.
A run that does not prove its gap counts as twice the time limit.
"""

import argparse
import json
import statistics
import sys
from collections import defaultdict
from pathlib import Path
from unittest import mock

from measure import print_table, warm_up
from samples import Sample, samples

import uc_models as uc
from uc_models.strategy.state import SearchState, Stage

# Later stages need what these leave in the state, or they are the proof itself.
NEEDED = {"priority list", "volume algorithm", "branch and bound", "period probing"}


def solve(problem: uc.Problem, sample: Sample, limit: float, without: str = "") -> uc.Result:
    apply = SearchState.apply

    def apply_or_skip(state: SearchState, stage: Stage) -> bool:
        return stage.name != without and apply(state, stage)

    with mock.patch.object(SearchState, "apply", apply_or_skip):
        return uc.solve(problem, threads=1, time_limit=limit, **sample.options)


def score(result: uc.Result, limit: float) -> float:
    statuses = [window.status for window in result.windows] or [result.status]
    return result.seconds if set(statuses) == {"optimal"} else max(result.seconds, 2 * limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds pglib-uc and ucjl")
    parser.add_argument("--families", nargs="*", help="by default, all")
    parser.add_argument("--every", type=int, default=1, help="take only each so-manieth sample")
    parser.add_argument("--time-limit", type=float, default=20)
    given = parser.parse_args()
    warm_up()
    ratios: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    sizes: dict[str, int] = defaultdict(int)
    for sample in samples(given.data, given.every):
        if given.families and sample.family not in given.families:
            continue
        problem, limit = sample.load(), given.time_limit
        whole = solve(problem, sample, limit)
        sizes[sample.family] += 1
        seconds = {"": score(whole, limit)}
        for name in (stage.name for stage in whole.stages if stage.name not in NEEDED):
            seconds[name] = score(solve(problem, sample, limit, name), limit)
            ratios[name][sample.family][sample.name] = seconds[name] / seconds[""]
        print(
            sample.name, json.dumps({k: round(v, 2) for k, v in seconds.items()}), file=sys.stderr
        )

    def mean(found: dict[str, float], size: int) -> str:
        """Where a stage does not run, its loss changes nothing."""
        padded = [*found.values(), *[1.0] * (size - len(found))]
        return f"{statistics.geometric_mean(padded):.2f}" if found else ""

    rows = [[name, *(mean(of[k], n) for k, n in sizes.items())] for name, of in ratios.items()]
    print_table(["Time without", *(f"{k} ({n})" for k, n in sizes.items())], rows)


if __name__ == "__main__":
    main()
