"""A study on a Dask cluster that has no workers yet, and that is then interrupted."""

import signal
import subprocess
import sys
import time

import psutil
import pytest

distributed = pytest.importorskip("distributed")


def wait_for(condition):
    give_up = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    return found


def runs_going():
    """The workers are threads of this process, so their runs are its children."""
    found = []
    for child in psutil.Process().children():
        try:
            found += [child] * ("uc_models.studies.worker" in " ".join(child.cmdline()))
        except psutil.Error:  # It has just ended.
            continue
    return found


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_no_workers_is_said_and_ctrl_c_stops_the_workers_runs(tmp_path):
    settings = {"n_workers": 0, "processes": False, "protocol": "tcp", "dashboard_address": None}
    endless = ["benchmark-100", "--method", "milp", "--gap", "0", "--time-limit", "600"]
    with distributed.LocalCluster(host="127.0.0.1", scheduler_port=0, **settings) as cluster:
        where = ["--scheduler", cluster.scheduler_address, "-o", str(tmp_path / "study")]
        with (log := tmp_path / "log").open("w") as stderr:
            study = subprocess.Popen(
                [sys.executable, "-m", "uc_models", "study", *endless, *where],
                stderr=stderr,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        try:
            wait_for(lambda: "has no workers" in log.read_text())
            cluster.scale(1)
            wait_for(runs_going)
            study.send_signal(signal.SIGINT)
            assert study.wait(60) == 130
            wait_for(lambda: not runs_going())
        finally:
            study.kill()
            for run in runs_going():
                run.kill()
    assert "Traceback" not in log.read_text()
