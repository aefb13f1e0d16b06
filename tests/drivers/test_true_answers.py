"""No `optimal`, `infeasible` or bound rests on what an edit, a soft limit or a cost makes false."""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import optimum, random_problem
from pyomo.gdp import Disjunct
from pyomo.network import Arc, Port
from whole_systems import PlainModel, random_system

import uc_models as uc

HYDRO = uc.Unit("hydro", 80, b=5, bus="hills")
BUSES = [uc.Bus("town", load=1), uc.Bus("hills")]


def assert_proves(source, cost):
    for method in ("auto", "hybrid", "milp"):
        result = uc.solve(source, gap=0, method=method, threads=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(cost)), method


def behind(*lines, units=(HYDRO,), demand=80, **network):
    return uc.Problem(units, [demand], network=uc.Network(BUSES, lines, **network))


@pytest.mark.parametrize(("given", "cost"), [(25, 200 + 15 * 40), (-10, 200 + 50 * 40)])
def test_a_constant_in_extra_supply_loads_the_lines(given, cost):
    units = [HYDRO, uc.Unit("oil", 50, b=40, bus="town")]
    model = uc.build_model(behind(uc.Line("l", "hills", "town", 0.1, limit=40), units=units))
    model.extra_supply[1] += given
    assert_proves(model, cost)


@pytest.mark.parametrize(
    ("weight", "limits", "overload"),
    [(50, {"most": 100}, 3900), (-50, {"least": -100}, 3900), (1, {"least": 9000}, 8920)],
)
def test_a_soft_interface_may_be_passed_by_any_amount(weight, limits, overload):
    border = uc.Interface("border", {"l": weight}, overload_price=2, **limits)
    problem = behind(uc.Line("l", "hills", "town", 0.1), interfaces=[border])
    assert_proves(problem, 400 + 2 * overload)
    assert_proves(uc.build_model(problem), 400 + 2 * overload)


def test_a_soft_line_beside_a_negative_reactance():
    """The two carry 21 and -20 times the transfer."""
    soft = uc.Line("soft", "hills", "town", 0.1, limit=80, overload_price=1)
    assert_proves(behind(soft, uc.Line("capacitor", "hills", "town", -0.105)), 400 + 20 * 80)


def test_a_negative_reactance_that_only_a_contingency_amplifies():
    soft = uc.Line("soft", "hills", "town", 0.1, limit=80, overload_price=1)
    others = uc.Line("capacitor", "hills", "town", -0.101), uc.Line("big", "hills", "town", 0.001)
    assert_proves(behind(soft, *others, contingencies=["big"]), 400 + 100 * 80)


def test_many_phase_shifters_in_one_loop():
    names = [f"b{k}" for k in range(6)]
    ring = [
        uc.Line(f"l{k}", names[k], names[k - 1], 0.1, phase_shift=30, limit=1, overload_price=1)
        for k in range(6)
    ]
    network = uc.Network([uc.Bus(name, load=int(name == "b0")) for name in names], ring)
    problem = uc.Problem([uc.Unit("g", 2, b=1, bus="b0")], [1], network=network)
    assert_proves(problem, 1 + 6 * (100 * math.radians(30) / 0.1 - 1))


@pytest.mark.parametrize("network", [None, uc.Network(BUSES[:1])])
def test_added_supply_may_all_be_surplus(network):
    unit = replace(HYDRO, bus=network and "town")
    model = uc.build_model(uc.Problem([unit], [50], surplus_price=3, network=network))
    model.extra_supply[1] += 1000
    assert_proves(model, 3 * 950)


def test_a_soft_budget_whose_limit_is_edited_far_up():
    budget = uc.Budget("take", "energy", least=10, price=2)
    model = uc.build_model(uc.Problem([replace(HYDRO, bus=None)], [50], budgets=[budget]))
    row = model.budget_least["take"]
    row.set_value(row.body >= 5000)
    assert_proves(model, 250 + 2 * 4950)


def test_a_limit_that_a_user_puts_on_a_free_line_decides_where_load_is_shed():
    buses = [uc.Bus("town", load=1), uc.Bus("hills", load=1)]
    network = uc.Network(buses, [uc.Line("l", "hills", "town", 0.1)])
    model = uc.build_model(uc.Problem([HYDRO], [60], network=network, shed_price=100))
    model.flow["l", 1].setub(10)
    assert_proves(model, 40 * 5 + 20 * 100)


def two_units():
    return uc.build_model(uc.Problem([uc.Unit("a", 90, b=10), uc.Unit("b", 90, b=30)], [70]))


def add_disjunct(model):
    model.odd = Disjunct([1])
    model.odd[1].rule = pyo.Constraint(expr=model.power["a", 1] <= 20)


def add_arc(model):
    model.pipe = pyo.Var(bounds=(0, 20))
    model.here = Port(initialize={"mw": model.power["a", 1]})
    model.there = Port(initialize={"mw": model.pipe})
    model.odd = Arc(source=model.here, destination=model.there)


@pytest.mark.parametrize("edit", [add_disjunct, add_arc])
def test_a_component_that_holds_a_rule_is_refused_by_name(edit, tmp_path):
    edit(model := two_units())
    for use in (uc.solve, lambda model: uc.export(model, tmp_path / "m.lp")):
        with pytest.raises(uc.InputError, match="odd is a"):
            use(model)
    model.odd.deactivate()
    assert_proves(model, 700)


def test_an_expanded_arc_is_honoured():
    add_arc(model := two_units())
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)
    assert_proves(model, 200 + 1500)


