"""Paths that cannot be written are refused before the work, and printed commands quote theirs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path, PurePath, PureWindowsPath

import pytest
from typer.testing import CliRunner

import uc_models as uc
from uc_models.cli import app
from uc_models.drivers import exporting
from uc_models.io.solutions import commands
from uc_models.runtime.files import require_writable, staging
from uc_models.studies import running

SMALL = uc.Problem([uc.Unit("base", 100, p_min=5, b=10), uc.Unit("peak", 50, a=5, b=90)], [60, 130])
LONG = "x" * 300
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX system")


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plain").write_text("")
    for folder in ("dir.json", "dir.html", "m.cbc.sol", "out/power.csv", "out/report.html"):
        Path(folder).mkdir(parents=True)
    return tmp_path


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"solve -o {LONG}.json", "cannot be written"),
        (f"solve -o {LONG}", "cannot be written"),
        (f"solve -o new/{LONG}/r.json", "cannot be written"),
        ("solve -o plain/deep/r.json", "plain is a file"),
        ("solve -o plain", "a file, not a folder"),
        ("solve -o dir.json", "a folder, not a file"),
        ("solve -o out", "power.csv: it is a folder"),
        ("solve -o r.txt", "end it in"),
        (f"solve --report {LONG}.html", "cannot be written"),
        ("solve --report dir.html", "a folder, not a file"),
        ("solve --report r.pdf", "must end in"),
        (f"convert -o {LONG}", "cannot be written"),
        ("export -o plain/m.lp", "plain is a file"),
        ("export -o m.lp --start-for cbc", "m.cbc.sol: it is a folder"),
        (f"export -o {'x' * 250}.lp --start-for cbc", "cannot be written"),
        (f"study -o {LONG}", "cannot be written"),
        ("study -o out", "report.html: it is a folder"),
    ],
    ids=lambda text: text[:30],
)
def test_a_path_is_refused_before_the_work(command, cause, here, monkeypatch):
    for owner, work in ((uc, "solve"), (exporting, "build_model"), (running, "plan_tasks")):
        monkeypatch.setattr(owner, work, None)
    before = set(here.rglob("*"))
    error = CliRunner().invoke(app, [*command.split(), "benchmark-10"]).exception
    assert isinstance(error, uc.InputError)
    assert cause in str(error)
    assert set(here.rglob("*")) == before


@pytest.mark.parametrize("path", [LONG, "plain/c", "out", "a\0b"], ids=lambda text: repr(text[:9]))
def test_a_checkpoint_is_refused_before_the_first_window(path, here):
    with pytest.raises(uc.InputError):
        uc.solve(SMALL, window=1, checkpoint=path, progress=pytest.fail)


def test_a_checkpoint_resumes_whatever_its_name(here):
    first, second = (uc.solve(SMALL, window=1, checkpoint="c.gz") for _ in "12")
    assert first.windows == second.windows


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() == 0, reason="may write anywhere")
def test_what_is_read_only_is_refused(here):
    Path("plain").chmod(0o444)
    Path("out").chmod(0o555)
    for path in ("plain", "out/new/r.json"):
        with pytest.raises(uc.InputError, match="Permission denied"):
            require_writable(Path(path))


def test_no_file_moves_unless_all_can(here):
    with pytest.raises(uc.InputError, match="it is a folder"), staging(Path("out")) as scratch:
        for name in ("commitment.csv", "power.csv"):
            (scratch / name).write_text("")
    assert {each.name for each in Path("out").iterdir()} == {"power.csv", "report.html"}


@posix
@pytest.mark.parametrize(
    ("solver", "received"),
    [
        ("highs", "a b.lp|--read_solution_file|it's $1|--solution_file|5%|"),
        ("gurobi", "InputFile=it's $1|ResultFile=5%|a b.lp|"),
        ("cplex", """-c|read "a b.lp"|read "it's $1"|optimize|write "5%"|"""),
        ("scip", """-c|read "a b.lp" read "it's $1" optimize write solution "5%" quit|"""),
        (
            "xpress",
            """readprob "a b.lp"\nreadslxsol "it's \\$1"\nmipoptimize\nwriteslxsol "5%"\n""",
        ),
    ],
)
def test_a_shell_passes_each_path_on_whole(solver, received):
    command = commands.load_command(solver, *map(PurePath, ("a b.lp", "it's $1", "5%")))
    mocks = [f"{name}() {{ printf '%s|' \"$@\"; }}" for name in ("highs", "gurobi_cl", solver)]
    script = "\n".join([*mocks, "optimizer() { cat; }", command])
    assert subprocess.check_output(["sh", "-c", script], text=True) == received


def test_the_commands_for_windows(monkeypatch):
    monkeypatch.setattr(commands, "WINDOWS", True)
    paths = [PureWindowsPath(each) for each in (r"C:\a b\m.lp", r"a\s", "o")]
    assert commands.load_command("highs", *paths).startswith(r'highs "C:\a b\m.lp" ')
    assert commands.load_command("scip", *paths).startswith(
        r'scip -c "read \"C:/a b/m.lp\" read a/s'
    )
    assert commands.load_command("xpress", *paths).startswith('(echo readprob "C:/a b/m.lp"& echo')


@posix
@pytest.mark.skipif(not shutil.which("cbc"), reason="absent")
def test_cbc_runs_its_printed_command(here):
    command = uc.export(SMALL, "Ann's runs/m 1.mps", start_for="cbc")["cbc"]
    assert "MIPStart provided solution" in subprocess.check_output(command, shell=True, text=True)
    assert not uc.check(SMALL, uc.read_solution("Ann's runs/m 1.solved.sol", SMALL))


def test_save_refuses_a_folder_whose_name_is_too_long(tmp_path):
    with pytest.raises(uc.InputError, match="too long"):
        uc.save(uc.load("benchmark-10"), tmp_path / ("x" * 300))


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_export_logs_no_warning(name, tmp_path, caplog):
    uc.export(uc.load("benchmark-10"), tmp_path / name)
    assert not [each for each in caplog.records if each.levelname == "WARNING"]
