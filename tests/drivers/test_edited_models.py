"""Models that users have added to."""

from dataclasses import replace
from math import inf, nan

import pyomo.environ as pyo
import pytest
from helpers import FORMULATIONS

import uc_models as uc

PROBLEM = uc.load("benchmark-10")
SMALL = uc.Problem([uc.Unit("base", 100, b=10), uc.Unit("peak", 50, a=5, b=90)], [60, 130])


def with_battery(model):
    model.shifted = pyo.Var(bounds=(0, 40))
    model.extra_supply[1] -= model.shifted
    model.extra_supply[2] += model.shifted
    return model


def pyomos_optimum(model):
    twin = model.clone()
    pyo.SolverFactory("appsi_highs").solve(twin, options={"mip_rel_gap": 0})
    return pyo.value(twin.total_cost)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_start_that_breaks_an_added_constraint_is_repaired(formulation):
    model = uc.build_model(
        replace(PROBLEM, demand=PROBLEM.demand[:8], reserve_up=80, reserve_down=0),
        formulation=formulation,
    )
    model.rule = pyo.Constraint(expr=model.on["g3", 6] + model.on["g4", 6] + model.on["g5", 6] <= 0)
    result = uc.solve(model, gap=0)
    assert (result.warm_start.treatment, result.warm_start.accepted) == ("repaired", True)
    assert result.objective == pytest.approx(pyomos_optimum(model))
    assert result.schedule == uc.read_schedule(model)


def test_the_start_is_completed_and_added_supply_counts():
    model = with_battery(uc.build_model(SMALL))
    model.total_cost.expr += 2 * model.shifted
    result = uc.solve(model, gap=0, prices=True)
    assert (result.status, result.warm_start.treatment) == ("optimal", "completed")
    assert (result.objective, result.cost) == pytest.approx((1900 + 60, 1900))
    assert model.shifted.value == pytest.approx(30)
    assert result.prices.energy == pytest.approx([10, 12])


def test_added_supply_can_make_a_problem_feasible():
    model = with_battery(uc.build_model(uc.Problem(SMALL.units[:1], [60, 130])))
    assert uc.solve(model, gap=0).objective == pytest.approx(1900)


def test_fixed_variables_stay_fixed_in_a_clone_too():
    model = uc.build_model(PROBLEM).clone()
    model.on["g10", 1].fix(1)
    model.power["g1", 2].fix(400)
    result = uc.solve(model, gap=0.02)
    assert (result.schedule.commitment[9, 0], result.schedule.power[0, 1]) == (1, 400)
    assert result.warm_start.treatment == "repaired"
    assert not uc.check(PROBLEM, result.schedule)


def test_an_infeasible_edit_drops_the_start():
    model = uc.build_model(PROBLEM)
    model.rule = pyo.Constraint(expr=model.on["g1", 12] + model.on["g2", 12] <= 1)
    result = uc.solve(model)
    assert (result.status, result.warm_start.treatment) == ("infeasible", "dropped")
    assert model.on["g1", 1].value is None


def test_a_units_own_rules_cannot_be_lifted():
    unit = uc.Unit("g", 100, p_min=20, b=1, min_up=3)
    model = uc.build_model(uc.Problem([unit, uc.Unit("dear", 100, b=9)], [50, 10]))
    model.minimum_up_time.deactivate()
    result = uc.solve(model, gap=0)
    assert (result.status, result.cost) == ("feasible", pytest.approx(540))
    assert "minimum up time" in result.message


def test_a_slip_in_an_index_is_an_error_and_not_a_new_variable():
    model = uc.build_model(SMALL)
    for variable in (model.on, model.power, model.start, model.stop):
        with pytest.raises(KeyError):
            variable["base", 0]


def test_what_would_ignore_the_edits_is_refused():
    model = uc.build_model(SMALL)
    for options in ({"method": "epl"}, {"exact": True}, {"window": 1}, {"segments": 3}):
        with pytest.raises(uc.InputError):
            uc.solve(model, **options)
    model.square = pyo.Constraint(expr=model.power["base", 1] ** 2 <= 4)
    with pytest.raises(uc.InputError, match="square is not linear"):
        uc.solve(model)
    with pytest.raises(uc.InputError, match="build_model"):
        uc.solve(pyo.ConcreteModel())


def test_the_registered_solver_follows_pyomos_conventions(capsys):
    model = with_battery(uc.build_model(SMALL))
    solver = pyo.SolverFactory("uc_hybrid")
    solver.options["mipgap"] = 0
    assert solver.available()
    results = solver.solve(model, tee=True, timelimit=60)
    pyo.assert_optimal_termination(results)
    assert results.problem.upper_bound == pytest.approx(pyo.value(model.total_cost)) == 1900
    assert results.uc_result.warm_start.accepted
    assert "HiGHS" in capsys.readouterr().out
    assert "optimal" in str(results)
    with pytest.raises(uc.InputError, match="nearest: 'gap'"):
        solver.solve(model, options={"gapp": 1})


