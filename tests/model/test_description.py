"""A made-up feature, added through the system's description alone, works in every method."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import FORMULATIONS, unlike

import uc_models as uc
from uc_models.model import features
from uc_models.model.signals import Signal

CAP = 700  # MW, for the two largest units together


def add_joint_cap(system):
    power = system.signal(Signal.POWER)
    system.require("joint_cap", power[0] + power[1] <= CAP)


def add_few_starts(system):
    system.require("few_starts", system.signal(Signal.START).sum() <= 2)


@pytest.fixture(scope="module")
def problem():
    return unlike(uc.load("benchmark-40"))


@pytest.fixture(scope="module")
def by_hand(problem):
    """The same cap as a user's edit, on a solver that knows nothing of the description."""
    model = uc.build_model(problem)
    pair = problem.unit_names[:2]
    model.cap = pyo.Constraint(
        model.periods, rule=lambda m, t: sum(m.power[name, t] for name in pair) <= CAP
    )
    found = pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0.004})
    return found.problem.lower_bound, found.problem.upper_bound


def with_feature(monkeypatch, feature):
    monkeypatch.setattr(features, "FEATURES", [*features.FEATURES, feature])


def test_auto_proves_the_optimum_with_a_bound_from_prices(problem, by_hand, monkeypatch):
    free = uc.solve(problem, threads=1)
    with_feature(monkeypatch, add_joint_cap)
    result, (lower, upper) = uc.solve(problem, threads=1), by_hand
    assert result.status == "optimal"
    assert result.schedule.power[:2].sum(axis=0).max() <= CAP + 1e-5
    assert free.objective < result.bound <= upper
    assert lower <= result.objective <= upper * 1.0051
    assert next(step.source for step in result.history if step.bound == result.bound) == "prices"


def test_the_heuristic_and_the_pyomo_model_have_it_too(problem, by_hand, monkeypatch):
    with_feature(monkeypatch, add_joint_cap)
    result = uc.solve(problem, method="epl", prices=True)
    assert result.schedule.power[:2].sum(axis=0).max() <= CAP + 1e-5
    assert result.objective <= by_hand[1] * 1.01
    assert uc.build_model(problem).joint_cap[3].ub == CAP


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_row_on_starts_gives_the_optimum_of_brute_force(formulation, monkeypatch):
    base = uc.Unit("base", 100, b=10, must_run=True, initial_state=1)
    peaker = uc.Unit("peaker", 100, a=400, b=20, hot_start=30)
    demand = np.array([150, 50, 150, 50, 60, 150, 40, 150])
    with_feature(monkeypatch, add_few_starts)
    result = uc.solve(uc.Problem([base, peaker], demand), gap=0, formulation=formulation)

    def cost(on):
        starts = (np.diff(on, prepend=0) > 0).sum()
        if starts > 2 or (demand > 100 + 100 * on).any():
            return math.inf
        return 30 * starts + (400 * on + 10 * demand + 10 * np.maximum(demand - 100, 0)).sum()

    expected = min(cost(np.array(on)) for on in itertools.product((0, 1), repeat=8))
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


def test_a_row_that_cannot_be_kept_is_named(monkeypatch):
    units = [uc.Unit(name, 500, b=10, must_run=True, p_min=400) for name in "ab"]
    with_feature(monkeypatch, add_joint_cap)
    result = uc.solve(replace(uc.Problem(units, [800]), shed_price=100))
    assert result.status == "infeasible"
    assert "The rule joint_cap is broken by 100 in period 1" in result.message
