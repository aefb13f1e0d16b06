"""Formats 2 and 3: problems and results with every field, through every form of file."""

import json
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import format_3_problem, full_problem, full_result, stopped_short

import uc_models as uc
from uc_models.data.network import PARTS
from uc_models.data.options import Options
from uc_models.data.result import Window
from uc_models.io.documents.problem import problem_to_document
from uc_models.io.fields import arguments
from uc_models.io.results import tables as result_tables
from uc_models.io.results.checkpoint import Checkpoint, Solved
from uc_models.io.results.fingerprint import fingerprint
from uc_models.io.tables import schema

FORMS = ("p.json", "p.xlsx", "tables")
PLAIN = uc.Problem([uc.Unit("g", 9, b=1)], [1, 2], renewables=[uc.Renewable("wind", [1, 0])])


def through_every_form(problem, folder):
    for form in FORMS:
        uc.save(problem, folder / form)
        yield uc.load(folder / form)
    yield uc.Problem.from_frames(**problem.to_frames())


@pytest.mark.parametrize("seed", [None, *range(6)])
def test_nothing_is_lost(seed, tmp_path, caplog):
    problem = (full_problem if seed and seed % 2 else format_3_problem)(seed)
    for read in through_every_form(problem, tmp_path):
        assert (read, fingerprint(read)) == (problem, fingerprint(problem))
    assert not caplog.records


def test_the_full_problem_uses_every_field():
    """A new field fails here until `format_3_problem` sets it, and above until it is stored."""
    problem = format_3_problem()
    items = [problem, problem.network]
    for key in schema.CLASSES:
        items += getattr(problem.network if key in PARTS else problem, key)
    declared = {(type(each), key) for each in items for key in arguments(type(each))}
    used = {
        (type(item), key)
        for item in items
        for key, argument in arguments(type(item)).items()
        if not argument.is_default(getattr(item, key))
    }
    assert declared - used == {(uc.Problem, "name")}
    assert schema.THINGS.keys() == schema.CLASSES.keys()


def test_every_table_has_a_name_of_its_own_that_a_sheet_can_bear():
    names = [*schema.TABLES, *schema.RESULT_TABLES, *schema.LATER_RESULT_TABLES]
    assert len({name.replace("_", "") for name in names}) == len(names)
    assert max(map(len, names)) <= 31


@pytest.mark.parametrize(
    "change",
    [
        {"shed_price": [5, 5]},
        {"co2_price": 1},
        {"surplus_price": 0},
        {"units": [uc.Unit("g", 9, b=1, fuel="coal", bus="here")]},
        {"units": [uc.Unit("g", 9, b=1, fixed_status=[None, None])]},
        {"units": [uc.Unit("g", 9, cost_curve=[(0, 0), (9, [9, 9])])]},
        {"units": [uc.Unit("g", 9, variable_cost=0)]},
        {"renewables": [uc.Renewable("wind", [1, 0], cost=[0, 0])]},
        {"network": uc.Network([uc.Bus("only")])},
    ],
)
def test_any_one_new_thing_makes_format_2(change, tmp_path):
    problem = replace(PLAIN, **change)
    assert [problem_to_document(each)["format_version"] for each in (PLAIN, problem)] == [1, 2]
    assert all(read == problem for read in through_every_form(problem, tmp_path))
    assert "format_version,2" in (tmp_path / "tables/settings.csv").read_text()


@pytest.mark.parametrize(
    "change",
    [
        {"period_weight": [1, 1]},
        {"units": [uc.Unit("g", 9, b=1, ramp_up=[3, 3])]},
        {"units": [uc.Unit("g", 9, b=1, shutdown_trajectory=[1])]},
        {"storage": [uc.Storage("s", 1, 1, level_min=-1)]},
        {"output_limits": [uc.OutputLimit("cap", {"g": 1}, most=5)]},
    ],
)
def test_any_one_later_thing_makes_format_3(change, tmp_path):
    problem = replace(PLAIN, **change)
    assert problem_to_document(problem)["format_version"] == 3
    assert all(read == problem for read in through_every_form(problem, tmp_path))
    assert "format_version,3" in (tmp_path / "tables/settings.csv").read_text()


def test_format_2_has_no_column_or_table_of_format_3(tmp_path):
    uc.save(full_problem(), tmp_path / "tables")
    assert not {"ports", "trajectories"} & {file.stem for file in tmp_path.rglob("*.csv")}
    assert "second_fuel" not in (tmp_path / "tables/units.csv").read_text()


