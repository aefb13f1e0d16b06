"""The prices of a rolling run, from the schedule that its windows made together.

A window's own duals would miss what crosses its boundaries: stored water, a budget, a ramp. So the
whole commitment is priced as one LP. Where that LP would be too large, it is priced in blocks that
overlap, and the medium-term plan says what water and budgets are worth beyond each block.

Convex hull prices are those of each window with its lookahead, from the state that the run reached.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from uc_models.data.horizon import first_state, part_of, state_after, with_starts_ahead
from uc_models.data.options import Options
from uc_models.data.problem import Problem
from uc_models.data.result import Prices, series_of_prices
from uc_models.data.schedule import Schedule, cut
from uc_models.data.values import end_to_end
from uc_models.dispatch.prices import Priced
from uc_models.drivers.medium_term import MediumTermPlan
from uc_models.markets.pricing import prices_by_rule
from uc_models.model.compiling import compile_fleet
from uc_models.model.cost_curves import Curve
from uc_models.model.features import describe
from uc_models.model.schedules import solution_of
from uc_models.model.system import Solution, System
from uc_models.solvers.linear import Linear

# Singling out each price among the duals takes time with the square of a block's length.
BLOCK_CELLS = 20_000  # Unit-periods
BLOCK_PERIODS = 400
OVERLAP = 12  # Hours on either side of a block, which carry the value of a ramp into it
TRACE = 0.01  # What a block may trade across its boundary: too little to change its dispatch


def rolling_prices(
    problem: Problem,
    schedule: Schedule,
    curves: Sequence[Curve],
    plan: MediumTermPlan,
    options: Options,
) -> Priced:
    """The prices and binding limits of the whole horizon. Each block has the run's time limit."""
    blocks = list(_blocks(problem) if options.pricing == "marginal" else _windows(problem, options))
    started = plan.with_first_levels(problem) if len(blocks) > 1 else problem
    state, parts = first_state(problem), []
    for seen, kept in blocks:
        if seen.start > state.period:
            before = part_of(started, state, seen.start)
            state = state_after(state, before, cut(schedule, state.period, seen.start))
        own = cut(schedule, seen.start, seen.stop)
        part = with_starts_ahead(
            part_of(started, state, seen.stop), own, schedule.commitment[:, seen.stop :]
        )
        system = describe(compile_fleet(part, curves=[each.during(seen) for each in curves]))
        solution = solution_of(system, own)
        _trade_water(system, solution, plan, seen)
        _trade_budgets(system, solution, plan, seen)
        priced = prices_by_rule(system, solution, options, options.time_limit * options.prices)
        parts.append((priced, seen.start, kept))
    return end_to_end_prices(parts)


def end_to_end_prices(parts: Sequence[tuple[Priced, int, slice]]) -> Priced:
    """Join parts, each given with its first period and the periods of the whole that it keeps."""

    def from_kept(series: object, skipped: int) -> object:
        if isinstance(series, np.ndarray):
            return series[skipped:]
        return {name: each[skipped:] for name, each in series.items()}  # type: ignore[attr-defined]

    fields = [
        {
            name: from_kept(each, kept.start - first)
            for name, each in series_of_prices(priced.prices).items()
        }
        for priced, first, kept in parts
    ]
    limits = [
        replace(limit, period=limit.period + first)
        for priced, first, kept in parts
        for limit in priced.binding_limits
        if kept.start < limit.period + first <= kept.stop
    ]
    lengths = [kept.stop - kept.start for *_, kept in parts]
    gaps = [x.prices.dual_gap for x, *_ in parts if x.prices.dual_gap is not None]
    relaxed = max((x.prices.approximate or "" for x, *_ in parts), key=len) or None
    series = end_to_end(fields, lengths)
    return Priced(Prices(**series, dual_gap=max(gaps, default=None), approximate=relaxed), limits)


def _windows(problem: Problem, options: Options) -> Iterator[tuple[slice, slice]]:
    """For each window, its periods with the lookahead, and without."""
    length, ahead = (
        round((x or 0) / problem.period_hours) for x in (options.window, options.lookahead)
    )
    for first in range(0, problem.periods, length):
        end = min(first + length, problem.periods)
        yield slice(first, min(end + ahead, problem.periods)), slice(first, end)


def _blocks(problem: Problem) -> Iterator[tuple[slice, slice]]:
    """For each block, the periods that its LP holds and those whose prices are kept."""
    overlap = max(round(OVERLAP / problem.period_hours), 1)
    length = max(min(BLOCK_CELLS // max(len(problem.units), 1), BLOCK_PERIODS), 4 * overlap)
    if length < problem.periods:  # Blocks are needed anyway, and each product has prices to find.
        length = max(length // max(len(problem.reserves), 1), 4 * overlap)
    for first in range(0, problem.periods, length):
        end = min(first + length, problem.periods)
        yield slice(max(first - overlap, 0), min(end + overlap, problem.periods)), slice(first, end)


def _trade_water(system: System, solution: Solution, plan: MediumTermPlan, block: slice) -> None:
    """Hold each store's last level, and let a trace of energy cross either end at its worth.

    The duals then stay those of the run's own dispatch. Where that leaves a choice, they are the
    ones nearest to the plan's water value.
    """
    for rule in system.rules:
        if rule.block.name != "storage_balance" or rule.owner not in plan.levels:
            continue
        name = str(rule.owner)
        worth, level = plan.levels[name][1], (system.plants[name].level or Linear(0))[-1]
        if block.start > 0:
            _trade(system, rule.block.first, -worth[block.start - 1], -TRACE, TRACE)
        if block.stop < plan.periods:
            left = level == level.value(solution.values)
            held = system.require("last_level", left, of=name, shortfall=None)
            _trade(system, held.block.first, worth[block.stop - 1], -TRACE, TRACE)


def _trade_budgets(system: System, solution: Solution, plan: MediumTermPlan, block: slice) -> None:
    """Hold each budget that reaches past the block to its use there, but for a trace."""
    for each in system.allowances:
        if each.kind == "starts" or (each.kind, each.name) not in plan.uses:
            continue
        _, within, _, worth = plan.uses[each.kind, each.name]
        if within[: block.start].any() or within[block.stop :].any():
            used = system.value(each.used, *solution[:3]).sum()
            slack = (each.limit - used) * (1 if each.kind == "least" else -1)
            _trade(system, each.row, worth, slack - TRACE, slack + (TRACE if worth else np.inf))


def _trade(system: System, row: int, price: float, least: float, most: float) -> None:
    """Add a column to the row, within these bounds and at this price."""
    column = system.columns(
        "trade", of=[row], period=np.array([-1]), low=least, high=most, fee=price
    )
    system.program.add_terms(np.array([row]), column)
