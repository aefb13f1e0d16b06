"""A long horizon that is solved whole gets its first schedule, and a first bound, from windows."""

from dataclasses import replace

from uc_models.drivers.rolling import Rolling
from uc_models.model.schedules import solution_of
from uc_models.runtime import deadline
from uc_models.strategy.run import Run

LONG = 120  # Hours. Up to here, the whole horizon's own stages are as quick.
MANY_CELLS = 5000  # Unit-periods. With fewer, the whole horizon is small anyway.
WINDOW, LOOKAHEAD = 24, 12  # Hours


def is_long(run: Run) -> bool:
    """Whether windows would give this run a good schedule sooner than its own method would."""
    hours = run.fleet.periods * run.fleet.problem.period_hours
    may_use_windows = run.options.method in ("auto", "fast") and not run.options.exact
    return may_use_windows and hours > LONG and run.fleet.room.size > MANY_CELLS


def solve_in_windows_first(run: Run) -> None:
    """Offer the run what `fast` finds in daily windows, and the bound from their multipliers."""
    hours = run.fleet.problem.period_hours
    window, lookahead = (max(round(each / hours), 1) * hours for each in (WINDOW, LOOKAHEAD))
    options = replace(
        run.options, method="fast", solver="highs", formulation="tight", window=window,
        lookahead=lookahead, prices=False, bound=True,
    )  # fmt: skip
    with run.stage("windows"):
        rolling = Rolling(run.fleet.problem, options, run.runner, None)
        while rolling.reached < run.fleet.periods:
            deadline.check()
            if (solved := rolling.next_window()) is None:
                return
            rolling.accept(solved)
        with deadline.lifted():
            run.offer(solution_of(run.system, rolling.schedule()), "windows")
    with run.stage("horizon bound"):
        if run.best.schedule and (bound := rolling.bound(run.best.objective).bound) is not None:
            run.raise_bound(bound, "prices")
