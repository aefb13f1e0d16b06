"""The same files from any workers, and after any interruption."""

import shutil
from dataclasses import replace

import pytest
from helpers import ROOT
from realities import forecast_of, with_errors

import uc_models as uc
from uc_models.simulation import run_queue, stretch

pytestmark = pytest.mark.usefixtures("no_report")
PROBLEM = forecast_of(4, periods=16)
OPTIONS = {"actual": with_errors(PROBLEM, 1), "samples": 3, "window": 4, "lookahead": 2}


def files(folder):
    return {str(x.relative_to(folder)): x.read_bytes() for x in folder.rglob("*") if x.is_file()}


@pytest.fixture
def alone(tmp_path, monkeypatch):
    """The files that one job writes, in stretches of one window."""
    monkeypatch.setattr(run_queue, "STRETCH_WINDOWS", 1)
    found = uc.simulate(PROBLEM, tmp_path / "alone", jobs=1, **OPTIONS)
    assert set(found.summary["status"]) == {"done"}
    return files(tmp_path / "alone")


def test_two_jobs_write_the_same_files(alone, tmp_path):
    uc.simulate(PROBLEM, tmp_path / "two", jobs=2, **OPTIONS)
    assert files(tmp_path / "two") == alone


def test_so_does_a_dask_cluster_that_loses_a_worker(alone, tmp_path):
    distributed, psutil = pytest.importorskip("distributed"), pytest.importorskip("psutil")
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", scheduler_port=0, **settings) as cluster:
        victims = [next(iter(cluster.workers.values())).pid]

        def kill_midway(done, total):
            if victims and done > total / 4:
                psutil.Process(victims.pop()).kill()

        address = cluster.scheduler_address
        uc.simulate(PROBLEM, tmp_path / "dask", scheduler=address, progress=kill_midway, **OPTIONS)
    assert not victims
    assert files(tmp_path / "dask") == alone


def test_after_ctrl_c_it_goes_on_where_it_was(alone, tmp_path):
    def interrupt(done, total):
        if done > 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        uc.simulate(PROBLEM, tmp_path / "out", jobs=1, progress=interrupt, **OPTIONS)
    assert uc.read_simulation(tmp_path / "out").summary["status"].tolist() == [
        "done",
        "unfinished",
        "unfinished",
    ]
    seen = []
    uc.simulate(
        PROBLEM, tmp_path / "out", jobs=1, progress=lambda done, _: seen.append(done), **OPTIONS
    )
    assert 1 < seen[0] < 2
    assert files(tmp_path / "out") == alone


def test_files_that_are_lost_or_of_other_runs_are_made_good(alone, tmp_path):
    other = replace(PROBLEM, demand=PROBLEM.demand / 2)
    uc.simulate(other, folder := tmp_path / "out", jobs=1, window=8)
    (folder / "power/mine.txt").write_text("kept")
    uc.simulate(PROBLEM, folder, jobs=1, **OPTIONS)
    next((folder / "commitment").iterdir()).unlink()
    uc.simulate(PROBLEM, folder, jobs=1, **OPTIONS)
    assert files(folder) == alone | {"power/mine.txt": b"kept"}


def test_a_failed_run_ends_no_other_and_is_tried_again(alone, tmp_path, monkeypatch):
    call = stretch.Stretch.__call__
    with monkeypatch.context() as patch:
        patch.setattr(
            stretch.Stretch,
            "__call__",
            lambda x: 1 / 0 if x.sample == 1 and x.boundary.period else call(x),
        )
        summary = uc.simulate(PROBLEM, tmp_path / "out", jobs=1, **OPTIONS).summary
    assert summary["status"].tolist() == ["done", "error", "done"]
    assert "ZeroDivisionError" in summary["message"][1]
    assert summary["cost"].isna().tolist() == [False, True, False]
    uc.simulate(PROBLEM, tmp_path / "out", jobs=1, **OPTIONS)
    assert files(tmp_path / "out") == alone


def test_a_second_simulation_may_not_write_to_the_folder(tmp_path):
    def second(*_):
        uc.simulate(PROBLEM, tmp_path, **OPTIONS)

    with pytest.raises(uc.InputError, match="another simulation is writing"):
        uc.simulate(PROBLEM, tmp_path, jobs=1, progress=second, **OPTIONS)


def test_a_stored_folder_of_format_1_opens_and_goes_on(tmp_path):
    """It was interrupted after the first of its two stretches."""
    stored = ROOT / "tests/fixtures/simulation-v1"
    shutil.copytree(stored / "out", tmp_path / "out")
    assert uc.read_simulation(tmp_path / "out").table("power")["period"].max() == 28
    seen, problem = [], uc.load(stored / "problem.json")
    options = {
        "samples": 1,
        "window": 1,
        "lookahead": 1,
        "progress": lambda done, _: seen.append(done),
    }
    found = uc.simulate(problem, tmp_path / "out", **options)
    assert seen == [28 / 30, 1]
    assert found.result(problem).cost == pytest.approx(found.summary["cost"][0])
