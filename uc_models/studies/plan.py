"""The runs of a study."""

import fnmatch
import glob
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from uc_models.data.errors import InputError, require_choice
from uc_models.data.options import FORMULATIONS, SOLVERS, WITHOUT_MILP, Options, as_recorded
from uc_models.data.paper_cases import BUILT_IN, cases
from uc_models.data.problem import Problem
from uc_models.io.loading import load
from uc_models.io.results.fingerprint import fingerprint
from uc_models.runtime.files import PathLike


@dataclass(frozen=True)
class Task:
    label: str
    problem: Problem
    options: Options
    key: str  # Changes with the problem's content, and with any option


def plan_tasks(
    inputs: Iterable[Problem | PathLike],
    methods: Iterable[str],
    formulations: Iterable[str],
    solvers: Iterable[str],
    seeds: Iterable[int],
    *,
    common: Options,
) -> list[Task]:
    """Every combination, once. The heuristic has no formulation or solver to vary."""
    settings: dict[Options, None] = {}
    for method, formulation, solver, seed in product(methods, formulations, solvers, seeds):
        require_choice("formulation", formulation, FORMULATIONS)
        require_choice("solver", solver, SOLVERS)
        milp: dict[str, Any] = (
            {} if method in WITHOUT_MILP else {"formulation": formulation, "solver": solver}
        )
        settings[replace(common, method=method, seed=seed, **milp)] = None
    tasks = []
    for label, problem in _labelled(inputs).items():
        content = fingerprint(label, problem)
        tasks += [
            Task(label, problem, each, fingerprint(content, as_recorded(each))) for each in settings
        ]
    if not tasks:
        raise InputError("a study needs at least one input, method, formulation, solver and seed")
    return tasks


def _labelled(inputs: Iterable[Problem | PathLike]) -> dict[str, Problem]:
    found: dict[str, Problem] = {}
    for given in inputs:
        for name, problem in _expanded(given):
            label, copy = name, 1
            while found.setdefault(label, problem) != problem:
                copy += 1
                label = f"{name} ({copy})"
    return found


def _expanded(given: Problem | PathLike) -> list[tuple[str, Problem]]:
    if isinstance(given, Problem):
        return [(given.name, given)]
    text = str(given)
    # Path.exists raises on a name that is too long.
    if os.path.lexists(text) or not set(text) & set("*?["):
        return [(text, load(given))]
    files = sorted(glob.glob(text))  # noqa: PTH207  (the pattern may be absolute)
    if files and not fnmatch.filter(BUILT_IN, text):
        return [(each, load(each)) for each in files]
    return [(each.name, each) for each in cases(text)]
