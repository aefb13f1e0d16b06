"""`solve`: its methods, starts, exact mode, and explanations."""

import json
from dataclasses import replace

import numpy as np
import psutil
import pytest
from helpers import (
    ISLAND,
    PGLIB,
    assert_referee_accepts,
    needs_shared,
    optimum,
    paper_document,
    random_problem,
    reference,
    system_of,
    unlike,
)

import uc_models as uc
from uc_models.epl import Listed
from uc_models.model.schedules import solution_of
from uc_models.strategy.stages import priority_list as stage


def assert_within_reference(result, best, bound):
    assert result.status == "optimal"
    assert result.gap <= 0.005 + 1e-8
    assert result.bound <= best * (1 + 1e-6)
    assert result.objective >= bound * (1 - 1e-6)


@needs_shared
@pytest.mark.parametrize("name", [n for n in reference("paper-cases") if "-60" in n])
def test_auto_on_the_papers_cases(name):
    result = uc.solve(uc.load(name), threads=1)
    assert_within_reference(result, *reference("paper-cases")[name])
    assert_referee_accepts(paper_document(name), result)


@needs_shared
@pytest.mark.parametrize("name", [n for n in reference("pglib-uc") if "2020-01" not in n][::2])
def test_auto_on_real_fleets(name):
    result = uc.solve(uc.load(PGLIB / name), threads=1)
    assert_within_reference(result, *reference("pglib-uc")[name])
    assert_referee_accepts(json.loads((PGLIB / name).read_text()), result)


@pytest.mark.parametrize(("units", "periods"), [(30, 24), (420, 48)])
def test_auto_on_a_larger_fleet_with_every_feature_on(units, periods, caplog):
    problem = random_problem(1, units, periods)
    free = [
        replace(unit, must_run=unit.must_run and unit.initial_state > 0) for unit in problem.units
    ]
    problem = replace(problem, units=free, shed_price=500)
    result = uc.solve(problem, threads=1)
    assert result.status == "optimal"
    assert result.bound <= uc.solve(problem, method="epl").objective
    assert not [each for each in caplog.messages if "can never" not in each]


def test_a_run_repeats_and_its_history_only_improves(capfd):
    problem, seen = unlike(uc.load("lowload-60u-1d-fd1.5")), []
    first, second = (
        uc.solve(problem, gap=0.008, seed=3, threads=2, progress=seen.append) for _ in "12"
    )
    assert first.schedule == second.schedule
    assert seen == [*first.history, *second.history]
    assert {"epl", "prices"} <= {step.source for step in first.history}
    assert (np.diff([step.objective for step in first.history]) <= 0).all()
    assert (np.diff([step.bound for step in first.history if step.bound]) >= 0).all()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", ["auto", "hybrid"])
def test_ctrl_c_returns_the_best_schedule_and_leaves_nothing_running(method):
    def interrupt(step):
        if step.bound is not None:
            raise KeyboardInterrupt

    problem, before = uc.load("lowload-20u-1d-fd1.5"), psutil.Process().children()
    result = uc.solve(problem, method=method, gap=0, progress=interrupt)
    assert (result.status, result.message) == ("feasible", "Interrupted.")
    assert not uc.check(problem, result.schedule)
    assert psutil.Process().children() == before


def test_at_the_time_limit_hybrid_is_no_worse_than_its_start():
    result = uc.solve(uc.load("lowload-100u-5d-fd1"), method="hybrid", time_limit=4)
    assert result.status == "feasible"
    assert result.objective <= result.history[0].objective


def test_no_time_means_unknown_not_infeasible():
    result = uc.solve(uc.load("lowload-100u-5d-fd1"), method="milp", time_limit=1e-3)
    assert (result.status, result.schedule, result.cost) == ("unknown", None, None)


def test_hybrid_goes_on_cold_where_the_heuristic_finds_nothing(monkeypatch):
    monkeypatch.setattr(stage, "priority_list", lambda *_: ())
    result = uc.solve(uc.load(ISLAND), method="hybrid", gap=0.05)
    assert (result.status, result.warm_start) == ("optimal", None)


def test_a_schedule_that_fails_the_checker_is_never_returned(monkeypatch):
    problem = uc.load("benchmark-10")
    good = uc.run_epl(problem)
    honest = solution_of(system_of(problem), good)
    cheat = honest._replace(above=honest.above * 0.9)
    listed = [Listed(each.on, each, True) for each in (honest, cheat)]
    monkeypatch.setattr(stage, "priority_list", lambda *_: listed)
    assert uc.solve(problem, method="epl").schedule.power == pytest.approx(good.power)


