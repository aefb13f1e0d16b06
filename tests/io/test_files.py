"""Problems and results, through every form of file, as they are written and as people save them."""

import gzip
import json
import shutil
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from helpers import ISLAND, PGLIB, assert_referee_accepts, needs_shared, random_problem
from hypothesis import given, settings
from hypothesis import strategies as st

import uc_models as uc
from uc_models.runtime import files

FORMS = ("p.json", "p.json.gz", "p.xlsx", "tables")
UNITS = "name,p_max,p_min,b\nCafé,1455.5,150,16.19\ng2,80,20,22\n"
DEMAND = "period,demand\n1,700\n2,1050.5\n"


def folder_with(path, encoding="utf-8", **tables):
    for name, text in ({"units": UNITS, "demand": DEMAND} | tables).items():
        (path / f"{name}.csv").write_bytes(text.encode(encoding))
    return path


@pytest.fixture
def clean():
    units = [uc.Unit("Café", 1455.5, p_min=150, b=16.19), uc.Unit("g2", 80, p_min=20, b=22)]
    return uc.Problem(units, [700, 1050.5])


@pytest.mark.parametrize("source", ["lowload-10u-1d-fd1", ISLAND, *range(8)])
def test_nothing_is_lost_from_form_to_form(source, tmp_path, caplog):
    original = problem = random_problem(source) if isinstance(source, int) else uc.load(source)
    for form in (*FORMS, "again.json"):
        uc.save(problem, tmp_path / form)
        problem = uc.load(tmp_path / form)
        assert problem == original
    assert uc.Problem.from_frames(**original.to_frames()) == original
    assert not caplog.records


@needs_shared
def test_a_public_file_survives_a_workbook_and_the_referee_reads_ours(tmp_path):
    problem = uc.load(PGLIB / "rts_gmlc/2020-07-06.json")
    uc.save(problem, tmp_path / "p.xlsx")
    assert uc.load(tmp_path / "p.xlsx") == problem
    uc.save(problem := uc.load("benchmark-10"), tmp_path / "p.json")
    assert_referee_accepts(
        json.loads((tmp_path / "p.json").read_text()), uc.solve(problem, method="epl")
    )


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    st.text("ab=+-@'\",;.#1 é€<&", min_size=1, max_size=6).filter(lambda name: name == name.strip())
)
def test_any_name_comes_back(tmp_path_factory, name):
    unit = uc.Unit(name, 9, cost_curve=[(0, 0), (9, 9)], availability=[1, 0.5])
    problem, folder = uc.Problem([unit], [1, 2]), tmp_path_factory.mktemp("names")
    for form in FORMS:
        uc.save(problem, folder / form)
        assert uc.load(folder / form) == problem


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(encoding, clean, tmp_path):
    assert uc.load(folder_with(tmp_path, encoding)) == clean


@pytest.mark.parametrize(
    "units",
    [
        "name;p_max;p_min;b\r\nCafé;1.455,5;150;16,19\r\ng2;80;20;22\r\n",
        "sep=;\nname;p_max;p_min;b\nCafé;1 455,5;150;16,19\ng2;80;20;22",
        'name,p_max,p_min,b\nCafé,"1,455.5",150,$16.19\ng2,80,20,22\n',
        "Fleet, 2026\n\n NAME , P_Max ,P MIN,B,\n\n Café , 1455.5 ,150,16.19,\n,,,\ng2,80,20,22,",
        "\tPmax [MW]\tPmin [MW]\tb [$/MWh]\nCafé\t1455.5\t150\t16.19\ng2\t80\t20\t22\n",
    ],
)
def test_tables_as_people_save_them(units, clean, tmp_path, caplog):
    assert uc.load(folder_with(tmp_path, units=units)) == clean
    assert not caplog.records


def test_a_wide_table_finds_its_time_column_anywhere(tmp_path, caplog):
    renewables = "wind,note,period,hour\n4,calm,2,6\n3,,1,5\n"
    problem = uc.load(folder_with(tmp_path, renewables=renewables))
    assert problem.renewables == (uc.Renewable("wind", [3, 4]),)
    assert "'note' holds no numbers" in caplog.text