def test_a_relaxed_commitment_is_refused_where_it_matters():
    def relaxed(demand):
        model = uc.build_model(uc.Problem([uc.Unit("a", 80, p_min=10, a=90, b=10)], [demand]))
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
        return model

    assert_proves(relaxed(80), 890)
    with pytest.raises(uc.InputError, match=r"on\[a,1\] is relaxed"):
        uc.solve(relaxed(40), gap=0)


def test_a_model_with_nothing_left_to_choose():
    uc.solve(model := two_units())
    model.fix_all_vars()
    assert_proves(model, 700)
    model.power["a", 1].fix(69)
    assert uc.solve(model).status == "infeasible"


def test_reactances_that_cancel_but_for_rounding():
    lines = [uc.Line(f"l{x}", *ends, x) for ends, x in (("ab", 0.7), ("bc", 0.1), ("ca", -0.8))]
    network = uc.Network([uc.Bus("a"), uc.Bus("b", load=1), uc.Bus("c")], lines)
    problem = uc.Problem([uc.Unit("g", 9, b=1, bus="a")], [5], network=network)
    for use in (uc.solve, lambda p: uc.check(p, uc.Schedule(["g"], [[1]], [[5]]))):
        with pytest.raises(uc.InputError, match="reactances cancel"):
            use(problem)


def in_other_money(problem, factor):
    def scaled(unit):
        terms = {k: getattr(unit, k) * factor for k in "abc"} if unit.quadratic else {}
        curve = [(mw, cost * factor) for mw, cost in unit.cost_curve]
        starts = [(lag, cost * factor) for lag, cost in unit.start_costs]
        return replace(unit, cost_curve=curve, start_costs=starts, **terms)

    prices = ("shed_price", "reserve_shortfall_price")
    given = {k: getattr(problem, k) * factor for k in prices if getattr(problem, k) is not None}
    return replace(problem, units=list(map(scaled, problem.units)), **given)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("factor", [1e-9, 1e4])
def test_the_unit_of_money_changes_no_answer(seed, factor):
    problem = random_problem(seed, outages=False)
    best = optimum(problem, prices=True)
    model = uc.build_model(problem)
    model.total_cost.expr *= factor
    for source, method in (
        (in_other_money(problem, factor), ("auto", "milp")[seed % 2]),
        (model, "auto"),
    ):
        result = uc.solve(source, gap=0, method=method, threads=1, prices=True)
        assert result.status == best.status
        if best.schedule:
            assert result.objective / factor == pytest.approx(best.objective, rel=1e-6)
            if result.schedule.commitment.tolist() == best.schedule.commitment.tolist():
                assert result.prices.energy / factor == pytest.approx(best.prices.energy, abs=0.01)


@pytest.mark.parametrize("seed", range(200, 208))
def test_a_problem_with_no_units(seed, tmp_path):
    problem = replace(random_system(seed), budgets=(), reserves=(), reserve_up=0, reserve_down=0)
    wind = uc.Renewable("wind", problem.demand, cost=2, bus=problem.units[0].bus)
    problem = replace(problem, units=(), renewables=[wind], shed_price=200, surplus_price=50)
    expected = PlainModel(problem).optimum()
    result = optimum(problem, method=("auto", "hybrid", "milp")[seed % 3], prices=True)
    assert (result.objective or math.inf) == pytest.approx(expected)
    ending = (".json", "", ".xlsx")[seed % 3]
    uc.save(problem, tmp_path / f"problem{ending}")
    uc.save(result, tmp_path / f"result{ending}")
    assert uc.load(tmp_path / f"problem{ending}").units == ()
    if result.schedule:
        assert not uc.check(problem, uc.read_result(tmp_path / f"result{ending}").schedule)
    if seed == 200:
        uc.write_report(result, tmp_path / "report.html")


@pytest.mark.parametrize("seed", range(20))
def test_windows_that_see_everything_keep_the_whole_horizons_rules(seed):
    """With derates, so that a boundary often falls where a unit may come down faster."""
    random, problem = np.random.default_rng(seed), random_problem(seed, units=3, periods=4)
    units = [
        replace(unit, ramp_down=4, availability=random.choice([1, 0.8, 0.6], 4), must_run=False)
        for unit in problem.units
    ]
    problem = replace(problem, units=units, reserve_up=0, shed_price=500, surplus_price=500)
    whole, hours = optimum(problem), problem.period_hours
    rolled = optimum(problem, window=hours, lookahead=3 * hours)
    assert rolled.objective == pytest.approx(whole.objective)


def test_costs_by_period_in_windows_of_one():
    units = [uc.Unit("a", 60, cost_curve=[(0, 0), (60, [600, 3000])]), uc.Unit("b", 60, b=20)]
    assert uc.solve(uc.Problem(units, [30, 30]), window=1).cost == pytest.approx(300 + 600)


@pytest.mark.parametrize("options", [{}, {"method": "epl"}, {"method": "milp"}, {"window": 2}])
def test_a_reservoir_spills_only_when_it_is_full(options):
    lake = uc.Storage("lake", 10, 50, p_charge=0, inflow=30, initial_level=0)
    problem = uc.Problem([uc.Unit("gas", 50, b=30)], [20] * 5, storage=[lake])
    schedule = uc.solve(problem, gap=0, **options).schedule
    assert schedule.storage_level["lake"] == pytest.approx([20, 40, 50, 50, 50])
    assert schedule.storage_spill["lake"] == pytest.approx([0, 0, 10, 20, 20])
