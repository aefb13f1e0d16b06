"""Models and starts out to other solvers."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core import ConcreteModel

from uc_models.data.errors import InputError, NoStartError, require_choice
from uc_models.data.options import Options
from uc_models.data.problem import Problem
from uc_models.data.schedule import Schedule
from uc_models.drivers.edits.reading import Reading
from uc_models.drivers.edits.solving import model_settings
from uc_models.drivers.edits.start import starting_values
from uc_models.drivers.methods import apply_method
from uc_models.drivers.solving import solve
from uc_models.io.solutions.commands import load_command
from uc_models.io.solutions.formats import START_FORMATS
from uc_models.io.solutions.names import CONSTANT, Labeler
from uc_models.milp import build_model
from uc_models.model.bridge.building import add_new_rows
from uc_models.model.bridge.compiled import require_sound
from uc_models.model.features import describe
from uc_models.model.milp import layout_of
from uc_models.model.system import System
from uc_models.runtime import deadline
from uc_models.runtime.files import PathLike, require_writable, staging, writing
from uc_models.solvers.runner import Runner
from uc_models.strategy.run import Run

log = logging.getLogger(__name__)


def export(
    problem: Problem | ConcreteModel,
    path: PathLike,
    *,
    formulation: str | None = None,
    segments: int | None = None,
    start_for: str | Iterable[str] = (),
    start: Schedule | None = None,
) -> dict[str, str]:
    """Write a `Problem`, or a model from `build_model` with your edits, as `.mps` or `.lp`.

    For each solver in `start_for`, the heuristic's schedule, or `start`, is written beside it as
    a MIP start. Returns the command that loads both, by solver.
    """
    path, solvers = Path(path), [start_for] if isinstance(start_for, str) else list(start_for)
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{path}: a model file must end in .mps or .lp")
    for solver in solvers:
        require_choice("solver", solver, START_FORMATS)
    if start is not None and not solvers:
        raise InputError("a start needs a solver to be written for (--start-for)")
    start_files = {solver: path.with_suffix(START_FORMATS[solver].ending) for solver in solvers}
    for file in (path, *start_files.values()):
        require_writable(file)
    model = problem
    if isinstance(problem, Problem):
        given: dict[str, Any] = {"formulation": formulation, "segments": segments}
        model = build_model(
            problem, **{key: value for key, value in given.items() if value is not None}
        )
    model_settings(model, formulation, segments)
    if model is problem and not solvers:  # Finding a start checks it too.
        require_sound(model)

    _add_needed_rows(model, edited=model is problem)
    commands = {}
    values, objective = _start_values(model, start) if solvers else ({}, 0.0)
    with staging(path.parent) as scratch, writing(path):
        columns = _write_model(model, scratch / path.name, layout_of(model).system)
        named = {
            name: 1.0 if name == CONSTANT else values.get(id(each), each.value)
            for name, each in columns.items()
            if solvers
        }
        for solver, file in start_files.items():
            (scratch / file.name).write_text(START_FORMATS[solver].text(named, objective), "utf-8")
            solution = path.with_suffix(".solved.slx" if solver == "xpress" else ".solved.sol")
            commands[solver] = load_command(solver, path, file, solution)
    return commands


def _add_needed_rows(model: ConcreteModel, *, edited: bool) -> None:
    """Where a model has too many contingency rows to hold them all, a solve picks them."""
    layout = layout_of(model)
    system, separator = layout.system, layout.system.separator
    if separator is None or separator.is_whole:
        return
    before = system.program.height
    if edited:
        values = [(each, each.value) for each in model.component_data_objects(pyo.Var)]
        solve(model)
        for variable, value in values:
            variable.set_value(value, skip_validation=True)
    else:
        with closing(Runner()) as runner:
            run = Run(describe(system.fleet), Options(segments=layout.segments), runner)
            with deadline.within(run.options.time_limit), run.ending():
                apply_method(run)
        if run.system.separator:
            separator.adopt(system, run.system.separator)
    add_new_rows(model)
    log.warning(
        "The problem was solved first, and the file has the %d contingency rows that this added. "
        "Another solution may break others: `check` it.",
        system.program.height - before,
    )


def _start_values(model: ConcreteModel, start: Schedule | None) -> tuple[dict[int, float], float]:
    """By the variable's id. The model's own values are left as they were."""
    reading = Reading(model)
    compiled = reading.compiled
    with closing(Runner()) as runner:
        run = Run(layout_of(model).system, Options(method="hybrid"), runner)
        values = starting_values(run, reading, start, improve=False)
    if values is None or run.warm_start is None:
        raise NoStartError(
            "no feasible start was found, so nothing was written; `solve` can say why"
        )
    if start is not None and run.warm_start.treatment == "repaired":
        log.warning("The start broke a rule of this model, and was repaired.")
    values = compiled.matrix.tidied(values)
    return dict(
        zip(map(id, compiled.variables), values.tolist(), strict=True)
    ), compiled.matrix.objective(values)


def _write_model(model: ConcreteModel, path: Path, system: System) -> dict[str, Any]:
    """Returns the file's columns: each variable by its name there."""
    is_mps = path.suffix.lower() == ".mps"
    options: dict[str, Any] = {"labeler": Labeler(system)}
    markers = {"int_marker": True} if is_mps else {}  # Without them some readers drop integrality.
    if is_mps:
        options["skip_objective_sense"] = all(
            each.is_minimizing()
            for each in model.component_data_objects(pyo.Objective, active=True)
        )
    with _fixed_by_bounds(model):
        try:
            _, symbols = model.write(
                str(path), "mps" if is_mps else "cpxlp", io_options=options, **markers
            )
        except (ValueError, RuntimeError) as error:
            cause = " ".join(str(error).split())
            raise InputError(f"the model cannot be written as {path.suffix}: {cause}") from None
    written = model.solutions.symbol_map.pop(symbols).bySymbol
    text = path.read_text("latin-1")
    used = set(re.findall(r"(?m)^ +(\S+)", text[text.index("\nCOLUMNS") :])) if is_mps else written
    columns = {
        name: each for name, each in written.items() if each.is_variable_type() and name in used
    }
    return columns | ({CONSTANT: None} if CONSTANT in text else {})


@contextmanager
def _fixed_by_bounds(model: ConcreteModel) -> Iterator[None]:
    """A fixed variable stays a column, so that it comes back with the solution."""
    fixed = [
        (each, each.domain, each.lower, each.upper)
        for each in model.component_data_objects(pyo.Var)
        if each.fixed
    ]
    try:
        for variable, *_ in fixed:
            (low, high), value = variable.bounds, variable.value
            variable.unfix()
            if not (variable.is_integer() and value == round(value)):
                variable.domain = pyo.Reals  # To `solve` it is a constant, whatever its domain.
            variable.setlb(value if low is None else max(low, value))
            variable.setub(value if high is None else min(high, value))
        yield
    finally:
        for variable, domain, low, high in fixed:
            variable.domain, variable.bounds = domain, (low, high)
            variable.fix()
