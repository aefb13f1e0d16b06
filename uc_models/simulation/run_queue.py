"""The runs of a simulation as a queue of tasks, which an executor works off."""

import logging
from collections import deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uc_models.data.horizon import first_state, part_of
from uc_models.data.options import Options
from uc_models.data.problem import Problem
from uc_models.drivers.medium_term import MediumTermPlan
from uc_models.drivers.windows import Boundary, in_periods
from uc_models.model.compiling import compile_fleet
from uc_models.runtime import deadline
from uc_models.runtime.executors import (
    Failure,
    Finished,
    run_locally,
    run_on_cluster,
)
from uc_models.simulation.cases import Case
from uc_models.simulation.folder import Record
from uc_models.simulation.stretch import Stretch
from uc_models.simulation.workers import dismiss_children, in_a_child, run_here
from uc_models.solvers.catalogue import cores_at_hand

log = logging.getLogger(__name__)
# A stretch is at most so long. It sets a worker's memory, and what a kill can lose.
STRETCH_CELLS, STRETCH_WINDOWS = 50_000, 28


@dataclass(frozen=True)
class MediumTermTask:
    """A case's first task. Its samples share the plan, which knows nothing of outages."""

    case: str
    forecast: Problem
    options: Options

    def __call__(self) -> MediumTermPlan:
        """Make the plan."""
        with deadline.within(self.options.time_limit):
            whole = compile_fleet(self.forecast, self.options.segments)
            return MediumTermPlan(whole, self.options.lookahead)


class RunQueue:
    """The queue of tasks. A run has one stretch in it at a time, as each follows the last."""

    def __init__(
        self,
        folder: Path,
        cases: dict[str, Case],
        runs: list[Record],
        options: Options,
        draws_outages: bool,
    ) -> None:
        self.folder, self.cases, self.options = folder, dict(cases), options
        self.draws_outages, self.plans = draws_outages, dict[str, MediumTermPlan]()
        self.runs = {(run.case, run.sample): run for run in runs}
        self.left = [run for run in runs if run.reached < run.periods]
        names = dict.fromkeys(run.case for run in self.left)
        self.tasks: deque[Any] = deque(MediumTermTask(x, cases[x].forecast, options) for x in names)
        for run in self.left:
            run.error = None

    def complete(
        self,
        jobs: int | None,
        scheduler: str | None,
        progress: Callable[[float, int], object] | None,
    ) -> None:
        """Do what is left of the runs, and save each stretch as it ends."""

        def report() -> None:
            if progress:
                shares = (1 if x.error else x.reached / x.periods for x in self.runs.values())
                progress(sum(shares), len(self.runs))

        report()
        try:
            with closing(self._executor(jobs, scheduler)) as finished:
                for task, answer in finished:
                    if isinstance(task, MediumTermTask):
                        self._begin(task.case, answer)
                    else:
                        self._go_on(self.runs[task.case, task.sample], answer)
                        report()
        finally:
            dismiss_children()

    def _executor(self, jobs: int | None, scheduler: str | None) -> Finished:
        if scheduler is not None and self.left:
            return run_on_cluster(in_a_child, self.tasks, scheduler, dismiss_children)
        jobs = min(jobs or max(cores_at_hand() // self.options.threads, 1), len(self.left))
        return run_locally(in_a_child, self.tasks, jobs) if jobs > 1 else run_here(self.tasks)

    def _begin(self, name: str, plan: MediumTermPlan | Failure) -> None:
        runs, forecast = [run for run in self.left if run.case == name], self.cases[name].forecast
        if isinstance(plan, Failure):
            for run in runs:
                self._go_on(run, plan)
            return
        pairs = zip(forecast.storage, plan.with_first_levels(forecast).storage, strict=True)
        levels = {x.name: float(y.level_before or 0) for x, y in pairs if x.level_before is None}
        self.cases[name], self.plans[name] = self.cases[name].with_first_levels(levels), plan
        for run in runs:
            run.first_levels = levels
            self.tasks.append(self._next_stretch(run))

    def _go_on(self, run: Record, outcome: Any) -> None:
        if isinstance(outcome, Failure):
            run.error = outcome.message
            run.save(self.folder)
            log.warning("Case %r, sample %d failed: %s", run.case, run.sample, run.error)
            return
        run.add(self.folder, outcome)
        if run.reached < run.periods:
            self.tasks.appendleft(self._next_stretch(run))

    def _next_stretch(self, run: Record) -> Stretch:
        """Its length depends on the problem alone, so that any workers give the same files."""
        (forecast, actual, penalties), options = self.cases[run.case], self.options
        nobody = np.zeros(len(forecast.units), dtype=bool)
        boundary = run.boundary or Boundary(first_state(forecast), nobody, None)
        state, steps = boundary.state, actual.periods // forecast.periods if actual else 1
        length = in_periods("window", options.window or 0, forecast)
        cells = length * steps * (len(forecast.units) + len(forecast.renewables) + 1)
        windows = int(np.clip(STRETCH_CELLS // cells, 1, STRETCH_WINDOWS))
        end = min(state.period + windows * length, forecast.periods)
        seen = min(end + in_periods("lookahead", options.lookahead, forecast), forecast.periods)
        return Stretch(
            case=run.case,
            sample=run.sample,
            forecast=part_of(forecast, state, seen),
            actual=actual
            and part_of(actual, state._replace(period=state.period * steps), end * steps),
            periods=end - state.period,
            boundary=boundary,
            was_out=nobody if run.was_out is None else run.was_out,
            draws_outages=self.draws_outages,
            medium_term=self.plans[run.case],
            options=options,
            level_price=penalties.level,
        )
