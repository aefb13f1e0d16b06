"""A schedule into a model and back, and what HiGHS itself says of the start."""

import logging
from contextlib import closing

import pyomo.environ as pyo
import pytest
from helpers import FORMULATIONS, PGLIB, needs_shared, optimum, random_problem

import uc_models as uc
from uc_models.model.bridge.compiled import compile_model
from uc_models.solvers.events import Request, StartVerdict
from uc_models.solvers.runner import Runner


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("seed", ["lowload-10u-1d-fd1.5", *range(400, 420)])
def test_a_start_keeps_every_constraint_at_the_schedules_objective(seed, formulation):
    problem = uc.load(seed) if isinstance(seed, str) else random_problem(seed)
    result = uc.solve(problem, gap=0.2)
    if result.schedule is None:
        assert optimum(problem, formulation=formulation).status == "infeasible"
        return
    model = uc.build_model(problem, formulation=formulation)
    uc.set_start(model, result.schedule)
    for variable in model.component_data_objects(pyo.Var):
        assert variable.lb is None or variable.lb - 1e-6 <= variable.value, variable.name
        assert variable.ub is None or variable.ub + 1e-6 >= variable.value, variable.name
    for constraint in model.component_data_objects(pyo.Constraint):
        assert min(constraint.lslack(), constraint.uslack()) > -1e-6, constraint.name
    assert pyo.value(model.total_cost) == pytest.approx(result.objective)
    back = uc.read_schedule(model)
    assert (back.commitment == result.schedule.commitment).all()
    assert not uc.check(problem, back)


def test_highs_reports_that_it_took_the_start(caplog):
    with caplog.at_level(logging.DEBUG, "uc_models.solver_log"):
        result = uc.solve(uc.load("lowload-10u-1d-fd1"), method="hybrid", gap=0.05)
    assert result.warm_start.accepted is True
    assert "tolerances of 1e-06: feasible" in caplog.text
    assert f"{result.warm_start.objective:.2f}"[:-1] in caplog.text  # As its first incumbent
    assert result.objective <= result.warm_start.objective


@pytest.mark.parametrize("spoiled", [False, True])
def test_a_spoiled_start_is_reported_as_not_taken(spoiled):
    problem = uc.load("benchmark-10")
    model = uc.build_model(problem)
    uc.set_start(model, uc.run_epl(problem))
    if spoiled:
        model.on["g1", 12].value = 0
    compiled = compile_model(model)
    with closing(Runner()) as runner:
        events = runner.solve(compiled.matrix, Request(gap=0.1), compiled.values())
        verdicts = [event.accepted for event in events if isinstance(event, StartVerdict)]
    assert verdicts == [not spoiled]


def test_pyomos_own_interface_takes_the_start(capfd):
    problem = uc.load("benchmark-10")
    model = uc.build_model(problem)
    uc.set_start(model, uc.run_epl(problem))
    pyo.SolverFactory("appsi_highs").solve(
        model, warmstart=True, tee=True, options={"mip_rel_gap": 0.01}
    )
    assert "563979.87" in capfd.readouterr().out
    assert uc.check(problem, uc.read_schedule(model)) == []


def test_an_unsolved_model_has_no_schedule():
    with pytest.raises(uc.InputError, match="has no value: solve the model first"):
        uc.read_schedule(uc.build_model(uc.load("benchmark-10")))


def test_a_model_of_ones_own_gets_its_commitment():
    schedule = uc.run_epl(uc.load("benchmark-10"))
    model = pyo.ConcreteModel()
    model.u = pyo.Var(range(24), schedule.units, domain=pyo.Binary)
    with pytest.raises(uc.InputError, match="no index"):
        uc.fill_commitment(model.u, schedule)
    uc.fill_commitment(model.u, schedule, lambda unit, period: (period - 1, unit))
    assert [model.u[t, "g10"].value for t in range(24)] == schedule.commitment[9].tolist()


@needs_shared
def test_hybrid_proves_a_real_fleet_with_the_start_taken():
    result = uc.solve(uc.load(PGLIB / "rts_gmlc/2020-07-06.json"), method="hybrid", threads=1)
    assert (result.status, result.warm_start.accepted) == ("optimal", True)
