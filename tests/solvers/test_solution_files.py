"""Solution files in each style that real solvers write, and names that clash in a model file."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import uc_models as uc
from uc_models.data.costs import true_costs

# Six digits of these outputs miss the balance by more than the checker allows.
LARGE = uc.Problem(
    [uc.Unit("coal", 30_000.04, b=20), uc.Unit("a gas plant with a long name", 90_000, a=7, b=50)],
    [12_345.678, 76_543.219],
)
COST = 20 * (12_345.678 + 30_000.04) + 7 + 50 * (76_543.219 - 30_000.04)
HIGHS = """
import sys, highspy
for model in sys.argv[1:]:
    highs = highspy.Highs()
    highs.readModel(model)
    highs.run()
    for style in range(-1, 5):
        highs.writeSolution(f"{model}.{style}.sol", style)
"""


def run_highs(*models):
    subprocess.run([sys.executable, "-c", HIGHS, *models], check=True, capture_output=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solutions")
    uc.export(LARGE, folder / "m.lp")
    uc.export(replace(LARGE, demand=[1, 1e6]), folder / "short.lp")
    run_highs(folder / "m.lp", folder / "short.lp")
    return folder


def assert_is_the_optimum(file):
    schedule = uc.read_solution(file, LARGE)
    assert not uc.check(LARGE, schedule)
    assert sum(true_costs(LARGE, schedule)) == pytest.approx(COST, rel=1e-5)


@pytest.mark.parametrize("style", [0, 1, 3, 4])
def test_each_style_of_highs_with_names_is_read(folder, style):
    assert_is_the_optimum(folder / f"m.lp.{style}.sol")


@pytest.mark.skipif(not shutil.which("glpsol"), reason="absent")
def test_glpsols_printed_solution_is_read(folder):
    command = ["glpsol", "--lp", "m.lp", "-o", "printed.txt", "-w", "raw.sol"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    assert_is_the_optimum(folder / "printed.txt")
    with pytest.raises(uc.InputError, match="glpsol -o"):
        uc.read_solution(folder / "raw.sol", LARGE)


@pytest.mark.parametrize("style", [-1, 2])
def test_a_style_with_no_names_is_told_which_to_write(folder, style):
    with pytest.raises(uc.InputError, match=r"m\.lp.*no names.*write_solution_style 0"):
        uc.read_solution(folder / f"m.lp.{style}.sol", LARGE)


@pytest.mark.parametrize("style", range(5))
def test_each_style_can_say_that_there_is_no_solution(folder, style):
    with pytest.raises(uc.InputError, match="the solver wrote that it has no solution"):
        uc.read_solution(folder / f"short.lp.{style}.sol", LARGE)


@pytest.mark.parametrize("style", [1, 3])
def test_more_than_rounding_is_left_for_the_checker(folder, style):
    text = (folder / f"m.lp.{style}.sol").read_text().replace("12345.7", "12345.9")
    (file := folder / "wrong.sol").write_text(text)
    schedule = uc.read_solution(file, LARGE)
    assert schedule.power[0, 0] == 12345.9
    assert uc.check(LARGE, schedule)


def named_alike(first, second):
    """Every kind of thing twice, in two sizes."""
    buses = [uc.Bus(first), uc.Bus(second, load=1)]
    lines = [uc.Line(first, first, second, 0.1), uc.Line(second, first, second, 0.3)]
    return uc.Problem(
        [uc.Unit("coal", 100, b=20, bus=first), uc.Unit("gas", 100, b=50, bus=second)],
        [40, 130],
        storage=[uc.Storage(first, 5, 5, bus=first), uc.Storage(second, 15, 15, bus=second)],
        flexible_loads=[
            uc.FlexibleLoad(f"{first}!", 2, value=99, bus=first),
            uc.FlexibleLoad(f"{second}!", 3, value=99, bus=first),
        ],
        network=uc.Network(buses, lines),
    )


@pytest.mark.parametrize(
    "names", [("Север", "Юг"), ("a b", "a_b"), ("Ost", "OST"), ("x" * 50 + "1", "x" * 50 + "2")]
)
def test_names_that_clash_in_ascii_come_back_in_any_order(names, tmp_path):
    problem = named_alike(*names)
    uc.export(problem, model := tmp_path / "m.mps", start_for=["highs", "cplex", "cbc", "xpress"])
    run_highs(model)
    turned = replace(problem, storage=problem.storage[::-1])
    for file in [*tmp_path.glob("m.[hcx]*"), *tmp_path.glob("m.mps.[0134].sol")]:
        for reader in (problem, turned):
            schedule = uc.read_solution(file, reader)
            assert not uc.check(problem, schedule), file
            discharged = [schedule.storage_discharge[name][1] for name in names]
            assert discharged == pytest.approx([5, 15], rel=1e-4), file


def test_a_column_that_was_named_by_its_order_is_not_taken_for_zero(tmp_path):
    problem = named_alike("Север", "Юг")
    uc.export(problem, tmp_path / "m.lp", start_for="highs")
    file = tmp_path / "m.highs.sol"
    file.write_text(re.sub(r"\(\.2(_\d)\)", r"(\1).2", file.read_text()))
    with pytest.raises(uc.InputError, match="export the model again"):
        uc.read_solution(file, problem)
