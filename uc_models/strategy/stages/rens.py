"""RENS: relaxation enforced neighbourhood search, after Berthold (2014)."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from uc_models.strategy.stages.whole_milp import COARSENESS, offer_milp_solution
from uc_models.strategy.state import SearchState


@dataclass(frozen=True)
class Rens:
    """Solve the aggregated MILP with each count of running units between its two roundings."""

    name: ClassVar[str] = "rens"
    decided: float = 0.05
    """A count this close to a whole number is fixed at that number."""
    nodes: int = 20
    """The node limit."""

    def __call__(self, state: SearchState) -> None:
        run, milp = state.run, state.milp(aggregate=True, coarseness=COARSENESS)
        count, matrix = milp.units.summed(state.fractional), milp.program.matrix()
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        milp.units.on.assign(lower, np.floor(count + self.decided))
        milp.units.on.assign(upper, np.ceil(count - self.decided))
        request = run.request(gap=run.options.gap / 4, nodes=self.nodes, effort="quick")
        offer = partial(offer_milp_solution, run, milp, "small milp")
        run.solve_milp(replace(matrix, lower=lower, upper=upper), request, None, offer)
