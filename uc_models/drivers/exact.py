"""The quadratic problem itself, on a MILP solver.

Tangents lie under a quadratic, so a bound for the problem on tangents is a bound on the true
cost. Tangents are added where the schedules run, until that bound is close enough.
"""

from collections.abc import Callable
from contextlib import suppress

from uc_models.data.result import Progress
from uc_models.dispatch.economic import dispatch
from uc_models.model.cost_curves import excess_of_segments, own_curve
from uc_models.model.schedules import schedule_of
from uc_models.model.system import Solution, System
from uc_models.model.tangents import Tangents
from uc_models.runtime import deadline
from uc_models.strategy.run import Decided, Run

MAX_REFINEMENTS = 30


def solve_exactly(run: Run, method: Callable[[Run], None]) -> None:
    """Run a method on ever more tangents, until the gap is proven on the quadratic cost."""
    tangents = Tangents(run.system, run.options.segments)
    if start := run.best.solution:  # It was priced on the segments.
        run.history.clear()
        run.keep(run.best._replace(objective=_true_objective(run, start)), "start")
    while True:
        found = _solve_on(tangents.under(), run, method)
        if found is None:
            return
        with run.stage("exact dispatch"):
            polished = _dispatch_exactly(run, tangents, found)
            _offer(run, polished, "exact dispatch")
        negligible = max(run.options.gap, 1e-9) * abs(run.best.objective) / found.on.size / 10
        if not tangents.touch(polished, negligible) + tangents.touch(found, negligible):
            return


def _solve_on(system: System, outer: Run, method: Callable[[Run], None]) -> Solution | None:
    """Whatever the inner run finds reaches the outer one at once, at its true cost."""

    def relay(progress: Progress) -> None:
        if inner.best.solution:
            _offer(outer, inner.best.solution, progress.source)
        outer.raise_bound(inner.bound, progress.source)

    inner = Run(system, outer.options, outer.runner, relay)
    inner.tail, inner.follows, inner.warm_start = outer.tail, outer.follows, outer.warm_start
    inner.stages = outer.stages
    try:
        with suppress(Decided):
            if outer.best.solution and outer.options.method != "milp":
                inner.offer(outer.best.solution, "start")
            method(inner)
    finally:
        outer.warm_start = inner.warm_start
    if inner.infeasible:
        outer.declare_infeasible(inner.message)
    if outer.status == "optimal":
        raise Decided
    return inner.best.solution


def _offer(run: Run, solution: Solution, source: str) -> None:
    run.offer(solution, source, _true_objective(run, solution))


def _true_objective(run: Run, solution: Solution) -> float:
    system = run.system
    curves = [own_curve(unit, run.options.segments) for unit in system.problem.units]
    excess = excess_of_segments(system.problem, schedule_of(system, solution), curves)
    return system.objective(solution) - excess


def _dispatch_exactly(run: Run, tangents: Tangents, solution: Solution) -> Solution:
    """Refine a copy of the tangents on this commitment alone, where that is only an LP."""
    finer = tangents.copy()
    negligible = max(run.options.gap / 100, 1e-12) * abs(run.best.objective) / solution.on.size
    for _ in range(MAX_REFINEMENTS):
        deadline.check()
        if not finer.touch(solution, negligible):
            break
        solution = (
            dispatch(finer.under(), solution.on, switches=solution.values).solution or solution
        )
    return solution
