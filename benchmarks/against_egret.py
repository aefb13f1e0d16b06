"""uc-models beside Egret, on one thread of the same HiGHS, over a folder of pglib-uc files."""

import argparse
import statistics
import subprocess
import sys
import venv
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path

from measure import Ledger, percent, print_table, solve_command, warm_up

GAP, CUTOFF = 0.005, 900


def egret_python(folder: Path) -> Path:
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    packages = ["gridx-egret", f"highspy=={version('highspy')}"]
    subprocess.run([python, "-m", "pip", "install", "-q", *packages], check=True)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds pglib-uc files, a subfolder a family")
    parser.add_argument("--ledger", type=Path, help="a JSON file from which the run resumes")
    parser.add_argument("--egret-env", type=Path, default=Path("build/egret-env"))
    given = parser.parse_args()
    egret = [egret_python(given.egret_env), Path(__file__).with_name("egret_solve.py")]
    ledger, rows, ratios = Ledger(given.ledger), [], defaultdict(list)
    warm_up()
    for file in sorted(given.folder.rglob("*.json")):
        name = f"{file.parent.name}/{file.stem}"
        theirs = ledger.measure(f"egret {name}", [*egret, file, GAP], CUTOFF)
        ours = ledger.measure(
            f"auto {name}", solve_command(file, "--gap", GAP, "--time-limit", CUTOFF)
        )
        ratios[file.parent.name].append(ratio := theirs["seconds"] / ours["seconds"])
        cut_off = "over " * (theirs["status"] == "cut off")
        times = [
            f"{cut_off}{theirs['seconds']:.0f}",
            f"{ours['seconds']:.1f}",
            f"{cut_off}{ratio:.0f}",
        ]
        memory = [f"{each['megabytes']:.0f}" for each in (theirs, ours)]
        rows.append([name, *times, percent(ours["gap"]), *memory])
    print_table(
        ["File", "Egret, s", "auto, s", "Ratio", "Proven gap", "Egret, MB", "auto, MB"], rows
    )
    for family, each in ratios.items():
        mean = statistics.geometric_mean(each)
        print(f"{family}: {mean:.1f} times as fast, at least {min(each):.1f}")


if __name__ == "__main__":
    main()
