"""A rolling run keeps its finished windows, whatever ends it, and says what went wrong."""

import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import uc_models as uc
from uc_models.cli import app
from uc_models.drivers import rolling
from uc_models.drivers.rolling import Rolling
from uc_models.io.results.checkpoint import Checkpoint

PROBLEM = uc.Problem([uc.Unit("g", 100, b=10)], [10, 20, 30, 40, 50])
COST = 1500
OPTIONS = {"window": 1, "method": "epl"}
DEATH = "HiGHS ended without an answer"


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.fixture
def file(tmp_path):
    """A checkpoint with four of the five windows."""
    path = tmp_path / "out.json.resume"
    uc.solve(
        PROBLEM, **OPTIONS, checkpoint=path, progress=lambda w: w.first_period == 4 and interrupt()
    )
    return path


@pytest.fixture
def solved(monkeypatch):
    """The first period of each window that is solved from here on."""
    periods, next_window = [], Rolling.next_window
    monkeypatch.setattr(
        Rolling, "next_window", lambda self: periods.append(self.reached + 1) or next_window(self)
    )
    return periods


@pytest.mark.parametrize(
    ("owner", "step"),
    [(Checkpoint, "read"), (Rolling, "accept"), (Rolling, "attempt"), (Rolling, "result")],
)
@pytest.mark.parametrize("seed", ["0", "1"], ids=["the same run", "a slip in an option"])
def test_ctrl_c_at_any_step_keeps_the_finished_windows(file, owner, step, seed, monkeypatch):
    uc.save(PROBLEM, source := file.with_name("problem.json"))
    command = ["solve", str(source), "--window", "1", "--method", "epl", "-o", str(file)[:-7]]
    before = file.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(Rolling, "attempt", interrupt)
        patch.setattr(owner, step, interrupt)
        CliRunner().invoke(app, [*command, "--seed", seed])
    assert file.read_bytes() == before
    assert CliRunner().invoke(app, command).exception is None
    assert (uc.read_result(file.with_suffix("")).cost, file.exists()) == (COST, False)


def test_a_second_run_is_refused_while_the_first_goes_on(file):
    def second_run(_):
        with pytest.raises(uc.InputError, match=r"out\.json\.resume: another run is using it"):
            uc.solve(PROBLEM, **OPTIONS, seed=1, checkpoint=file)

    assert uc.solve(PROBLEM, **OPTIONS, checkpoint=file, progress=second_run).cost == COST
    assert len(file.read_text().splitlines()) == 6


def test_a_killed_run_leaves_no_lock(file, solved):
    holding = (
        "import sys, pathlib; from uc_models.runtime.locking import open_exclusively;"
        "held = open_exclusively(pathlib.Path(sys.argv[1])); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holding, file], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(uc.InputError, match="another run"):
            uc.solve(PROBLEM, **OPTIONS, checkpoint=file)
        holder.kill()
    assert uc.solve(PROBLEM, **OPTIONS, checkpoint=file).cost == COST
    assert solved == [5]


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: lines[:3] + lines[4:],
        lambda lines: lines[:3] + lines[2:],
        lambda lines: [*lines[:3], lines[4], lines[3]],
        lambda lines: [*lines[:3], lines[3][:40] + lines[4]],
        lambda lines: [*lines[:3], "\0" * 99 + "\n", lines[4]],
        lambda lines: [*lines[:3], "[]\n"],
        lambda lines: [*lines[:3], lines[3].replace("[[30.0]]", "[[80.0]]"), lines[4]],
    ],
    ids=["missing", "twice", "swapped", "torn", "zeros", "no window", "a digit"],
)
def test_a_damaged_checkpoint_resumes_from_its_last_sound_window(file, solved, damage, caplog):
    file.write_text("".join(damage(file.read_text().splitlines(keepends=True))))
    assert uc.solve(PROBLEM, **OPTIONS, checkpoint=file).cost == COST
    assert solved == [3, 4, 5]
    assert "line 4 is damaged" in caplog.text
    assert [json.loads(line)["end"] for line in file.read_text().splitlines()[1:]] == [
        1,
        2,
        3,
        4,
        5,
    ]


def test_a_run_that_finishes_no_window_leaves_no_checkpoint(tmp_path):
    uc.solve(uc.Problem(PROBLEM.units, [500]), **OPTIONS, checkpoint=tmp_path / "resume")
    assert not list(tmp_path.iterdir())


def test_reopened_windows_are_named_also_after_resuming(tmp_path):
    units = [uc.Unit("g", 100, a=9000, b=10, min_down=3, initial_state=5), uc.Unit("k", 60, b=99)]
    problem = uc.Problem(units, [50, 50, 150, 150])
    first, again = (uc.solve(problem, window=1, gap=0, checkpoint=tmp_path / "c") for _ in "12")
    assert "from period 3 had no schedule" in first.message
    assert "reopened, and periods 1 to 3" in first.message
    assert (again.message, again.windows) == (first.message, first.windows)
    assert uc.solve(PROBLEM, **OPTIONS).message is None


@pytest.mark.parametrize("has_schedule", [True, False])
def test_a_solver_that_dies_is_named_and_costs_no_window(has_schedule, monkeypatch):
    method = rolling.apply_method

    def die_in_the_third(run):
        dies = run.fleet.problem.demand[0] == 30
        if has_schedule or not dies:
            with run.ending():
                method(run)
        if dies:
            raise uc.SolverError(DEATH)

    monkeypatch.setattr(rolling, "apply_method", die_in_the_third)
    result = uc.solve(PROBLEM, **OPTIONS)
    assert "from period 3" in result.message and DEATH in result.message
    assert (result.schedule or result.partial).periods == (5 if has_schedule else 2)
