"""The rolling horizon: one window after another, each from the state that the last one left."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from uc_models.checking.checker import check, check_units_and_lines
from uc_models.data.costs import true_costs
from uc_models.data.errors import SolverError, UCError
from uc_models.data.horizon import first_state, part_of, state_after, with_starts_ahead
from uc_models.data.network import is_limited
from uc_models.data.options import Options, as_recorded
from uc_models.data.problem import Problem
from uc_models.data.result import BindingLimit, Progress, Result, Stage, Window
from uc_models.data.schedule import Schedule, cut, joined
from uc_models.data.usage import fuel_and_co2
from uc_models.dispatch.prices import Priced
from uc_models.drivers.explaining import explain_with_slack
from uc_models.drivers.medium_term import MediumTermPlan
from uc_models.drivers.methods import apply_method
from uc_models.drivers.rolling_bound import horizon_bound
from uc_models.drivers.rolling_prices import end_to_end_prices, rolling_prices
from uc_models.drivers.windows import Boundary, in_periods, last_multipliers, needed_for_reserve
from uc_models.io.results.checkpoint import Checkpoint, Solved
from uc_models.model.causes import obvious_cause
from uc_models.model.compiling import compile_fleet
from uc_models.model.cost_curves import excess_of_segments, own_curve
from uc_models.model.features import describe
from uc_models.model.multipliers import RowMultipliers
from uc_models.model.system import System
from uc_models.runtime import deadline
from uc_models.runtime.files import PathLike
from uc_models.solvers.catalogue import versions
from uc_models.solvers.runner import Runner
from uc_models.strategy.run import Run
from uc_models.strategy.stages.given_start import commitment_of

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel

log = logging.getLogger(__name__)
Edit = Callable[
    ["ConcreteModel", int], object
]  # Of a window's model, and its first period in the whole
PATIENCE = 4  # Windows opened again, after which one that runs out of time is not made larger
MOST_NOTES = 10  # Of each run's message


class Rolling:
    """A rolling run, with the windows that it has solved so far."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        runner: Runner,
        start: Schedule | None,
        edit: Edit | None = None,
    ) -> None:
        self.edit, self.edited_prices = edit, list[Priced]()
        self.problem, self.options, self.runner = problem, options, runner
        self.began = time.monotonic()
        self.step = in_periods("window", options.window or 0, problem)
        self.ahead = in_periods("lookahead", options.lookahead, problem)
        self.start = None if start is None else commitment_of(problem, start)
        self.curves = [own_curve(unit, options.segments) for unit in problem.units]
        self.whole = compile_fleet(problem, curves=self.curves)
        with deadline.within(options.time_limit):
            self.plan = MediumTermPlan(self.whole, options.lookahead)
        self.started = self.plan.with_first_levels(problem)  # With a first level for each store
        self.boundaries = [Boundary(first_state(problem), np.zeros(self.whole.size, bool), None)]
        self.is_limited = problem.network is not None and is_limited(problem.network)
        self.solved: list[Solved] = []
        self.priced: list[tuple[Priced, int, slice]] = []  # Of edited windows
        self.stages: list[dict[str, Stage]] = []  # Of each attempt at a window
        self.infeasible = False  # Proven, by a window that held no past
        self.cause: str | None = None  # Why the last window had no schedule
        self.notes: list[str] = []  # On solvers that failed and windows that were reopened
        self.postponed: list[Callable[[], object]] = []  # A compile that a window's limit cut short

    @property
    def reached(self) -> int:
        """The number of periods that are solved."""
        return self.boundaries[-1].period

    def next_window(self) -> Solved | None:
        """Solve the next window, or return None if it has no schedule.

        While it has none, twice as many earlier windows are reopened each time, and as many added
        ahead.
        """
        while self.postponed:
            self.postponed.pop()()
        end, began = min(self.reached + self.step, self.problem.periods), time.monotonic()
        reopened = 0
        while True:
            boundary = self.boundaries[max(len(self.boundaries) - 1 - reopened, 0)]
            seen = min(end + self.ahead + reopened * self.step, self.problem.periods)
            run = self.attempt(boundary, seen)
            if run.best.schedule:
                gap = run.gap if math.isfinite(run.gap) else None
                window = Window(boundary.period + 1, run.status, gap, time.monotonic() - began)
                notes = self.notes_on(run, boundary, end)
                return Solved(window, end, run.best.schedule, notes, *self.duals_of(run))
            if self.is_lost(run, boundary, seen, reopened):
                return None
            reopened = max(2 * reopened, 1)

    def duals_of(self, run: Run) -> tuple[tuple[BindingLimit, ...], RowMultipliers | None]:
        """A window's binding limits, and its multipliers if the next one or a bound needs them."""
        best, separator = run.best.solution, run.system.separator
        limits = separator.binding(run.system, best.multipliers) if best and separator else []
        is_needed = self.options.bound or self.options.method == "fast"
        return tuple(limits), last_multipliers(run) if is_needed else None

    def notes_on(self, run: Run, boundary: Boundary, end: int) -> tuple[str, ...]:
        """What the user should know of how the next window came by its schedule."""
        window, notes = f"The window from period {self.reached + 1}", []
        if boundary.period < self.reached:
            notes.append(
                f"{window} had no schedule, so those before it were reopened, and periods "
                f"{boundary.period + 1} to {end} solved as one."
            )
        if run.failure:
            notes.append(f"{window} stopped early, with its best schedule: {run.failure}.")
            log.warning("%s", notes[-1])
        return tuple(notes)

    def is_lost(self, run: Run, boundary: Boundary, seen: int, reopened: int) -> bool:
        """Whether a larger window cannot help either. If so, the cause is noted."""
        deadline.check()  # That of a whole run, which these windows only give a start
        if self.edit:  # It may edit a longer window otherwise, so only the whole proves anything.
            whole = (boundary.period, seen) == (0, self.problem.periods)
            if whole or reopened >= PATIENCE:
                self.infeasible = whole and run.infeasible and self.started == self.problem
                self.cause = run.message or "None was found."
        elif boundary.period == 0 and run.infeasible:
            if run.message is None:
                with deadline.within(self.options.time_limit), run.ending():
                    explain_with_slack(run)
            self.infeasible, self.cause = self.started == self.problem, run.message
        elif cause := obvious_cause(self.system(self.boundaries[0], seen)):
            self.infeasible, self.cause = True, cause
        elif (boundary.period, seen) == (0, self.problem.periods) or (
            run.seconds >= self.options.time_limit and reopened >= PATIENCE
        ):
            self.cause = run.message or "None was found."
        return self.cause is not None

    def attempt(self, boundary: Boundary, seen: int) -> Run:
        """Solve the periods from a boundary up to `seen`."""
        run = Run(self.system(boundary, seen), self.options, self.runner)
        boundary.warm_start(run, self.start)
        if seen < self.problem.periods:
            run.kept = min(self.reached + self.step, seen) - boundary.period
        limit = deadline.within(self.options.time_limit)
        with limit, deadline.collecting(self.postponed), run.ending():
            if self.edit:
                self.solve_edited(run, boundary, self.edit)
            else:
                apply_method(run)
        self.stages.append(run.stages)
        if run.interrupted:
            raise KeyboardInterrupt
        return run

    def solve_edited(self, run: Run, boundary: Boundary, edit: Edit) -> None:
        """Solve a window as a Pyomo model, after the user's function has edited it."""
        from uc_models.drivers.edits.solving import ModelSolve  # These import Pyomo.
        from uc_models.model.bridge.building import model_of

        edit(model := model_of(run.system, self.options), boundary.period + 1)
        solve = ModelSolve(run, model, lambda system: self.plan.steer(system, boundary.state))
        with run.ending():
            solve.complete(None)
        if self.options.prices and run.best.schedule:
            with deadline.lifted():
                self.edited_prices = [solve.prices()]

    def system(self, boundary: Boundary, seen: int) -> System:
        """The system of the periods from a boundary up to `seen`."""
        during, whole = slice(boundary.period, seen), self.whole
        # Must-run comes from the whole, which sees the earlier outages that excuse a unit.
        units = [changed | {"must_run": False} for changed in boundary.state.units]
        part = part_of(self.started, boundary.state._replace(units=units), seen)
        fleet = compile_fleet(part, curves=[each.during(during) for each in self.curves])
        must_on = fleet.must_on | whole.must_on[:, during]
        fleet = boundary.holding_units(replace(fleet, must_on=must_on, must_run=whole.must_run))
        system = describe(fleet, for_pyomo=bool(self.edit))
        system.extend(lambda each: self.plan.steer(each, boundary.state))
        return system

    def accept(self, solved: Solved) -> None:
        """Keep a solved window, in place of any that it reopened."""
        first, schedule = solved.window.first_period - 1, solved.schedule
        while self.reached > first:
            del self.boundaries[-1], self.solved[-1], self.priced[-1:]
        boundary, kept = self.boundaries[-1], solved.end - first
        self.priced += [(each, first, slice(first, solved.end)) for each in self.edited_prices]
        before = part_of(self.started, boundary.state, solved.end)
        past, tail = cut(schedule, 0, kept), schedule.commitment[:, kept:] == 1
        state = state_after(boundary.state, before, past)
        limits, ahead = solved.binding_limits, None
        if limits is not None:
            limits = tuple(replace(x, period=x.period + first) for x in limits if x.period <= kept)
        if multipliers := solved.multipliers:
            ahead = multipliers.during(kept, multipliers.periods)
            multipliers = multipliers.during(0, kept) if self.options.bound else None
        self.solved.append(
            solved._replace(schedule=past, binding_limits=limits, multipliers=multipliers)
        )
        self.notes += solved.notes
        forced_off = self.whole.outage[:, min(solved.end, self.problem.periods - 1)]
        keep_on = needed_for_reserve(before, past, tail, forced_off)
        self.boundaries.append(Boundary(state, keep_on, tail if tail.size else None, ahead))

    def schedule(self) -> Schedule:
        """The windows so far, joined."""
        return joined([each.schedule for each in self.solved])

    def bound(self, objective: float) -> Stage:
        """A proven lower bound on the whole horizon, from the multipliers of its windows."""
        began = time.monotonic()
        parts = [x.multipliers or RowMultipliers(x.schedule.periods, {}) for x in self.solved]
        with deadline.within(self.options.time_limit):
            bound = horizon_bound(self.whole, parts, objective, self.options)
        return Stage("horizon bound", time.monotonic() - began, None, bound)

    def result(self, message: str | None) -> Result:
        """The windows joined and checked as one schedule, or as far as they got."""
        so_far = self.schedule() if self.solved else None
        if so_far:
            covered = part_of(self.started, self.boundaries[0].state, so_far.periods)
            covered = with_starts_ahead(covered, so_far, self.boundaries[-1].tail)
            for violation in (check_units_and_lines if self.edit else check)(covered, so_far)[:1]:
                raise UCError(f"the windows do not join, which is a bug in uc-models: {violation}")
        notes = self.notes[:MOST_NOTES]
        if unlisted := len(self.notes) - len(notes):
            notes.append(f"There are {unlisted:,} more such notes.")
        result = Result(
            status="unknown",
            seconds=time.monotonic() - self.began,
            windows=tuple(each.window for each in self.solved),
            stages=_summed(self.stages, len(self.solved)),
            options=as_recorded(self.options),
            versions=versions(self.options.solver),
            problem=self.problem,
        )
        if so_far is None or so_far.periods < self.problem.periods:
            cause = None if self.edit else obvious_cause(describe(self.whole))
            proven = cause or self.infeasible
            message = "\n".join(filter(None, (message, cause or self.cause, *notes)))
            return replace(
                result,
                status="infeasible" if proven else "unknown",
                partial=so_far,
                message=message,
            )
        objective = cost = sum(true_costs(self.problem, so_far))
        if not self.options.exact:
            objective += excess_of_segments(self.problem, so_far, self.curves)
        saw_it_all = len(self.solved) == 1 and self.started == self.problem and not self.edit
        only = self.solved[0].window if saw_it_all else None
        bound = (
            objective - only.gap * max(abs(objective), 1e-9)
            if only and only.gap is not None
            else None
        )
        prices, stages, status = None, result.stages, only.status if only else "feasible"
        known = [each.binding_limits for each in self.solved]
        binding = [limit for limits in known for limit in limits or ()]
        try:
            if self.priced:
                prices, binding = end_to_end_prices(self.priced)
            elif not self.edit and (self.options.prices or (self.is_limited and None in known)):
                prices, binding = rolling_prices(
                    self.problem, so_far, self.curves, self.plan, self.options
                )
            if self.options.bound:
                stages += (found := self.bound(objective),)
                bound = max((x for x in (bound, found.bound) if x is not None), default=None)
        except KeyboardInterrupt:
            message = "Interrupted after the last window, before its prices or bound were found."
        if bound is not None and objective - bound <= self.options.gap * abs(objective):
            status = "optimal"
        return replace(
            result,
            seconds=time.monotonic() - self.began,
            message="\n".join(filter(None, (message, *notes))) or None,
            status=status,
            stages=stages,
            schedule=so_far,
            cost=cost,
            objective=objective,
            bound=bound,
            history=(Progress(result.seconds, objective, bound, "windows"),),
            prices=prices if self.options.prices else None,
            binding_limits=tuple(binding),
            **fuel_and_co2(self.problem, so_far),
        )


