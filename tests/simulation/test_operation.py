"""What happens in a simulation: nothing looks ahead, and each miss is priced and shown."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import ISLAND
from realities import forecast_of, simulated, wide, with_errors

import uc_models as uc
from uc_models.data.resampling import in_shorter_periods

pytestmark = pytest.mark.usefixtures("no_report")
SLOW = {"min_up": 8, "min_down": 8}
COAL = uc.Unit("coal", 100, b=10, initial_state=9, **SLOW)
PEAKER = uc.Unit("peaker", 50, p_min=10, a=100, b=60, hot_start=50)


def lived(tmp_path, problem, **came):
    return simulated(problem, tmp_path, actual=replace(problem, **came))


@pytest.mark.parametrize("seed", range(9))
def test_what_comes_later_changes_nothing_before_it(seed, tmp_path):
    problem, steps = forecast_of(seed), 1 + seed % 3
    moment = 5 * steps + seed % 2
    first = with_errors(problem, seed, steps)
    second = with_errors(first, seed + 100, after=moment)
    share = (np.arange(first.periods) < moment) * 1.0
    second = replace(
        second,
        units=[replace(x, availability=share) for x in second.units[:2]] + [*second.units[2:]],
    )
    one, other = (
        simulated(problem, tmp_path / k, actual=x) for k, x in (("a", first), ("b", second))
    )
    for table in ("commitment", "power", "storage_level", "periods", "prices_bus"):
        before = [
            x.table(table).query("period <= @moment", local_dict={"moment": moment})
            for x in (one, other)
        ]
        assert before[0].equals(before[1]), table
    assert wide(one, "day_ahead/power").loc[:8].equals(wide(other, "day_ahead/power").loc[:8])
    assert not wide(one, "periods").equals(wide(other, "periods"))


@pytest.mark.parametrize("seed", range(10, 22))
def test_what_happened_passes_the_checker_as_one_problem(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("uc_models.simulation.run_queue.STRETCH_WINDOWS", 1)
    problem = forecast_of(seed)
    actual = with_errors(problem, seed, 1 + seed % 2)
    found = simulated(problem, tmp_path, actual=actual, samples=1, seed=seed)
    result, (row,) = found.result(problem, actual), found.summary.itertuples()
    assert uc.check(result.problem, result.schedule) == []
    level_price = found._manifest["cases"]["base"]["penalties"]["level"]
    assert row.cost == pytest.approx(result.cost + level_price * row.level_miss_mwh)
    assert found.statistics["cost"].sum() == pytest.approx(row.cost)
    assert row.shed_mwh == pytest.approx(actual.period_hours * result.schedule.shed.sum(), abs=1e-3)


@pytest.mark.parametrize("seed", [2, 19, 23, 38, 44, 83])
def test_a_perfect_forecast_costs_what_the_plan_does(seed, tmp_path):
    problem = forecast_of(seed)
    summary = simulated(problem, tmp_path, actual=problem).summary
    assert summary["cost"][0] == pytest.approx(summary["day_ahead_cost"][0])


@pytest.mark.parametrize("steps", [1, 4])
def test_a_nearly_perfect_forecast_costs_little_more(steps, tmp_path):
    """Each step is decided anew, so only the plan's marginal values keep ramps and stores right."""
    island = uc.load(ISLAND)
    actual = in_shorter_periods(island, steps)
    actual = replace(actual, demand=actual.demand + 1e-3)
    summary = simulated(island, tmp_path, actual=actual, window=24, lookahead=12).summary
    assert summary["cost"][0] <= (1.002 if steps == 1 else 1.03) * summary["day_ahead_cost"][0]


def test_a_slow_ramp_is_begun_in_time_on_the_forecast(tmp_path):
    steam = replace(COAL, b=30, ramp_up=20, initial_power=0)
    problem = uc.Problem([steam, replace(COAL, name="hydro", b=5)], [70, 70, 70, 180])
    found = lived(tmp_path, problem, demand=[71, 69, 70, 180])
    assert wide(found, "power")["coal"].tolist() == pytest.approx([20, 40, 60, 80])


