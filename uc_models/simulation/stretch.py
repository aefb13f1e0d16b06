"""A stretch: some consecutive windows of one run, which is the work that a worker is given.

It holds only its own part of the problem, and hands back all that the next stretch begins from. So
a run can stop between any two, and go on in another process or on another machine.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from uc_models.checking.checker import check
from uc_models.data.costs import true_costs
from uc_models.data.errors import UCError
from uc_models.data.horizon import State, first_state, part_of, state_after, with_starts_ahead
from uc_models.data.options import Options
from uc_models.data.problem import Problem
from uc_models.data.result import Prices, series_of_prices
from uc_models.data.schedule import cut, joined
from uc_models.data.values import LARGEST, ByName, Flags, end_to_end, unchecked_copy
from uc_models.dispatch.prices import prices_at
from uc_models.drivers.medium_term import MediumTermPlan
from uc_models.drivers.windows import Boundary, in_periods, needed_for_reserve
from uc_models.model.compiling import compile_fleet
from uc_models.model.cost_curves import Curve, own_curve
from uc_models.model.features import describe
from uc_models.model.fleet import TINY, Fleet
from uc_models.model.schedules import schedule_of
from uc_models.simulation.actual import steps_as_forecast
from uc_models.simulation.books import Operation, Totals, books_of
from uc_models.simulation.day_ahead import DayAhead, Plan
from uc_models.simulation.guidance import follow_budgets, follow_stores, unit_guidance
from uc_models.simulation.outages import expected_outages, forced_outages, with_outages
from uc_models.simulation.real_time import RealTime
from uc_models.simulation.soft_limits import add_load_minima, eased, soft_misses
from uc_models.simulation.tables import DAY_AHEAD, parquet_files, series_of_operation
from uc_models.solvers.runner import Runner


class Outcome(NamedTuple):
    """What a stretch leaves behind."""

    boundary: Boundary
    was_out: Flags  # By unit, in the last step
    totals: Totals
    files: dict[str, bytes]  # By table, with the plan's under `day_ahead/`


@dataclass(frozen=True)
class Stretch:
    """The problems begin at the boundary, in its state. The forecast has the last lookahead."""

    case: str
    sample: int
    forecast: Problem
    actual: Problem | None  # None where only the plan is asked for
    periods: int  # Of the forecast's, without the lookahead
    boundary: Boundary
    was_out: Flags
    draws_outages: bool
    medium_term: MediumTermPlan
    options: Options
    level_price: float

    def __call__(self) -> Outcome:
        """Simulate the windows."""
        with closing(Runner()) as runner:
            return _Simulator(self, DayAhead(self.options, runner, self.level_price)).run()


class _RealPart(NamedTuple):
    """Some real steps, from the state before them."""

    problem: Problem
    fleet: Fleet


class _Simulator:
    """A stretch under way. `state` counts from its beginning, and `boundary` from the horizon's."""

    def __init__(self, stretch: Stretch, day_ahead: DayAhead) -> None:
        self.stretch, self.day_ahead, self.options = stretch, day_ahead, stretch.options
        self.forecast, self.actual = stretch.forecast, stretch.actual
        self.steps = self.actual.periods // stretch.periods if self.actual else 1
        self.first_step = stretch.boundary.period * self.steps
        self.state, self.boundary = first_state(self.forecast), stretch.boundary
        self.was_out, self.plan_cost = stretch.was_out, 0.0
        self.drawn = np.zeros((len(self.forecast.units), stretch.periods * self.steps), dtype=bool)
        if self.actual and stretch.draws_outages:
            hours = (
                self.first_step + np.arange(self.actual.periods, dtype=float)
            ) * self.actual.period_hours
            self.drawn = forced_outages(self.actual, self.options.seed, stretch.sample, hours)
            self.actual = with_outages(self.actual, self.drawn)
            self.was_out = self.was_out if self.first_step else self.drawn[:, 0]
        self.curves = [own_curve(unit, self.options.segments) for unit in self.forecast.units]
        self.real_curves = [
            own_curve(x, self.options.segments) for x in (self.actual or self.forecast).units
        ]

    def run(self) -> Outcome:
        stretch, forecast = self.stretch, self.forecast
        length = in_periods("window", self.options.window or 0, forecast)
        ends = [*range(length, stretch.periods, length), stretch.periods]
        planned, happened = zip(*map(self._window, ends), strict=True)
        plan = _joined(part_of(forecast, first_state(forecast), stretch.periods), planned)
        real = _joined(self.actual, happened) if self.actual else plan
        covered = with_starts_ahead(real.problem, real.schedule, self.boundary.tail)
        for violation in check(eased(covered), real.schedule)[:1]:
            place = replace(violation, period=violation.period + self.first_step)
            raise UCError(f"what came leaves no way to keep a rule: {place}")
        totals = books_of(
            real, plan, length * self.steps, stretch.level_price, self.options.segments
        )
        totals["summary"]["day_ahead_cost"] = self.plan_cost

        run, series = (stretch.case, stretch.sample), series_of_operation(real)
        series["forced_outage"] = dict(zip(forecast.unit_names, self.drawn, strict=True))
        files = parquet_files(series, *run, self.first_step + 1, real.problem.timestamps)
        if self.actual:
            first, stamps = stretch.boundary.period + 1, plan.problem.timestamps
            own = parquet_files(series_of_operation(plan), *run, first, stamps)
            files |= {f"{DAY_AHEAD}/{table}": content for table, content in own.items()}
        return Outcome(self.boundary, self.was_out, totals, files)

    def _window(self, end: int) -> tuple[Operation, Operation]:
        """Plan up to `end` and live through it. Returns the plan, and what happened."""
        kept, real = end - self.state.period, self._real_part(self.state, end)
        plan = self._plan(end, real and real.fleet)
        problem, schedule, _ = happened = planned = self._as_planned(plan, plan.prices, kept)
        missed = soft_misses(problem, schedule).cost(problem, self.stretch.level_price)
        self.plan_cost += sum(true_costs(problem, schedule)) + float(missed.sum())
        if real:
            happened, self.was_out = self._operate(real, plan), real.fleet.outage[:, -1]
        self._move_on(happened, plan, end)
        return planned, happened

    def _real_part(self, state: State, end: int) -> _RealPart | None:
        if self.actual is None:
            return None
        steps = slice(state.period * self.steps, end * self.steps)
        part = part_of(self.actual, state._replace(period=steps.start), steps.stop)
        return _RealPart(part, compile_fleet(eased(part), curves=_during(self.real_curves, steps)))

    def _as_planned(self, plan: Plan, prices: Prices, periods: int) -> Operation:
        kept = ByName(series_of_prices(prices)).changed(lambda price: price[:periods])
        problem = part_of(self.forecast, self.state, self.state.period + periods)
        return Operation(problem, cut(plan.schedule, 0, periods), Prices(**kept))

    def _plan(self, end: int, real: Fleet | None) -> Plan:
        """Of the real fleet it is told only which outages are under way."""
        state, boundary = self.state, self.boundary
        seen = min(
            end + in_periods("lookahead", self.options.lookahead, self.forecast),
            self.forecast.periods,
        )
        window = part_of(self.forecast, state, seen)
        if real:
            # A real output above the forecast's capacity may fall as after a derate.
            units = (
                unchecked_copy(x, capacity_before=max(x.capacity_before, x.power_before))
                for x in window.units
            )
            window = unchecked_copy(window, units=tuple(units))
            unforeseen = np.array(
                [x.availability is None or x.availability[0] > 0 for x in window.units], bool
            )
            begun = self.was_out & real.outage[:, 0] & unforeseen
            window = with_outages(window, expected_outages(window, begun))
            if self.steps > 1:  # What can come down in a period may be too high for one step.
                too_high = (real.initial_above > real.last_room[:, 0] + TINY) & real.initial_on
                boundary = replace(boundary, keep_on=boundary.keep_on | too_high)
        return self.day_ahead.plan(
            window,
            _during(self.curves, slice(state.period, seen)),
            boundary,
            end - state.period,
            lambda system: self.stretch.medium_term.steer(system, boundary.state),
        )

    def _operate(self, real: _RealPart, plan: Plan) -> Operation:
        """The plan stands while all comes as forecast. From then on, each step is decided anew."""
        first = steps_as_forecast(plan.window, real.problem) if self.steps == 1 else 0
        parts, rest, keep_on = [], real, self.boundary.keep_on
        if first:
            parts.append(so_far := self._as_planned(plan, plan.marginal_prices, first))
            if first == real.problem.periods:
                return so_far._replace(problem=real.problem)
            state = state_after(self.state, so_far.problem, so_far.schedule)
            rest = self._real_part(state, self.state.period + real.problem.periods) or real
            tail = plan.solution.on[:, first:]
            keep_on = needed_for_reserve(
                so_far.problem, so_far.schedule, tail, rest.fleet.outage[:, 0]
            )
        system = describe(rest.fleet)
        add_load_minima(system, rest.problem)
        follow_stores(system, rest.problem, plan, first, self.stretch.level_price)
        follow_budgets(system, plan, first)
        guidance = unit_guidance(plan, self.steps, first, self.options.segments)
        stage = RealTime(system, guidance, self.steps, keep_on)
        solution, congestion = stage.run(self.boundary.period * self.steps + first + 1)
        prices = prices_at(system, solution.multipliers, congestion).prices
        return _joined(
            real.problem, [*parts, Operation(rest.problem, schedule_of(system, solution), prices)]
        )

    def _move_on(self, happened: Operation, plan: Plan, end: int) -> None:
        problem, schedule, _ = happened
        kept, origin = end - self.state.period, self.stretch.boundary.state
        self.state = state = state_after(self.state, problem, schedule)._replace(period=end)
        # A record is JSON, which has no infinity.
        ages = np.clip([x["initial_state"] for x in state.units], -LARGEST, LARGEST).tolist()
        units = [x | {"initial_state": age} for x, age in zip(state.units, ages, strict=True)]
        used = {**origin.used, **{k: origin.used.get(k, 0) + v for k, v in state.used.items()}}
        tail, known = plan.schedule.commitment[:, kept:] == 1, plan.multipliers
        self.boundary = Boundary(
            State(origin.period + end, units, state.levels, used, state.ramping),
            needed_for_reserve(problem, schedule, tail, np.zeros(len(tail), dtype=bool)),
            tail if tail.size else None,
            known and known.during(kept, known.periods),
        )


def _during(curves: Sequence[Curve], periods: slice) -> list[Curve]:
    return [each.during(periods) for each in curves]


def _joined(problem: Problem, windows: Sequence[Operation]) -> Operation:
    lengths = [each.schedule.periods for each in windows]
    prices = end_to_end([series_of_prices(each.prices) for each in windows], lengths)
    return Operation(problem, joined([each.schedule for each in windows]), Prices(**prices))
