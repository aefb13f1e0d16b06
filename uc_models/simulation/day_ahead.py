"""The day-ahead stage: one window's commitment on the forecast, with its prices."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uc_models.data.errors import UCError
from uc_models.data.options import Options
from uc_models.data.problem import Problem
from uc_models.data.result import Prices
from uc_models.data.schedule import Schedule
from uc_models.data.trajectories import has_trajectory
from uc_models.data.values import unchecked_copy
from uc_models.dispatch.economic import dispatch
from uc_models.dispatch.prices import prices_at
from uc_models.drivers.methods import apply_method
from uc_models.drivers.windows import Boundary, last_multipliers
from uc_models.lagrangian.columns import NoDualError
from uc_models.markets.pricing import prices_by_rule
from uc_models.model.compiling import compile_fleet
from uc_models.model.cost_curves import Curve
from uc_models.model.features import describe
from uc_models.model.features.storage import level_limits
from uc_models.model.fleet import Fleet
from uc_models.model.multipliers import RowMultipliers
from uc_models.model.system import Solution, System, padded
from uc_models.model.system_lp import prohibitive_price
from uc_models.runtime import deadline
from uc_models.simulation.soft_limits import add_level_limits, add_load_minima, eased
from uc_models.solvers.runner import Runner
from uc_models.strategy.run import Run
from uc_models.strategy.state import SearchState


class Plan(NamedTuple):
    """A window's schedule, lookahead included."""

    window: Problem  # With the limits that `system` holds only as soft rows
    system: System
    solution: Solution  # With the duals of its dispatch
    schedule: Schedule
    prices: Prices  # By the pricing rule
    marginal_prices: Prices
    multipliers: RowMultipliers | None  # For the next window to start from


class DayAhead:
    """Commits one window after another. It never sees what will really come."""

    def __init__(self, options: Options, runner: Runner, level_price: float) -> None:
        self.options, self.runner, self.level_price = options, runner, level_price
        self.is_compiled = False

    def plan(
        self,
        window: Problem,
        curves: Sequence[Curve],
        boundary: Boundary,
        kept: int,
        steer: Callable[[System], None],
    ) -> Plan:
        """Commit a window, of which `kept` periods count. `steer` adds the medium-term targets."""
        run = self._attempt(window, curves, boundary, kept, steer, self.options)
        if run.best.solution is None:
            # Reality may have left a unit too far from a limit that the forecast sets it.
            untied = tuple(unchecked_copy(x, free_initial_power=True) for x in window.units)
            window = unchecked_copy(window, units=untied)
            boundary = replace(boundary, keep_on=np.zeros_like(boundary.keep_on))
            options = replace(self.options, method="auto")
            run = self._attempt(window, curves, boundary, kept, steer, options)
        schedule, _, solution = run.best
        if schedule is None or solution is None:
            cause = run.message or "a unit's own rules contradict each other"
            raise UCError(f"the window from period {boundary.period + 1} has no plan: {cause}")
        system, price = run.system, prohibitive_price(run.system)
        found = dispatch(system, solution.on, slack_price=price, switches=solution.values).nearest
        solution = solution._replace(multipliers=(found or solution).multipliers)
        prices = marginal = prices_at(
            system, padded(solution.multipliers, system.program.height)
        ).prices
        if self.options.pricing != "marginal":
            prices = prices_by_rule(system, solution, self.options, self.options.time_limit).prices
        inherited = last_multipliers(run) if self.options.method == "fast" else None
        return Plan(window, system, solution, schedule, prices, marginal, inherited)

    def _attempt(
        self,
        window: Problem,
        curves: Sequence[Curve],
        boundary: Boundary,
        kept: int,
        steer: Callable[[System], None],
        options: Options,
    ) -> Run:
        def add_soft_limits(system: System) -> None:
            add_load_minima(system, window)
            for store in window.storage:
                limits = level_limits(store, window.periods)
                add_level_limits(system, store.name, *limits, self.level_price)

        fleet = boundary.holding_units(compile_fleet(eased(window), curves=curves))
        system = describe(_with_free_units_on(fleet))
        system.extend(add_soft_limits)
        system.extend(steer)
        run = Run(system, options, self.runner)
        boundary.warm_start(run)
        run.kept = kept if kept < window.periods else None
        if options.method == "auto" and not self.is_compiled:
            with suppress(NoDualError):  # `auto` takes another road while it waits for a compile.
                SearchState(run).dual()
            self.is_compiled = True
        with deadline.within(options.time_limit), run.ending():
            apply_method(run)
        if run.interrupted:
            raise KeyboardInterrupt
        return run


def _with_free_units_on(fleet: Fleet) -> Fleet:
    """The fleet with each unit kept on whose being on costs nothing and binds it to nothing."""
    sizes = (fleet.p_min, fleet.floor, fleet.base_cost, fleet.base_heat, fleet.start_heat)
    fees = (fleet.start_costs, fleet.start_fee, fleet.stop_fee)
    is_tied = np.column_stack([*sizes, *fees, fleet.must_off & ~fleet.outage]).any(axis=1)
    is_tied |= fleet.limits_bind | (fleet.min_down > 1)
    while_off = {x.member for x in fleet.problem.reserve_offers if x.most_while_off is not None}
    is_tied |= np.array(
        [
            x.max_starts is not None
            or has_trajectory(x)
            or x.name in while_off
            or bool(x.cold_start_fuel or x.second_fuel)
            for x in fleet.problem.units
        ],
        dtype=bool,
    )
    must_on = fleet.must_on | (~is_tied[:, None] & ~fleet.outage)
    return replace(fleet, must_on=must_on, must_run=fleet.must_run | ~is_tied)