def solve_rolling(
    problem: Problem,
    options: Options,
    runner: Runner,
    start: Schedule | None,
    progress: Callable[[Window], object] | None,
    checkpoint: PathLike | None,
    edit: Edit | None = None,
) -> Result:
    """Solve a problem in windows, going on from a checkpoint if there is one."""
    rolling, message = Rolling(problem, options, runner, start, edit), None
    stored = None if checkpoint is None else Checkpoint(Path(checkpoint), problem, options, start)
    try:
        earlier = iter(stored.read() if stored else ())
        while rolling.reached < problem.periods:
            if (solved := next(earlier, None)) is None:
                if (solved := rolling.next_window()) is None:
                    message = (
                        f"The window from period {rolling.reached + 1} has no schedule, even with "
                        "more of the past and future open. The periods before it are kept."
                    )
                    break
                if stored:
                    stored.append(solved)
            rolling.accept(solved)
            if progress:
                progress(solved.window)
    except KeyboardInterrupt:
        message = f"Interrupted after period {rolling.reached}."
        message += f" The same run resumes from {checkpoint}." if stored else ""
    except SolverError as error:
        if not rolling.solved:
            raise
        message = (
            f"The window from period {rolling.reached + 1} has no schedule: {error}. "
            "The periods before it are kept."
        )
    finally:
        if stored:
            stored.close()
    return rolling.result(message)


def _summed(by_window: list[dict[str, Stage]], windows: int) -> tuple[Stage, ...]:
    """Each stage's totals. A sum of objectives or of bounds needs one from every window."""

    def total(found: list[float | None]) -> float | None:
        known = [each for each in found if each is not None]
        return sum(known) if len(known) == len(by_window) == windows else None

    names = dict.fromkeys(name for stages in by_window for name in stages)
    runs = ([stages[name] for stages in by_window if name in stages] for name in names)
    return tuple(
        Stage(
            own[0].name,
            sum(each.seconds for each in own),
            total([each.objective for each in own]),
            total([each.bound for each in own]),
        )
        for own in runs
    )