def test_the_papers_own_headers(tmp_path):
    units = (
        "name,Pmax [MW],Pmin [MW],MUT [h],MDT [h],inist [h],a [$/h],b [$/MWh],c [$/MWh2],"
        "hc [$/h],cc [$/h],tcold [h]\ng1,455,150,8,8,8,1000,16.19,0.00048,4500,9000,5\n"
    )
    problem = uc.load(folder_with(tmp_path, units=units, demand="hour [h],demand [MW]\n1,300\n"))
    assert problem.units == uc.load("benchmark-10").units[:1]


@pytest.mark.parametrize(
    "stamps",
    [
        ("2026-01-31 23:45", "2026-02-01 00:00"),
        ("2026-01-31T23:45:00", "2026-01-31T24:00:00"),
        ("31.01.2026 23:45", "01.02.2026 00:00"),
        ("31/01/2026 23:45", "01/02/2026 00:00"),
        ("1/31/2026 11:45 PM", "2/1/2026 12:00 AM"),
        ("31 Jan 2026 23:45", "1 Feb 2026 00:00"),
        ("46053.989583", "46054"),
    ],
)
def test_spellings_of_dates(stamps, tmp_path):
    demand = "timestamp,demand\n" + "".join(f"{stamp},700\n" for stamp in stamps)
    problem = uc.load(folder_with(tmp_path, demand=demand))
    assert (problem.period_hours, problem.timestamps) == (
        0.25,
        ("2026-01-31 23:45", "2026-02-01 00:00"),
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"units": "name;p_max;b\ng;1.455;2\n"},
            r"units.csv, row 2, column 'p_max': '1.455' is ambig",
        ),
        ({"units": "name,p_max,b\ng,lots,2\n"}, "row 2, column 'p_max': 'lots' is not a number"),
        ({"units": "name,p_max,b\ng,NaN,2\n"}, "'NaN' is not a number"),
        ({"units": "name,p_max,b\ng,5,16,19\n"}, "row 2: it has more cells than the header"),
        ({"units": "name,p_max,b\ng,5,2\ng,6,2\n"}, "row 3: row 2 is named 'g' too"),
        ({"units": "name,p_max [MVA],b\ng,5,2\n"}, "must be in MW, not MVA"),
        ({"units": "name,p_max,p_min,b\ng,5,6,2\n"}, "row 2: unit 'g': p_min"),
        ({"units": "name,p_max,b\ng,5,2\nTotal,5,2\n"}, "sums the rows above"),
        ({"units": "name,b\ng,5\n"}, "no column 'p_max'"),
        ({"demand": "period,demand\n1,5\n3,5\n"}, "row 3, column 'period': periods must count up"),
        ({"demand": "period,demand\n1,5\n2,\n"}, "row 3, column 'demand': it is empty"),
        ({"demand": "period,demand,reserve_up\n1,5,10%\n"}, "'10%' is not a number"),
        (
            {"demand": "timestamp,demand\n01/02/2026,5\n01/03/2026,5\n"},
            "day and month are ambiguous",
        ),
        ({"demand": "time,demand\n00:00,5\n01:00,5\n03:00,5\n"}, "row 4.*equally long"),
        (
            {"renewables": "period,wind\n1,5\n"},
            "renewables.csv: it has 1 periods, but demand has 2",
        ),
        ({"availability": "period,g3\n1,1\n2,1\n"}, "nothing named 'g3' .nearest: 'g2'"),
        ({"availability": "period,g2\n1,80\n2,1\n"}, "row 2, column 'g2': it must be a share"),
        ({"settings": "setting,value\nformat_version,4\n"}, "a newer uc-models"),
    ],
)
def test_a_bad_table_is_refused_with_its_place_and_cause(tables, message, tmp_path):
    with pytest.raises(uc.InputError, match=message):
        uc.load(folder_with(tmp_path, **tables))


