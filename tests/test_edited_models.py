"""Models that users have added to."""

from dataclasses import replace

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
