"""Branch and bound on the whole problem, by the MILP solver."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from uc_models.data.result import WarmStart
from uc_models.data.values import Floats
from uc_models.dispatch.economic import dispatch
from uc_models.model.fleet import Fleet
from uc_models.model.milp import Milp
from uc_models.model.row_generation import generate_rows
from uc_models.model.schedules import solution_of
from uc_models.model.signals import Signal
from uc_models.solvers.events import Effort
from uc_models.solvers.matrix import Matrix
from uc_models.strategy.run import Run
from uc_models.strategy.state import SearchState
from uc_models.warmstart import schedule_in, start_values

COARSENESS = 0.2  # The share of the gap that `auto` gives up for a model with fewer segments


@dataclass(frozen=True)
class BranchAndBound:
    """Solve the remaining problem to the gap. The solver starts again if it lacked a flow row."""

    name: ClassVar[str] = "branch and bound"
    warm: bool = True
    """Whether the incumbent is the MIP start."""
    effort: Effort = "plain"
    """The solver's settings, where it has a start."""
    aggregate: bool = False
    """Whether identical units are counted together, which removes their symmetry."""
    coarseness: float = 0
    """The share of the gap that may go to cost curves with fewer segments."""

    def __call__(self, state: SearchState) -> None:
        run, milp = state.run, state.milp(aggregate=self.aggregate, coarseness=self.coarseness)
        source = "merged milp" if len(milp.units.groups) < run.fleet.size else "milp"
        # A relaxation's optimum lies a little under the cost of its schedule.
        lost = 0.02 if milp.system.is_pooled else 0
        gap = run.options.gap * (1 - (lost if milp.system.fleet is run.fleet else self.coarseness))
        prove, warm = partial(state.raise_bound, source=source), self.warm
        # After `auto` has taken a user's start, the result goes on speaking of that start.
        treatment = run.warm_start.treatment if run.warm_start else None
        if warm and run.best.solution and not (treatment and run.options.method == "auto"):
            run.warm_start = WarmStart(run.best.objective, None, treatment)

        def attempt() -> None:
            nonlocal warm
            start, warm = state.incumbent_in(milp.system) if warm else None, True
            outcome = run.solve_milp(
                _with_fixings(milp, state.system.fleet),
                run.request(gap=gap, effort=self.effort if start else "plain"),
                start and start_values(milp, start),
                partial(_offer, run, milp, source),
                prove,
            )
            if outcome in ("infeasible", "unbounded"):  # The objective here has a lower bound.
                prove(math.inf)
                run.declare_infeasible()

        milp.system.generate_columns()  # Without them all, the solver's bound would prove nothing.
        milp.coupling.catch_up()
        generate_rows(attempt, milp.coupling.catch_up)


def _offer(run: Run, milp: Milp, source: str, values: Floats) -> bool:
    """Offer a solver's solution. Returns whether it keeps the flow rows that the MILP lacks."""
    coupling, own = milp.coupling, milp.coupling.values(values)
    is_complete = not milp.system.separator or not milp.system.separate(
        coupling.signal(Signal.POWER).value(values), own
    )
    # Dispatching again takes the solver's tolerances out of the outputs.
    on, switches = milp.units.commitment(values), None if milp.system.is_pooled else own
    if solution := dispatch(run.system, on, switches=switches).solution:
        run.offer(solution, source)
    elif is_complete and not milp.system.is_pooled and len(milp.units.groups) == run.fleet.size:
        run.offer(solution_of(run.system, schedule_in(milp, values)), source)
    return is_complete


def _with_fixings(milp: Milp, fixed: Fleet) -> Matrix:
    """The MILP's matrix, with the fixed commitments as bounds."""
    matrix, units = milp.program.matrix(), milp.units
    if fixed.must_on is milp.system.fleet.must_on:
        return matrix
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    units.on.assign(lower, units.summed(fixed.must_on))
    units.on.assign(upper, units.summed(~fixed.must_off))
    return replace(matrix, lower=lower, upper=upper)
