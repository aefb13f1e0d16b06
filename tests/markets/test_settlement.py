"""Who is paid what, in cases worked by hand, and the books on random systems."""

from dataclasses import replace

import pytest
from whole_systems import random_system

import uc_models as uc

BASE, PEAKER = uc.Unit("base", 100, b=20), uc.Unit("peaker", 50, p_min=20, b=40, hot_start=500)
COLUMNS = ["revenue", "cost", "profit", "make_whole", "lost_opportunity"]


@pytest.mark.parametrize(
    ("pricing", "base", "peaker"),
    [
        ("marginal", [1800, 1800, 0, 0, 0], [400, 1300, -900, 900, 900]),
        ("convex-hull", [4500, 1800, 2700, 0, 300], [1000, 1300, -300, 300, 300]),
    ],
)
def test_both_rules_by_hand(pricing, base, peaker):
    table = uc.settlement(uc.solve(uc.Problem([BASE, PEAKER], [110]), prices=True, pricing=pricing))
    assert table.loc["base", COLUMNS].tolist() == pytest.approx(base, abs=1e-4)
    assert table.loc["peaker", COLUMNS].tolist() == pytest.approx(peaker, abs=1e-4)


def test_one_days_profit_does_not_pay_for_anothers_loss():
    units = [BASE, replace(PEAKER, hot_start=0), uc.Unit("oil", 50, b=100)]
    row = uc.settlement(uc.solve(uc.Problem(units, [110, 160], period_hours=24), prices=True))
    assert row.loc["peaker", "make_whole"] == pytest.approx(24 * 20 * (40 - 20))
    assert row.loc["peaker", "profit"] == pytest.approx(24 * (50 * 60 - 20 * 20))


def test_a_congested_line_earns_the_difference_of_its_prices():
    network = uc.Network([uc.Bus("a", 0), uc.Bus("b", 1)], [uc.Line("ab", "a", "b", 0.1, limit=60)])
    units = [replace(BASE, bus="a"), uc.Unit("local", 100, b=50, bus="b")]
    totals = uc.settlement_totals(uc.solve(uc.Problem(units, [90], network=network), prices=True))
    assert totals[["load_pays", "congestion_rent"]].tolist() == pytest.approx([4500, 60 * 30])


def test_water_that_is_used_well_loses_no_opportunity():
    hydro = uc.Budget("lake", "energy", most=30, members=["hydro"])
    problem = uc.Problem([BASE, uc.Unit("hydro", 50, b=0)], [80, 80], budgets=[hydro])
    row = uc.settlement(uc.solve(problem, prices=True)).loc["hydro"]
    assert [row.profit, row.lost_opportunity] == pytest.approx([600, 0], abs=1e-6)


def test_a_units_best_plan_keeps_its_max_starts():
    idle = uc.Unit("idle", 10, p_min=10, b=60, hot_start=1, max_starts=1)
    problem = uc.Problem(
        [BASE, uc.Unit("oil", 50, variable_cost=[100] * 4 + [90]), idle], [130, 15, 15, 15, 130]
    )
    power = [[100, 15, 15, 15, 100], [30, 0, 0, 0, 30], [0] * 5]
    schedule = uc.Schedule(problem.unit_names, [[1] * 5, [1] * 5, [0] * 5], power)
    result = uc.to_result(problem, schedule, prices=True)
    assert result.prices.energy == pytest.approx([100, 20, 20, 20, 90])
    assert uc.settlement(result).loc["idle", "lost_opportunity"] == pytest.approx(399)


@pytest.mark.parametrize("seed", range(24))
def test_the_books_balance(seed):
    problem = random_system(seed, units=5, buses=seed % 2 * 4)
    result = uc.solve(replace(problem, shed_price=400, surplus_price=200), prices=True, threads=1)
    if result.schedule:
        table, totals = uc.settlement(result), uc.settlement_totals(result)
        paid_out = table.revenue.sum() + table.make_whole.sum() + totals.congestion_rent
        assert totals.load_pays + totals.surplus_value == pytest.approx(paid_out, abs=0.1)
        assert table.cost.sum() == pytest.approx(result.cost)
        by_zone = uc.statistics(result, ["zone", "kind"], every="day")
        assert by_zone.cost.sum() == pytest.approx(result.cost)
        demand = problem.demand.sum() * problem.period_hours
        assert by_zone.energy_mwh.sum() == pytest.approx(demand, abs=0.01)


def test_it_needs_prices():
    with pytest.raises(uc.InputError, match="prices=True"):
        uc.settlement(uc.solve(uc.Problem([BASE], [10])))
