"""The heuristic: the paper's figures, its single steps, and real fleets."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import (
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
from uc_models import epl
from uc_models.data.costs import true_costs
from uc_models.dispatch.copper_plate import copper_plate_of
from uc_models.model.compiling import compile_fleet

TABLE_3 = {20: 1_124_481, 40: 2_246_926, 60: 3_366_240, 80: 4_489_342, 100: 5_609_109}


def middle_cost(size):
    problem = uc.load(f"benchmark-{size}")
    return sum(true_costs(problem, uc.run_epl(problem, rankings=["middle"])))


def test_table_3():
    assert round(middle_cost(10)) == 563_977
    for size, cost in TABLE_3.items():
        assert middle_cost(size) <= cost * 1.0005


@needs_shared
@pytest.mark.parametrize("name", reference("paper-cases"))
def test_the_referee_accepts_all_48(name):
    result = uc.solve(uc.load(name), method="epl")
    assert (result.status, result.bound) == ("feasible", None)
    assert_referee_accepts(paper_document(name), result)
    assert 1 - 1e-6 <= result.objective / reference("paper-cases")[name][1] < 1.03


@needs_shared
@pytest.mark.parametrize("name", list(reference("pglib-uc"))[::2])
def test_the_referee_accepts_real_fleets(name):
    result = uc.solve(uc.load(PGLIB / name), method="epl")
    assert_referee_accepts(json.loads((PGLIB / name).read_text()), result)
    allowed = 1.05 if name.startswith("rts") else 1.02
    assert 1 - 1e-6 <= result.objective / reference("pglib-uc")[name][1] <= allowed


def test_it_finds_a_schedule_for_nearly_every_awkward_random_fleet():
    problems = [random_problem(seed, units=6, periods=10) for seed in range(300, 360)]
    missed = [each for each in problems if uc.run_epl(each) is None]
    assert sum(optimum(each, gap=0.5).status != "infeasible" for each in missed) <= 2
    assert len(missed) < 30


def test_it_says_so_where_it_finds_nothing():
    problem = uc.Problem([uc.Unit("g", 100, p_min=60, b=1)], [30])
    result = uc.solve(problem, method="epl")
    assert (result.status, result.schedule, uc.run_epl(problem)) == ("unknown", None, None)
    assert "found no schedule" in result.message


def plan_for(units, demand, rows=None, **settings):
    plate = copper_plate_of(system_of(uc.Problem(units, demand, **settings)))
    plan = epl.Plan(plate, np.arange(len(units)))
    for unit, t in np.argwhere(np.array(rows or [[0]])):
        plan.switch(unit, t, t + 1, True)
    return plan


def unit(name="g", p_max=100, **fields):
    return uc.Unit(name, p_max, **{"p_min": 50, "b": 1} | fields)


def test_rankings_cross_as_in_figure_2():
    fleet = compile_fleet(uc.load("benchmark-10"))
    at_minimum, at_maximum = (list(epl.rank(fleet, position, False)) for position in (0, 1))
    assert at_minimum.index(4) < at_minimum.index(3)
    assert at_maximum.index(3) < at_maximum.index(4)


def test_eq_20_counts_start_costs():
    units = [unit("a", b=10, hot_start=9000), unit("b", b=11)]
    fleet = compile_fleet(uc.Problem(units, [60]))
    assert [list(epl.rank(fleet, 0.5, term)) for term in (False, True)] == [[0, 1], [1, 0]]


def test_at_low_load_a_unit_further_down_the_list_is_taken():
    plan = plan_for([unit("a"), unit("b", p_min=90), unit("c", 30, p_min=5)], [120, 20])
    epl.activate(plan)
    assert plan.on.tolist() == [[1, 0], [0, 0], [1, 1]]


@pytest.mark.parametrize(("fmu", "expected"), [(0.3, [0, 0, 0]), (0.2, [0, 1, 0])])
def test_fmu_drops_very_short_runs(fmu, expected):
    plan = plan_for([unit(min_up=5)], [60] * 3, [[0, 1, 0]])
    epl.drop_short_runs(plan, fmu)
    assert plan.on.tolist() == [expected]


@pytest.mark.parametrize(("dip", "expected"), [(60, [1, 1, 1, 1]), (10, [1, 0, 0, 1])])
def test_a_short_stop_is_filled_or_lengthened(dip, expected):
    plan = plan_for([unit(min_down=2)], [60, dip, 60, 60], [[1, 0, 1, 1]])
    epl.correct_down_times(plan)
    assert plan.on.tolist() == [expected]


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ([60, 60, 60, 60, 60, 60], [0, 1, 1, 1, 0, 0]),
        ([60, 10, 60, 60, 60, 60], [0, 0, 1, 1, 1, 0]),
        ([60, 60, 60, 10, 60, 60], [1, 1, 1, 0, 0, 0]),
        ([60, 10, 60, 10, 60, 60], [0, 0, 0, 0, 0, 0]),
    ],
)
def test_a_short_run_grows_evenly_or_late_or_early_or_goes(demand, expected):
    plan = plan_for([unit(min_up=3)], demand, [[0, 0, 1, 0, 0, 0]])
    epl.correct_up_times(plan)
    assert plan.on.tolist() == [expected]


def test_a_unit_is_shut_down_to_make_room_for_one_that_suffices():
    plan = plan_for([unit("a", 60), unit("b", 200)], [80], [[1], [0]])
    epl.activate_more(plan)
    assert plan.on.tolist() == [[0], [1]]


def test_both_shutdown_passes():
    units = [unit("a", 200, p_min=0), unit("b", p_min=0, a=50, b=2, min_up=2)]
    plan = plan_for(units, [100] * 4 + [250, 100, 100], [[1] * 7, [1, 1, 0, 1, 1, 1, 1]])
    epl.shut_down_whole_runs(plan)
    assert plan.on[1].tolist() == [0, 0, 0, 1, 1, 1, 1]
    epl.shut_down_single_periods(plan)
    assert plan.on[1].tolist() == [0, 0, 0, 1, 1, 0, 0]


def test_the_family_at_any_size_and_eq_32_on_any_problem():
    assert len(uc.cases()) == 48
    assert len(uc.cases("lowload-*-5d-*")) == 18
    small, large = uc.cases(units=[13, 200], days=2, fd=0.7)
    assert (len(small.units), large.periods, large.name) == (13, 48, "lowload-200u-2d-fd0.7")
    assert not uc.check(large, uc.run_epl(large))
    lowered = uc.lower_load(replace(small, demand=[100] * 48, reserve_up=10), 0.5)
    assert lowered.demand[[0, 23, 47]] == pytest.approx([100, 50.03, 100], abs=0.01)
    assert lowered.reserve_up == pytest.approx(lowered.demand / 10)
    with pytest.raises(uc.InputError, match="too high"):
        uc.cases(fd=3)


def test_a_large_fleet_taken_in_batches_stays_near_its_bound():
    problem = unlike(uc.cases(units=400, days=1, fd=1)[0])
    heuristic, proven = uc.solve(problem, method="epl"), uc.solve(problem, threads=1)
    assert heuristic.objective <= 1.01 * proven.bound
