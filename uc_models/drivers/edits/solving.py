"""Solve a model from `build_model` as the user left it."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from pyomo.core import ConcreteModel

from uc_models.checking.checker import check_units_and_lines
from uc_models.data.errors import InputError
from uc_models.data.options import Options
from uc_models.data.result import Progress, Result
from uc_models.data.schedule import Schedule
from uc_models.data.values import Floats, Ints
from uc_models.dispatch.prices import Priced, prices_in
from uc_models.drivers.edits.decomposed import Decomposed
from uc_models.drivers.edits.reading import DeclinedError, Reading
from uc_models.drivers.edits.start import starting_values
from uc_models.drivers.edits.translating import Steer, Translation
from uc_models.drivers.methods import apply_method
from uc_models.model.bridge.building import add_new_rows
from uc_models.model.bridge.compiled import UNBOUNDED
from uc_models.model.milp import layout_of
from uc_models.model.row_generation import generate_rows
from uc_models.model.system import Rule
from uc_models.runtime import deadline
from uc_models.solvers.marginal import fixed_lp
from uc_models.solvers.runner import Runner
from uc_models.strategy.run import Best, Run
from uc_models.warmstart import schedule_in

log = logging.getLogger(__name__)


def model_settings(
    model: ConcreteModel, formulation: str | None, segments: int | None
) -> tuple[str, int | None]:
    """The formulation and the segments of a model. Asking for others is refused."""
    layout = layout_of(model)
    if formulation not in (None, layout.formulation) or segments not in (
        None,
        layout.segments,
    ):
        raise InputError("a model keeps the formulation and segments that build_model was given")
    return layout.formulation, layout.segments


def solve_edited(
    model: ConcreteModel,
    options: Options,
    runner: Runner,
    start: Schedule | None,
    progress: Callable[[Progress], object] | None,
    began: float,
) -> Result:
    """Solve a model from `build_model`, and leave the best solution in its variables."""
    for asked, what in (
        (options.method in ("epl", "fast"), f"the method {options.method}"),
        (options.exact, "exact"),
        (options.window is not None, "window"),
        (options.shed_price is not None, "shed_price"),
        (options.reserve_shortfall_price is not None, "reserve_shortfall_price"),
        (options.network != "full", "network"),
    ):
        if asked:
            hint = ". Pass the Problem, and a function as edit" * (what == "window")
            raise InputError(f"{what} works on a Problem; it would ignore the model's edits{hint}")
    run = Run(layout_of(model).system, options, runner, progress, began)
    solve = ModelSolve(run, model)
    with deadline.within(options.time_limit - run.seconds), run.ending():
        solve.complete(start)
    return run.result(solve.prices)


class ModelSolve:
    """One solve of a Pyomo model.

    `steer` adds to a fresh description what the model's own had besides its problem's rows.
    """

    def __init__(self, run: Run, model: ConcreteModel, steer: Steer | None = None) -> None:
        self.run, self.model, self.steer = run, model, steer
        self.values: Floats | None = None  # The best so far, for the matrix
        self.begun = False
        self.fractional: str | None = None  # A relaxed commitment that the last solution had

    def complete(self, start: Schedule | None) -> None:
        """Run the method, and load the best solution into the model."""
        self.reading = Reading(self.model)
        self.run.set_resolution(self.reading.matrix.cost)
        try:
            if self.run.options.method == "auto":
                self.decompose(start)
            if self.run.options.method != "milp" and not self.begun:
                self.begin(start)
            self.add_new_rows()
            with self.run.stage("branch and bound"):
                generate_rows(self.search, self.add_new_rows)
            if self.fractional:
                raise InputError(
                    f"{self.fractional} is relaxed, and the optimum has the unit partly on, which "
                    "is no schedule. Solve an LP relaxation with a solver of your own"
                )
        finally:
            if self.values is not None:
                self.reading.compiled.load(self.values)

    def decompose(self, start: Schedule | None) -> None:
        """Run `auto` on the model's translation, unless an edit has none."""
        run = self.run
        try:
            inner = Decomposed(run, Translation(self.reading, self.steer), self.judge)
            try:
                self.begin(start, inner)
                apply_method(inner)
            except DeclinedError:
                run.bound = -np.inf
                raise
            finally:
                if run.system.separator and inner.system.separator:
                    run.system.separator.adopt(run.system, inner.system.separator)
        except DeclinedError as cause:
            log.info("The model goes to hybrid, since %s.", cause, extra={"notice": True})

    def begin(self, start: Schedule | None, inner: Decomposed | None = None) -> None:
        """Find a MIP start that keeps the edits, and offer it."""
        run, self.begun = self.run, True
        with run.stage("start"):
            values = starting_values(run, self.reading, start, mend=inner.mend if inner else None)
            if values is not None:
                self.offer(self.reading.matrix.tidied(values), "start")
        if inner and run.warm_start:
            inner.warm_start = run.warm_start
            if run.best.schedule:
                run.warm_start = replace(run.warm_start, accepted=True)
                if inner.best.solution is None:
                    inner.mend(run.best.schedule.commitment == 1)

    def search(self) -> None:
        """Run the MILP solver on the model, until it ends or lacks a flow row."""
        run, matrix = self.run, self.reading.matrix
        outcome = run.solve_milp(
            matrix,
            run.request(),
            self.values,
            lambda values: self.offer(matrix.tidied(values), "milp"),
            lambda bound: run.raise_bound(bound, "milp"),
        )
        if outcome == "infeasible":
            run.declare_infeasible("No solution keeps all the model's constraints.")
        elif outcome == "unbounded":
            run.message = UNBOUNDED

    def add_new_rows(self) -> bool:
        """Write the rows that were generated into the model. Returns whether there were any."""
        if added := add_new_rows(self.model):
            self.reading = Reading(self.model)
        return added

    def offer(self, values: Floats, source: str) -> bool:
        """Offer a solution, and return whether it keeps the flow rows that the model lacks."""
        run, matrix, milp = self.run, self.reading.matrix, self.reading.layout.milp
        values = np.where(np.isnan(values), np.clip(0, matrix.lower, matrix.upper), values)
        if not run.would_gain(matrix.objective(values)):
            return True
        whole = self.reading.by_column(values)
        power, own = milp.units.power.value(whole), milp.coupling.columns.value(whole)
        if run.system.separate(power, own):
            return False
        self.judge(values, source)
        return True

    def judge(self, values: Floats, source: str) -> bool:
        """Keep values if they are feasible and the best, and return whether they are feasible.

        An edit may add supply, so the system's rules are judged on the model's own rows.
        """
        run, reading, matrix = self.run, self.reading, self.reading.matrix
        on = reading.layout.milp.units.on.column
        share = reading.by_column(values)[on]
        partly = on[np.abs(share - np.round(share)) >= 1e-3]
        self.fractional = reading.variables[partly[0]].name if len(partly) else None
        if self.fractional:
            return False
        schedule = schedule_in(reading.layout.milp, reading.by_column(values))
        rows, columns = matrix.broken_rows(values), np.flatnonzero(matrix.out_of_bounds(values))
        broken = [reading.compiled.constraints[row].name for row in rows[:1]]
        broken += [reading.compiled.variables[column].name for column in columns[:1]]
        if faults := broken or check_units_and_lines(run.fleet.problem, schedule):
            run.message = f"A solution was refused, because it breaks a rule: {faults[0]}"
        elif run.would_gain(objective := matrix.objective(values)):
            self.values = matrix.tidied(values)
            run.keep(Best(schedule, objective), source)
        return not faults

    def prices(self) -> Priced:
        """The marginal prices of the best solution, from the model's own rows."""
        self.add_new_rows()
        matrix = self.reading.matrix
        assert self.values is not None
        directions = np.isin(self.reading.place, self.reading.layout.milp.coupling.directions)
        fixed, solved = fixed_lp(matrix, self.values, np.flatnonzero(directions))
        row_of = {id(each): row for row, each in enumerate(self.reading.compiled.constraints)}

        def rows_of(rule: Rule) -> Ints:
            component = getattr(self.model, rule.block.name, {})
            keys = [index if len(index) > 1 else index[0] for index in rule.block.indices()]
            return np.array(
                [row_of.get(id(component[k]), -1) if k in component else -1 for k in keys],
                dtype=int,
            )

        milp = self.reading.layout.milp
        own = milp.coupling.columns.column
        now, built = self.reading.by_column(matrix.cost)[own], milp.system.terms.cost[: len(own)]
        same_penalties = np.allclose(now, built, atol=0)
        assert self.run.best.schedule
        on = self.run.best.schedule.commitment == 1
        with deadline.within(self.run.seconds_for_prices):
            return prices_in(self.run.system, on, fixed, solved, rows_of, capped=same_penalties)
