"""`simulate` on RTS-GMLC and RTS-79, as whole commands on one thread.

python benchmarks/simulation.py SHARED week|hourly|rts79|loss-of-load|memory [OTHER]

For `hourly`, OTHER is a Python that has Prescient. For `rts79` it is a checkout of 734b9f3.
"""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
from measure import print_table, warm_up

PRODUCT = [sys.executable, "-m", "uc_models"]
ROLLING = ["--window", 24, "--lookahead", 12, "--threads", 1, "--quiet"]
WEEKS = (("2020-01-27", "2020-02-02"), ("2020-04-06", "2020-04-12"), ("2020-07-06", "2020-07-12"))
CUTOFF = 900


def timed(command: list[object], cwd: object = None, cutoff: float = 1e9) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen([*map(str, command)], stdout=subprocess.DEVNULL, cwd=cwd)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            for member in family * (time.perf_counter() - began > cutoff):
                member.kill()
            process.wait(0.05)
    return time.perf_counter() - began, peak / 1e6


def simulated(source: Path, *options: object) -> tuple[float, float, Any]:
    with tempfile.TemporaryDirectory() as out:
        taken = timed([*PRODUCT, "simulate", source, "-o", out, "--jobs", 1, "--quiet", *options])
        return *taken, pd.read_csv(Path(out, "summary.csv"))


def week(shared: Path) -> None:
    folder, rows = shared / "data/rts-gmlc", []
    for first, last in WEEKS:
        span = ["--from", first, "--to", last]
        alone, _ = timed([*PRODUCT, "solve", folder, *span, *ROLLING, "--method", "fast"])
        seconds, _, summary = simulated(folder, *span, "--actual", folder)
        costs = (f"{summary[key][0]:,.0f}" for key in ("day_ahead_cost", "cost", "penalty_cost"))
        rows.append([first, f"{alone:.1f}", f"{seconds:.1f}", f"{seconds / alone:.1f}", *costs])
    print_table(["From", "solve, s", "simulate, s", "Ratio", "Plan", "Real", "Penalties"], rows)


def hourly(shared: Path, prescient: str | None = None) -> None:
    """Like Prescient, it takes the five-minute value at the start of each hour."""
    with tempfile.TemporaryDirectory() as scratch:
        theirs, ours = (Path(scratch, name) for name in ("theirs", "ours"))
        for copy in (theirs, ours):
            shutil.copytree(shared / "data/rts-gmlc", copy, copy_function=shutil.copyfile)
            for folder in (copy, *(each for each in copy.rglob("*") if each.is_dir())):
                folder.chmod(0o755)
        series = theirs / "timeseries_data_files"
        (series / "HYDRO").symlink_to("Hydro")
        (series / "Load/REAL_TIME_regional_load.csv").symlink_to("REAL_TIME_regional_Load.csv")
        for path in ours.rglob("REAL_TIME*.csv"):
            table = pd.read_csv(path)
            if "Period" in table:
                table = table[::12].assign(Period=lambda rows: rows["Period"] // 12 + 1)
            else:
                table = table.iloc[:, [0, 1, 2, *range(3, 291, 12)]]
                table.columns = [*table.columns[:3], *range(1, 25)]
            table.to_csv(path, index=False)
        settings = ours / "SourceData/simulation_objects.csv"
        settings.write_text(settings.read_text().replace("3600,300", "3600,3600"))
        for first, last in (("07-06", "07-07"), ("01-27", "01-28")):
            span = ["--from", f"2020-{first}", "--to", f"2020-{last}"]
            seconds, _, summary = simulated(ours, *span, "--actual", ours)
            print(f"From {first}: {seconds:.1f} s\n{summary.iloc[0]}")
            if prescient:
                script = Path(__file__).with_name("prescient_solve.py")
                command = [prescient, script, theirs / "SourceData", f"{first}-2020", 2]
                print(f"Prescient: {timed(command, cutoff=CUTOFF)[0]:.0f} s")


def rts79_module(shared: Path) -> Any:
    spec = importlib.util.spec_from_file_location("rts79", shared / "rts79.py")
    assert spec and spec.loader
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def rts79(shared: Path, release: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rts79_module(shared).write(folder)
        print(f"One sampled year: {simulated(Path(folder), '--samples', 1)[0]:.1f} s")
        if release:
            print(f"The release: {timed([*PRODUCT, 'solve', folder, *ROLLING], release)[0]:.1f} s")


def loss_of_load(shared: Path, samples: str = "96") -> None:
    system = rts79_module(shared)
    with tempfile.TemporaryDirectory() as folder:
        system.write(folder, 3250)
        found = simulated(Path(folder), "--samples", samples)[2].iloc[0]
    exact = zip(("lole_hours", "eue_mwh"), system.loss_of_load(system.load(3250)), strict=True)
    rows = [
        [k, *(f"{x:,.1f}" for x in (v, found[k], found[f"{k}_standard_error"]))] for k, v in exact
    ]
    print_table(["", "Exact", "Simulated", "Standard error"], rows)


def memory(shared: Path) -> None:
    folder = shared / "data/rts-gmlc"
    for last in ("2020-02-06", "2020-12-31"):
        seconds, megabytes, summary = simulated(folder, "--to", last, "--actual", folder)
        print(f"To {last}: {seconds:.0f} s, {megabytes:.0f} MB\n{summary.iloc[0]}", flush=True)


if __name__ == "__main__":
    warm_up()
    parts = {"week": week, "hourly": hourly, "rts79": rts79, "loss-of-load": loss_of_load}
    (parts | {"memory": memory})[sys.argv[2]](Path(sys.argv[1]).resolve(), *sys.argv[3:])
