"""A problem with no commitment to choose."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.dispatch.economic import dispatch
from uc_models.heuristics.repair import repaired_commitment
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class EconomicDispatch:
    """With every commitment fixed and no other binary, one LP gives the schedule and the bound."""

    name: ClassVar[str] = "economic dispatch"

    def __call__(self, state: SearchState) -> None:
        run, on = state.run, state.run.fleet.must_on
        # A dispatch only rounds the binaries of stores and links, and so would prove nothing.
        if run.system.program.bounds.whole.any() or not (on ^ run.fleet.must_off).all():
            return
        keeps_the_rules = (repaired_commitment(run.fleet, on) == on).all()
        if keeps_the_rules and (solution := dispatch(run.system, on).solution):
            run.offer(solution, "lp")
            state.raise_bound(run.system.objective(solution), "lp")
