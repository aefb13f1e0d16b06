"""Both formulations against brute force, the reference optima and each other."""

import math

import numpy as np
import pytest
from helpers import (
    FORMULATIONS,
    assert_referee_accepts,
    awkward,
    brute_force,
    from_document,
    needs_shared,
    optimum,
    random_problem,
    system_of,
)

import uc_models as uc
from uc_models.dispatch.economic import dispatch
from uc_models.model.bridge.compiled import compile_model
from uc_models.model.coarse import coarsened
from uc_models.model.compiling import compile_fleet
from uc_models.model.milp import Milp
from uc_models.model.schedules import schedule_of, solution_of
from uc_models.model.symmetry import identical_groups
from uc_models.solvers.highs import load, run_lp, solve_lp
from uc_models.warmstart import start_values


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_equals_brute_force(seed):
    problem = random_problem(seed, units=2 + seed % 2, periods=4 - seed % 2)
    expected = brute_force(problem)
    for formulation in FORMULATIONS:
        result = optimum(problem, formulation=formulation)
        if math.isinf(expected):
            assert result.status == "infeasible"
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("seed", range(25))
def test_formulations_and_auto_agree_with_every_feature_on(seed):
    problem = random_problem(100 + seed)
    first, *others = (
        optimum(problem),
        optimum(problem, formulation="carrion-arroyo"),
        optimum(problem, method="auto"),
    )
    assert first.status in ("optimal", "infeasible")
    for other in others:
        assert (other.status, other.objective) == (first.status, pytest.approx(first.objective))


@needs_shared
@pytest.mark.parametrize("case", awkward())
def test_awkward_instances(case):
    problem = from_document(case["instance"])
    for options in ({}, {"formulation": "carrion-arroyo"}, {"method": "auto"}):
        result = optimum(problem, **options)
        if case["optimum"] is None:
            assert result.status == "infeasible"
            assert "period" in result.message
        else:
            assert result.status == "optimal"
            assert result.objective == pytest.approx(case["optimum"], abs=0.01, rel=1e-6)
            assert_referee_accepts(case["instance"], result)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_papers_ten_units(formulation):
    result = optimum(uc.load("benchmark-10"), formulation=formulation)
    assert result.status == "optimal"
    assert (round(result.objective, 2), round(result.cost)) == (563_940.58, 563_938)


@pytest.mark.parametrize(
    ("formulation", "bound"), [("tight", 559_409), ("carrion-arroyo", 558_188)]
)
def test_each_formulation_keeps_its_lp_bound(formulation, bound):
    matrix = compile_model(uc.build_model(uc.load("benchmark-10"), formulation=formulation)).matrix
    relaxed = solve_lp(matrix.relaxed())
    assert relaxed.objective == pytest.approx(bound, abs=1)


@pytest.mark.parametrize("seed", range(25))
def test_merged_and_unmerged_optima_are_equal(seed):
    problem = random_problem(200 + seed, units=3, periods=8, copies=3, ramps=False)
    expected, system = optimum(problem), system_of(problem)
    groups = identical_groups(system)
    assert len(groups) < system.fleet.size
    milp = Milp(system, "tight", groups)
    matrix = milp.program.matrix()
    found = run_lp(load(matrix, mip_rel_gap=0, output_flag=False))
    if expected.status == "infeasible":
        assert found is None
        return
    assert found.objective == pytest.approx(expected.objective)
    on, switches = milp.units.commitment(found.values), milp.coupling.values(found.values)
    split = dispatch(system, on, switches=switches).solution
    assert not uc.check(problem, schedule_of(system, split))
    assert system.objective(split) == pytest.approx(expected.objective)
    assert matrix.accepts(start_values(milp, solution_of(system, expected.schedule)))


@pytest.mark.parametrize("seed", range(10))
def test_coarse_curves_lie_just_under_the_real_ones(seed):
    fleet = compile_fleet(random_problem(seed), segments=12)
    coarse = coarsened(fleet, 0.01)
    above = fleet.span[:, None] * np.linspace(0, 1, 97)
    on = np.ones(above.shape, bool)
    real, under = fleet.running_cost(on, above), coarse.running_cost(on, above)
    assert (under <= real + 1e-7).all()
    assert (real - under <= 0.01 * np.abs(real).max(axis=1, keepdims=True) + 1e-7).all()


def test_more_segments_come_closer_to_the_quadratic():
    unit = uc.Unit("g", 100, c=1)
    objectives = [optimum(uc.Problem([unit], [30]), segments=n).objective for n in (1, 2, 10)]
    assert objectives == pytest.approx([3000, 1500, 900])
