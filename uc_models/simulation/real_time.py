"""The real-time stage: step by step, which units run, and then their economic dispatch.

Every unit follows the plan's commitment as far as outages and its own rules let it. A quick-start
unit may also run beyond the plan, and is then called an extra.
"""

from typing import NamedTuple

import numpy as np

from uc_models.data.errors import InputError, UCError
from uc_models.data.extensions import STORE_RAMPS, STORE_SETTINGS, extensions_of
from uc_models.data.figures import at_period
from uc_models.data.problem import Problem
from uc_models.data.unit import Unit
from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal
from uc_models.model.system import Solution, System
from uc_models.simulation.guidance import UnitGuidance
from uc_models.simulation.period_lp import PeriodLp, Setting
from uc_models.solvers.highs import LpSolution

QUICK_HOURS = 3  # A unit is quick if both its minimum times are shorter.
FAILED_STOPS = 2  # In one step. An extra at its minimum makes a loss even where it is needed.


class Trial(NamedTuple):
    """A setting of the units with its dispatch."""

    setting: Setting
    solved: LpSolution


def is_quick(unit: Unit) -> bool:
    """Whether the unit may run beyond the day's plan."""
    by_default = max(unit.min_up, unit.min_down) < QUICK_HOURS
    return by_default if unit.quick_start is None else unit.quick_start


def require_step_by_step(problem: Problem) -> None:
    """Refuse the rules that one step could break for a later one, which it does not see."""
    tying = {"startup_trajectory", "period_weight", *STORE_SETTINGS, *STORE_RAMPS}
    found = [name for name in extensions_of(problem) if name in tying]
    found += ["ramp_use"] * any(each.ramp_use in ("rate", "mean") for each in problem.reserves)
    if found:
        raise InputError(
            f"the real-time stage does not model {', '.join(found)}: leave that out, or simulate "
            "the plan alone, with no actual and no samples"
        )