def test_a_trip_is_not_foreseen_and_a_quick_unit_steps_in(tmp_path):
    spare = uc.Unit("spare", 100, a=50, b=20, **SLOW)
    problem = uc.Problem([COAL, spare, PEAKER], [80] * 8)
    tripped = replace(COAL, availability=[1, 1, 0, 0, 0, 0, 0, 0])
    found = lived(tmp_path, problem, units=[tripped, spare, PEAKER])
    power = wide(found, "power")
    assert power["coal"].tolist() == [80, 80, 0, 0, 0, 0, 0, 0]
    assert power["peaker"].tolist() == [0, 0, 50, 50, 0, 0, 0, 0]
    assert power["spare"].tolist() == [0, 0, 0, 0, 80, 80, 80, 80]  # The next plan knows.
    assert found.summary[["shed_mwh", "shed_hours", "penalty_cost"]].values.tolist() == [
        [60, 2, 6e5]
    ]


@pytest.mark.parametrize(
    ("fields", "shed"),
    [({}, 0), (SLOW, 30), (SLOW | {"quick_start": True}, 0), ({"quick_start": False}, 30)],
)
def test_which_units_are_quick(fields, shed, tmp_path):
    problem = uc.Problem([COAL, replace(PEAKER, **fields)], [80] * 4)
    assert lived(tmp_path, problem, demand=[80, 130, 80, 80]).summary["shed_mwh"][0] == shed


def test_a_quick_unit_stops_when_it_is_no_longer_needed(tmp_path):
    problem = uc.Problem([COAL, replace(PEAKER, min_up=2, shutdown_limit=10)], [80] * 8)
    actual = replace(problem, demand=[80, 130, 140, 140, 80, 80, 80, 80])
    found = simulated(problem, tmp_path, actual=actual, window=8)
    assert wide(found, "power")["peaker"].tolist() == [0, 30, 40, 40, 10, 0, 0, 0]


@pytest.mark.parametrize("price", [None, 5000])
def test_reserve_is_released_before_load_is_shed(price, tmp_path):
    problem = uc.Problem(
        [COAL], [80] * 2, reserve_up=20, shed_price=3000, reserve_shortfall_price=price
    )
    summary = lived(tmp_path, problem, demand=[95, 110]).summary
    assert summary[["shed_mwh", "reserve_short_mwh"]].values.tolist() == [[10, 35]]


def test_water_is_used_at_the_plans_value(tmp_path):
    """The plan saves it for the dear hour. A cheap hour's surprise must not spend it."""
    gas = replace(COAL, variable_cost=[10, 10, 10, 90])
    lake = uc.Storage("lake", 50, 100, p_charge=0, initial_level=30)
    found = lived(tmp_path, uc.Problem([gas], [50] * 4, storage=[lake]), demand=[70, 110, 50, 50])
    assert wide(found, "storage_discharge")["lake"].tolist() == pytest.approx([0, 10, 0, 20])


def test_a_budget_is_used_at_the_plans_shadow_price(tmp_path):
    gas, hydro = replace(COAL, variable_cost=[10, 10, 10, 90]), replace(COAL, name="hydro", b=0)
    water = uc.Budget("water", "energy", most=30, members=["hydro"])
    found = lived(
        tmp_path, uc.Problem([gas, hydro], [50] * 4, budgets=[water]), demand=[70, 110, 50, 50]
    )
    assert wide(found, "power")["hydro"].tolist() == pytest.approx([0, 10, 0, 20])
    assert found.summary["budget_overrun"][0] == 0


