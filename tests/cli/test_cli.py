"""The commands, as whole processes."""

import json
import os
import signal
import subprocess
import sys

import pytest
from helpers import ISLAND, assert_referee_accepts, cli, needs_shared, paper_document

import uc_models as uc

COMMAND = [sys.executable, "-m", "uc_models"]


@needs_shared
def test_the_main_job(tmp_path):
    name, out = "lowload-60u-1d-fd1.5", tmp_path / "r.json"
    done = cli("solve", name, "--method", "hybrid", "--gap", 0.02, "-o", out)
    assert done.returncode == 0
    for words in ("optimal", "fuel", "starts", "Gap", "taken by the solver"):
        assert words in done.stdout
    assert "(epl)" in done.stderr
    written = json.loads(out.read_text())
    assert written["warm_start"] == {"objective": pytest.approx(1_442_014.29), "accepted": True}
    assert_referee_accepts(paper_document(name), uc.read_result(out))


def test_check_passes_a_result_and_catches_a_changed_one(tmp_path):
    done = cli(
        "solve", "benchmark-10", "--method", "epl", "--quiet", "-o", out := tmp_path / "r.json"
    )
    assert (done.stderr, "g10" in done.stdout) == ("", True)
    assert cli("check", "benchmark-10", out).returncode == 0
    written = json.loads(out.read_text())
    written["power"]["g1"][2] -= 5
    out.write_text(json.dumps(written))
    done = cli("check", "benchmark-10", out)
    assert done.returncode == 1
    assert "period 3: balance" in done.stdout
    assert "the reported cost" in done.stdout


def test_no_schedule_is_status_1_and_still_a_file(tmp_path):
    uc.save(uc.Problem([uc.Unit("g", 9, b=1)], [10]), problem := tmp_path / "p.json")
    done = cli("solve", problem, "-o", out := tmp_path / "r.json", "--report", tmp_path / "r.html")
    assert (done.returncode, "--shed-price" in done.stdout) == (1, True)
    written = json.loads(out.read_text())
    assert (written["status"], written["commitment"]) == ("infeasible", None)
    assert "Shed load" in cli("solve", problem, "--shed-price", 50, "-o", out).stdout
    assert cli("check", problem, out).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve lowload-60u-1d-fd1.6", "'lowload-60u-1d-fd1.5'"),
        ("solve missing.json", "no such file"),
        ("solve benchmark-10 --gap lots", "--gap"),
        ("solve benchmark-10 --gap -1", "gap must be at least 0"),
        ("solve benchmark-10 --time-limit nan", "time limit"),
        ("solve benchmark-10 --gapp 1", "--gap"),
        ("solve benchmark-10 --method quick", "choose from auto"),
        ("solve benchmark-10 --method epl --exact", "exact needs a bound"),
        ("solve benchmark-10 -o out.pdf", ".json"),
        ("export benchmark-10 -o model.txt", ".mps or .lp"),
        ("study nothing-* -o out", "nearest"),
        ("study benchmark-10 -o out --jobs 2 --scheduler x", "not both"),
        ("solve", "INPUT"),
        ("slove", "solve"),
    ],
)
def test_bad_usage_is_one_line_and_status_2(arguments, words, tmp_path):
    done = cli(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert words in done.stderr
    assert not list(tmp_path.iterdir())


def test_cases_version_and_convert(tmp_path):
    assert len(cli("cases").stdout.splitlines()) == 1 + 48
    assert cli("--version").stdout == f"uc-models {uc.__version__}\n"
    assert cli("convert", ISLAND, "-o", book := tmp_path / "island.xlsx").returncode == 0
    assert "would be lost" in cli("solve", book, "-o", book).stderr
    assert uc.load(book) == uc.load(ISLAND)


def test_prices_are_still_found_once_the_time_is_up(tmp_path):
    uc.save(uc.load("benchmark-100"), problem := tmp_path / "p.json")
    done = cli("solve", problem, "--method", "hybrid", "--gap", 0, "--time-limit", 3, "--prices")
    assert "The time limit was reached" in done.stdout
    assert "Energy price" in done.stdout


def test_windows_clean_up_after_themselves(tmp_path):
    done = cli(
        "solve",
        ISLAND,
        "--window",
        24,
        "--lookahead",
        6,
        "--method",
        "epl",
        "-o",
        tmp_path / "r.json",
    )
    assert "48 of 48 periods" in done.stderr
    assert [each.name for each in tmp_path.iterdir()] == ["r.json"]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", "numpy"),
        ("solve benchmark-10 --method epl", "pyomo"),
        ("solve benchmark-20", "numba"),
    ],
)
def test_heavy_libraries_wait_until_they_are_needed(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments.split()]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "typer" in imported
    assert not {unwanted, "pandas", "matplotlib"} & set(imported)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a terminal and signals")
def test_a_terminal_shows_a_live_line_and_ctrl_c_keeps_the_schedule(tmp_path):
    ours, theirs = os.openpty()
    arguments = ["solve", "lowload-10u-5d-fd1", "--method", "hybrid", "-o", tmp_path / "r.json"]
    process = subprocess.Popen(
        COMMAND + arguments,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    screen = b""
    while b"%" not in screen:
        screen += os.read(ours, 4096)
    process.send_signal(signal.SIGINT)
    summary = process.communicate(timeout=60)[0]
    os.close(ours)
    assert (process.returncode, b"bound" in screen, b"Interrupted" in summary) == (0, True, True)
    assert uc.read_result(tmp_path / "r.json").status == "feasible"


def test_the_last_line_of_progress_has_the_summarys_gap():
    done = cli("solve", "benchmark-10", "--method", "milp", "--gap", 0.001, "--threads", 1)
    gap = next(line.split()[1] for line in done.stdout.splitlines() if line.startswith("Gap"))
    assert f"gap {gap}" in done.stderr.splitlines()[-1]
