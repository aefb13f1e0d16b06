"""No bound lies above the optimum, on any route of `auto` and at any gap."""

import math
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import system_of
from whole_systems import PlainModel, random_system

import uc_models as uc
from uc_models.data.options import Options
from uc_models.dispatch.economic import dispatch
from uc_models.model.features import balance
from uc_models.solvers.runner import Runner
from uc_models.strategy import routes
from uc_models.strategy.run import Run
from uc_models.strategy.stages.whole_milp import BranchAndBound
from uc_models.strategy.state import SearchState

ROUTES = ["one_bus", "large_fleet", "many_rows", "large_network", "congested_network"]


@cache
def case(seed):
    problem = random_system(seed, units=6, buses=(0, 4, 0, 5)[seed % 4])
    problem = replace(problem, shed_price=400, surplus_price=200)
    return problem, PlainModel(problem).optimum()


@pytest.fixture
def claimed(monkeypatch):
    """Every bound as it is handed to the run, which would cap it at its best schedule."""
    bounds, raise_bound = [], Run.raise_bound
    monkeypatch.setattr(
        Run, "raise_bound", lambda run, *given: (bounds.append(given), raise_bound(run, *given))
    )
    return bounds


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("seed", range(12))
def test_no_route_claims_a_bound_above_the_optimum(seed, route, claimed, monkeypatch):
    monkeypatch.setattr(routes, "choose_route", lambda _: getattr(routes, route))
    monkeypatch.setattr(routes, "FEW_FREE", seed % 2 * 9)
    monkeypatch.setattr(balance, "FEW_BUSES", seed % 3 * 9)
    problem, best = case(seed)
    gap = (0.002, 0.01, 0.04)[(seed + len(route)) % 3]
    result = uc.solve(problem, gap=gap, threads=1)
    assert result.status == ("optimal" if math.isfinite(best) else "infeasible")
    assert max((bound for bound, _ in claimed), default=best) <= best + 0.01
    assert math.isinf(best) or result.objective - best <= gap * abs(result.objective) + 0.01


def test_a_bound_after_fixing_is_capped_by_what_the_fixing_cut_off():
    """The optimum lies within the gap of the incumbent, and is fixed away."""
    units = [uc.Unit("dear", 10, p_min=10, b=103), uc.Unit("cheap", 10, p_min=10, b=100)]
    system = system_of(uc.Problem(units, [10]))
    with closing(Runner()) as runner:
        state = SearchState(run := Run(system, Options(gap=0.05), runner))
        with run.ending():
            run.offer(dispatch(system, np.array([[True], [False]])).solution, "start")
            assert state.fixings.fix(
                np.full((2, 1), 1000.0), run.best.solution.on, run.cutoff
            ).all()
            state.apply(BranchAndBound())
    assert (run.status, run.best.objective, run.bound) == ("optimal", 1030, 1000)


def farms(engines, reserves=()):
    """A city that wind reaches through twelve full lines, with a steam unit and small engines."""
    names = [f"farm {k}" for k in range(12)]
    lines = [uc.Line(f"from {name}", name, "city", 0.1, limit=5) for name in names]
    units = [uc.Unit("steam", 150, p_min=60, b=30, bus="city")]
    units += [uc.Unit(f"engine {k}", 1, b=40, bus="city") for k in range(engines)]
    wind = [uc.Renewable(f"wind at {name}", [20] * 24, bus=name) for name in names]
    wind.append(uc.Renewable("roofs", [50] * 24, bus="city"))
    network = uc.Network([uc.Bus("city", load=1), *map(uc.Bus, names)], lines)
    return uc.Problem(units, [135] * 24, renewables=wind, network=network, reserves=reserves)


def test_a_congested_network_takes_its_prices_from_the_dispatch_relaxation():
    result = uc.solve(farms(64), gap=0, threads=1)
    assert {"period probing", "volume algorithm"} & {x.name for x in result.stages} == {
        "period probing"
    }
    assert (result.status, result.objective) == ("optimal", pytest.approx(24 * 25 * 40))


def test_a_deactivated_row_fixes_no_commitment():
    model = uc.build_model(farms(64, [uc.Reserve("spare", 50, members=["roofs"])]))
    for rule in model.component_objects(pyo.Constraint):
        if "reserve" in rule.name:
            rule.deactivate()
    result = uc.solve(model, gap=0, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(24 * 25 * 40))
