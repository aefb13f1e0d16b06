"""The unit's dynamic program, the bound from prices, the local search and the small MILPs."""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from helpers import on_route, optimum, random_problem, random_unit, system_of, unlike
from whole_systems import PlainModel

import uc_models as uc
from uc_models.data.options import Options
from uc_models.dispatch.copper_plate import copper_plate_of
from uc_models.dispatch.economic import dispatch
from uc_models.dispatch.relaxation import merit_order_multipliers
from uc_models.heuristics.plan_costs import plan_costs
from uc_models.heuristics.replan import PlanCosts, cheapest_plans
from uc_models.heuristics.supply_curves import SupplyCurves
from uc_models.lagrangian.dual import DualFunction
from uc_models.lagrangian.subproblems import Subproblems
from uc_models.lagrangian.volume import start_volume
from uc_models.model.causes import obvious_cause
from uc_models.model.commitment import keeps_own_rules
from uc_models.model.compiling import compile_fleet
from uc_models.model.formulations import CarrionArroyo
from uc_models.model.signals import Signal, signal_values
from uc_models.solvers.highs import load, run_lp
from uc_models.solvers.program import Program
from uc_models.solvers.runner import Runner
from uc_models.strategy import routes
from uc_models.strategy.run import Run
from uc_models.strategy.stages.rins import Rins
from uc_models.strategy.state import SearchState

PERIODS = 14


def lone_unit(seed, **features):
    random = np.random.default_rng(seed)
    unit = random_unit(random, "g", PERIODS, **features)
    if unit.initial_state < 0:
        unit = replace(unit, must_run=False)  # It might be bound to stay off.
    fleet = compile_fleet(uc.Problem([unit], [1] * PERIODS), 3)
    return random, fleet, CarrionArroyo(Program(), fleet, shown=set(Signal))


def least(plants, cost):
    matrix = plants.program.matrix()
    matrix = replace(matrix, cost=cost.by_column(1, len(matrix.cost)), offset=cost.constant.sum())
    highs = load(matrix, mip_rel_gap=0, output_flag=False)
    return run_lp(highs).objective


@pytest.mark.parametrize("seed", range(150))
def test_the_dynamic_program_equals_a_one_unit_milp(seed):
    random, fleet, plants = lone_unit(seed)
    low, high = [-200, -200, -200, -20, -15, -5], [200, 200, 200, 70, 15, 0]
    prices = np.ascontiguousarray(random.uniform(low, high, (PERIODS, 1, 6)).T)
    prices[Signal.AVAILABLE] = np.maximum(prices[Signal.AVAILABLE], 0)
    earned = sum((plants.signal(signal) * prices[signal]).sum() for signal in Signal)
    value, on, above, reach = Subproblems(fleet).solve(prices)
    assert value[0] == pytest.approx(least(plants, plants.program.cost - earned), abs=1e-3)

    schedule = uc.Schedule(["g"], on, fleet.p_min * on + above)
    assert not [each for each in uc.check(fleet.problem, schedule) if each.unit]
    for known in (reach, None):
        shown = [signal_values(fleet, signal, on, above, known) for signal in Signal]
        assert fleet.cost(on, above) - (prices * shown).sum() == pytest.approx(value[0], abs=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_the_local_searchs_program_equals_a_one_unit_milp(seed):
    random, fleet, plants = lone_unit(1000 + seed)
    cost, free = random.normal(0, 300, (1, PERIODS)), np.zeros((1, PERIODS))
    expected = least(plants, (plants.on * cost).sum() + plants.switch_cost)
    costs, units = PlanCosts(cost, free, free), np.array([0])
    on = cheapest_plans(fleet, units, costs)
    assert keeps_own_rules(fleet, 0, on[0])
    assert costs.of(fleet, units, on)[0] == pytest.approx(expected, abs=1e-3)


def test_the_stack_prices_each_switch_as_a_real_dispatch_does():
    problem = replace(unlike(uc.load("benchmark-20")), reserve_up=0)
    system, on = system_of(problem), uc.run_epl(uc.load("benchmark-20")).commitment == 1
    curves = SupplyCurves(copper_plate_of(system), on)
    predicted = plan_costs(curves, np.arange(20)).on

    def fuel(on):
        return system.fleet.running_cost(on, dispatch(system, on).solution.above).sum()

    assert curves.period_cost.sum() == pytest.approx(fuel(on))
    for unit, t in [(2, 11), (4, 9), (7, 11), (5, 1), (19, 15)]:
        other = on.copy()
        other[unit, t] ^= True
        assert predicted[unit, t] == pytest.approx(
            (fuel(on) - fuel(other)) * (1 if on[unit, t] else -1)
        )


@pytest.mark.parametrize("seed", range(500, 520))
def test_no_bound_lies_above_the_optimum_with_every_feature_on(seed, caplog):
    problem = random_problem(seed, units=6)
    system, best = system_of(problem), optimum(problem)
    if obvious_cause(system):
        assert best.status == "infeasible"
        return
    limit = math.inf if best.objective is None else best.objective + 1e-4
    volume = start_volume(DualFunction(system), merit_order_multipliers(system))
    first = volume.best.bound
    for _ in range(100):
        volume.step()
    assert first <= volume.best.bound <= limit
    run = on_route(system, routes.one_bus)
    assert run.bound <= limit
    assert run.best.objective >= limit - 1e-2
    assert not [each for each in caplog.messages if "can never" not in each]


@pytest.mark.parametrize("days", [1, 3])
def test_a_small_milp_improves_only_what_it_may_change(days):
    problem = unlike(uc.cases(units=20, days=days, fd=0.5)[0])
    poor = uc.run_epl(problem, rankings=["maximum"])
    free = np.zeros(poor.commitment.shape, bool)
    free[2:8, -20:-4] = True
    with closing(Runner()) as highs:
        run = Run(system_of(problem), Options(gap=0), highs)
        run.offer(dispatch(run.system, poor.commitment == 1).solution, "epl")
        Rins().search(SearchState(run), free * 1.0, 1e-4)
    changed = run.best.schedule.commitment != poor.commitment
    assert changed.any()
    free[:, [-21, -4]] = free[:, [-20]]  # RINS frees one more period on either side.
    assert not changed[~free].any()


def test_threads_do_not_change_the_answer():
    system = system_of(unlike(uc.cases(units=300, days=4, fd=0.5)[0]))
    one, two = (
        DualFunction(system, threads).evaluate(merit_order_multipliers(system))
        for threads in (1, 2)
    )
    assert one.bound == two.bound
    assert (one.supply == two.supply).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_forced_choice_costs_at_least_its_bound(seed):
    """What `auto` settles by prices rests on this."""
    problem = replace(random_problem(seed, 3, 4, outages=False), shed_price=300)
    problem = replace(problem, units=[replace(unit, must_run=False) for unit in problem.units])
    best = optimum(problem := replace(problem, surplus_price=300, reserve_shortfall_price=50))
    system, on = system_of(problem), best.schedule.commitment == 1
    volume = start_volume(DualFunction(system), merit_order_multipliers(system))
    for _ in range(30):
        volume.step()
    bounds = volume.dual.probe(volume.best.multipliers, on)
    for row, t in np.argwhere(bounds > volume.best.bound + 1)[::2]:
        status = [1 - int(on[row, t]) if k == t else None for k in range(problem.periods)]
        units = [
            replace(u, fixed_status=status) if k == row else u for k, u in enumerate(problem.units)
        ]
        assert bounds[row, t] <= PlainModel(replace(problem, units=units)).optimum() + 1e-4
