"""Stores, fuels, budgets and reserve products, on cases that can be worked out by hand."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from helpers import ISLAND, optimum

import uc_models as uc

CHEAP, DEAR = uc.Unit("cheap", 100, b=10), uc.Unit("dear", 200, b=50)
METHODS = ["auto", "epl", "milp", "hybrid"]


@pytest.mark.parametrize("method", METHODS)
def test_each_efficiency_acts_on_its_own_side(method):
    store = uc.Storage("s", 40, 100, charge_efficiency=0.8, discharge_efficiency=0.5)
    result = optimum(uc.Problem([CHEAP, DEAR], [50, 150], storage=[store]), method=method)
    assert result.schedule.storage_level["s"] == pytest.approx([32, 0])
    assert result.cost == pytest.approx(900 + 1000 + 34 * 50)


def test_a_standing_loss_is_by_the_hour():
    store = uc.Storage("s", 0, 100, initial_level=100, standing_loss=0.19)
    result = optimum(uc.Problem([CHEAP], [10, 10], storage=[store], period_hours=0.5))
    assert result.schedule.storage_level["s"] == pytest.approx([90, 81])


@pytest.mark.parametrize(("simultaneous", "wind"), [(False, 50), (True, 70)])
@pytest.mark.parametrize("method", ["auto", "epl"])
def test_a_store_burns_energy_only_if_it_may(method, simultaneous, wind):
    store = uc.Storage("s", 40, 0, charge_efficiency=0.5, simultaneous=simultaneous)
    paid_to_run = uc.Renewable("wind", [100], cost=-20)
    result = optimum(
        uc.Problem([CHEAP], [50], renewables=[paid_to_run], storage=[store]), method=method
    )
    assert result.schedule.renewable_power[0] == pytest.approx([wind])


def test_an_empty_store_holds_no_reserve():
    store = uc.Storage("s", 40, 100, p_charge=0, initial_level=10, discharge_efficiency=0.9)
    product = uc.Reserve("r", 30, members=["s"], duration=0.5, shortfall_price=100)
    result = optimum(uc.Problem([CHEAP], [50], storage=[store], reserves=[product]), prices=True)
    assert result.schedule.reserve_held["r"]["s"] == pytest.approx([18])
    assert result.prices.reserve["r"] == pytest.approx([100])


def test_a_mw_of_headroom_is_sold_once():
    products = [uc.Reserve("a", 30, shortfall_price=9), uc.Reserve("b", 30, shortfall_price=7)]
    result = optimum(uc.Problem([CHEAP], [50], reserves=products, reserve_up=10))
    assert result.schedule.reserve_short == {"a": [0], "b": [20]}
    assert result.schedule.reserve_held == {"a": {"cheap": [30]}, "b": {"cheap": [10]}}


def test_the_dearest_renewable_is_curtailed_first():
    plants = [uc.Renewable(name, [40], cost=cost) for name, cost in (("a", 0), ("b", -5), ("c", 3))]
    result = optimum(uc.Problem([CHEAP], [50], renewables=plants))
    assert result.schedule.renewable_power[:, 0] == pytest.approx([10, 40, 0])


@pytest.mark.parametrize(
    "rates",
    [{"heat_rate": [(50, 10), (100, 9)]}, {"incremental_heat_rates": [(50, 10), (100, 8)]}],
)
def test_fuel_and_co2_from_either_kind_of_heat_rate(rates):
    unit = uc.Unit("g", 100, p_min=50, fuel="gas", start_fuel=100, variable_cost=2, **rates)
    gas = uc.Fuel("gas", [3, 5], co2=0.1)
    result = optimum(uc.Problem([unit], [50, 75], fuels=[gas], co2_price=10))
    assert result.fuel_burnt["g"] == pytest.approx([600, 700])
    assert result.co2["g"] == pytest.approx([60, 70])
    assert (result.cost, result.objective) == pytest.approx((600 * 4 + 700 * 6 + 250,) * 2)


@pytest.mark.parametrize("method", METHODS)
def test_a_budget_has_its_shadow_price(method):
    units, cap = (
        [replace(CHEAP, co2_rate=2), DEAR],
        uc.Budget("cap", "co2", most=200, last_period=2),
    )
    result = optimum(uc.Problem(units, [80] * 3, budgets=[cap]), method=method, prices=True)
    assert result.cost == pytest.approx(180 * 10 + 60 * 50)
    assert result.prices.budget["cap"] == pytest.approx([20, 20, 0])


@pytest.mark.parametrize("method", ["auto", "epl"])
def test_windows_keep_a_budget_and_save_it_for_when_it_is_worth_most(method):
    dear = replace(DEAR, variable_cost=[0] * 4 + [100] * 4)
    budget = uc.Budget("water", "energy", most=400, members=["cheap"])
    problem = uc.Problem([CHEAP, dear], [100] * 8, budgets=[budget])
    assert optimum(problem, method=method, window=2).cost == pytest.approx(400 * 50 + 400 * 10)


@pytest.mark.parametrize("ends", [{"initial_level": 100}, {"cyclic": True, "inflow": 12.5}])
def test_windows_do_not_empty_a_reservoir(ends):
    dear = replace(DEAR, variable_cost=[0] * 6 + [100] * 2)
    problem = uc.Problem(
        [dear], [50] * 8, storage=[uc.Storage("lake", 50, 200, p_charge=0, **ends)]
    )
    assert optimum(problem, window=2).cost == pytest.approx(optimum(problem).cost) == 300 * 50


@pytest.mark.parametrize(("free", "power"), [(False, [30, 40]), (True, [100, 100])])
def test_a_start_may_be_free_of_the_ramp(free, power):
    unit = uc.Unit("g", 100, p_min=20, b=10, ramp_up=10, ramp_free_switching=free)
    assert optimum(uc.Problem([unit, DEAR], [100, 100])).schedule.power[0] == pytest.approx(power)


@pytest.mark.parametrize(("field", "first"), [("availability", 100), ("maximum", 30)])
def test_a_maximum_excuses_no_ramp_as_a_derate_does(field, first):
    values = [1, 0.2] if field == "availability" else [100, 20]
    unit = uc.Unit("g", 100, b=10, ramp_down=10, **{field: values})
    assert optimum(uc.Problem([unit, DEAR], [100, 100])).schedule.power[0, 0] == pytest.approx(
        first
    )


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"storage": [uc.Storage("pond", 5, 50, final_level_min=40)]}, "store 'pond'"),
        (
            {"budgets": [uc.Budget("permit", "energy", most=60)]},
            "budget 'permit' is exceeded by 40 MWh",
        ),
        (
            {"reserves": [uc.Reserve("fast", [0, 70])]},
            "reserve 'fast' is short by 20 MW in period 2",
        ),
    ],
)
def test_infeasibility_names_what_cannot_be_met(settings, named):
    result = uc.solve(uc.Problem([CHEAP], [50, 50], **settings))
    assert result.status == "infeasible"
    assert named in result.message


def test_a_status_that_a_unit_cannot_keep_is_named():
    unit = uc.Unit("g", 100, b=1, min_up=3, fixed_status=[0, 1, 0])
    assert "Unit 'g' cannot keep" in uc.solve(uc.Problem([unit, DEAR], [5] * 3)).message


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (
            lambda: uc.Storage("s", 1, 1, charge_efficiency=90),
            "store 's': charge_efficiency must be from 0 to 1",
        ),
        (lambda: uc.Storage("s", 1, 5, initial_level=6), r"initial_level \(6\) is above level_max"),
        (
            lambda: uc.Problem([CHEAP], [1], reserves=[uc.Reserve("r", 1, members=["chaep"])]),
            "'chaep'.*'cheap'",
        ),
        (lambda: uc.Problem([uc.Unit("g", 9, fuel="oil", heat_rate=8)], [1]), "no fuel 'oil'"),
        (
            lambda: uc.Unit("g", 9, fuel="oil", incremental_heat_rates=[(0, 0), (5, 9), (9, 4)]),
            "not convex",
        ),
        (lambda: uc.Problem([replace(CHEAP, minimum=[1, 2])], [1]), "minimum has 2 values"),
        (lambda: uc.Budget("b", "co2", least=1), "only energy"),
    ],
)
def test_bad_data_is_refused_by_name(make, said):
    with pytest.raises(uc.InputError, match=said):
        make()


@pytest.fixture(scope="module")
def solved():
    problem = uc.Problem(
        [replace(CHEAP, ramp_up=40, initial_state=1, initial_power=50, max_starts=0), DEAR],
        [60, 140],
        storage=[uc.Storage("s", 20, 30, initial_level=10, final_level_min=5, p_charge_min=4)],
        flexible_loads=[uc.FlexibleLoad("f", 5, 70)],
        reserves=[uc.Reserve("r", 10, members=["cheap", "s"], response_time=0.1)],
    )
    return problem, optimum(problem).schedule


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("storage level", {"storage_level": {"s": [29, 29]}}),
        ("last level", {"storage_level": {"s": [25, 1]}}),
        ("one way at a time", {"storage_discharge": {"s": [5, 20]}}),
        ("charge range", {"storage_charge": {"s": [2, 0]}}),
        ("spill", {"storage_spill": {"s": [1, 0]}}),
        ("flexible load", {"flexible_load": {"f": [6, 5]}}),
        ("surplus", {"surplus": [1, 0]}),
        ("reserve product", {"reserve_held": {"r": {"cheap": [1, 1]}}}),
        ("share of r", {"reserve_held": {"r": {"dear": [10, 10]}}}),
        ("share of r", {"reserve_held": {"r": {"cheap": [5, 0]}}}),
        ("headroom", {"reserve_held": {"r": {"s": [10, 50]}}}),
        ("reserve backed by the level", {"reserve_held": {"r": {"s": [35, 0]}}}),
        ("reserve shortfall", {"reserve_short": {"r": [1, 0]}}),
        ("most starts", {"commitment": [[0, 1], [1, 1]]}),
    ],
)
def test_the_checker_catches_a_spoiled_schedule(solved, rule, change):
    problem, schedule = solved
    assert rule in {each.rule for each in uc.check(problem, replace(schedule, **change))}


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("budget", {"budgets": [uc.Budget("b", "energy", most=5)]}),
        ("fixed status", {"units": [replace(CHEAP, fixed_status=[0, None]), DEAR]}),
        ("output range", {"units": [replace(CHEAP, maximum=10), DEAR]}),
        ("output range", {"units": [replace(CHEAP, minimum=100), DEAR]}),
    ],
)
def test_the_checker_applies_a_rule_that_the_solve_had_not(solved, rule, change):
    problem, schedule = solved
    assert rule in {each.rule for each in uc.check(replace(problem, **change), schedule)}


def test_a_solution_of_an_exported_model_comes_back_whole(solved, tmp_path):
    problem, schedule = solved
    uc.export(problem, tmp_path / "m.mps", start_for="highs", start=schedule)
    back = uc.read_solution(tmp_path / "m.highs.sol", problem)
    assert not uc.check(problem, back)
    assert np.allclose(back.storage_level["s"], schedule.storage_level["s"])


def test_the_heuristic_plans_stores_with_no_heavy_library():
    code = (
        f"import sys, uc_models as uc; r = uc.solve(uc.load({str(ISLAND)!r}), method='epl');"
        "print(max(map(max, r.schedule.storage_discharge.values())) > 0, *sys.modules)"
    )
    used, *modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert used == "True"
    assert not {"pyomo", "numba", "scipy"} & set(modules)
