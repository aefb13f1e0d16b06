"""The methods. Each works on a run until it is decided, or its deadline passes."""

from collections.abc import Callable

from uc_models.drivers.exact import solve_exactly
from uc_models.model.causes import obvious_cause
from uc_models.strategy.fast import fast
from uc_models.strategy.routes import auto
from uc_models.strategy.run import Run
from uc_models.strategy.stages.priority_list import first_schedule
from uc_models.strategy.stages.whole_milp import BranchAndBound
from uc_models.strategy.state import SearchState


def epl(state: SearchState) -> None:
    """The heuristics alone, which prove no bound."""
    first_schedule(state, improve=True)
    if state.run.best.schedule is None:
        state.run.message = (
            "The heuristic found no schedule. One may still exist: try the method auto."
        )


def milp(state: SearchState) -> None:
    """The MILP solver alone, from a cold start."""
    state.apply(BranchAndBound(warm=False))


def hybrid(state: SearchState) -> None:
    """The paper's proposal: the heuristic's schedule is the solver's MIP start."""
    first_schedule(state, improve=True)
    state.apply(BranchAndBound())


METHODS: dict[str, Callable[[SearchState], None]] = {
    "auto": auto,
    "fast": fast,
    "hybrid": hybrid,
    "epl": epl,
    "milp": milp,
}


def apply_method(run: Run) -> None:
    """Run the method that the options name, unless the problem is plainly infeasible."""
    if cause := obvious_cause(run.system):
        run.declare_infeasible(cause)
    method = METHODS[run.options.method]
    if run.options.exact:
        solve_exactly(run, lambda inner: method(SearchState(inner)))
    else:
        method(SearchState(run))
