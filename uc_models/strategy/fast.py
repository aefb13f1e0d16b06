"""The method `fast`: a good schedule and whatever bound comes with it, with no branching."""

from contextlib import suppress

from uc_models.lagrangian.columns import NoDualError
from uc_models.strategy import routes
from uc_models.strategy.stages.local_search import LocalSearch
from uc_models.strategy.stages.lp_dive import LpDive
from uc_models.strategy.stages.marginal_units import MarginalUnits
from uc_models.strategy.stages.period_probing import PeriodProbing
from uc_models.strategy.stages.presolve import LowLoadPresolve
from uc_models.strategy.stages.priority_list import first_schedule
from uc_models.strategy.stages.restricted_lp import SolveRestrictedLp
from uc_models.strategy.stages.rounding import RoundAndRepair
from uc_models.strategy.stages.volume_algorithm import VolumeAlgorithm
from uc_models.strategy.state import SearchState
from uc_models.strategy.steps import dual_gain, round_with_flow_rows
from uc_models.strategy.traits import Traits

GOOD_ENOUGH = 0.01  # With a smaller gap, a further stage is not worth its time here.


def fast(state: SearchState) -> None:
    """Take the short form of the route that `auto` would take.

    It never asks whether a compile is due, so that a first run gives what any other does.
    """
    traits = Traits.of(state)
    route = routes.choose_route(traits)
    with suppress(NoDualError):
        if route is routes.fixed_commitment:
            route(state)
        elif route is routes.large_network:
            round_with_flow_rows(state)
            if state.run.gap > GOOD_ENOUGH:
                _dive_on_the_lp(state, idle_units=50)
        elif route is routes.congested_network:
            state.apply(PeriodProbing())
            _dive_on_the_lp(state, idle_units=50)
        elif traits.has_flow_limits or traits.rows_per_period > routes.MANY_ROWS:
            state.apply(MarginalUnits())
            _dive_on_the_lp(state, idle_units=4)
        else:
            _round_the_dual(state)
    if state.run.best.schedule is None:
        first_schedule(state, improve=True)


def _dive_on_the_lp(state: SearchState, idle_units: int) -> None:
    state.apply(SolveRestrictedLp(tolerance=0.4, idle_units=idle_units, terminal_values=True))
    state.apply(LpDive(step_cost=0.8, restart=False))


def _round_the_dual(state: SearchState) -> None:
    run = state.run
    if run.follows and not run.fleet.is_large:  # Its multipliers start from the last window's.
        state.apply(VolumeAlgorithm(steps=40))
        state.apply(RoundAndRepair(penalty_if_symmetric=20))
        return
    first_schedule(state)
    state.apply(LowLoadPresolve())
    roundings = 0
    for _ in range(20):
        if dual_gain(state) < max(run.options.gap, 1e-4) / 5:
            state.apply(RoundAndRepair())
            roundings += 1
            if run.gap < GOOD_ENOUGH or roundings == 3:
                break
    if run.gap > GOOD_ENOUGH:
        state.apply(LocalSearch())
