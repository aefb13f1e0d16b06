"""What PyPSA and Egret can model: each feature against their optima, and in every part of ours."""

import math
import os
from dataclasses import replace

import highspy
import numpy as np
import pytest
from helpers import optimum, system_of
from peer_systems import FEATURES, peers_optimum, problem_with

import uc_models as uc
from uc_models.lagrangian.dual import DualFunction
from uc_models.model.bridge.compiled import compile_model
from uc_models.strategy import routes
from uc_models.strategy.run import Run

ROUTES = ["one_bus", "large_fleet", "many_rows", "large_network"]
SEEDS = range(int(os.environ.get("PEER_SEEDS", "1")))  # More make a longer search for faults.
CASES = [(x, seed) for x in FEATURES for seed in SEEDS]
each_case = pytest.mark.parametrize(
    ("feature", "seed"), CASES, ids=[f"{x.__name__}-{seed}" for x, seed in CASES]
)


def is_odd(feature, seed):
    return (FEATURES.index(feature) + seed) % 2


@each_case
def test_every_way_to_the_peers_optimum(feature, seed, caplog):
    problem, expected = problem_with(feature, seed), peers_optimum(feature, seed)
    caplog.clear()
    model = uc.build_model(problem, formulation=("tight", "carrion-arroyo")[is_odd(feature, seed)])
    results = [
        optimum(problem, method="auto"),
        uc.solve(model, gap=0, method="hybrid", threads=1),
    ]
    for result in results:
        assert (result.status, result.cost) == ("optimal", pytest.approx(expected, abs=0.02))
        assert result.objective == pytest.approx(expected, abs=0.02)
        assert not uc.check(problem, result.schedule)
    uc.set_start(model, results[0].schedule)
    compiled = compile_model(model)
    assert compiled.matrix.accepts(compiled.values())
    assert compiled.matrix.objective(compiled.values()) == pytest.approx(expected, abs=0.02)
    assert not caplog.messages


@each_case
def test_no_bound_lies_above_the_optimum(feature, seed, monkeypatch):
    problem = problem_with(feature, seed + 100)
    best, claimed, raise_bound = optimum(problem).objective, [], Run.raise_bound
    monkeypatch.setattr(
        Run, "raise_bound", lambda run, *given: (claimed.append(given[0]), raise_bound(run, *given))
    )
    for k, route in enumerate(ROUTES):
        monkeypatch.setattr(routes, "choose_route", lambda _, name=route: getattr(routes, name))
        result = uc.solve(problem, gap=(0.002, 0.01, 0.04)[(seed + k) % 3], threads=1)
        assert result.status == "optimal"
    assert max(claimed) <= best + 0.01
    system, random = system_of(problem), np.random.default_rng(seed)
    for scale in (1, 30, 1000):
        prices = random.normal(0, scale, system.program.height)
        assert DualFunction(system).evaluate(prices).bound <= best + 0.01


@each_case
def test_heuristics_and_windows_keep_the_rules(feature, seed):
    problem = problem_with(feature, seed + 100)
    best, hours = optimum(problem).objective, problem.period_hours
    windows = {"window": 2 * hours, "lookahead": 2 * hours}
    for options in (
        {"method": "epl"},
        {"method": "fast"},
        windows | {"prices": True, "bound": True},
    ):
        result = uc.solve(problem, threads=1, **options)
        assert result.schedule, (options, result.message)
        assert not uc.check(problem, result.schedule)
        assert (result.bound or -math.inf) - 0.01 <= best <= result.objective + 0.01


@each_case
def test_the_books_add_up_and_files_keep_everything(feature, seed, tmp_path):
    problem = problem_with(feature, seed + 100)
    result = optimum(
        problem, prices=True, pricing=("marginal", "convex-hull")[is_odd(feature, seed)]
    )
    totals, hours = uc.statistics(result).sum(), problem.period_hours
    hours = hours * (1 if problem.period_weight is None else problem.period_weight)
    assert totals["cost"] == pytest.approx(result.cost)
    assert totals["energy_mwh"] == pytest.approx((hours * problem.demand).sum())
    for name in result.schedule.storage_charge.keys() & {
        "atmosphere",
        "tank",
    }:  # They lose nothing.
        assert not (
            result.schedule.storage_charge[name] * result.schedule.storage_discharge[name]
        ).any()
    money = uc.settlement_totals(result)
    assert money["load_energy"] + money["surplus_value"] == pytest.approx(
        money["energy_revenue"] + money["congestion_rent"]
    )
    for name in ("problem.json", "tables"):
        uc.save(problem, tmp_path / name)
        assert uc.load(tmp_path / name) == problem
    for name in ("result.json", "result"):
        uc.save(result, tmp_path / name)
        assert uc.read_result(tmp_path / name, problem).schedule == result.schedule


@each_case
def test_an_exported_model_comes_back_solved(feature, seed, tmp_path):
    problem, highs = problem_with(feature, seed + 100), highspy.Highs()
    uc.export(problem, path := tmp_path / ("model.mps", "model.lp")[is_odd(feature, seed)])
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    highs.writeSolution(str(tmp_path / "model.sol"), 0)
    result = uc.to_result(problem, uc.read_solution(tmp_path / "model.sol", problem))
    assert result.cost == pytest.approx(highs.getInfo().objective_function_value)


@each_case
def test_a_simulation_keeps_the_rules_or_names_what_it_does_not_model(feature, seed, tmp_path):
    problem = problem_with(feature, seed + 100)
    windows = {"window": 3 * problem.period_hours, "lookahead": 2 * problem.period_hours, "jobs": 1}
    actual = replace(problem, demand=problem.demand * 1.04)
    try:
        simulation = uc.simulate(problem, tmp_path / "real", actual=actual, **windows)
    except uc.InputError as error:
        assert "the real-time stage does not model" in str(error)
        simulation = uc.simulate(problem, tmp_path / "plan", **windows)
    assert simulation.summary["status"].tolist() == ["done"], simulation.summary["message"].iloc[0]
