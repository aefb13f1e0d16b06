"""Cases and what came: how they are read, and what is refused before any solving."""

from dataclasses import replace

import pandas as pd
import pytest
from helpers import ISLAND, SHARED, cli, needs_shared
from realities import simulated, wide

import uc_models as uc
from uc_models.data.resampling import in_shorter_periods
from uc_models.io.peers.rts_gmlc import series

pytestmark = pytest.mark.usefixtures("no_report")
GAS = uc.Unit("ccgt", 200, fuel="gas", heat_rate=2, technology="CCGT")
PROBLEM = uc.Problem(
    [GAS], [100] * 4, renewables=[uc.Renewable("wind", [10] * 4)], fuels=[uc.Fuel("gas", 10)]
)
CALM = replace(PROBLEM, renewables=[uc.Renewable("wind", [5] * 4)])
HEADER = "case,name,field,value,factor\n"


def costs(simulation):
    return {x.case: (x.day_ahead_cost, x.cost) for x in simulation.summary.itertuples()}


def test_a_change_in_the_table_holds_for_the_forecast_and_for_what_came(tmp_path):
    rows = "dear,gas,price,,2\nbig,,demand,,1.5\nbig,wind,maximum,,4\nlean,CCGT,heat_rate,1,\n"
    (tmp_path / "cases.csv").write_text(HEADER + rows)
    found = simulated(
        PROBLEM, tmp_path / "out", cases=tmp_path / "cases.csv", actual=in_shorter_periods(CALM, 2)
    )
    assert costs(found) == {
        "base": (7200, 7600),
        "dear": (14400, 15200),
        "big": (8800, 10400),
        "lean": (3600, 3800),
    }


def test_a_case_keeps_its_changes_under_the_problems_actual(tmp_path):
    cases = {"dear": replace(PROBLEM, fuels=[uc.Fuel("gas", 20)]), "own": PROBLEM}
    found = simulated(PROBLEM, tmp_path, cases=cases, actual={"base": CALM, "own": PROBLEM})
    assert costs(found) == {"base": (7200, 7600), "dear": (14400, 15200), "own": (7200, 7200)}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "x,ccgtt,p_max,1,",
            "row 2: the problem has no plant, fuel or other thing 'ccgtt' .nearest",
        ),
        (
            "x,gas,prize,1,",
            "row 2: 'gas' has no field 'prize' that a case can change .nearest: 'price'",
        ),
        ("x,gas,price,1,2", "row 2: give either a value or a factor"),
        ("x,gas,price,much,", "row 2, column 'value': 'much' is not a number"),
        ("x,ccgt,p_min,300,", "row 2: unit 'ccgt': p_min .300. is above p_max"),
        ("x,ccgt,variable_cost,,2", "row 2: 'ccgt' has no number as its variable_cost"),
        ("x,gas,price,1,\nX,,demand,,2", "row 3: is 'X' the case 'x'"),
        ("base,gas,price,1,", "row 2: 'base' is the problem as it is"),
    ],
)
def test_a_bad_case_is_refused_with_its_place(row, message, tmp_path):
    (tmp_path / "cases.csv").write_text(HEADER + row)
    with pytest.raises(uc.InputError, match=f"cases.csv, {message}"):
        uc.simulate(PROBLEM, tmp_path / "out", cases=tmp_path / "cases.csv")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"actual": replace(PROBLEM, renewables=[])}, "actual: it has no renewable 'wind'"),
        (
            {"actual": replace(PROBLEM, units=[replace(GAS, p_max=9)])},
            "unit 'ccgt': its p_max is 9.0, but",
        ),
        ({"actual": replace(PROBLEM, period_hours=0.4)}, "periods of 0.4 h must divide"),
        ({"actual": replace(PROBLEM, period_hours=0.5)}, "has 4 periods of 0.5 h, but .* takes 8"),
        ({"actual": {"base": CALM, "dear": CALM}}, "actual: there is no case 'dear'"),
        ({"cases": {"dear": "a path"}}, "case 'dear': a Problem is needed"),
        ({"samples": 0}, "samples must be at least 1"),
        ({"window": 1.5}, "window must be whole periods"),
        (
            {
                "samples": 1,
                "cases": {"x": replace(PROBLEM, units=[replace(GAS, forced_outage_rate=0.1)])},
            },
            "case 'x': unit 'ccgt': its forced_outage_rate needs a repair_time",
        ),
    ],
)
def test_what_does_not_match_is_refused(options, message, tmp_path):
    with pytest.raises(uc.InputError, match=message):
        uc.simulate(PROBLEM, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@needs_shared
def test_prescients_folder_against_its_real_time_files(tmp_path):
    folder = SHARED / "data/prescient/5bus"
    problem = uc.load(folder, start="2020-07-10 06:00", end="2020-07-10 11:00")
    found = simulated(problem, tmp_path, actual=folder)
    rows = pd.read_csv(folder / "REAL_TIME_load.csv").query("Month == 7 and Day == 10")[72:144]
    assert wide(found, "periods")["demand"].tolist() == pytest.approx(
        (rows["1"] + rows["2"]).tolist()
    )
    assert str(pd.read_parquet(tmp_path / "power")["timestamp"].max()) == "2020-07-10 11:55:00"


@needs_shared
@pytest.mark.parametrize("file", ["WIND/DAY_AHEAD_wind", "Reserves/DAY_AHEAD_regional_Reg_Up"])
def test_both_readers_of_a_series_file_agree(file):
    path = SHARED / f"data/rts-gmlc/timeseries_data_files/{file}.csv"
    bare, full = series.BareNumbers(path, 1), series.SeriesFile(path, 1)
    assert (bare.times == full.times).all()
    assert (
        bare.values(["303_WIND_1"], bare.times[5:]) == full.values(["303_WIND_1"], bare.times[5:])
    ).all()


def test_the_command_writes_the_contracts_files(tmp_path):
    (tmp_path / "cases.csv").write_text(HEADER + "=$dear$ <b>,,demand,,1.1\n")
    done = cli(
        "simulate",
        ISLAND,
        "-o",
        "out",
        "--cases",
        "cases.csv",
        "--actual",
        ISLAND,
        "--jobs",
        1,
        cwd=tmp_path,
    )
    assert done.returncode == 0
    assert "2 of 2 runs" in done.stderr
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert summary["case"].tolist() == ["base", "'=$dear$ <b>"]
    assert {"sample", "cost", "shed_mwh", "shed_hours", "curtailed_mwh", "co2_t"} < set(summary)
    for table in ("power", "day_ahead/power"):
        columns = list(pd.read_parquet(tmp_path / "out" / table))
        assert columns == ["case", "sample", "period", "name", "value", "timestamp"]
    page = (tmp_path / "out/report.html").read_text()
    assert "=$dear$ &lt;b&gt; less base" in page
    assert page.count("<img") == 4
