"""The choice of a route, and what each stage adds on a problem that needs it."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from helpers import cli, system_of, unlike
from whole_systems import random_system

import uc_models as uc
from uc_models.data.options import Options
from uc_models.solvers.runner import Runner
from uc_models.strategy import routes
from uc_models.strategy.run import Run
from uc_models.strategy.stages.lagrangian_dive import LagrangianDive
from uc_models.strategy.stages.local_search import LocalSearch
from uc_models.strategy.stages.lp_dive import LpDive
from uc_models.strategy.stages.lp_probing import LpProbing
from uc_models.strategy.stages.lp_relaxation import LpRelaxation
from uc_models.strategy.stages.marginal_units import MarginalUnits
from uc_models.strategy.stages.priority_list import PriorityList
from uc_models.strategy.stages.probing import LagrangianProbing
from uc_models.strategy.stages.restricted_lp import SolveRestrictedLp
from uc_models.strategy.stages.rins import Rins
from uc_models.strategy.stages.rounding import RoundAndRepair, RoundUp
from uc_models.strategy.stages.volume_algorithm import VolumeAlgorithm
from uc_models.strategy.state import SearchState
from uc_models.strategy.traits import Traits

LOW_LOAD = unlike(uc.load("lowload-20u-1d-fd1"))
HALF_WIND = unlike(uc.load("lowload-20u-1d-fd0.5"))
DUAL, LP = [VolumeAlgorithm(150)], [MarginalUnits(), SolveRestrictedLp()]


@pytest.mark.parametrize(
    ("traits", "route"),
    [
        (Traits(50, 24, 50, has_choice=False), routes.fixed_commitment),
        (Traits(10, 120, 10), routes.small_problem),
        (Traits(100, 120, 10), routes.small_problem),
        (Traits(100, 48, 10, follows_a_window=True), routes.one_bus),
        (Traits(73, 48, 73), routes.one_bus),
        (Traits(600, 48, 600), routes.large_fleet),
        (Traits(73, 48, 73, has_flow_limits=True, rows_per_period=300), routes.many_rows),
        (Traits(600, 48, 600, rows_per_period=670), routes.large_network),
        (Traits(54, 36, 54, has_flow_limits=True), routes.small_network),
        (Traits(300, 36, 300, has_flow_limits=True), routes.large_network),
        (Traits(300, 36, 300, has_flow_limits=True, is_congested=True), routes.congested_network),
    ],
)
def test_the_route_follows_from_the_traits(traits, route):
    assert routes.choose_route(traits) is route


def after(*stages, problem=LOW_LOAD, gap=0.0):
    with closing(Runner()) as runner:
        state = SearchState(Run(system_of(problem), Options(gap=gap), runner))
        with state.run.ending():
            for stage in stages:
                state.apply(stage)
    return state


@pytest.mark.parametrize(
    ("before", "stage"),
    [
        ([], LocalSearch((0.5, 0.1))),
        (DUAL, RoundAndRepair()),
        (DUAL, LagrangianDive()),
        (DUAL, Rins()),
        (LP, LpDive()),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_primal_stage_beats_the_priority_list(before, stage):
    found = after(PriorityList(), *before, stage, problem=HALF_WIND).run.stages
    assert found[stage.name].objective < found["priority list"].objective


def test_rounding_up_gives_a_schedule():
    assert after(*DUAL, RoundUp()).run.best.schedule


def test_the_dual_and_the_restricted_lp_come_near_the_lp_bound():
    whole = after(LpRelaxation()).run.bound
    assert [after(*each).run.bound for each in (DUAL, LP)] == pytest.approx([whole] * 2, rel=2e-3)


def test_lagrangian_probing_fixes_commitments_and_keeps_their_bound():
    state = after(*DUAL, RoundAndRepair(), LagrangianProbing(), problem=HALF_WIND, gap=0.004)
    assert state.fixings.free_cells < 20 * 24 - 100
    assert state.run.cutoff <= state.fixings.bound < np.inf


def test_lp_probing_raises_the_bound():
    problem, probing = unlike(uc.load("lowload-10u-1d-fd0")), LpProbing(failures=30)
    found = after(*LP, LpDive(), Rins(), probing, problem=problem, gap=0.008).run.stages
    assert found["lp probing"].bound > found["restricted lp"].bound


@pytest.mark.parametrize(
    ("route", "names"),
    [
        (routes.one_bus, {"rounding", "lagrangian dive", "lagrangian probing"}),
        (routes.many_rows, {"marginal units", "restricted lp", "lp dive", "lp probing", "rins"}),
    ],
)
def test_a_route_that_proves_nothing_runs_all_its_stages(route, names):
    state = after()
    with closing(Runner()) as state.run.runner, state.run.ending():
        route(state)
    assert names <= set(state.run.stages)


def with_ramps(problem):
    ramped = [replace(x, ramp_up=0.4 * x.p_max, ramp_down=0.4 * x.p_max) for x in problem.units]
    return replace(problem, units=ramped)


@pytest.mark.parametrize(
    ("units", "improver"), [(20, "local search"), (900, "lagrangian heuristic")]
)
def test_the_lists_own_cost_is_told_from_what_improves_on_it(units, improver):
    result = uc.solve(with_ramps(unlike(uc.cases(units=units, days=1, fd=0)[0])), method="epl")
    listed, improved = result.stages
    assert (listed.name, improved.name) == ("priority list", improver)
    assert listed.objective > improved.objective == result.objective
    assert [step.objective for step in result.history if step.source == "epl"] == [listed.objective]


@pytest.mark.parametrize("ending", [".json", ".xlsx", ""])
def test_stages_are_printed_and_stored(ending, tmp_path):
    done = cli("solve", "benchmark-60", "--verbose", "-o", out := tmp_path / f"r{ending}")
    result = uc.read_result(out)
    assert [each.name for each in result.stages] == ["priority list", "lp relaxation"]
    assert (result.stages[0].objective, result.stages[1].bound) == (result.objective, result.bound)
    assert "lp relaxation" in done.stdout


def test_stages_are_summed_over_windows():
    result = uc.solve(uc.load("lowload-20u-5d-fd0"), method="epl", window=24)
    assert result.stages[0].objective == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", range(16))
def test_fast_never_branches_and_repeats_exactly(seed, monkeypatch):
    problem = replace(
        random_system(seed, units=6, buses=seed % 2 * 4), shed_price=400, surplus_price=200
    )
    best = uc.solve(problem, method="milp", gap=0, threads=1)
    if best.schedule:
        monkeypatch.setattr(Runner, "solve", None)
        one, two = (uc.solve(problem, method="fast", threads=1) for _ in "12")
        assert one.schedule == two.schedule
        assert one.bound - 0.01 <= best.objective <= one.objective + 0.01
