"""What the day's plan tells each real step about the rest of the day.

A step is dispatched alone, so the plan stands in for the future. Each quantity that links the
periods gets the plan's marginal value, and a small premium for leaving the plan. Marginal values
cannot express the plan's on-and-off choices, so the plan stands as it is until something comes
otherwise than forecast.
"""

from typing import NamedTuple

import numpy as np

from uc_models.data.assets import Storage
from uc_models.data.problem import Problem
from uc_models.data.resampling import in_shorter_periods
from uc_models.data.values import Flags, Floats
from uc_models.model.compiling import compile_fleet
from uc_models.model.envelope import available
from uc_models.model.features.storage import level_limits
from uc_models.model.fleet import TINY, Fleet
from uc_models.model.signals import Signal, net_of
from uc_models.model.system import System, padded
from uc_models.simulation.day_ahead import Plan
from uc_models.simulation.soft_limits import add_level_limits, add_soft_limit
from uc_models.solvers.linear import Linear

BAND = 0.1  # Of its marginal value: what a MWh off the plan is worth more, or less
TIE_BREAK = 1e-3  # In typical prices


class Corridor(NamedTuple):
    """By unit and step, the outputs from which the plan's next period is within a ramp."""

    low: Floats
    high: Floats
    price_under: Floats  # For each MW outside
    price_over: Floats


class UnitGuidance(NamedTuple):
    """By unit and real step, to the end of the lookahead. Outputs are above the minimum."""

    expected: Fleet  # The forecast's fleet at the real step
    on: Flags  # The plan's commitment
    floor: Floats  # What keeps the minima that are to come within reach
    ceiling: Floats  # The same for the maxima and the planned stops
    corridor: Corridor
    loss: Floats  # Of running where the plan does not, at the plan's prices


def unit_guidance(plan: Plan, steps: int, first: int, segments: int) -> UnitGuidance:
    """The guidance from the real step `first` on, where so many steps make a plan's period."""
    fleet, (on, above, _, multipliers) = plan.system.fleet, plan.solution
    terms = plan.system.terms
    net = net_of(fleet, prices := terms.signal_prices(padded(multipliers, len(terms.low))))
    best = net.base_cost + (np.diff(net.edges)[:, :, None] * np.minimum(net.slopes, 0)).sum(axis=1)

    def net_slope_at(mw: Floats) -> Floats:
        segment = (net.edges[:, 1:-1, None] < mw[:, None]).sum(axis=1, keepdims=True)
        return np.take_along_axis(net.slopes, segment, axis=1)[:, 0]

    def by_step(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, steps, axis=1)[:, first:]

    needed = available(fleet, on, above) if Signal.AVAILABLE in terms.live_signals else above
    stays, premium = _next(on, False) & on, TIE_BREAK * fleet.typical_price
    low = np.where(stays, _next(needed - fleet.ramp_up, 0), -np.inf)
    high = np.where(stays, _next(above + fleet.ramp_down, 0), np.inf)
    under = _worth_of_ramps(-net_slope_at(above - TINY), low > above - TINY)
    under += _next(prices[Signal.AVAILABLE], 0)
    over = _worth_of_ramps(net_slope_at(above + TINY), high < above + TINY)
    corridor = Corridor(
        *map(by_step, (low, high, (under + premium) / steps, (over + premium) / steps))
    )
    if steps == 1:
        expected = fleet.during(slice(first, None), on, above)
    else:
        expected = compile_fleet(in_shorter_periods(plan.window, steps), segments)
    planned, loss = by_step(on), by_step(np.maximum(best, 0) * ~on) / steps
    return UnitGuidance(expected, planned, *_within_reach(expected, planned), corridor, loss)


def _worth_of_ramps(loss: Floats, binds: Flags) -> Floats:
    """What a MW out of each period's reach costs: its loss in the next, and in all that follow."""
    worth = np.zeros(loss.shape)
    for t in range(loss.shape[1] - 1 if binds.any() else 0, 0, -1):
        worth[:, t - 1] = np.maximum(loss[:, t] + binds[:, t] * worth[:, t], 0)
    return np.maximum(worth, _next(loss, 0))


def _next(values: np.ndarray, last: object) -> np.ndarray:
    return np.hstack([values[:, 1:], np.full((len(values), 1), last)])


def _within_reach(fleet: Fleet, on: Flags) -> tuple[Floats, Floats]:
    """The least and the most output in each step from which all later limits can be kept."""
    floor, ceiling = np.zeros(on.shape), np.full(on.shape, np.inf)
    if not (fleet.limits_bind.any() or fleet.has_floors):
        return floor, ceiling
    for t in range(on.shape[1] - 1, 0, -1):
        stays, stops = on[:, t - 1] & on[:, t], on[:, t - 1] & ~on[:, t]
        most = np.minimum(ceiling[:, t], fleet.room[:, t]) + fleet.ramp_down[:, t]
        ceiling[:, t - 1] = np.where(stays, most, np.where(stops, fleet.last_room[:, t], np.inf))
        floor[:, t - 1] = stays * (np.maximum(floor[:, t], fleet.floor[:, t]) - fleet.ramp_up[:, t])
    return floor, ceiling