class RealTime:
    """One window's real steps, of which `steps` make one period of the plan.

    The system holds what really came, but a step reads only its own period of it. All that it
    knows of later ones is in the guidance. `keep_on` are the units that may not stop at once.
    """

    def __init__(self, system: System, guidance: UnitGuidance, steps: int, keep_on: Flags) -> None:
        self.fleet = fleet = system.fleet
        self.guidance, self.steps, self.lp = guidance, steps, PeriodLp(system, guidance.corridor)
        units, expected = system.problem.units, guidance.expected

        def by_unit(field: str) -> Floats:
            return np.array([getattr(unit, field) for unit in units], dtype=float)

        self.min_up, self.min_down = (
            by_unit(x) / system.hours - TINY for x in ("min_up", "min_down")
        )
        self.starts_left = np.nan_to_num(by_unit("max_starts"), nan=np.inf)
        # One more step, so that each has a next one
        self.planned = (
            np.pad(guidance.on, [(0, 0), (0, 1)], "edge") | (by_unit("must_run") == 1)[:, None]
        )
        self.loss_before = np.pad(guidance.loss.cumsum(axis=1), [(0, 0), (1, 0)])
        # A unit that the forecast bars from running later could be caught on by its minimum time.
        is_barred = np.diff(expected.must_off & ~expected.outage, axis=1) & expected.must_off[:, 1:]
        self.quick = np.array([*map(is_quick, units)], dtype=bool) & ~is_barred.any(axis=1)
        self.capacity = np.maximum(fleet.p_min + fleet.span, TINY)
        self.tolerance = 1e-4 * expected.typical_price
        self.t, self.on, self.age = 0, fleet.initial_on, fleet.initial_age
        self.above, self.reach = fleet.initial_above, np.where(keep_on, np.inf, 0)
        self.extra = np.zeros(fleet.size, dtype=bool)

    def run(self, first_period: int) -> tuple[Solution, Floats | float]:
        """Decide each step for good. Returns the solution, and the congestion part of the LMPs."""
        fleet, lp = self.fleet, self.lp
        on, above = np.zeros(fleet.room.shape, dtype=bool), np.zeros(fleet.room.shape)
        for t in range(fleet.periods):
            self.t, self.extra = t, self.extra & ~self.planned[:, t]
            lp.move_to(t)
            if (best := self._try(self._setting(self.extra))) is None:
                raise UCError(f"period {first_period + t} has no dispatch, even with shedding")
            setting, solved = self._with_starts(self._with_stops(best))
            power = lp.keep(lp.with_whole_switches(setting, self.on, solved))[Signal.POWER]
            self.above = np.clip(power - fleet.p_min, setting.low, setting.high) * setting.on
            self.reach = setting.reach * self._is_reserve_asked()
            self.starts_left = self.starts_left - (setting.on & ~self.on)
            self.on, self.age = setting.on, np.where(setting.on == self.on, self.age + 1, 1)
            on[:, t], above[:, t] = self.on, self.above
        congestion = lp.flows.kept_congestion if lp.flows else 0
        return Solution(on, above, lp.values, lp.multipliers), congestion

    def _is_reserve_asked(self) -> bool:
        problem, t = self.fleet.problem, self.t
        products = (at_period(x.requirement, t) for x in problem.reserves if x.direction == "up")
        return bool(problem.reserve_up[t] or any(products))

    def _try(self, setting: Setting) -> Trial | None:
        solved = self.lp.solve(setting, self.on)
        return solved and Trial(setting, solved)

    def _setting(self, extra: Flags) -> Setting:
        """What each unit's own rules make of the wish to follow the plan, with these extras."""
        fleet, t, was_on, age = self.fleet, self.t, self.on, self.age
        wanted = self.planned[:, t] | extra
        # A stop would take back the reserve that the last step counted above the shutdown limit.
        may_stop = (self.above <= fleet.last_room[:, t] + TINY) & (age >= self.min_up)
        may_stop &= self.reach <= fleet.stop_room[:, t] + TINY
        may_start = (age >= self.min_down) & (fleet.start_room[:, t] >= 0) & (self.starts_left > 0)
        on = np.where(was_on, wanted | ~may_stop, wanted & may_start)
        on = (on | fleet.must_on[:, t]) & ~fleet.must_off[:, t]

        risen = np.where(was_on, self.above + fleet.ramp_up[:, t], fleet.start_room[:, t])
        reach = np.maximum(np.minimum(fleet.room[:, t], risen), 0)
        low = np.maximum(fleet.floor[:, t], (self.above - fleet.ramp_down[:, t]) * was_on)
        low = np.minimum(np.maximum(low, self.guidance.floor[:, t]), reach)

        # A unit that is to stop comes down in time, and offers no more than it may stop from.
        expected, after = self.guidance.expected, min(t + 1, self.guidance.expected.periods - 1)
        last_room, stop_room = expected.last_room[:, after], expected.stop_room[:, after]
        leaves = ~(self.planned[:, t + 1] | extra) & (last_room >= 0)
        steps_owed = np.maximum(np.ceil(self.min_up - age * was_on - 1), 0)
        ceiling = np.where(extra, np.inf, self.guidance.ceiling[:, t])
        ceiling = np.where(leaves, last_room + steps_owed * expected.ramp_down[:, after], ceiling)
        high = np.maximum(np.minimum(reach, ceiling), low)
        reach = np.where(leaves & (steps_owed == 0), np.clip(stop_room, high, reach), reach)
        return Setting(on, low, high, reach)

    def _profit(self, setting: Setting, prices: Floats) -> Floats:
        """By unit, the most that it could earn in this step at these prices of its signals."""
        fleet, when = self.fleet, self.t * self.fleet.costs_vary
        margin = prices[Signal.POWER, :, None] + prices[Signal.FUEL, :, None] * fleet.heat_slopes
        margin = margin - fleet.slopes[:, :, when]
        begin, end = fleet.edges[:, :-1], fleet.edges[:, 1:]
        reached = np.where(margin > 0, setting.high[:, None], setting.low[:, None])
        earned = (margin * (np.minimum(np.maximum(reached, begin), end) - begin)).sum(axis=1)
        earned += prices[Signal.POWER] * fleet.p_min + prices[Signal.FUEL] * fleet.base_heat
        earned += prices[Signal.AVAILABLE] * (fleet.p_min + setting.reach) + prices[Signal.ON]
        return (earned - fleet.base_cost[:, when]) * setting.on

    def _next_planned(self, unit: int, first: int) -> int:
        """The step at which the plan wants the unit, if a stop at `first` would miss it; else 0."""
        soon = self.planned[unit, first : first + int(np.ceil(self.min_down[unit]))]
        return first + int(soon.argmax()) if soon.any() else 0

    def _with_stops(self, best: Trial) -> Trial:
        """Release the extras without which this step would be cheaper."""
        free, failures = self.extra & self.on & (self.age + 1 >= self.min_up), 0
        while free.any() and failures < FAILED_STOPS:
            profit = self._profit(best.setting, self.lp.signal_prices(best.solved))
            if not (free := free & (profit < -self.tolerance)).any():
                break
            unit = int(np.argmin(np.where(free, profit / self.capacity, np.inf)))
            free[unit], others = False, np.arange(len(free)) != unit
            if self._next_planned(unit, self.t):
                continue
            without = self._try(best.setting._replace(on=best.setting.on & others))
            if not without or without.solved.objective > best.solved.objective - self.tolerance:
                failures += 1
                continue
            setting = self._setting(self.extra & others)
            if released := self._try(setting) if setting.on[unit] else without:
                best, self.extra = released, self.extra & others
        return best

    def _with_starts(self, best: Trial) -> Trial:
        """Add the extras that pay, the cheapest first, if this step holds for a plan's period."""
        if not (untried := self.quick & ~self.extra).any():
            return best
        as_extras = self._setting(self.extra | untried)
        if not (untried := untried & as_extras.on & _offers_more(as_extras, best.setting)).any():
            return best
        costs = np.full(len(untried), np.nan)
        while True:
            prices = self.lp.signal_prices(best.solved)
            gain = self.steps * (
                self._profit(as_extras, prices) - self._profit(best.setting, prices)
            )
            if len(new := np.flatnonzero(untried & (gain > self.tolerance) & np.isnan(costs))):
                costs[new] = self._cost_of_committing(new, as_extras)
            if not (paying := untried & (gain - costs > self.tolerance)).any():
                return best
            unit = int(np.argmax(np.where(paying, (gain - costs) / self.capacity, -np.inf)))
            untried[unit], chosen = False, np.arange(len(untried)) == unit
            mixed = (np.where(chosen, *pair) for pair in zip(as_extras, best.setting, strict=True))
            if trial := self._try(Setting(*mixed)):
                saved = self.steps * (best.solved.objective - trial.solved.objective)
                if saved - costs[unit] > self.tolerance:
                    best, self.extra = trial, self.extra | chosen

    def _cost_of_committing(self, units: Ints, as_extras: Setting) -> Floats:
        """A start and a stop, and the loss at the plan's prices for as long as it must then run."""
        fleet, t, when = self.fleet, self.t, self.t * self.fleet.costs_vary
        starts = ~self.on[units] & ~self.planned[units, t]
        fees = fleet.start_fee[units, when] + fleet.stop_fee[units, when]
        switching = starts * (fleet.start_cost(units, self.age[units]) + fees)
        lingers = as_extras.reach[units] > fleet.last_room[units, t] + TINY
        owed = np.ceil(self.min_up[units] - self.age[units] * self.on[units])
        ends = t + np.maximum(owed, 1 + lingers).astype(int)
        ends = np.maximum(ends, [*map(self._next_planned, units.tolist(), ends.tolist())])
        first, last = (np.minimum(x, self.guidance.loss.shape[1]) for x in (t + self.steps, ends))
        return switching + np.maximum(
            self.loss_before[units, last] - self.loss_before[units, first], 0
        )


def _offers_more(one: Setting, other: Setting) -> Flags:
    return ~other.on | (one.high > other.high + TINY) | (one.reach > other.reach + TINY)