@pytest.mark.parametrize("method", ["auto", "hybrid"])
@pytest.mark.parametrize(("factor", "treatment"), [(1, "unchanged"), (1.06, "repaired")])
def test_an_earlier_schedule_is_the_start(method, factor, treatment):
    problem = uc.load(ISLAND)
    earlier = uc.solve(problem, method="epl")
    changed = replace(problem, demand=problem.demand * factor)
    result = uc.solve(changed, method=method, start=earlier.schedule, gap=0.02)
    assert (result.warm_start.treatment, result.warm_start.accepted) == (treatment, True)
    assert result.history[0].source == "start"
    assert not uc.check(changed, result.schedule)


@pytest.mark.parametrize("method", ["auto", "hybrid", "milp"])
def test_the_exact_optimum_of_ten_units(method):
    result = uc.solve(uc.load("benchmark-10"), method=method, exact=True, gap=0, threads=1)
    assert result.status == "optimal"
    assert [round(each, 1) for each in (result.cost, result.objective, result.bound)] == [
        563_937.7
    ] * 3


def test_exact_shares_load_where_marginal_costs_meet():
    units = [uc.Unit("a", 100, c=1), uc.Unit("b", 100, c=2)]
    result = uc.solve(uc.Problem(units, [100]), exact=True, gap=0, prices=True)
    assert result.schedule.power[:, 0] == pytest.approx([200 / 3, 100 / 3], abs=0.01)
    assert result.prices.energy == pytest.approx([400 / 3], abs=0.05)


@pytest.mark.parametrize("seed", range(600, 612))
def test_exact_agrees_with_very_many_segments(seed):
    problem = random_problem(seed, units=4, periods=5)
    fine, result = optimum(problem, segments=400), uc.solve(problem, exact=True, gap=0)
    assert result.status == fine.status
    if fine.schedule:
        assert result.bound <= fine.cost + 1e-4
        assert result.cost == pytest.approx(fine.cost, abs=0.1)


@pytest.mark.parametrize("method", ["auto", "hybrid", "milp", "epl"])
def test_a_lack_of_capacity_is_explained(method):
    problem = uc.Problem([uc.Unit("g", 100, b=1)], [50, 130, 95], reserve_up=[0, 0, 10])
    result = uc.solve(problem, method=method)
    assert result.status == "infeasible"
    assert "Supply is short of demand by 30 MW in period 2" in result.message
    assert "Upward reserve is short by 5 MW in period 3" in result.message
    assert "--shed-price" in result.message
    assert uc.solve(problem, method=method, shed_price=99).schedule.shed == pytest.approx(
        [0, 30, 5]
    )


def test_what_quick_checks_miss_is_explained_by_the_model_with_slack():
    unit = uc.Unit("g", 100, p_min=50, b=1, min_down=2, initial_state=5)
    result = uc.solve(uc.Problem([unit], [60, 0, 55, 60]))
    assert result.status == "infeasible"
    assert "Supply is short of demand by 55 MW in period 3" in result.message


@pytest.mark.parametrize(
    "options",
    [
        {"method": "best"},
        {"gap": -1},
        {"gap": float("nan")},
        {"time_limit": 0},
        {"threads": 0},
        {"segments": 2.5},
        {"lookahead": 4},
        {"window": 1.5},
        {"method": "epl", "exact": True},
        {"method": "epl", "solver": "scip"},
        {"start": "result.json"},
    ],
)
def test_options_that_mean_nothing_are_refused(options):
    with pytest.raises(uc.InputError):
        uc.solve(uc.load("benchmark-10"), **options)


def test_a_result_as_a_frame_and_its_options_run_again():
    result = uc.solve(problem := uc.load(ISLAND), gap=0.05)
    frame = result.to_frame()
    assert frame.groupby("timestamp")["power"].sum().to_numpy() == pytest.approx(problem.demand)
    assert uc.solve(problem, **result.options).schedule == result.schedule


def test_units_that_can_never_switch_get_one_warning(caplog):
    stuck = [uc.Unit(f"s{n}", 100, p_min=50, b=1, startup_limit=20) for n in range(7)]
    running = uc.Unit("r", 100, p_min=50, b=9, shutdown_limit=20, initial_state=3)
    assert uc.solve(uc.Problem([*stuck, running], [60] * 4), window=2).cost == pytest.approx(2160)
    (warning,) = caplog.messages
    assert "'s4' and 2 more can never start" in warning
    assert "unit 'r' can never stop" in warning