def follow_stores(
    system: System, real: Problem, plan: Plan, first: int, level_price: float
) -> None:
    """Give each store's level the plan's water value, and keep its later limits within reach."""
    steps, count = round(plan.system.hours / system.hours), real.periods
    now = slice(first, first + count)
    rows = {
        x.owner: x.block.numbers for x in plan.system.rules if x.block.name == "storage_balance"
    }
    premium = TIE_BREAK * plan.system.fleet.typical_price / plan.system.hours
    expected = in_shorter_periods(plan.window, steps) if real.storage else plan.window
    for store, foreseen in zip(real.storage, expected.storage, strict=True):
        level = system.plants[store.name].level or Linear(0)
        worth = np.repeat(-plan.solution.multipliers[rows[store.name]], steps)[now]
        target = _by_step(
            foreseen.level_before or 0, plan.schedule.storage_level[store.name], steps
        )
        band = BAND * np.abs(worth) + premium
        # The water value has the cost of holding it in it already.
        system.program.pay(level * (band - worth - system.hours * store.level_cost))
        add_soft_limit(system, f"plan for {store.name}", -level, -target[now], 2 * band)
        low, high = _levels_within_reach(foreseen, expected, steps)
        own_low, own_high = _at_period_ends(store, count, steps)
        limits = np.maximum(low[now], own_low), np.minimum(high[now], own_high)
        add_level_limits(system, store.name, *limits, level_price)


def _by_step(first: float, at_ends: Floats, steps: int) -> Floats:
    """At the end of each step, a quantity that is known at the end of each period."""
    times = np.arange(1, len(at_ends) * steps + 1) / steps
    return np.interp(times, np.arange(len(at_ends) + 1), np.append(first, at_ends))


def _at_period_ends(store: Storage, count: int, steps: int) -> tuple[Floats, Floats]:
    low, high = level_limits(store, count)
    is_end = np.arange(1, count + 1) % steps == 0
    return np.where(is_end, low, -np.inf), np.where(is_end, high, np.inf)


def _levels_within_reach(store: Storage, window: Problem, steps: int) -> tuple[Floats, Floats]:
    """The least and the most level in each step from which all later limits can be kept."""
    (low, high), hours = _at_period_ends(store, window.periods, steps), window.period_hours
    kept, gain, loss = np.broadcast_arrays(
        np.maximum((1 - store.standing_loss) ** hours, 1e-3),
        hours * (store.most_charge * store.charge_efficiency + store.inflow),
        hours * store.p_discharge / store.discharge_efficiency,
        low,
    )[:3]
    for t in range(window.periods - 1, 0, -1):
        low[t - 1] = max(low[t - 1], min((low[t] - gain[t]) / kept[t], np.max(store.level_max)))
        high[t - 1] = min(high[t - 1], (high[t] + loss[t]) / kept[t])
    return low, high


def follow_budgets(system: System, plan: Plan, first: int) -> None:
    """Give each budget's use the plan's shadow price, and leave what the plan's units must have."""
    planned, (on, above, values, multipliers) = plan.system, plan.solution
    steps, now = round(planned.hours / system.hours), slice(first, first + len(system.periods))
    targets = {x.owner: x.block.first for x in planned.rules if x.block.name == "target"}
    in_real_time = {(each.kind, each.name): each for each in system.allowances}
    for each in planned.allowances:
        if each.kind == "starts" or (real := in_real_time.get((each.kind, each.name))) is None:
            continue
        name, sign = f"{each.kind} of {each.name}", 1 if each.kind == "most" else -1
        worth = sum(
            abs(multipliers[row]) for row in (each.row, targets.get(name)) if row is not None
        )
        premium = TIE_BREAK * planned.fleet.typical_price * planned.terms.mw_per_unit[each.row]
        # A `least` is a `most` on the negative of the use.
        in_plan = sign * planned.value(each.used, on, above, values)
        cost = ((1 - BAND) * worth + premium) / system.hours
        so_far = system.columns("used_so_far", of=name, low=-np.inf, high=np.inf, cost=cost)
        system.require(
            "use",
            so_far >= so_far.before(in_plan[:first].sum()) + sign * real.used,
            of=name,
            shortfall=None,
        )
        target = _by_step(0, in_plan.cumsum(), steps)[now]
        add_soft_limit(system, f"plan for the {name}", so_far, target, 2 * BAND * worth + premium)

        outputs = (planned.fleet.floor if sign > 0 else planned.fleet.room) * on
        low, high, _ = planned.program.bounds
        best = sign * planned.value(each.used, on, outputs, low if sign > 0 else high)
        still_to_come = best.sum() - _by_step(0, best.cumsum(), steps)[now]
        price = max(each.price - worth, 0)
        add_soft_limit(system, name, so_far, sign * each.limit - still_to_come, price)
