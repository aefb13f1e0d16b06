"""The MIP start of an edited model: completed, or repaired by a small solve near it, or dropped."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from uc_models.data.result import WarmStart
from uc_models.data.schedule import Schedule, aligned
from uc_models.data.values import Flags, Floats, Ints
from uc_models.drivers.edits.reading import Reading
from uc_models.heuristics.repair import LOOSE
from uc_models.model.causes import obvious_cause
from uc_models.model.features import describe
from uc_models.model.schedules import solution_of, with_totals
from uc_models.model.system import Solution
from uc_models.runtime import deadline
from uc_models.solvers.events import Incumbent
from uc_models.solvers.matrix import Matrix
from uc_models.strategy.run import Run
from uc_models.strategy.stages.given_start import UsersStart, commitment_of
from uc_models.strategy.stages.local_search import LocalSearch
from uc_models.strategy.stages.priority_list import first_schedule
from uc_models.strategy.state import SearchState
from uc_models.warmstart import start_values

NODES = 100
SHARE_OF_TIME = 1 / 3  # Of what is left, for each small solve
CHANGE_PENALTY = 0.3  # Of an average unit's cost in a period


def starting_values(
    run: Run,
    reading: Reading,
    start: Schedule | None,
    *,
    improve: bool = True,
    mend: Callable[[Flags], Floats | None] | None = None,
) -> Floats | None:
    """A value for every column that keeps every row. What was done goes into `run.warm_start`.

    `mend` is tried before any small solve. With it, a large fleet's guess need not be a good one.
    """
    fleet, matrix, milp = run.fleet, reading.matrix, reading.layout.milp
    wanted = _first_solution(run, start, improve, quick=mend is not None and fleet.is_large)
    if wanted is None:
        return None
    wanted = wanted._replace(values=with_totals(run.system, *wanted[:3]))
    values = reading.in_matrix(start_values(milp, wanted))

    # Fixed variables kept their values, which may not be the schedule's: then rows are broken.
    intact = not len(matrix.broken_rows(values)) and not matrix.out_of_bounds(values).any()
    if start is not None:
        intact = intact and np.array_equal(commitment_of(fleet.problem, start), wanted.on)
    commitment = np.flatnonzero(np.isin(reading.place, milp.units.on.column))
    found: Floats | None = values
    treatment = "unchanged"
    if not matrix.accepts(values):
        run.warm_start = WarmStart(None, False, "dropped")  # Should the time run out
        found, treatment = mend(wanted.on) if mend else None, "completed"
    if found is None:
        found = _small_solve(run, matrix.fixed(commitment, values), gap=1e-4)
    if found is None:
        found = _small_solve(run, _drawn_to(run, matrix, commitment, values), gap=0.02)
    if found is not None:
        intact = intact and np.array_equal(np.round(found[commitment]), values[commitment])
        run.warm_start = WarmStart(
            matrix.objective(found), None, treatment if intact else "repaired"
        )
    return found


def _first_solution(
    run: Run, start: Schedule | None, improve: bool, quick: bool
) -> Solution | None:
    """For the problem as it was before the edits, and so no more than a guess."""
    separator = run.system.separator  # With flows as columns, the heuristic would be slow.
    guess = Run(describe(run.fleet) if separator else run.system, run.options, run.runner)
    guess.tail = run.tail
    if not obvious_cause(run.system):
        state = SearchState(guess)
        if start is not None:
            state.apply(UsersStart(start))
        if guess.best.schedule is None:
            first_schedule(state, improve=not quick)
            if improve and not quick:
                state.apply(LocalSearch(LOOSE))
    if guess.best.schedule is None and start is not None:  # It may lean on supply that was added.
        return solution_of(run.system, aligned(run.fleet.problem, start))
    if separator and guess.best.schedule:
        if guess.system.separator:
            separator.adopt(run.system, guess.system.separator)
        return solution_of(run.system, guess.best.schedule)
    return guess.best.solution


def _drawn_to(run: Run, matrix: Matrix, commitment: Ints, values: Floats) -> Matrix:
    """The same model, with a price on each commitment that differs from these values."""
    fleet = run.fleet
    penalty = (
        CHANGE_PENALTY * fleet.typical_price * (fleet.p_min + fleet.span).sum() / max(fleet.size, 1)
    )
    cost = matrix.cost.copy()
    cost[commitment] += penalty * (1 - 2 * values[commitment])
    return replace(matrix, cost=cost, offset=matrix.offset + penalty * values[commitment].sum())


def _small_solve(run: Run, matrix: Matrix, gap: float) -> Floats | None:
    found = None
    with (
        suppress(deadline.OutOfTime),
        deadline.within(deadline.seconds_left() * SHARE_OF_TIME),
        closing(run.runner.solve(matrix, run.request(gap=gap, nodes=NODES))) as events,
    ):
        for event in events:
            if isinstance(event, Incumbent):
                found = event.values
    return found