def test_a_gap_in_a_trajectory_is_refused_at_its_row(tmp_path):
    uc.save(format_3_problem(), tmp_path / "tables")
    (tmp_path / "tables/trajectories.csv").write_text("unit,step,mw\nbase,-1,5\nbase,2,9\n")
    with pytest.raises(uc.InputError, match=r"trajectories.csv, row 3.*step is 2, where 1 belongs"):
        uc.load(tmp_path / "tables")


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(
    st.text("ab=+-@'\",;:.1 é|(", min_size=1, max_size=6).filter(lambda name: name == name.strip())
    | st.sampled_from(["period", "Hour", "Wind (kW)", "all", "inf", "Total", "1.455", "007"])
)
def test_any_name_comes_back(tmp_path_factory, name):
    lines = [uc.Line(each, name, "far", 0.125, limit=[5, 6]) for each in (name, "twin")]
    problem = uc.Problem(
        [uc.Unit("unit", 9, fuel=name, heat_rate=[(0, 2), (9, 2)], bus=name)],
        [1, 2],
        fuels=[uc.Fuel(name, [1, 2])],
        storage=[uc.Storage(name, 1, [2, 3], bus=name)],
        reserves=[uc.Reserve(name, [1, 2], members=[name], zone=name)],
        network=uc.Network(
            [uc.Bus(name, [1, 2], zone=name), uc.Bus("far")], lines, contingencies=[name]
        ),
    )
    folder, series = tmp_path_factory.mktemp("names"), {name: [1.125, 2]}
    assert all(read == problem for read in through_every_form(problem, folder))
    schedule = uc.Schedule(["u"], [[1, 1]], [[1, 2]], flow=series, reserve_held={name: series})
    uc.save(result := uc.Result(status="feasible", schedule=schedule), folder / "result")
    assert uc.read_result(folder / "result") == result


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"reactance": 0.1', '"reactance": 0', "line 'n-s': its reactance is 0"),
        ('"p_discharge": 20.0,', "", "store 'battery' has no 'p_discharge'"),
        ('"contingencies": ["n-s", "3-n"]', '"contingencies": 5', "network has a value of the"),
        ('"format_version": 2', '"format_version": 4', "a newer uc-models"),
        ('"units"', '"thermal_generators"', "belong to format_version 1"),
    ],
)
def test_bad_json_is_refused(old, new, message, tmp_path):
    uc.save(full_problem(), file := tmp_path / "p.json")
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(uc.InputError, match=f"p.json: .*{message}"):
        uc.load(file)


def test_an_unknown_key_is_named_with_the_nearest_known(tmp_path, caplog):
    uc.save(full_problem(), file := tmp_path / "p.json")
    file.write_text(file.read_text().replace("standing_loss", "standing_los"))
    uc.load(file)
    assert "'battery': the unknown key 'standing_los' is ignored (nearest: 'st" in caplog.text


@pytest.mark.parametrize("form", FORMS)
def test_a_result_is_read_back(form, tmp_path):
    whole = full_result(full_problem())
    for result in (whole, stopped_short(whole)):
        uc.save(result, tmp_path / form)
        assert uc.read_result(tmp_path / form) == result


def test_flows_go_on_in_a_further_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(result_tables, "MAX_SHEET", (100, 4))
    uc.save(result := full_result(full_problem()), file := tmp_path / "r.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook(file)["flow 2"][1]] == ["period", "cable"]
    assert uc.read_result(file) == result


def test_a_folder_keeps_nothing_of_an_earlier_problem_or_result(tmp_path, caplog):
    uc.save(problem := full_problem(), tmp_path)
    uc.save(full_result(problem), tmp_path)
    assert (uc.load(tmp_path), caplog.records) == (problem, [])
    plain = uc.Result(status="feasible", schedule=uc.Schedule(["g"], [[1, 1]], [[0, 2]]))
    uc.save(PLAIN, tmp_path)
    uc.save(plain, tmp_path)
    assert (uc.load(tmp_path), uc.read_result(tmp_path)) == (PLAIN, plain)
    assert len(list(tmp_path.glob("*.csv"))) == len(schema.FORMAT_1_TABLES) + 7
    assert (tmp_path / "storage.csv.old").exists()

    (own := tmp_path / "co2.csv").write_text("my own notes")
    uc.save(plain, tmp_path)
    assert (uc.read_result(tmp_path), own.exists()) == (plain, True)


def test_a_checkpoint_holds_only_the_series_in_use(tmp_path):

    plain = uc.Schedule(["g"], [[1, 1]], [[0, 2]], renewables=["wind"], renewable_power=[[1, 0]])
    full = full_problem()
    for problem, schedule in ((full, full_result(full).schedule), (PLAIN, plain)):
        hours = 2 * problem.period_hours
        checkpoint = Checkpoint(tmp_path / "resume", problem, Options(window=hours), None)
        assert checkpoint.read() == []
        checkpoint.append(solved := Solved(Window(1, "optimal", 0.0, 1.0), 2, schedule))
        assert checkpoint.read() == [solved]
        checkpoint.close()
    assert len(json.loads(checkpoint.path.read_text().splitlines()[1])["schedule"]) == 6
