"""`solve`: check the options, and send the problem down the right road."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

from uc_models.data.cautions import warn_of_stuck_units
from uc_models.data.errors import InputError
from uc_models.data.options import Options, as_run_sees_it
from uc_models.data.problem import Problem
from uc_models.data.result import Progress, Result, Window
from uc_models.data.schedule import Schedule
from uc_models.dispatch.prices import Priced
from uc_models.drivers.explaining import explain_with_slack
from uc_models.drivers.long_horizons import is_long, solve_in_windows_first
from uc_models.drivers.methods import apply_method
from uc_models.drivers.rolling import solve_rolling
from uc_models.io.results.verifying import origin_of
from uc_models.markets.pricing import prices_by_rule
from uc_models.model.causes import obvious_cause
from uc_models.model.compiling import compile_fleet
from uc_models.model.features import describe
from uc_models.runtime import deadline
from uc_models.solvers.catalogue import cores_at_hand, require_solver
from uc_models.solvers.runner import Runner
from uc_models.strategy.run import Run
from uc_models.strategy.stages.given_start import UsersStart
from uc_models.strategy.state import SearchState

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel


def solve(
    problem: "Problem | ConcreteModel",
    *,
    method: str = "auto",
    formulation: str | None = None,
    solver: str = "highs",
    gap: float = 0.005,
    time_limit: float = 300,
    threads: int | None = None,
    seed: int = 0,
    segments: int | None = None,
    exact: bool = False,
    prices: bool = False,
    shed_price: float | None = None,
    reserve_shortfall_price: float | None = None,
    network: str = "full",
    start: Schedule | None = None,
    window: float | None = None,
    lookahead: float = 0,
    checkpoint: str | PathLike[str] | None = None,
    progress: Callable[[Progress | Window], object] | None = None,
    edit: "Callable[[ConcreteModel, int], object] | None" = None,
    bound: bool = False,
    pricing: str = "marginal",
) -> Result:
    """Solve a `Problem`, or a model from `build_model` with your edits, to a proven `gap`.

    At the time limit, or at Ctrl-C, the result holds the best schedule so far. `formulation` is
    "tight" and `segments` 8 unless given; a model has its own. With `window` (hours) the horizon
    is solved in windows, and `checkpoint` names a file from which such a run can resume.
    `progress` is called with each improvement, or with each window. `network` "base" leaves out
    the contingencies, and "none" the lines too.
    `edit(model, first_period)` is called with each window's Pyomo model, before it is solved.
    With `bound`, a rolling run also proves a bound on its whole horizon.
    `pricing="convex-hull"` implies `prices`, and gives those in place of marginal ones.
    """
    began = time.monotonic()
    model = None if isinstance(problem, Problem) else problem
    if isinstance(model, str | PathLike):
        raise InputError(f"solve takes a Problem or a model: load({str(model)!r}) reads one")
    if model is not None:
        from uc_models.drivers.edits.solving import model_settings

        formulation, segments = model_settings(model, formulation, segments)
    options = Options(
        method=method,
        formulation="tight" if formulation is None else formulation,
        solver=solver,
        gap=gap,
        time_limit=time_limit,
        threads=cores_at_hand() if threads is None else threads,
        seed=seed,
        segments=8 if segments is None else segments,
        exact=exact,
        prices=prices,
        window=window,
        lookahead=lookahead,
        shed_price=shed_price,
        reserve_shortfall_price=reserve_shortfall_price,
        network=network,
        bound=bound,
        pricing=pricing,
    )
    if pricing != "marginal" and (model is not None or edit is not None):
        raise InputError("convex hull prices need the problem's own rules, and so no edited model")
    if start is not None and method in ("epl", "milp"):
        raise InputError(f"the method {method} takes no start: use hybrid or auto")
    if checkpoint is not None and window is None:
        raise InputError("checkpoint needs a window")
    if edit is not None:
        _require_editable(edit, options, checkpoint)
    require_solver(solver)

    with closing(Runner()) as runner:
        if model is not None:
            from uc_models.drivers.edits.solving import solve_edited

            result = solve_edited(model, options, runner, start, progress, began)
        else:
            problem = as_run_sees_it(problem, vars(options))
            warn_of_stuck_units(problem)
            if window is None:
                result = _solve_whole(problem, options, runner, start, progress, began)
            else:
                result = solve_rolling(problem, options, runner, start, progress, checkpoint, edit)
    read_with = result.problem.read_with if result.problem else {}
    edited = model is not None or edit is not None
    origin = origin_of(result.problem, edited=edited) if result.problem else {}
    return replace(
        result, options={**result.options, **read_with}, versions={**result.versions, **origin}
    )


def _require_editable(edit: object, options: Options, checkpoint: object) -> None:
    for wrong, message in (
        (not callable(edit), "edit must be a function of a model and its first period"),
        (options.window is None, "edit needs a window: else edit the model from build_model"),
        (
            options.method in ("epl", "fast") or options.exact,
            "epl, fast and exact would ignore the edits",
        ),
        (options.bound, "bound cannot be proven with edit, which may change any window's rules"),
        (checkpoint is not None, "a checkpoint cannot tell whether edit is still the same"),
    ):
        if wrong:
            raise InputError(message)


def _solve_whole(
    problem: Problem,
    options: Options,
    runner: Runner,
    start: Schedule | None,
    progress: Callable[[Progress], object] | None,
    began: float,
) -> Result:
    run = Run(describe(compile_fleet(problem, options.segments)), options, runner, progress, began)
    _complete(run, start)
    return run.result(lambda: _prices(run))


def _prices(run: Run) -> Priced:
    assert run.best.solution
    return prices_by_rule(run.system, run.best.solution, run.options, run.seconds_for_prices)


def _complete(run: Run, start: Schedule | None) -> None:
    with deadline.within(run.options.time_limit - run.seconds):
        with run.ending():
            if start is not None and not obvious_cause(run.system):
                SearchState(run).apply(UsersStart(start))
            if is_long(run) and not obvious_cause(run.system):
                solve_in_windows_first(run)
            if not (is_long(run) and run.options.method == "fast" and run.best.schedule):
                apply_method(run)
        if run.infeasible and run.message is None:
            with run.ending():
                explain_with_slack(run)
