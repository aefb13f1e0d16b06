"""Labels, totals by group, frames, and the steps of a notebook."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from helpers import SHARED

import uc_models as uc
from uc_models.data.schedule import joined
from uc_models.io.results.fingerprint import content_key, fingerprint
from uc_models.report.technologies import technology_colours

ISLAND = Path(__file__).parents[2] / "examples" / "island"
NORTH = {"owner": "<b>North</b>"}
PROBLEM = uc.Problem(
    [
        uc.Unit("a", 100, b=20, hot_start=70, co2_rate=0.5, technology="coal", labels=NORTH),
        uc.Unit("b", 50, b=30, technology="coal"),
    ],
    [20, 200],
    renewables=[uc.Renewable("w", [40, 10], technology="wind", labels=NORTH)],
    shed_price=1000,
    timestamps=["2026-01-31 23:00", "2026-02-01 00:00"],
)


@pytest.fixture(scope="module")
def result():
    return uc.solve(PROBLEM, gap=0, prices=True)


def test_totals_by_technology(result):
    table = uc.statistics(result)
    assert table.energy_mwh.to_dict() == pytest.approx({"coal": 150, "wind": 30, "shed load": 40})
    assert table.cost.tolist() == pytest.approx([3570, 0, 40_000])
    coal = table.loc["coal", ["capacity_factor", "co2_t", "start_cost"]]
    assert [*coal, table.curtailed_mwh["wind"]] == pytest.approx([0.5, 50, 70, 20])


def test_totals_by_label_and_month(result):
    energy = uc.statistics(result, "owner", every="month").energy_mwh[NORTH["owner"]]
    assert energy.to_dict() == {pd.Timestamp("2026-01"): 20, pd.Timestamp("2026-02"): 110}
    with pytest.raises(uc.InputError, match="owner"):
        uc.statistics(result, "ownr")


@pytest.mark.parametrize("ending", [".json", ".xlsx", ""])
def test_labels_are_stored(ending, tmp_path):
    uc.save(PROBLEM, tmp_path / f"p{ending}")
    back = uc.load(tmp_path / f"p{ending}")
    assert back == PROBLEM
    assert (back.renewables[0].technology, back.units[0].labels) == ("wind", NORTH)


def test_labels_orphan_no_stored_run():
    bare = {
        key: [replace(each, technology=None, labels={}) for each in getattr(PROBLEM, key)]
        for key in ("units", "renewables")
    }
    bare = replace(PROBLEM, **bare)
    assert (fingerprint(bare), content_key(bare)) == (fingerprint(PROBLEM), content_key(PROBLEM))


def test_a_label_for_an_unknown_plant_is_refused_with_its_row():
    labels = pd.DataFrame({"name": ["a", "c"], "owner": ["x", "y"]})
    with pytest.raises(uc.InputError, match=r"plant_labels.*row 2.*no plant 'c'"):
        uc.Problem.from_frames(**PROBLEM.to_frames() | {"plant_labels": labels})


def test_frames_and_parquet_have_real_times(result, tmp_path):
    frames = result.to_frames()
    assert frames["power"].loc[pd.Timestamp("2026-02-01"), "a"] == 100
    assert frames["periods"].energy_price.tolist() == [0, 1000]
    uc.save(result, folder := tmp_path / "r.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "power.parquet"), frames["power"])
    assert uc.read_result(folder, PROBLEM) == result


def test_a_schedule_becomes_a_checked_result(result):
    given = uc.to_result(PROBLEM, result.schedule)
    assert (given.status, given.cost, given.bound) == ("feasible", result.cost, None)
    with pytest.raises(uc.InputError, match="breaks a rule"):
        uc.to_result(replace(PROBLEM, demand=[20, 210]), result.schedule)


def test_a_second_day_begins_where_the_first_ends():
    island = replace(uc.load(ISLAND), reserve_up=0)
    first = uc.solve(island.between(end="2026-03-09"), method="fast")
    second = uc.solve(island.between("2026-03-10").starting_from(first), method="fast")
    whole = uc.to_result(island, joined([first.schedule, second.schedule]))
    assert whole.cost == pytest.approx(first.cost + second.cost)


def test_a_notebook_shows_little_and_keeps_text_as_text(result):
    html = replace(result, problem=replace(PROBLEM, name="<i>"))._repr_html_()
    assert "&lt;i&gt;" in html
    assert "coal: 2" in PROBLEM._repr_html_()
    year = [1.0 + t for t in range(900)]
    buses = [uc.Bus(f"b{k}", year) for k in range(200)]
    prices = uc.Prices(year, year, year, bus={bus.name: year for bus in buses})
    things = uc.Renewable("w", year), uc.Network(buses), prices, prices.bus
    assert max(len(repr(each)) for each in things) < 600


def test_technologies_of_one_family_differ_in_colour():
    colours = technology_colours(["Solar PV", "Solar RTPV", "Nuclear", "Oil CT", "Oil ST"])
    assert (next(iter(colours)), len(set(colours.values()))) == ("Nuclear", 5)


def test_a_years_report_goes_by_month_and_stays_small(tmp_path):
    times = pd.date_range("2026", periods=8760, freq="h")
    load = 100 + 30 * (times.hour > 7) + times.month.to_numpy()
    unit = uc.Unit("a", 200, b=20, technology="coal")
    problem = uc.Problem([unit], load, timestamps=times)
    result = uc.to_result(problem, uc.Schedule(["a"], [[1] * 8760], [load]))
    uc.write_report(result, tmp_path / "year.html")
    page = (tmp_path / "year.html").read_text()
    assert all(
        x in page for x in ("Generation by month", "week of the highest net load", "2026-12")
    )
    assert len(page) < 1e6


@pytest.mark.skipif(not SHARED.exists(), reason="no RTS-GMLC")
def test_rts_gmlc_has_its_categories():
    problem = uc.load(SHARED / "data" / "rts-gmlc", start="2020-07-06", end="2020-07-06")
    plants = (*problem.units, *problem.renewables, *problem.storage)
    assert {"Gas CC", "Wind", "Storage"} <= {each.technology for each in plants}


def test_totals_by_carrier_are_pypsas_own():
    pypsa = pytest.importorskip("pypsa")
    n = pypsa.Network(snapshots=range(3))
    n.add("Bus", "x")
    n.add("Load", "l", bus="x", p_set=[40, 120, 170])
    n.add("Generator", "g1", bus="x", carrier="gas", p_nom=90, marginal_cost=50)
    n.add("Generator", "g2", bus="x", carrier="gas", p_nom=90, marginal_cost=70, committable=True)
    n.add("Generator", "w", bus="x", carrier="wind", p_nom=80, p_max_pu=[1, 0.5, 0.1])
    n.add("StorageUnit", "s", bus="x", carrier="battery", p_nom=10, max_hours=1, marginal_cost=1)
    ours = uc.statistics(uc.solve(uc.from_pypsa(n), gap=0))
    n.optimize(log_to_console=False)
    theirs = n.statistics().droplevel(0).loc[ours.index].fillna(0)
    for column, own in (("Supply", "supplied_mwh"), ("Operational Expenditure", "cost")):
        assert ours[own].tolist() == pytest.approx(theirs[column].tolist())
