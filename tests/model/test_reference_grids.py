"""UnitCommitment.jl's instances, against their known optima and a referee of their own."""

import pytest
from helpers import (
    SHARED,
    assert_grid_referee_accepts,
    grid_awkward,
    needs_shared,
    optimum,
    shared_module,
)

import uc_models as uc
from uc_models.io.peers.ucjl import problem_from_ucjl
from uc_models.io.refusals import Refusals

FIXTURES = SHARED / "data" / "ucjl" / "fixtures"
pytestmark = needs_shared


@pytest.mark.parametrize("case", grid_awkward())
def test_awkward_instances(case):
    problem = problem_from_ucjl(case["instance"], "test", "test", Refusals())
    runs = [{}, {"method": "auto"}]
    runs += [{"formulation": "carrion-arroyo"}] * (len(problem.network.buses) == 1)
    for options in runs:
        result = optimum(problem, **options)
        if case["optimum"] is None:
            assert result.status == "infeasible"
            assert "period" in result.message
        else:
            assert result.status == "optimal"
            assert result.objective == pytest.approx(case["optimum"], abs=0.01, rel=1e-6)
            assert_grid_referee_accepts(case["instance"], result)


@pytest.mark.parametrize(
    ("number", "expected"), [(1, [50, 50]), (2, [50, 60]), (3, [50, 70, 100]), (4, [50, 70, 90])]
)
@pytest.mark.parametrize("as_model", [False, True])
def test_bus_prices(number, expected, as_model):
    problem = uc.load(FIXTURES / f"lmp_simple_test_{number}.json.gz")
    prices = uc.solve(uc.build_model(problem) if as_model else problem, gap=0, prices=True).prices
    assert [prices.bus[name][0] for name in sorted(prices.bus)] == pytest.approx(expected)


@pytest.mark.parametrize(
    "name",
    [
        *("case14", "case14-fixed-status", "case14-profiled", "case14-storage"),
        *("case14-sub-hourly", "ucjl-0.2", "ucjl-0.3"),
    ],
)
def test_its_own_fixtures_in_every_method(name):
    file = FIXTURES / f"{name}.json.gz"
    problem, best = uc.load(file), optimum(uc.load(file))
    assert_grid_referee_accepts(shared_module("grid_referee").read(file), best)
    for other in (optimum(problem, method="auto"), uc.solve(uc.build_model(problem), gap=0)):
        assert other.objective == pytest.approx(best.objective)
    assert uc.solve(problem, method="epl").objective >= best.objective - 1e-3


def test_a_flexiramp_is_held_both_ways_by_those_eligible():
    problem = uc.load(FIXTURES / "case14-flex.json.gz")
    result = optimum(problem, method="auto")
    assert result.status == "optimal" and not uc.check(problem, result.schedule)
    assert [each.direction for each in problem.reserves] == ["up", "down"]
    for product in problem.reserves:
        held = result.schedule.reserve_held[product.name]
        short = result.schedule.reserve_short.get(product.name, 0)
        assert held.keys() <= set(product.members or problem.unit_names)
        assert (sum(held.values()) + short >= product.requirement - 1e-3).all()