TWO_BUSES = uc.Network([uc.Bus("a"), uc.Bus("b", 1)], [uc.Line("ab", "a", "b", 0.1, limit=60)])
EXPORT = uc.Interface("export", {"ab": 1}, least=55)
MISSES = {
    "surplus_mwh": ({"units": [replace(COAL, p_min=50, must_run=True)]}, 20, 30),
    "shed_mwh": ({"units": [replace(COAL, bus="a")], "network": TWO_BUSES}, 90, 30),
    "budget_overrun": ({"budgets": [uc.Budget("cap", "energy", most=100)]}, 70, 20),
    "level_miss_mwh": (
        {"storage": [uc.Storage("s", 30, 30, initial_level=30, final_level_min=30, p_charge=0)]},
        120,
        20,
    ),
    "overload_mwh": (
        {
            "units": [replace(COAL, bus="a", p_max=50)],
            "network": replace(TWO_BUSES, interfaces=[EXPORT]),
        },
        51,
        10,
    ),
}


@pytest.mark.parametrize("column", MISSES)
def test_no_miss_stops_a_run_and_each_is_shown(column, tmp_path):
    fields, came, missed = MISSES[column]
    problem = uc.Problem(**{"units": [COAL], "demand": [50, 50]} | fields)
    summary = lived(tmp_path, problem, demand=[50, came]).summary
    assert summary[column][0] == pytest.approx(missed)
    assert summary["penalty_cost"][0] >= 1000 * missed


def test_a_flexible_loads_minimum_is_shed_load_too(tmp_path):
    problem = uc.Problem([COAL], [50, 50], flexible_loads=[uc.FlexibleLoad("f", 20, 0, minimum=20)])
    found = lived(tmp_path, problem, units=[replace(COAL, availability=[1, 0])])
    assert found.summary["shed_mwh"][0] == pytest.approx(70)


def test_a_must_run_unit_rests_after_an_outage_across_stretches(tmp_path, monkeypatch):
    monkeypatch.setattr("uc_models.simulation.run_queue.STRETCH_WINDOWS", 1)
    nuclear = replace(COAL, must_run=True, min_down=7)
    actual = [replace(nuclear, availability=[1, 1, 0] + [1] * 9), PEAKER]
    found = lived(tmp_path, uc.Problem([nuclear, PEAKER], [40] * 12), units=actual)
    assert wide(found, "commitment")["coal"].tolist() == [1, 1] + [0] * 7 + [1] * 3


def test_a_maximum_that_falls_unforeseen_is_a_derate(tmp_path):
    steam = replace(COAL, ramp_down=10, initial_power=80)
    found = lived(
        tmp_path, uc.Problem([steam], [80] * 3), units=[replace(steam, maximum=[100, 30, 30])]
    )
    assert wide(found, "power")["coal"].tolist() == [80, 30, 30]


def test_the_two_settlements_by_hand(tmp_path):
    """Gas sets the plan's price of 30. With no wind the peaker sets 60, and wind buys back."""
    gas, peaker = replace(COAL, name="gas", b=30, p_max=20), uc.Unit("peaker", 50, b=60)
    problem = uc.Problem([COAL, gas, peaker], [130], renewables=[uc.Renewable("wind", [20])])
    half_hours = in_shorter_periods(problem, 2)
    actual = replace(half_hours, renewables=[uc.Renewable("wind", [0, 0])])
    books = simulated(problem, tmp_path, actual=actual).settlement.set_index("name")
    assert books[["day_ahead_energy", "real_time_energy", "profit"]].T.to_dict("list") == {
        "coal": [3000, 0, 2000],
        "gas": [300, 600, 300],
        "peaker": [0, 600, 0],
        "wind": [600, -1200, -600],
        "(load)": [-3900, 0, 0],
    }


def test_real_time_prices_differ_across_a_line_that_binds(tmp_path):
    units = [replace(COAL, bus="a"), replace(COAL, name="gas", b=40, bus="b", must_run=True)]
    found = lived(tmp_path, uc.Problem(units, [50, 50], network=TWO_BUSES), demand=[55, 90])
    assert wide(found, "prices_bus").values.round(3).tolist() == [[10, 10], [10, 40]]
    assert wide(found, "flow")["ab"].tolist() == pytest.approx([55, 60])