def test_the_registered_solver_can_leave_loading_for_later():
    model = with_battery(uc.build_model(SMALL))
    results = pyo.SolverFactory("uc_hybrid").solve(model, load_solutions=False)
    assert model.shifted.value is None
    model.solutions.load_from(results)
    assert pyo.value(model.total_cost) == pytest.approx(1900)
    model.on["base", 1].fix(0)
    model.on["peak", 1].fix(0)
    condition = pyo.SolverFactory("uc_hybrid").solve(model).solver.termination_condition
    assert condition == pyo.TerminationCondition.infeasible


def add_row(make):
    return lambda model: model.add_component("mine", pyo.Constraint(expr=make(model)))


def add_cost(make):
    return lambda model: model.total_cost.set_value(model.total_cost.expr + make(model))


def set_domain(domain):
    return lambda model: setattr(model.shifted, "domain", domain)


def with_parameter(model, **value):
    model.limit = pyo.Param(mutable=True, **value)
    return model.limit


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (add_row(lambda m: nan * m.shifted <= 1), "mine: the coefficient of shifted is nan"),
        (add_row(lambda m: inf * m.shifted <= 1), "mine: the coefficient of shifted is inf"),
        (add_row(lambda m: 1e15 * m.shifted <= 1), r"mine: .* under 1e\+15"),
        (add_row(lambda m: 1e-10 * m.shifted <= 1e-9), "mine: .* smaller units"),
        (add_row(lambda m: m.shifted <= nan), "mine"),
        (add_row(lambda m: m.shifted + nan <= 1), "mine: its upper limit is nan"),
        (add_row(lambda m: m.shifted >= inf), "mine"),
        (add_row(lambda m: m.shifted == 1e25), "mine: its lower limit"),
        (add_row(lambda m: m.shifted <= with_parameter(m)), "mine .*limit"),
        (add_row(lambda m: m.shifted / with_parameter(m, initialize=0) <= 1), "mine"),
        (add_cost(lambda m: nan * m.shifted), "total_cost: the coefficient of shifted"),
        (add_cost(lambda m: 1e19 * m.shifted), "total_cost: the coefficient of shifted"),
        (add_cost(lambda m: inf), "total_cost: its constant"),
        (lambda m: m.shifted.setub(nan), "shifted"),
        (lambda m: m.shifted.setlb(1e30), "shifted: its lower limit"),
        (lambda m: m.shifted.fix(nan, skip_validation=True), "shifted is fixed at nan"),
        (set_domain(pyo.RangeSet(0, 40, 20)), "shifted has the domain"),
        (set_domain(pyo.Set(initialize=[0, 1, 30])), "shifted has the domain"),
        (set_domain(pyo.RangeSet(0.5, 3.5)), "shifted has the domain"),
    ],
)
def test_what_a_solver_would_misread_is_refused_by_name(edit, message, tmp_path):
    edit(model := with_battery(uc.build_model(SMALL)))
    with pytest.raises(uc.InputError, match=message):
        uc.solve(model)
    with pytest.raises(uc.InputError, match=message):
        uc.export(model, tmp_path / "m.lp")
    assert not list(tmp_path.iterdir())


def test_a_quadratic_edit_is_still_exported(tmp_path):
    model = with_battery(uc.build_model(SMALL))
    model.total_cost.expr += model.shifted**2
    uc.export(model, tmp_path / "m.lp")
    assert "x_shifted ^ 2" in (tmp_path / "m.lp").read_text()


@pytest.mark.parametrize("load", [True, False])
def test_the_registered_solver_fills_suffixes_as_pyomo_does(load):
    model = with_battery(uc.build_model(SMALL))
    model.shifted.setub(10)
    model.cap = pyo.Constraint(expr=model.power["base", 2] <= 90)
    model.floor = pyo.Constraint(expr=model.power["peak", 1] >= 5)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in "12")
    results = pyo.SolverFactory("uc_hybrid").solve(model, load_solutions=load, gap=0)
    if not load:
        assert not model.dual
        model.solutions.load_from(results)
    rows = (model.balance[1], model.balance[2], model.cap, model.floor)
    assert [model.dual[row] for row in rows] == pytest.approx([10, 90, -80, 80])
    assert model.rc[model.shifted] == pytest.approx(-80)


def test_the_registered_solver_takes_pyomos_usual_arguments(tmp_path, capsys):
    results = pyo.SolverFactory("uc_hybrid", solver_io="python").solve(
        uc.build_model(SMALL),
        logfile=tmp_path / "logs/solve.log",
        symbolic_solver_labels=True,
        keepfiles=True,
        timelimit=None,
        warmstart=False,
        report_timing=True,
        suffixes=["dual"],
        options={"MIPGap": "0.01"},
        options_string="seed=3",
    )
    assert {"gap": 0.01, "seed": 3}.items() <= results.uc_result.options.items()
    assert "HiGHS" in (tmp_path / "logs/solve.log").read_text("utf-8")
    assert capsys.readouterr().out.split()[1:] == ["seconds", "required", "for", "solver"]


def test_an_unbounded_edit_is_called_so():
    model = uc.build_model(SMALL)
    model.gain = pyo.Var()
    model.total_cost.expr -= model.gain
    results = pyo.SolverFactory("uc_hybrid").solve(model)
    assert results.solver.termination_condition == pyo.TerminationCondition.unbounded
