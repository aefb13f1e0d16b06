"""CBC, through files and its command. The job is in plain form. CBC answers once, at its end."""

import math
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from uc_models.data.values import Floats
from uc_models.solvers.events import Finished
from uc_models.solvers.job import Job, Reporter
from uc_models.solvers.matrix import Matrix
from uc_models.solvers.plain_form import senses_and_limits

START_VERDICT = re.compile(
    r"(?P<taken>MIPStart provided solution with cost)|mipstart values could not be used"
)


def solve(job: Job, report: Reporter) -> Finished:
    """Solve the job with CBC, and report what it finds."""
    assert job.scratch
    summary, solution = job.scratch / "summary.txt", job.scratch / "solution.bin"
    summary.unlink(missing_ok=True)
    log = _run(job, job.scratch, report)
    if not summary.exists():
        return Finished("failed", " ".join(log.split())[-300:])
    status = summary.read_text("latin-1").partition(" - ")[0]
    if "nfeasible" in status:  # It also says so when its preprocessing runs out of time.
        return Finished("infeasible" if time.monotonic() < job.ends else "stopped")
    if status.startswith("Unbounded"):
        return Finished("unbounded")
    values = _read_solution(solution)
    # Stopped without a solution, it hands back the relaxation's.
    found = "no integer solution" not in status and job.matrix.accepts(values)
    if found:
        report.incumbent(values)
    if bound := re.search(r"Lower bound:\s+(\S+)", log):
        report.bound(float(bound[1]) - 5e-4, last=True)  # It is printed to three decimals.
    elif short := re.findall(r"Exiting as integer gap of (\S+)", log):
        report.bound(job.matrix.objective(values) - float(short[-1]), last=True)
    elif found and status == "Optimal":
        report.bound(job.matrix.objective(values), last=True)
    return Finished("solved" if status.startswith("Optimal") else "stopped")


def _run(job: Job, folder: Path, report: Reporter) -> str:
    """Returns the log. The files go by bare names, since CBC misreads some paths."""
    request = job.request
    (folder / "model.mps").write_text("\n".join(_mps_lines(job.matrix)), "ascii")
    settings: dict[str, object] = {
        "ratioGap": request.gap,
        "randomCbcSeed": request.seed + 1,  # It takes a seed of 0 from the clock.
        "timeMode": "elapsed",
        "seconds": job.seconds,
    }
    if request.nodes is not None:
        settings["maxNodes"] = request.nodes
    if job.start is not None:
        known = zip(*job.known_start(), strict=True)
        lines = "".join(f"{column} x{column} {value!r}\n" for column, value in known)
        (folder / "start.sol").write_text(f"Feasible - objective value 0\n{lines}", "ascii")
        settings["mipstart"] = "start.sol"
    command = [Path(shutil.which("cbc") or "cbc").absolute(), "model.mps"]
    command += [word for name, value in settings.items() for word in (f"-{name}", str(value))]
    command += ["-solve", "-saveSolution", "solution.bin", "-solution", "summary.txt"]
    log = []
    with subprocess.Popen(
        list(map(str, command)),
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="latin-1",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        for line in process.stdout or ():
            log.append(line)
            report.log(line, START_VERDICT)
    return "".join(log)


def _mps_lines(matrix: Matrix) -> Iterator[str]:
    senses, limits = senses_and_limits(matrix)
    starts, rows, entries = (each.tolist() for each in matrix.by_column())
    yield "NAME model FREE\nROWS\n N cost"
    yield from (f" {sense} r{row}" for row, sense in enumerate(senses))
    yield "COLUMNS"
    for column, cost in enumerate(matrix.cost.tolist()):
        if matrix.integer[column]:
            yield " m 'MARKER' 'INTORG'"
        yield f" x{column} cost {cost!r}"
        for k in range(starts[column], starts[column + 1]):
            yield f" x{column} r{rows[k]} {entries[k]!r}"
        if matrix.integer[column]:
            yield " m 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f" rhs r{row} {limit!r}" for row, limit in enumerate(limits))
    yield "BOUNDS"
    for column, (low, high) in enumerate(np.column_stack([matrix.lower, matrix.upper]).tolist()):
        yield f" LO bound x{column} {low if math.isfinite(low) else -1e30!r}"
        yield f" UP bound x{column} {high if math.isfinite(high) else 1e30!r}"
    yield "ENDATA\n"


def _read_solution(file: Path) -> Floats:
    """The text has eight digits only. This has two counts, the objective, and then two
    numbers for each row and two for each column, of which the columns' values come first."""
    data = file.read_bytes()
    rows, columns = np.frombuffer(data, np.intc, 2).tolist()
    return np.frombuffer(data, float, columns, offset=16 + 16 * rows)
