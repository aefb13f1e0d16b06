"""Time whole commands, and keep each measurement so that a benchmark can resume."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

Row = dict[str, Any]
KEPT = ("status", "objective", "cost", "bound", "gap", "warm_start", "highs")


def measure(command: Sequence[object], cutoff: float) -> Row:
    """Run a command whose last argument, added here, is the JSON file that it writes."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out.json")
        began = time.perf_counter()
        process = psutil.Popen([*map(str, command), str(out)], stdout=subprocess.DEVNULL)
        peak = 0
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                if time.perf_counter() - began > cutoff:
                    for member in family:
                        member.kill()
            with suppress(psutil.TimeoutExpired):
                process.wait(0.05)
        seconds = time.perf_counter() - began
        written = json.loads(out.read_text()) if out.exists() else {"status": "cut off"}
    taken = {"seconds": seconds, "solve_seconds": written.get("seconds"), "megabytes": peak / 1e6}
    taken["finished"] = process.returncode >= 0
    return taken | {key: written.get(key) for key in KEPT}


def solve_command(source: object, *options: object) -> list[object]:
    product = [sys.executable, "-m", "uc_models", "solve", source]
    return [*product, "--threads", 1, "--quiet", *options, "-o"]


class Ledger:
    """Measurements by name. With a file, those that it already holds are not taken again."""

    def __init__(self, file: Path | None = None) -> None:
        self.file = file
        self.rows: dict[str, Row] = json.loads(file.read_text()) if file and file.exists() else {}

    def measure(self, name: str, command: Sequence[object], cutoff: float = 900) -> Row:
        if name not in self.rows:
            self.rows[name] = measure(command, cutoff)
            print(f"{name}: {self.rows[name]['seconds']:.1f} s", file=sys.stderr)
            if self.file:
                self.file.write_text(json.dumps(self.rows, indent=1))
        return self.rows[name]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")


def percent(share: float | None) -> str:
    return "none" if share is None else f"{share:.2%}"


def warm_up() -> None:
    """Have the dynamic program compiled, so that no measurement includes that."""
    import uc_models as uc
    from uc_models.lagrangian.subproblems import Subproblems
    from uc_models.model.compiling import compile_fleet

    Subproblems(compile_fleet(uc.load("benchmark-10")))
