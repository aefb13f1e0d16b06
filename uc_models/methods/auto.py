"""The method `auto`: the stages in order. The run ends it the moment that the gap is proven.

Each choice rests on the problem, the options or progress, never on the clock, so that runs repeat.
"""

from functools import cached_property
from typing import TYPE_CHECKING

from uc_models.data.values import Ints
from uc_models.methods.run import Run
from uc_models.methods.settling import Settled
from uc_models.methods.starting import find_first_schedule, search_locally
from uc_models.methods.whole_milp import WholeMilp
from uc_models.search.guided import first_guide
from uc_models.search.repair import FIRM, LOOSE, MEND_ONLY, ONCE_MORE, lawful
from uc_models.system.dispatch import dispatch
from uc_models.system.fleet import Fleet
from uc_models.system.identical import identical_groups

if TYPE_CHECKING:
    from uc_models.methods.priced import Route

SMALL = 400  # Unit-periods after merging, up to which the MILP is quicker than the decomposition
MODEST = 1500
SIZEABLE = 5000  # Unit-periods on a network, from which rounding beats the local search
FEW_UNITS = 15
DENSE = 500_000  # Entries of the rows, from which the heuristic takes about as long as the LP
AMPLE = 60  # Seconds: a time limit that leaves room to wait for that LP
CONGESTED = 10  # Lines at their limits in a period
COARSENESS = 0.2  # The share of the gap that may go to a smaller model


def choose_and_solve(run: Run) -> None:
    _dispatch_if_nothing_is_to_choose(run)
    if not run.fleet.size:
        WholeMilp(run).solve(warm=False)
        return
    stages, settled = _Stages(run), None
    if _is_congested(run):
        if len(run.system.terms.on_columns.cell) < DENSE or run.options.time_limit < AMPLE:
            find_first_schedule(run, MEND_ONLY)
        settled = stages.decompose("lp")
    elif run.system.watch and run.fleet.room.size > SIZEABLE:
        settled = stages.decompose("rounding")
    elif run.follows and run.fleet.room.size > MODEST and not run.system.watch:
        settled = stages.decompose()  # Over many windows, Numba's import is nothing.
    if settled is None or run.best.schedule is None:
        stages.search_from_the_heuristic()
        settled = stages.bound_and_improve()
    stages.solve_whole(settled)


class _Stages:
    def __init__(self, run: Run) -> None:
        self.run = run

    @cached_property
    def groups(self) -> list[Ints] | None:
        return (
            identical_groups(self.run.system) if self.run.options.formulation == "tight" else None
        )

    @cached_property
    def coarse(self) -> WholeMilp:
        return WholeMilp(self.run, self.groups, COARSENESS * (self.run.options.gap > 0))

    def search_from_the_heuristic(self) -> None:
        if self.run.fleet.is_large:  # Prices guide the search better than it does alone.
            find_first_schedule(self.run, MEND_ONLY)
        else:
            find_first_schedule(self.run, FIRM)
            search_locally(self.run, FIRM)
            search_locally(self.run, LOOSE)

    def bound_and_improve(self) -> Settled | None:
        fleet, plants = self.run.fleet, len(self.groups or self.run.fleet.index)
        merges, use_prices = plants <= fleet.size / 2, _prices_pay_off(fleet, plants)
        if not use_prices or (merges and plants * fleet.periods <= MODEST):
            self.coarse.bound_by_relaxation()
            search_locally(self.run, ONCE_MORE)
        return self.decompose() if use_prices else None

    def decompose(self, route: "Route" = "volume") -> Settled:
        from uc_models.methods.priced import decompose  # It imports Numba.

        return decompose(self.run, self.groups or (), lambda: self.coarse, route)

    def solve_whole(self, settled: Settled | None) -> None:
        # Where the run began from a user's start, the result speaks of that start.
        run, ours = self.run, not (self.run.warm_start and self.run.warm_start.treatment)
        self.coarse.solve(warm=True, effort="lean", report_start=ours, settled=settled)
        if self.coarse.gap < run.options.gap:
            fine = WholeMilp(run, self.groups)
            fine.solve(warm=True, effort="lean", report_start=ours, settled=settled)


def _dispatch_if_nothing_is_to_choose(run: Run) -> None:
    """The problem is then one LP, whose optimum is its own bound."""
    system, fleet = run.system, run.fleet
    if (fleet.must_on ^ fleet.must_off).all() and not system.program.bounds.whole.any():
        on = fleet.must_on
        if (lawful(fleet, on) == on).all() and (solution := dispatch(system, on).solution):
            run.offer(solution, "lp")
            run.raise_bound(system.objective(solution), "lp")


def _is_congested(run: Run) -> bool:
    """With columns behind many of its limits, whose fixed offers stall the volume algorithm."""
    system, watch = run.system, run.system.watch
    if watch and run.fleet.room.size > MODEST and (guide := first_guide(system)):
        on_units = sum(len(part.cell) for part in system.terms.on_signals.values())
        if len(system.terms.on_columns.cell) > on_units / 10:
            return len(watch.binding(system, guide.prices)) > CONGESTED * run.fleet.periods
    return False


def _prices_pay_off(fleet: Fleet, plants: int) -> bool:
    """Less so where merging shrinks the MILP a lot, or on a few units, which need branching."""
    milp_has_the_edge = fleet.size > 4 * plants or fleet.size <= FEW_UNITS
    return plants * fleet.periods > (MODEST if milp_has_the_edge else SMALL)
