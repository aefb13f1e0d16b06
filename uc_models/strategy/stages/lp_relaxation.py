"""The bound of the whole MILP's LP relaxation."""

from dataclasses import dataclass
from typing import ClassVar

from uc_models.model.system_lp import SystemLp
from uc_models.strategy.stages.whole_milp import COARSENESS
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class LpRelaxation:
    """On a small model, the LP often proves the gap before a MILP solver would finish presolve."""

    name: ClassVar[str] = "lp relaxation"

    def __call__(self, state: SearchState) -> None:
        milp = state.milp(aggregate=True, coarseness=COARSENESS)
        if solved := SystemLp(milp.coupling, presolve="on").solve():
            state.raise_bound(solved.objective, "lp")
