"""The paper's equations in Pyomo are the formulation `carrion-arroyo`."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import optimum

import uc_models as uc
from uc_models.model.bridge.compiled import compile_model


def papers_kind(seed):
    random = np.random.default_rng(seed)

    def unit(name):
        p_max = float(random.integers(40, 120))
        return uc.Unit(
            name, p_max, p_min=p_max * random.choice([0.2, 0.4, 1]), a=random.uniform(0, 300),
            b=random.uniform(10, 30), c=random.choice([0, 0.05]),
            min_up=int(random.integers(0, 4)), min_down=int(random.integers(0, 4)),
            initial_state=random.choice([-np.inf, -5, -2, -1, 1, 2, 9]),
            hot_start=random.uniform(0, 200), cold_start=random.uniform(200, 900),
            t_cold=int(random.integers(0, 3)),
        )  # fmt: skip

    units = [unit(f"g{k}") for k in range(6)]
    demand = sum(each.p_max for each in units) * random.uniform(0.3, 0.6, 8)
    return uc.Problem(units, demand, reserve_up=demand / 10, reserve_down=demand / 20)


def solved(model):
    results = pyo.SolverFactory("appsi_highs").solve(
        model, options={"mip_rel_gap": 0}, load_solutions=False
    )
    if results.solver.termination_condition != "optimal":
        return np.inf
    model.solutions.load_from(results)
    return results.problem.upper_bound


@pytest.mark.parametrize("seed", range(12))
def test_its_optimum_and_its_lp_bound_are_those_of_carrion_arroyo(seed):
    problem = papers_kind(seed)
    model = uc.paper_model(problem, segments=3)
    ours = optimum(problem, formulation="carrion-arroyo", segments=3)
    assert solved(model) == pytest.approx(ours.objective or np.inf)
    if ours.schedule:
        assert not uc.check(problem, uc.read_schedule(model))
    other = uc.build_model(problem, formulation="carrion-arroyo", segments=3)
    for each in (model, other):
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(each)
    assert solved(model) == pytest.approx(solved(other))


@pytest.mark.parametrize("name", ["benchmark-10", "lowload-20u-1d-fd1"])
def test_a_start_keeps_every_equation_at_the_schedules_own_cost(name):
    problem = uc.load(name)
    model, listed = uc.paper_model(problem), uc.solve(problem, method="epl")
    uc.set_start(model, listed.schedule)
    compiled = compile_model(model)
    assert compiled.matrix.accepts(compiled.values())
    assert pyo.value(model.tc) == pytest.approx(listed.objective)
    assert uc.read_schedule(model).power == pytest.approx(listed.schedule.power)


def test_what_lies_outside_the_paper_is_refused_by_name():
    problem = uc.load("benchmark-10")
    units = [replace(problem.units[0], ramp_up=5), *problem.units[1:]]
    with pytest.raises(uc.InputError, match="storage, shed_price, ramp_up of unit 'g1"):
        uc.paper_model(replace(problem, units=units, shed_price=9, storage=[uc.Storage("s", 1, 1)]))
    with pytest.raises(uc.InputError, match="solve the model first"):
        uc.read_schedule(uc.paper_model(problem))
