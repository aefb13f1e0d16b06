"""Each premise on which a bound's validity rests, in the smallest case that needs it."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from helpers import system_of

import uc_models as uc
from uc_models.data.options import Options
from uc_models.dispatch.economic import dispatch
from uc_models.heuristics.guided import Estimate
from uc_models.lagrangian.dual import DualFunction
from uc_models.lagrangian.fixing import Fixings
from uc_models.model.coarse import coarsened
from uc_models.model.compiling import compile_fleet
from uc_models.model.features import balance, describe
from uc_models.model.signals import Signal
from uc_models.model.symmetry import identical_groups
from uc_models.solvers.runner import Runner
from uc_models.strategy.run import Run
from uc_models.strategy.stages.period_probing import probed
from uc_models.strategy.stages.presolve import LowLoadPresolve
from uc_models.strategy.stages.restricted_lp import SolveRestrictedLp
from uc_models.strategy.stages.whole_milp import BranchAndBound
from uc_models.strategy.state import SearchState

CHEAP, DEAR = uc.Unit("cheap", 100, b=10, bus="far"), uc.Unit("dear", 100, a=50, b=90, bus="town")


def town(units=(CHEAP, DEAR), **fields):
    """A load of 80 MW, of which the line brings 30."""
    line = uc.Line("line", "far", "town", 0.1, limit=30)
    network = uc.Network([uc.Bus("town", load=1), uc.Bus("far")], [line])
    return uc.Problem(units, [80], network=network, **fields)


def with_its_flow_row(system):
    system.separate(np.array([[80.0], [0.0]]), np.zeros(system.program.width))
    return system


def best_of_many_bounds(system):
    dual, random = DualFunction(system), np.random.default_rng(0)
    return max(dual.evaluate(y).bound for y in random.normal(0, 90, (400, system.program.height)))


@pytest.fixture
def shedding_on_demand(monkeypatch):
    """Shedding 50 MW at 20 is the optimum, at 1,300, and the system has no column for it yet."""
    monkeypatch.setattr(balance, "FEW_BUSES", 0)
    return with_its_flow_row(system_of(town(shed_price=20)))


def test_the_dual_counts_columns_that_are_not_there_yet(shedding_on_demand):
    assert 1000 < best_of_many_bounds(shedding_on_demand) <= 1300 + 1e-6


def milp_bound(system):
    with closing(Runner()) as runner:
        run, bounds = Run(system, Options(gap=0), runner), []
        run.raise_bound = lambda bound, _: bounds.append(bound)
        SearchState(run).apply(BranchAndBound(warm=False))
    return max(bounds)


def test_the_milp_gets_all_columns_before_it_proves_anything(shedding_on_demand):
    assert milp_bound(shedding_on_demand) == pytest.approx(1300)


def test_no_unit_is_fixed_while_columns_are_missing(shedding_on_demand):
    assert not probed(shedding_on_demand, np.ones((2, 1), bool)).fleet.must_on.any()
    firm = with_its_flow_row(system_of(town()))
    assert probed(firm, np.ones((2, 1), bool)).fleet.must_on[1, 0]


def test_a_cut_on_a_unit_behind_a_line_keeps_the_optimum():
    far = uc.Unit("far", 100, a=200, b=10, bus="far")
    result = uc.solve(town([far, DEAR]), method="milp", gap=0)
    assert result.objective == pytest.approx(200 + 300 + 50 + 4500)
    system = with_its_flow_row(system_of(town([far, DEAR])))
    assert any(rule.cut for rule in system.rules)
    assert best_of_many_bounds(system) <= result.objective + 1e-6


def test_a_column_without_a_bound_in_two_rows_can_spoil_the_multipliers():
    def add_slack(system):
        slack = system.columns("slack", high=np.inf, cost=1)
        for name in ("one", "two"):
            system.require(name, system.signal(Signal.POWER)[0] - slack <= 5)

    problem = uc.Problem([uc.Unit("only", 100, b=10)], [80])
    assert best_of_many_bounds(describe(compile_fleet(problem), also=add_slack)) <= 875 + 1e-6


def test_only_a_minimum_output_that_no_load_can_take_keeps_a_unit_off():
    units = [uc.Unit(f"g{mw}", 100, p_min=mw, b=10) for mw in (70, 71)]
    system = system_of(uc.Problem(units, [80], reserve_down=[10]))
    state = SearchState(Run(system, Options(), None))
    state.run.offer(dispatch(system, np.array([[True], [False]])).solution, "start")
    state.apply(LowLoadPresolve())
    assert state.system.fleet.must_off.tolist() == [[False], [True]]


def test_coarser_cost_curves_lie_under_the_real_ones():
    fleet = compile_fleet(uc.Problem([uc.Unit("g", 100, a=5, b=10, c=0.2)], [50] * 101))
    coarse, on, output = coarsened(fleet, 0.05), np.ones((1, 101), bool), np.arange(101.0)[None]
    assert coarse.slopes.shape[1] < fleet.slopes.shape[1]
    assert (coarse.running_cost(on, output) <= fleet.running_cost(on, output) + 1e-9).all()


def test_units_are_aggregated_only_where_no_row_could_tell_them_apart():
    def twins(**second):
        return [uc.Unit("a", 100, b=10, bus="far"), uc.Unit("b", 100, b=10, **second)]

    cap = uc.Budget("cap", "energy", most=5, members=["a"])
    problems = (
        town(twins(bus="far")),
        town(twins(bus="town")),
        town(twins(bus="far"), budgets=[cap]),
    )
    assert [len(identical_groups(system_of(each))) for each in problems] == [1, 2, 2]


def test_a_dispatch_with_a_rounded_switch_is_no_bound(monkeypatch):
    store = uc.Storage("s", 10, 10, initial_level=10, p_discharge_min=5)
    problem = uc.Problem(
        [uc.Unit("g", 50, b=9, must_run=True, initial_state=1)], [20], storage=[store]
    )
    monkeypatch.setattr("uc_models.strategy.stages.economic_dispatch.dispatch", None)
    assert uc.solve(problem, gap=0).objective == pytest.approx(90)


def test_the_restricted_lp_proves_no_more_than_earlier_fixings_allow():
    system = system_of(town())
    with closing(Runner()) as runner:
        state = SearchState(run := Run(system, Options(gap=0), runner))
        run.offer(dispatch(system, np.ones((2, 1), bool)).solution, "start")
        state.fixings.bound, state.fractional = 4000, np.full((2, 1), 0.5)
        state.estimate = Estimate(np.zeros(0), np.zeros(0))
        state.apply(SolveRestrictedLp())
    assert run.bound == 4000


def test_the_cheapest_of_the_schedules_that_fixings_cut_off_caps_the_bound():
    fixings, on = Fixings(system_of(town())), np.ones((2, 1), bool)
    fixings.fix(np.array([[700.0], [900.0]]), on, 600)
    assert fixings.proven(1000) == 700


def test_a_cut_allows_for_shedding_that_has_no_column_yet(monkeypatch):
    """Two thirds of what `far` gives take the direct line, so it can give 45 MW if 35 are shed."""
    monkeypatch.setattr(balance, "FEW_BUSES", 0)
    ends = [("far", "town", 30), ("far", "mid", np.inf), ("mid", "town", np.inf)]
    lines = [uc.Line(a + b, a, b, 0.1, limit=limit) for a, b, limit in ends]
    network = uc.Network([uc.Bus("town", load=1), uc.Bus("far"), uc.Bus("mid")], lines)
    units = [uc.Unit("far", 100, a=200, b=10, bus="far"), uc.Unit("mid", 100, b=90, bus="mid")]
    system = with_its_flow_row(system_of(uc.Problem(units, [80], network=network, shed_price=20)))
    assert milp_bound(system) == pytest.approx(200 + 450 + 700)


def test_a_cut_allows_for_an_overload_that_has_a_price():
    problem = town([uc.Unit("far", 100, a=200, b=10, bus="far"), DEAR])
    soft = [replace(line, overload_price=5) for line in problem.network.lines]
    problem = replace(problem, network=replace(problem.network, lines=soft))
    assert milp_bound(with_its_flow_row(system_of(problem))) == pytest.approx(200 + 800 + 250)


def test_a_unit_that_is_only_nearly_needed_is_not_fixed_on():
    system = with_its_flow_row(system_of(replace(town(), demand=[30])))
    assert not probed(system, np.array([[False], [True]])).fleet.must_on.any()


def test_pooled_reserves_count_a_run_of_one_period_once():
    limits = {"startup_limit": 15, "shutdown_limit": 15, "ramp_up": 20, "initial_state": -9}
    units = [uc.Unit("g", 100, p_min=10, b=10, **limits)]
    spin = uc.Reserve("spin", [0, 5, 0], response_time=1)
    pooled = describe(compile_fleet(uc.Problem(units, [0, 10, 0], reserves=[spin])), pooled=True)
    assert best_of_many_bounds(pooled) <= 100 + 1e-6
    assert milp_bound(pooled) == pytest.approx(100)
