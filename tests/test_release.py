"""What later releases must keep: public names, signatures and flags, and stored files."""

import dataclasses
import inspect
import pkgutil
import shutil

import pytest
import typer
from helpers import ROOT

import uc_models as uc
from uc_models.cli import app
from uc_models.drivers.rolling import Rolling
from uc_models.io.results.fingerprint import fingerprint

FIXTURES = ROOT / "tests" / "fixtures"
V1, V2, V3 = (FIXTURES / f"v{number}" for number in (1, 2, 3))


def public_surface():
    """One line for each name, parameter, attribute and flag."""
    for name in uc.__all__:
        item = getattr(uc, name)
        yield name
        if not (inspect.isclass(item) and issubclass(item, Exception)):
            yield from parameters(name, item)
        if dataclasses.is_dataclass(item):
            for attribute in (each for each in vars(item) if not each.startswith("_")):
                if inspect.isfunction(member := getattr(item, attribute)):
                    yield from parameters(f"{name}.{attribute}", member)
                elif isinstance(member, property):
                    yield f"{name}.{attribute}"
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield f"uc-models {name} {' '.join(parameter.opts)} = {parameter.default!r}"


def parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = "*" if each.kind is each.KEYWORD_ONLY else place
        default = "..." if callable(each.default) else repr(each.default)
        default = "" if each.default is each.empty else f" = {default}"
        yield f"{name}({position}: {each.name}{default})"


def test_the_public_surface_is_the_pinned_one():
    assert list(public_surface()) == (FIXTURES / "public_api.txt").read_text().splitlines()


def test_every_public_name_is_in_the_manual_and_none_is_a_module():
    manual = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in uc.__all__ if f"`{name}" not in manual] == []
    assert not set(uc.__all__) & {module.name for module in pkgutil.iter_modules(uc.__path__)}


@pytest.mark.parametrize("form", [".json", ".xlsx", ""])
def test_a_stored_problem_and_result_open_whole(form):
    problem = uc.load(V1 / f"problem{form}")
    base, peak = problem.units
    assert (base.quadratic, base.start_steps) == ((100, 10, 0.01), ((1, 50), (4, 90)))
    assert (base.ramp_up, base.power_before, list(base.availability)) == (80, 40, [1, 1, 0.5, 1])
    assert (peak.name, peak.cost_curve) == ("=peak", ((5, 300), (30, 1300), (60, 2800)))
    assert (problem.period_hours, problem.shed_price) == (0.5, 900)
    assert problem == uc.load(V1 / "problem.json")

    result = uc.read_result(V1 / f"result{form}", problem)
    assert (result.status, result.warm_start.accepted, result.options["gap"]) == (
        "optimal",
        True,
        0,
    )
    assert (result.schedule.shed.any(), result.prices.energy[2]) == (True, 900)
    assert not uc.check(problem, result.schedule)
    assert result.objective == pytest.approx(uc.solve(problem, **result.options).objective)
    assert result == uc.read_result(V1 / "result.json")


@pytest.mark.parametrize("form", [".json", ".xlsx", ""])
def test_a_stored_problem_and_result_of_format_2_open_whole(form, caplog):
    problem = uc.load(V2 / f"problem{form}")
    _, old, new, _, peak = problem.units
    assert (old.name, old.heat_rate[1], old.fixed_status[1]) == ("gas, old", (50, 8), 1)
    assert (new.incremental_heat_rates, new.max_starts) == (((40, 6), (90, 7)), 2)
    assert list(peak.cost_curve[1][1]) == [900, 450, 900, 675]
    assert (problem.storage[0].charge_efficiency, problem.storage[1].inflow[1]) == (0.9, 6)
    assert (problem.fuels[0].price[1], problem.co2_price[1]) == (3, 12.5)
    assert (problem.budgets[2].span, problem.reserves[2].members) == (slice(1, 3), ())
    network = problem.network
    assert (network.lines[0].limit[1], network.contingencies) == (float("inf"), ("n-s", "3-n"))
    assert (dict(network.interfaces[0].weights)["3-n"], network.base_mva) == (-1, 50)
    assert problem == uc.load(V2 / "problem.json")
    assert fingerprint(problem) == "966275882aec542066b6"

    result = uc.read_result(V2 / f"result{form}", problem)
    assert list(result.schedule.flow) == ["n-s", "s-3", "3-n", "cable"]
    assert list(result.schedule.reserve_held["fast"]) == ["gas new", "battery"]
    assert (len(result.prices.bus), len(result.co2)) == (4, 3)
    assert [each.contingency for each in result.binding_limits] == [None, "3-n"]
    assert result == uc.read_result(V2 / "result.json")
    assert not caplog.records


@pytest.mark.parametrize("form", [".json", ".xlsx", ""])
def test_a_stored_problem_and_result_of_format_3_open_whole(form, caplog):
    problem = uc.load(V3 / f"problem{form}")
    base, old, new, *_ = problem.units
    assert (base.startup_trajectory, base.ramp_up[1]) == ((5, 20), float("inf"))
    assert (old.cold_start_fuel[1], new.fuel_switching) == ((6, 25), "while off")
    assert (problem.storage[1].level_min, problem.storage[1].fixed_output[1]) == (-50, -3)
    assert (problem.reserves[-1].part_of, problem.reserve_offers[1].most) == ("standing", 5)
    assert (problem.network.ports[1].efficiency, problem.period_weight[2]) == (-2.5, 0.5)
    assert dict(problem.output_limits[0].weights)["wind"] == -0.5
    assert problem == uc.load(V3 / "problem.json")

    result = uc.read_result(V3 / f"result{form}", problem)
    assert list(result.schedule.trajectory_power) == list(result.schedule.regulating) == ["base"]
    assert result == uc.read_result(V3 / "result.json")
    assert not caplog.records


@pytest.mark.parametrize("form", [".json", ""])
def test_what_fits_format_1_is_written_as_it_was(form, tmp_path):
    problem = uc.load(V1 / "problem.json")
    uc.save(problem, tmp_path / f"problem{form}")
    uc.save(uc.read_result(V1 / "result.json", problem), tmp_path / f"result{form}")
    for file in tmp_path.rglob("*.*"):
        assert file.read_text("utf-8") == (V1 / file.relative_to(tmp_path)).read_text("utf-8")


def test_a_stored_study_opens_and_is_not_run_again(tmp_path):
    stored = uc.read_study(V1 / "study").runs
    assert stored["status"].tolist() == ["feasible", "optimal"]
    folder = shutil.copytree(V1 / "study", tmp_path / "study")
    again = uc.study(uc.load(V1 / "problem.json"), folder, methods=["epl", "hybrid"])
    assert again.runs["seconds"].tolist() == stored["seconds"].tolist()


def test_a_stored_checkpoint_resumes_without_a_solve(tmp_path, monkeypatch):
    monkeypatch.delattr(Rolling, "attempt")
    file = shutil.copy(V1 / "checkpoint.resume", tmp_path)
    problem = uc.load(V1 / "problem.json")
    result = uc.solve(problem, window=1, lookahead=0.5, prices=True, checkpoint=file)
    assert result.schedule == uc.read_result(V1 / "checkpoint.json").schedule
    assert result.prices.energy[2] == 900
