"""Which solvers there are, whether each is installed, and how to get it."""

import os
import re
import shutil
import subprocess
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec

from uc_models.data.errors import SolverError
from uc_models.runtime.child import APART
from uc_models.runtime.version import __version__

TITLES = {
    "highs": "HiGHS",
    "gurobi": "Gurobi",
    "cplex": "CPLEX",
    "scip": "SCIP",
    "cbc": "CBC",
    "xpress": "Xpress",
}
PACKAGES = {
    "highs": "highspy",
    "gurobi": "gurobipy",
    "cplex": "cplex",
    "scip": "pyscipopt",
    "xpress": "xpress",
}
GET_CBC = "put `cbc` on the PATH (`apt install coinor-cbc`, `brew install cbc` or conda-forge)"


def is_installed(solver: str) -> bool:
    """Whether the solver's package, or its command, is at hand."""
    return bool(find_spec(PACKAGES[solver]) if solver in PACKAGES else shutil.which(solver))


def require_solver(solver: str) -> None:
    """Refuse a solver that is not installed, and say how to get it."""
    if not is_installed(solver):
        how = f"`pip install {PACKAGES[solver]}`" if solver in PACKAGES else GET_CBC
        if solver in ("gurobi", "cplex", "xpress"):
            how += ", which without a licence solves small models only"
        raise SolverError(f"the solver {solver} is not installed: {how}")


def cores_at_hand() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def versions(solver: str) -> dict[str, str]:
    """The versions of all that a run's outcome depends on."""
    libraries = {name: _version(name) for name in ("highs", solver, "pyomo", "numpy")}
    return {"uc_models": __version__, **libraries}


@cache
def _version(name: str) -> str:
    try:
        if name != "cbc":
            return version(PACKAGES.get(name, name))
        banner = subprocess.run(
            [shutil.which("cbc") or "cbc", "-quit"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="latin-1",
            timeout=10,
            **APART,
        ).stdout
    except (PackageNotFoundError, OSError, subprocess.TimeoutExpired):
        return "unknown"
    found = re.search(r"Version: (\S+)", banner)
    return found[1] if found else "unknown"
