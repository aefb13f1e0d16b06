"""The bound of a rolling run, the pooled relaxation under it, and the medium-term plan."""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import SHARED, needs_shared, system_of, unlike
from whole_systems import PlainModel, random_system

import uc_models as uc
from uc_models.cli.stalling import stall_note
from uc_models.drivers import medium_term, rolling
from uc_models.model.compiling import compile_fleet
from uc_models.model.features import describe
from uc_models.model.milp import Milp
from uc_models.solvers.highs import solve_lp


def soft(seed, **sizes):
    return replace(random_system(seed, **sizes), shed_price=400, surplus_price=200)


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_of_a_rolling_run_lies_under_the_optimum(seed, monkeypatch):
    problem, claimed, bound = soft(seed, buses=seed % 2 * 4), [], rolling.horizon_bound
    best, hours = PlainModel(problem).optimum(), problem.period_hours

    def uncapped(whole, windows, objective, options):
        claimed.append(bound(whole, windows, 10 * abs(objective) + 1e6, options))
        return claimed[-1]

    monkeypatch.setattr(rolling, "horizon_bound", uncapped)
    method = ("fast", "auto", "epl")[seed % 3]
    result = uc.solve(
        problem, method=method, window=2 * hours, lookahead=hours, bound=True, threads=1
    )
    if result.schedule:
        assert claimed[0] <= best + 0.01 <= result.objective + 0.02
        assert result.gap is not None


@pytest.mark.parametrize("seed", range(30))
def test_the_pooled_reserves_are_a_relaxation(seed):
    problem = replace(soft(seed, buses=0), network=None)
    products = [replace(each, response_time=0.2) for each in problem.reserves]
    fleet = compile_fleet(replace(problem, reserves=products))
    matrices = [Milp(describe(fleet, pooled=x), "tight").program.matrix() for x in (False, True)]
    if math.isfinite(best := PlainModel(fleet.problem).optimum()):
        assert solve_lp(matrices[1].relaxed()).objective <= best + 0.01


def test_the_bound_is_near_with_a_budget_that_spans_the_windows():
    problem = unlike(uc.load("lowload-40u-5d-fd0"))
    base = [unit.name for unit in problem.units if unit.p_max > 400]
    cap = uc.Budget("cap", "energy", most=0.85 * len(base) * 455 * 120, members=base)
    result = uc.solve(
        replace(problem, budgets=[cap]), method="fast", window=24, lookahead=12, bound=True
    )
    assert result.gap < 0.015


def test_a_resumed_fast_run_is_the_same_and_has_its_bound(tmp_path):
    problem = unlike(uc.load("lowload-20u-5d-fd0.5"))
    options = {"method": "fast", "window": 24, "lookahead": 12, "bound": True}
    whole = uc.solve(problem, **options, checkpoint=(file := tmp_path / "c"))
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:3]))
    resumed = uc.solve(problem, **options, checkpoint=file)
    assert (resumed.schedule, resumed.bound) == (whole.schedule, whole.bound)


@pytest.mark.parametrize(
    ("options", "said"),
    [({}, "bound needs a window"), ({"window": 1, "edit": lambda *_: pyo}, "with edit")],
)
def test_a_bound_that_cannot_be_proven_is_refused(options, said):
    with pytest.raises(uc.InputError, match=said):
        uc.solve(uc.load("benchmark-10"), bound=True, **options)


def test_a_long_horizon_gets_its_first_schedule_from_windows():
    result = uc.solve(unlike(uc.cases(units=40, days=8, fd=0.5)[0]), gap=0.02)
    assert (result.status, result.history[0].source) == ("optimal", "windows")


def test_a_coarse_plan_saves_water_for_the_dear_season(monkeypatch):
    monkeypatch.setattr(medium_term, "MOST_CELLS", 30)
    lake = uc.Storage("lake", 50, 2000, p_charge=0, initial_level=1200)
    units = [uc.Unit("coal", 100, b=20), uc.Unit("oil", 100, b=200)]
    problem = uc.Problem(units, [90] * 72 + [150] * 24, storage=[lake])
    result = uc.solve(problem, window=12, lookahead=6, method="fast")
    assert result.cost == pytest.approx(20 * (90 * 72 + 100 * 24), rel=0.01)


def test_a_battery_that_cycles_within_the_lookahead_needs_no_plan():
    problem = uc.Problem([uc.Unit("g", 9, b=1)], np.ones(48), storage=[uc.Storage("b", 1, 4)])
    plans = [medium_term.MediumTermPlan(system_of(problem).fleet, hours) for hours in (2, 12)]
    assert [list(plan.levels) for plan in plans] == [["b"], []]


@needs_shared
def test_two_windy_days_of_rts_gmlc():
    problem = uc.load(SHARED / "data" / "rts-gmlc", start="2020-04-19", end="2020-04-20")
    result = uc.solve(problem, method="fast", window=24, lookahead=12, bound=True, threads=1)
    assert not uc.check(problem, result.schedule)
    assert result.gap < 0.025
    assert result.binding_limits


def test_a_stalled_gap_names_what_is_in_reach():
    history = [
        uc.Progress(t, 100, bound, "milp") for t, bound in ((5, 98), (12, 99.04), (25, 99.055))
    ]
    assert not stall_note(history[:2], 21)
    assert "--gap 0.0095 is in reach, and --method fast" in stall_note(history, 30)
