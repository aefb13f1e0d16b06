"""Convex hull prices, against the reference tables and a case worked by hand."""

import csv
import json
from dataclasses import replace

import pytest
from helpers import SHARED, cli
from whole_systems import random_system

import uc_models as uc

REFERENCE = SHARED / "reference"
needs_reference = pytest.mark.skipif(not REFERENCE.exists(), reason="no reference tables")
LUMPY = uc.Problem(
    [uc.Unit("base", 100, b=20), uc.Unit("peaker", 50, p_min=20, b=40, hot_start=500)], [110]
)


def test_the_peakers_start_is_spread_over_its_capacity():
    result = uc.solve(LUMPY, pricing="convex-hull")
    assert result.prices.energy == pytest.approx([40 + 500 / 50])
    assert result.prices.dual_value == pytest.approx(100 * 20 + 10 * 50)
    assert result.prices.approximate is None


@needs_reference
def test_the_dual_value_is_that_of_each_reference_instance(tmp_path):
    for line in (REFERENCE / "hull.jsonl").read_text().splitlines():
        known = json.loads(line)
        (tmp_path / "case.json").write_text(json.dumps(known["instance"]))
        result = uc.solve(uc.load(tmp_path / "case.json"), pricing="convex-hull", threads=1)
        assert result.prices.dual_value == pytest.approx(known["dual_value"], rel=2e-7)
        table = uc.settlement(result)
        assert "(system)" not in table.index
        gap = result.objective - result.prices.dual_value
        assert table.lost_opportunity.sum() == pytest.approx(gap, abs=1e-4)


@needs_reference
@pytest.mark.parametrize("family", ["ca", "rts_gmlc"])
def test_the_dual_value_of_a_real_fleet(family):
    with (REFERENCE / "hull-pglib.csv").open() as file:
        known = next(row for row in csv.DictReader(file) if row["case"].startswith(family))
    problem = uc.load(SHARED / "data" / "pglib-uc" / known["case"])
    prices = uc.solve(problem, method="fast", pricing="convex-hull").prices
    assert prices.dual_value == pytest.approx(float(known["dual_value"]), rel=1e-6)
    assert prices.dual_gap <= 1e-7


@pytest.mark.parametrize("seed", range(30))
def test_the_dual_is_solved_and_lies_under_the_optimum_with_every_feature(seed):
    problem = random_system(seed, units=5, buses=seed % 2 * 4)
    problem = replace(problem, shed_price=400, surplus_price=200)
    result = uc.solve(problem, method="milp", gap=0, threads=1, pricing="convex-hull")
    if result.schedule:
        assert result.prices.dual_gap < 1e-6
        assert result.prices.dual_value <= result.objective + 0.01
        lost = uc.settlement(result).lost_opportunity
        assert lost.sum() == pytest.approx(result.objective - result.prices.dual_value, abs=0.01)
        assert lost.min() > -0.01


def test_a_rule_that_is_only_priced_is_named():
    units = [replace(unit, max_starts=1) for unit in LUMPY.units]
    problem = replace(LUMPY, units=units, storage=[uc.Storage("battery", 5, 5)])
    said = uc.solve(problem, pricing="convex-hull").prices.approximate
    assert said == "max_starts; the direction of stores and links"


def test_windows_are_priced_one_by_one_from_the_state_that_they_meet():
    problem = uc.Problem(LUMPY.units, [110, 110])
    prices = uc.solve(problem, window=1, pricing="convex-hull").prices
    assert prices.energy == pytest.approx([50, 40])  # The peaker is on when the second begins.
    assert (prices.dual_value, prices.dual_gap) == (None, pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize("ending", [".json", ".xlsx", "", ".parquet"])
def test_the_command_stores_them(ending, tmp_path):
    uc.save(LUMPY, tmp_path / "p.json")
    done = cli(
        "solve", tmp_path / "p.json", "--pricing", "convex-hull", "-o", tmp_path / f"r{ending}"
    )
    assert "dual value 2,500.00" in done.stdout
    assert uc.read_result(tmp_path / f"r{ending}").prices.dual_value == pytest.approx(2500)


def test_they_are_refused_where_the_rules_are_not_the_problems_own():
    with pytest.raises(uc.InputError, match="no edited model"):
        uc.solve(uc.build_model(LUMPY), pricing="convex-hull")
    with pytest.raises(uc.InputError, match="not with exact"):
        uc.solve(LUMPY, pricing="convex-hull", exact=True)
