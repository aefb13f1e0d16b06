"""RINS: relaxation induced neighbourhood search, after Danna, Rothberg and Le Pape (2005).

A small MILP frees the commitments in which the incumbent and the fractional commitment differ.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.dispatch.economic import dispatch
from uc_models.heuristics.guided import Estimate
from uc_models.heuristics.repair import FIRM, repaired_commitment, searched_solutions
from uc_models.heuristics.restricted_lp import widened
from uc_models.strategy.neighbourhood.milp import NeighbourhoodMilp
from uc_models.strategy.state import SearchState

SOURCE = "small milp"


@dataclass(frozen=True)
class Rins:
    """Sweep the horizon with sub-MILPs, for as long as a sweep closes part of what is left."""

    name: ClassVar[str] = "rins"
    patience: int = 1
    """It ends after this many sweeps that close under 15% of the gap that is left to close."""
    most_sweeps: int = 15
    """It ends after this many in any case."""
    periods: int = 48
    """The most periods in one sub-MILP."""
    units: int = 20
    """The most units that one sub-MILP may switch."""
    nodes: int = 20
    """The node limit of each. Unlike a time limit, it keeps runs repeatable."""
    difference: float = 0.05
    """How far the fractional commitment must lie from the incumbent's, for that to be freed."""

    def __call__(self, state: SearchState) -> None:
        run, patience = state.run, self.patience
        for sweep in range(self.most_sweeps if run.best.solution else 0):
            left = run.gap - run.options.gap
            for during in self._windows(run.fleet.periods, sweep):
                assert run.best.solution
                doubt = np.zeros(state.fractional.shape)
                doubt[:, during] = np.abs(state.fractional - run.best.solution.on)[:, during]
                self.search(state, doubt, min(left, 1) / 10)
            patience -= run.gap - run.options.gap > 0.85 * left
            if not patience:
                return

    def search(self, state: SearchState, doubt: Floats, gap: float) -> None:
        """Solve one sub-MILP round the incumbent, to a gap on the whole objective."""
        run, system = state.run, state.system.with_fleet(state.run.fleet)
        free = self._most_doubtful(doubt, state.random) & ~run.fleet.must_on & ~run.fleet.must_off
        if not free.any() or (centre := state.incumbent_in(system)) is None:
            return
        small = NeighbourhoodMilp(system, centre, free, run.options.formulation)
        matrix, start = small.program.matrix(), small.start()
        offset = matrix.offset + system.objective(centre) - matrix.objective(start)
        undispatched: list[Flags] = []

        def offer(values: Floats) -> bool:
            on = repaired_commitment(run.fleet, small.commitment(values))
            switches = None if system.is_pooled else small.coupling.values(values)
            found = dispatch(run.system, on, switches=switches).solution
            undispatched[:] = [] if found else [on]
            if found:
                run.offer(found, SOURCE)
            return True

        request = run.request(gap=gap, nodes=self.nodes, effort="quick")
        run.solve_milp(replace(matrix, offset=offset), request, start, offer)
        for on in undispatched:  # The sub-MILP sees the fixed units' ramps only roughly.
            estimate = state.for_schedules(Estimate(centre.values, centre.multipliers))
            run.offer_all(searched_solutions(run.system, on, FIRM, estimate), SOURCE)

    def _windows(self, periods: int, sweep: int) -> Iterator[slice]:
        """Every other sweep is shifted by half a window, so that no boundary stays put."""
        shift = self.periods // 2 * (sweep % 2) if periods > self.periods else 0
        return (slice(max(t, 0), t + self.periods) for t in range(-shift, periods, self.periods))

    def _most_doubtful(self, doubt: Floats, random: np.random.Generator) -> Flags:
        """The doubtful periods of the most doubtful units, with one more on either side."""
        score = doubt.max(axis=1) * random.uniform(0.3, 1, len(doubt))
        units = np.argsort(-score, kind="stable")[: self.units]
        free = np.zeros(doubt.shape, dtype=bool)
        free[units] = doubt[units] > self.difference
        return widened(free)
