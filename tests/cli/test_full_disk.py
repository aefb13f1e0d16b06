"""An output that cannot be written gets one message, and costs no other output."""

import subprocess
import sys

import pytest

import uc_models as uc

resource = pytest.importorskip("resource")
SOLVE = [sys.executable, "-B", "-m", "uc_models", "solve", "--method", "epl"]


def solve_with_room(room, *arguments, **streams):
    """No file can grow past `room` bytes."""
    return subprocess.run(
        [*SOLVE, *map(str, arguments)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        text=True,
        check=False,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
    )


@pytest.mark.parametrize("name", ["r.json", "r.xlsx", "folder"])
def test_a_result_that_does_not_fit_is_named_and_the_summary_is_shown(name, tmp_path):
    done = solve_with_room(2000, "benchmark-100", "--quiet", "-o", tmp_path / name)
    [message] = done.stderr.splitlines()
    assert message.startswith(f"error: {tmp_path / name}: it cannot be written")
    assert (done.returncode, "Cost" in done.stdout) == (2, True)
    assert not [each for each in tmp_path.rglob("*") if each.is_file()]


@pytest.mark.parametrize(("stream", "status"), [("stdout", 2), ("stderr", 0)])
def test_a_full_log_does_not_cost_the_result(stream, status, tmp_path):
    (log := tmp_path / "log").write_bytes(b"." * 100_000)
    with log.open("a") as full:
        done = solve_with_room(100_000, "benchmark-10", "-o", tmp_path / "r.json", **{stream: full})
    assert done.returncode == status
    assert uc.read_result(tmp_path / "r.json").status == "feasible"
    if stream == "stdout":
        assert done.stderr.splitlines()[-1].startswith("error: standard output cannot be written")
