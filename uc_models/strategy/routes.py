"""The method `auto`: a route for each kind of problem, and then branch and bound.

A route lists stages in the order of their worth. It need not test for success, because the run
raises `Decided` at the moment that the gap is proven, and that ends the route wherever it is.
"""

import logging
from collections.abc import Callable
from contextlib import suppress

from uc_models.data.problem import Problem
from uc_models.heuristics.repair import FIRM, LOOSE, ONCE_MORE
from uc_models.lagrangian.columns import NoDualError
from uc_models.model.fleet import LARGE
from uc_models.strategy.stages.economic_dispatch import EconomicDispatch
from uc_models.strategy.stages.lagrangian_dive import LagrangianDive
from uc_models.strategy.stages.local_search import LocalSearch
from uc_models.strategy.stages.lp_dive import LpDive
from uc_models.strategy.stages.lp_probing import LpProbing
from uc_models.strategy.stages.lp_relaxation import LpRelaxation
from uc_models.strategy.stages.marginal_units import MarginalUnits
from uc_models.strategy.stages.period_probing import PeriodProbing
from uc_models.strategy.stages.presolve import LowLoadPresolve
from uc_models.strategy.stages.priority_list import first_schedule
from uc_models.strategy.stages.probing import LagrangianProbing
from uc_models.strategy.stages.restricted_lp import SolveRestrictedLp
from uc_models.strategy.stages.rins import Rins
from uc_models.strategy.stages.rounding import RoundAndRepair
from uc_models.strategy.stages.volume_algorithm import VolumeAlgorithm
from uc_models.strategy.stages.whole_milp import COARSENESS, BranchAndBound
from uc_models.strategy.state import SearchState
from uc_models.strategy.steps import (
    dual_gain,
    list_unless_following,
    list_while_compiling,
    round_with_flow_rows,
)
from uc_models.strategy.traits import Traits

log = logging.getLogger(__name__)
Route = Callable[[SearchState], None]

# Sizes, in unit-periods
SMALL = 400  # Up to here, branch and bound is quicker than any decomposition.
MODEST = 1500  # The same, for few units or for many identical ones
SIZEABLE = 5000  # From here on, rounding beats the local search on a network.
FEW_FREE = 300  # So few commitments left free make a quick branch and bound.

MANY_ROWS = 10  # In a period. With more, the volume algorithm stalls far under the LP bound.
NEAR = 1.25  # Within this multiple of the gap, a better bound is the likelier way to close it.
OUT_OF_REACH = 1.8  # Beyond this multiple, more dives will not close it.
TIGHT_GAP = 0.0025  # From here down, branch and bound follows anyway, and RINS would only delay it.


def auto(state: SearchState) -> None:
    """Take the problem's route, and leave what that does not prove to the MILP solver."""
    with suppress(NoDualError):
        choose_route(Traits.of(state))(state)
    if state.run.best.schedule is None:
        first_schedule(state)
        state.apply(LocalSearch())
    if choices := _choices_outside_the_subproblems(state.run.system.problem):
        log.info("The whole MILP follows, since the Lagrangian dual relaxes %s.", choices)
    state.apply(BranchAndBound(effort="lean", aggregate=True, coarseness=COARSENESS))
    state.apply(BranchAndBound(effort="lean", aggregate=True))


def _choices_outside_the_subproblems(problem: Problem) -> str:
    present = {
        "the choice to regulate": any(each.regulation for each in problem.reserves),
        "the switching of fuels": any(
            unit.second_fuel and unit.fuel_switching != "blend" for unit in problem.units
        ),
    }
    return " and ".join(words for words, is_there in present.items() if is_there)


def choose_route(traits: Traits) -> Route:
    """The route for a problem with these traits."""
    if not traits.has_choice:
        return fixed_commitment
    if traits.has_flow_limits and traits.is_congested and traits.cells > MODEST:
        return congested_network
    has_unit_rows = traits.rows_per_period > max(traits.units / 2, MANY_ROWS)
    if has_unit_rows and traits.cells >= LARGE and not traits.has_flow_limits:
        return large_network  # The LP alone would take long to give a first schedule.
    if traits.rows_per_period > MANY_ROWS and traits.cells > SMALL:
        return many_rows
    if traits.has_flow_limits and traits.cells > SIZEABLE:
        return large_network
    suits_branching = traits.units <= 15 or traits.units > 4 * traits.kinds
    is_small = traits.aggregated_cells <= (MODEST if suits_branching else SMALL)
    if is_small and not (traits.follows_a_window and traits.cells > MODEST):
        return small_problem
    if traits.has_flow_limits:
        return small_network
    return large_fleet if traits.cells >= LARGE else one_bus


