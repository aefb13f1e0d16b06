"""The state of one solve: the best checked schedule, the best bound, and how they came about."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from uc_models.checking.checker import check
from uc_models.data.costs import true_costs
from uc_models.data.errors import SolverError
from uc_models.data.options import Options, as_recorded
from uc_models.data.result import Progress, Result, Stage, Status, WarmStart
from uc_models.data.schedule import Schedule
from uc_models.data.usage import fuel_and_co2
from uc_models.data.values import Flags, Floats
from uc_models.dispatch.prices import Priced
from uc_models.model.fleet import TINY
from uc_models.model.multipliers import RowMultipliers
from uc_models.model.schedules import schedule_of, with_ties_broken
from uc_models.model.system import Solution, System
from uc_models.runtime import deadline
from uc_models.solvers.catalogue import versions
from uc_models.solvers.events import Bound, Finished, Incumbent, Outcome, Request, StartVerdict
from uc_models.solvers.matrix import Matrix, typical_size
from uc_models.solvers.runner import Runner

log = logging.getLogger(__name__)

PRECISION = 1e-8  # What solvers' tolerances leave of a gap of zero, as a share of the objective


PRICING_GRACE = 0.5  # Seconds


class Decided(BaseException):
    """Ends a method from wherever it is, since the gap is proven or no schedule can exist."""


class Best(NamedTuple):
    """The incumbent: the best checked schedule so far."""

    schedule: Schedule | None
    objective: float
    solution: Solution | None = None  # None in an edited model, which has columns of its own


class Run:
    """One solve.

    Stages offer it schedules and bounds, and it keeps only what passes the checker.
    """

    def __init__(
        self,
        system: System,
        options: Options,
        runner: Runner,
        progress: Callable[[Progress], object] | None = None,
        began: float | None = None,
    ) -> None:
        self.system, self.fleet, self.options = system, system.fleet, options
        self.runner, self.progress = runner, progress
        self.began = time.monotonic() if began is None else began
        self.best = Best(None, math.inf)  # One value, so that Ctrl-C cannot part the two
        self.bound = -math.inf
        self.infeasible = False
        self.interrupted = False
        self.failure: SolverError | None = None  # What ended the run after it had a schedule
        self.message: str | None = None
        self.tail: Flags | None = None  # A commitment for the first periods, worth starting from
        self.follows = False  # Whether it is a later window, with no start of the user's
        self.kept: int | None = None  # The periods that count, if another window will follow
        self.inherited: RowMultipliers | None = None  # The last window's, for the first periods
        self.multipliers: tuple[System, Floats] | None = None  # The last that a stage had
        self.warm_start: WarmStart | None = None
        self.history: list[Progress] = []
        self.stages: dict[str, Stage] = {}
        self.set_resolution(np.append(self.fleet.average_cost, system.terms.cost))

    def set_resolution(self, costs: Floats) -> None:
        """Note the amount of money that rounding can explain: a typical cost of a trace of power.

        An objective of zero has no relative gap, and needs this to be proven. It follows the size
        of the costs, so that the unit of money changes no status.
        """
        self.resolution = TINY * typical_size(costs) / 10

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        return time.monotonic() - self.began

    @property
    def gap(self) -> float:
        """The relative gap between the incumbent and the bound."""
        objective = self.best.objective
        if self.best.schedule is None:
            return math.inf
        return (objective - self.bound) / max(abs(objective), 1e-9)

    @property
    def cutoff(self) -> float:
        """The bound that would prove the incumbent to the gap that was asked for."""
        return self.best.objective - self.options.gap * abs(self.best.objective)

    @property
    def status(self) -> Status:
        """What is known so far. It is `optimal` once the gap is proven."""
        if self.best.schedule is None:
            return "infeasible" if self.infeasible else "unknown"
        allowed = max((self.options.gap + PRECISION) * abs(self.best.objective), self.resolution)
        return "optimal" if self.best.objective - self.bound <= allowed else "feasible"

    @contextmanager
    def ending(self) -> Iterator[None]:
        """Catch each way in which a method ends early. What was found by then is kept."""
        try:
            yield
        except Decided:
            pass
        except deadline.OutOfTime:
            self.message = self.message or "The time limit was reached."
        except KeyboardInterrupt:
            self.interrupted, self.message = True, "Interrupted."
        except SolverError as error:
            if self.best.schedule is None:
                raise
            self.failure, self.message = error, f"Stopped early: {error}"

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Record the time spent inside, and any better schedule or bound, under this name."""
        began, objective, bound = time.monotonic(), self.best.objective, self.bound
        try:
            yield
        finally:
            so_far = self.stages.get(name, Stage(name, 0.0, None, None))
            self.stages[name] = Stage(
                name,
                so_far.seconds + time.monotonic() - began,
                float(self.best.objective) if self.best.objective < objective else so_far.objective,
                float(self.bound) if self.bound > bound else so_far.bound,
            )

    @property
    def seconds_for_prices(self) -> float:
        """What is left of the time limit, and a little more where the search has used it all."""
        return max(self.options.time_limit - self.seconds, PRICING_GRACE)

    def request(self, **changes: Any) -> Request:
        """The settings for a MILP solve: the run's own, but for these changes."""
        return replace(
            Request(self.options.gap, self.options.seed, self.options.threads), **changes
        )

    def solve_milp(
        self,
        matrix: Matrix,
        request: Request,
        start: Floats | None,
        offer: Callable[[Floats], bool],
        prove: Callable[[float], object] | None = None,
    ) -> Outcome | None:
        """Run the MILP solver, and hand on what it reports as it goes.

        `offer` gets each incumbent that beats the run's best, and returns False to stop the solver,
        which makes the outcome None. `prove` gets each bound. It is given only for a MILP that is
        a relaxation of the problem, and only then does the verdict on the MIP start count.
        """
        to_beat = self.best.objective
        with closing(self.runner.solve(matrix, request, start, self.options.solver)) as events:
            for event in events:
                match event:
                    case Incumbent(cost, values) if cost < to_beat - 1e-10 * abs(cost):
                        if not offer(values):
                            return None
                    case Bound(value) if prove:
                        prove(value)
                    case StartVerdict(accepted) if prove and self.warm_start:
                        if self.warm_start.accepted is None:
                            self.warm_start = replace(self.warm_start, accepted=accepted)
                    case Finished("stopped") if prove:
                        self._solver_stopped()
                    case Finished(outcome):
                        return outcome
        return None

    def offer_all(self, solutions: Iterable[Solution], source: str) -> None:
        """Offer each solution as it is found."""
        for solution in solutions:
            self.offer(solution, source)

    def offer(self, solution: Solution, source: str, objective: float | None = None) -> bool:
        """Keep the solution if its schedule is feasible and the best so far."""
        objective = self.system.objective(solution) if objective is None else objective
        if not self.would_gain(objective):
            return False
        solution = with_ties_broken(self.system, solution)
        schedule = schedule_of(self.system, solution)
        if violations := check(self.fleet.problem, schedule):
            log.info("A schedule from %s fails the checker: %s", source, violations[0])
            return False
        self.keep(Best(schedule, objective, solution), source)
        return True

    def would_gain(self, objective: float) -> bool:
        """Whether this objective would beat the incumbent's."""
        return objective < self.best.objective - 1e-11 * abs(objective)

    def keep(self, best: Best, source: str) -> None:
        """Make a schedule that has been checked the incumbent."""
        self.best = best
        self._record(source)

    def raise_bound(self, bound: float, source: str) -> None:
        """Take a lower bound on the whole problem.

        A stage goes through `SearchState.raise_bound`.
        """
        if math.isfinite(bound) and bound > self.bound:
            self.bound = bound
            self._record(source)

    def declare_infeasible(self, message: str | None = None) -> None:
        """End the run as infeasible, which the caller has proven."""
        if self.best.schedule is None:
            self.infeasible, self.message = True, message
            raise Decided
        log.warning("The solver calls the problem infeasible, though a checked schedule exists.")

    def result(self, find_prices: Callable[[], Priced]) -> Result:
        """The result as it stands, with prices if they were asked for."""
        (schedule, objective, solution), prices, separator = self.best, None, self.system.separator
        binding = (
            separator.binding(self.system, solution.multipliers) if separator and solution else []
        )
        if schedule and self.options.prices:
            with self.ending():
                prices, binding = find_prices()
        known = math.isfinite(self.bound) and not self.infeasible
        return Result(
            status=self.status,
            schedule=schedule,
            cost=sum(true_costs(self.fleet.problem, schedule)) if schedule else None,
            objective=float(objective) if schedule else None,
            bound=float(min(self.bound, objective)) if known else None,
            seconds=self.seconds,
            warm_start=self.warm_start,
            history=tuple(self.history),
            stages=tuple(self.stages.values()),
            prices=prices,
            binding_limits=tuple(binding),
            message=self.message,
            options=as_recorded(self.options),
            versions=versions(self.options.solver),
            problem=self.fleet.problem,
            **fuel_and_co2(self.fleet.problem, schedule),
        )

    def _solver_stopped(self) -> None:
        """End the run, since the solver reached its time limit or heard Ctrl-C itself."""
        if deadline.seconds_left() > 2:
            self.message = "The solver stopped early."
        raise deadline.OutOfTime

    def _record(self, source: str) -> None:
        objective = self.best.objective
        if self.bound > objective + 1e-6 * abs(objective) + 50 * self.resolution:
            log.warning("A bound of %g lies above a checked schedule, and is dropped.", self.bound)
            self.bound = -math.inf
        self.bound = min(self.bound, objective)
        known = [float(each) if math.isfinite(each) else None for each in (objective, self.bound)]
        self.history.append(Progress(self.seconds, known[0], known[1], source))
        if self.progress:
            self.progress(self.history[-1])
        if self.status == "optimal":
            raise Decided