def test_what_is_unknown_is_named_with_the_nearest_known(tmp_path, caplog):
    uc.save(
        uc.load(folder_with(tmp_path, units="name,p_max,b,min_upp\ng,5,2,3\n", renewable="")),
        tmp_path / "p.json",
    )
    assert "'min_upp' is ignored (nearest: 'min_up')" in caplog.text
    assert "'renewable.csv' is ignored (nearest: 'renewables')" in caplog.text
    file = tmp_path / "p.json"
    file.write_text(file.read_text().replace("ramp_up_limit", "ramp_up_limt"))
    uc.load(file)
    assert (
        "unit 'g': the unknown key 'ramp_up_limt' is ignored (nearest: 'ramp_up_limit')"
        in caplog.text
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"g2": {', '"Caf\\u00e9": {', "2 entries are named 'Café'"),
        ("[700.0, 1050.5]", "[700.0, NaN]", "demand in period 2 must be a number"),
        ("[700.0, 1050.5]", "[700.0]", "demand has 1 values, but time_periods is 2"),
        ('minimum": 20', 'minimum": 90', r"unit 'g2': power_output_minimum \(90\) is above"),
        ('"time_periods": 2', '"time_periods": 2000000000', "past the limit"),
        ('"time_periods": 2,', '"time_periods": 2', "line 4, column 2: it is not valid JSON"),
        ('"b": 22.0', '"b": 23.0', "the points do not lie on the quadratic"),
    ],
)
def test_bad_json_is_refused_with_its_place_and_cause(old, new, message, clean, tmp_path):
    uc.save(clean, file := tmp_path / "p.json")
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(uc.InputError, match=f"p.json: .*{message}"):
        uc.load(file)


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    (tmp_path / "p.json.gz").write_bytes(gzip.compress(b" " * 5000))
    with pytest.raises(uc.InputError, match="more than the limit"):
        uc.load(tmp_path / "p.json.gz")


def test_a_formula_with_no_value_is_not_taken_for_a_blank(clean, tmp_path):
    uc.save(clean, file := tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(file)
    book["units"]["C2"] = "=B2/2"
    book.save(file)
    with pytest.raises(uc.InputError, match="sheet 'units', row 2, column 'p_min': its formula"):
        uc.load(file)


def test_frames_with_their_indexes(clean):
    units = pd.DataFrame(
        {"p_max": [1455.5, 80], "p_min": [150, 20], "b": [16.19, 22]}, ["Café", "g2"]
    )
    demand = pd.DataFrame(
        {"demand": [700, 1050.5]}, pd.date_range("2026-01-01", periods=2, freq="30min")
    )
    problem = uc.Problem.from_frames(units, demand, renewables=pd.DataFrame({"wind": [3, 4]}))
    assert (problem.units, problem.period_hours) == (clean.units, 0.5)
    assert problem.renewables == (uc.Renewable("wind", [3, 4]),)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["whole", "windows", "partial", "none"])
def test_a_result_is_read_back(kind, form, tmp_path):
    problem = uc.load(ISLAND)
    if kind in ("partial", "none"):
        problem = replace(problem, demand=[*problem.demand[:-1], 9000])
    windows = {"window": 12, "lookahead": 6} if kind in ("windows", "partial") else {}
    result = uc.solve(problem, gap=0.05, prices=True, time_limit=float("inf"), **windows)
    uc.save(result, tmp_path / form)
    assert uc.read_result(tmp_path / form) == result


def test_a_name_like_a_formula_stays_text(tmp_path):
    result = uc.solve(uc.Problem([uc.Unit("=1+1", 9, b=1)], [5]))
    uc.save(result, tmp_path / "r.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx")["power"]["B1"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    uc.save(result, tmp_path / "r")
    assert (tmp_path / "r/power.csv").read_text() == "period,'=1+1\n1,5\n"


def test_a_failed_write_leaves_the_old_files(clean, tmp_path, monkeypatch):
    from uc_models.io.tables import sheets

    folder, write = shutil.copytree(ISLAND, tmp_path / "island"), sheets.write_csv

    def full_disk(path, grid):
        write(path, grid)
        if path.name == "settings.csv":
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(sheets, "write_csv", full_disk)
    with pytest.raises(uc.InputError, match="No space left"):
        uc.save(clean, folder)
    assert uc.load(folder) == uc.load(ISLAND)
    assert len(list(folder.iterdir())) == len(list(ISLAND.iterdir()))