def fixed_commitment(state: SearchState) -> None:
    """No unit is left to commit."""
    state.apply(EconomicDispatch())


def small_problem(state: SearchState) -> None:
    """A good schedule and the LP bound may close the gap before branch and bound begins."""
    first_schedule(state)
    state.apply(LpRelaxation())
    _search_locally(state)


def one_bus(state: SearchState) -> None:
    """Tens or hundreds of units with few rows between them: dive on the Lagrangian dual."""
    run = state.run
    is_symmetric = len(state.groups) <= run.fleet.size / 2
    list_unless_following(state)
    if is_symmetric and not run.follows and len(state.groups) * run.fleet.periods <= MODEST:
        state.apply(LpRelaxation())
        _search_locally(state)
    state.apply(LowLoadPresolve())
    _maximise_the_dual(state)
    for _ in range(0 if is_symmetric and run.follows else 4):
        is_stuck = not state.apply(LagrangianDive()) and is_symmetric
        if is_stuck or (run.options.gap and not state.is_within(OUT_OF_REACH)):
            break
        if _probing_leaves_little(state):
            return
    if is_symmetric or run.options.gap <= TIGHT_GAP:
        state.apply(LagrangianProbing())
    else:
        _search_and_fix(state, patience=3 if state.is_within(1.2) else 1)


def large_fleet(state: SearchState) -> None:
    """Tens of thousands of unit-periods on one bus: the duality gap is small, so round."""
    first_schedule(state)
    state.apply(LowLoadPresolve())
    wanted = max(state.run.options.gap, 1e-4)
    for _ in range(5):
        for _ in range(4):
            if dual_gain(state) < wanted / 5:
                state.apply(RoundAndRepair())
        state.apply(LocalSearch())
        state.apply(Rins(patience=5))
    state.apply(LagrangianProbing())


def many_rows(state: SearchState) -> None:
    """Reserve products or stores make many rows, at which subgradients stall: go to the LP."""
    list_while_compiling(state)
    state.apply(MarginalUnits())
    _restricted_lp_and_search(state, idle_units=4)


def small_network(state: SearchState) -> None:
    """A short run of the volume algorithm finds the commitments that an LP should free."""
    list_unless_following(state)
    state.apply(VolumeAlgorithm(steps=100))
    _restricted_lp_and_search(state)


def large_network(state: SearchState) -> None:
    """Thousands of unit-periods on a network: round the dual's solution, and then solve an LP."""
    list_while_compiling(state)
    round_with_flow_rows(state)
    _restricted_lp_and_search(state)


def congested_network(state: SearchState) -> None:
    """Every LP is dear and the volume algorithm stalls: start from the dispatch relaxation."""
    is_dense = len(state.system.terms.on_columns.cell) >= 500_000
    # With dense rows the list's schedule takes as long as the LP's, and so insures nothing.
    if not is_dense:
        first_schedule(state)
    list_while_compiling(state)
    state.apply(PeriodProbing())
    _restricted_lp_and_search(state)


def _search_locally(state: SearchState) -> None:
    for penalties in (FIRM, LOOSE, ONCE_MORE):
        state.apply(LocalSearch(penalties))


def _maximise_the_dual(state: SearchState) -> None:
    """Step until the bound stalls. Once it has nearly stopped rising, round now and then."""
    run, wanted = state.run, max(state.run.options.gap, 1e-4)
    between_roundings = 1 if run.follows else 1 + run.fleet.room.size // 4000
    for done in range(1, 21):
        gain = dual_gain(state)
        has_stalled = gain < wanted / 200 and done > 5
        if has_stalled or (gain < wanted / 5 and done % between_roundings == 0):
            state.apply(RoundAndRepair())
            if has_stalled or run.follows:
                return


def _restricted_lp_and_search(state: SearchState, idle_units: int = 50) -> None:
    state.apply(SolveRestrictedLp(idle_units=idle_units))
    state.apply(LpDive())
    state.apply(LpProbing())
    is_hard = state.run.fleet.is_large or state.system.separator
    _search_and_fix(state, patience=5 if is_hard else 3 if state.is_within(1.2) else 1)


def _search_and_fix(state: SearchState, patience: int) -> None:
    if not (state.is_within(NEAR) and _probing_leaves_little(state)):
        state.apply(Rins(patience))
        state.apply(LagrangianProbing())


def _probing_leaves_little(state: SearchState) -> bool:
    state.apply(LagrangianProbing())
    return state.run.best.solution is not None and state.fixings.free_cells <= FEW_FREE
