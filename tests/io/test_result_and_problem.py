"""A stored result claims nothing of a problem that it was not solved for."""

import json
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from problems import full_problem

import uc_models as uc
from uc_models.io.results.fingerprint import content_key

BASE, PEAK = uc.Unit("base", 60, b=10), uc.Unit("peak", 60, b=40)
PROBLEM = uc.Problem([BASE, PEAK], [30, 80])  # 90 MWh at 10 and 20 MWh at 40
FORMS = ["result.json", "result.xlsx", "folder"]


@pytest.fixture(scope="module")
def result():
    return uc.solve(PROBLEM, method="milp", gap=0, prices=True)


@pytest.fixture
def file(result, tmp_path):
    uc.save(result, tmp_path / "result.json")
    return tmp_path / "result.json"


@pytest.mark.parametrize("form", FORMS)
def test_the_same_problem_under_another_name_and_order_keeps_the_proof(
    result, form, tmp_path, caplog
):
    uc.save(result, tmp_path / form)
    read = uc.read_result(tmp_path / form, replace(PROBLEM, units=[PEAK, BASE], name="again"))
    assert (read.status, read.cost, read.bound) == ("optimal", 1700, pytest.approx(1700))
    assert not caplog.records


@pytest.mark.parametrize(
    "change",
    [
        {"demand": [30, 81]},
        {"demand": [30, 80, 50], "reserve_up": 0, "reserve_down": 0},
        {"units": [replace(BASE, p_max=50), PEAK]},
        {"units": [BASE, replace(PEAK, name="other")]},
    ],
)
def test_a_schedule_that_does_not_hold_loses_its_status(file, change, caplog):
    read = uc.read_result(file, replace(PROBLEM, **change))
    assert (read.status, read.objective, read.bound) == ("unknown", None, None)
    assert "result.json" in caplog.text


@pytest.mark.parametrize("form", FORMS)
def test_a_looser_problem_voids_the_proof_though_the_cost_is_the_same(result, form, tmp_path):
    uc.save(result, tmp_path / form)
    looser = replace(PROBLEM, units=[replace(BASE, p_max=80), PEAK])  # Its optimum is 1,100.
    read = uc.read_result(tmp_path / form, looser)
    assert (read.status, read.cost, read.bound) == ("feasible", 1700, None)


def test_a_file_with_no_hash_opens_whole_and_its_report_judges_it_by_its_cost(file, tmp_path):
    document = json.loads(file.read_text())
    del document["versions"]["problem"]
    file.write_text(json.dumps(document))
    assert uc.read_result(file, PROBLEM).status == "optimal"
    read = uc.read_result(file, replace(PROBLEM, units=[BASE, replace(PEAK, b=5)]))
    assert read == uc.read_result(file)
    uc.write_report(read, tmp_path / "r.html")
    assert "solved for another problem" in (tmp_path / "r.html").read_text("utf-8")


def test_infeasible_is_not_said_of_another_problem(tmp_path):
    short = replace(PROBLEM, demand=[30, 200])
    uc.save(uc.solve(short), file := tmp_path / "result.json")
    assert uc.read_result(file, short).status == "infeasible"
    assert uc.read_result(file, PROBLEM).status == "unknown"


@pytest.mark.parametrize("options", [{"shed_price": 500}, {"shed_price": 500, "window": 1}])
def test_a_runs_own_options_do_not_make_it_another_problem(options, tmp_path, caplog):
    short = replace(PROBLEM, demand=[30, 130])
    solved = uc.solve(short, method="milp", **options)
    uc.save(solved, file := tmp_path / "result.json")
    caplog.clear()
    read = uc.read_result(file, short)
    assert (read.status, read.cost) == (solved.status, pytest.approx(900 + 2400 + 5000))
    assert not caplog.records


def test_an_edited_models_result_keeps_its_proof(tmp_path):
    model = uc.build_model(PROBLEM)
    model.cap = pyo.Constraint(expr=sum(model.power["base", :]) <= 80)
    uc.save(uc.solve(model, gap=0), file := tmp_path / "result.json")
    read = uc.read_result(file, PROBLEM)
    assert (read.status, read.cost) == ("optimal", pytest.approx(800 + 1200))


def test_a_report_checks_a_result_whose_problem_was_replaced(result, tmp_path):
    uc.write_report(replace(result, problem=replace(PROBLEM, demand=[30, 99])), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "breaks a rule" in page
    assert "is checked" not in page


@pytest.mark.parametrize("form", ["problem.json", "problem.xlsx", "folder"])
def test_a_problem_with_every_field_keeps_its_hash_in_a_file(form, tmp_path):
    uc.save(problem := full_problem(), tmp_path / form)
    assert content_key(uc.load(tmp_path / form)) == content_key(problem)


def test_the_hash_is_the_same_in_every_release():
    assert content_key(PROBLEM) == "ccc3a404f9a021d690f3"
