"""The totals of a stretch: its summary, its statistics by technology, and its two settlements.

Every figure is a sum over periods, so a run's totals are the sums of its stretches'.
"""

from typing import Any, NamedTuple

import numpy as np

from uc_models.data.network import bus_loads
from uc_models.data.problem import Problem, hours_of
from uc_models.data.result import Prices, series_of_prices
from uc_models.data.schedule import Schedule
from uc_models.data.usage import beyond_limit, budget_uses, overrun
from uc_models.data.values import ByName, Floats
from uc_models.markets.accounts import accounts_of
from uc_models.markets.market import Market
from uc_models.markets.statistics import COLUMNS, group_of, totals
from uc_models.simulation.soft_limits import ROUNDING, soft_misses

STATISTICS = (*(name for name in COLUMNS if name != "capacity_factor"), "capacity_mwh")
MISSES = (
    *("shed_mwh", "shed_hours", "surplus_mwh", "reserve_short_mwh", "overload_mwh"),
    *("budget_overrun", "level_miss_mwh"),
)
SETTLED = (
    *("day_ahead_mwh", "deviation_mwh", "day_ahead_energy", "real_time_energy"),
    *("day_ahead_reserve", "real_time_reserve", "revenue", "cost", "profit", "make_whole"),
)
LOAD = "(load)"
Totals = dict[str, Any]  # Numbers, in dicts of any depth


class Operation(NamedTuple):
    """A stretch as it was planned, or as it happened."""

    problem: Problem
    schedule: Schedule
    prices: Prices


def added(one: Totals, other: Totals) -> Totals:
    """The sum of two sets of totals."""
    return one | {
        key: added(one.get(key, {}), each) if isinstance(each, dict) else one.get(key, 0.0) + each
        for key, each in other.items()
    }


def books_of(
    real: Operation, plan: Operation, window: int, level_price: float, segments: int
) -> Totals:
    """The totals of what happened. `window` is the real periods from one plan to the next."""
    problem, schedule, _ = real
    groups = {name: x for (name,), x in totals(problem, schedule, ["technology"]).items()}
    statistics = {k: {name: float(x[name][0]) for name in STATISTICS} for k, x in groups.items()}
    missed = soft_misses(problem, schedule, problem.periods // plan.problem.periods)
    if cost := float(missed.cost(problem, level_price).sum()):
        statistics["missed level or load"] = {"penalty_cost": cost, "cost": cost}

    def mwh(*series: Floats) -> float:
        return float(sum((hours_of(problem) * each)[each > ROUNDING].sum() for each in series))

    shed, short = schedule.shed + missed.flexible_load_mw, schedule.reserve_short.values()
    passed = (beyond_limit(each, schedule) for each in problem.output_limits)
    uses = zip(problem.budgets, budget_uses(problem, schedule), strict=True)
    summary = {
        **{
            key: sum(each.get(key, 0.0) for each in statistics.values())
            for key in ("cost", "penalty_cost", "curtailed_mwh", "co2_t", "starts")
        },
        "demand_mwh": mwh(problem.demand),
        "shed_mwh": mwh(shed),
        "shed_hours": mwh((shed > ROUNDING).astype(float)),
        "surplus_mwh": mwh(schedule.surplus),
        "reserve_short_mwh": mwh(
            schedule.reserve_shortfall, schedule.reserve_down_shortfall, *short
        ),
        "overload_mwh": mwh(*schedule.overload.values(), *passed),
        "budget_overrun": sum(x for x in (overrun(*each) for each in uses) if x > ROUNDING),
        "level_miss_mwh": float(missed.level_mwh.sum()),
    }
    settlement = _two_settlements(real, plan, window, segments)
    return {"summary": summary, "statistics": statistics, "settlement": settlement}


def _two_settlements(real: Operation, plan: Operation, window: int, segments: int) -> Totals:
    """By kind, technology and name: the plan at its prices, and deviations at real-time ones."""
    steps, none = real.problem.periods // plan.problem.periods, np.zeros(plan.problem.periods)

    def by_period(by_step: Any) -> Floats:
        return np.asarray(by_step).reshape(-1, steps).sum(axis=1)

    means = ByName(series_of_prices(real.prices)).changed(lambda price: by_period(price) / steps)
    ahead, now = Market(*plan, segments), Market(*real, segments)
    bought_back = Market(plan.problem, plan.schedule, Prices(**means), segments)
    markets = ahead, now, bought_back
    reserves = [market.reserve_revenue() for market in markets]

    def energy(bus: str | None, planned: Floats, given: Floats) -> dict[str, Floats]:
        deviation = given - np.repeat(planned, steps) / steps
        return {
            "day_ahead_mwh": planned,
            "deviation_mwh": deviation,
            "day_ahead_energy": ahead.energy_price(bus) / ahead.hours * planned,
            "real_time_energy": by_period(now.energy_price(bus) / now.hours * deviation),
        }

    books: Totals = {}
    days = np.arange(0, plan.problem.periods, window // steps)
    pairs = zip(*(accounts_of(x.problem, x.schedule) for x in (plan, real)), strict=False)
    for planned, account in ((x, y) for x, y in pairs if y.item):
        row = energy(account.item.bus, planned.net_mwh, account.net_mwh)
        if account.kind == "unit" and now.port_power:
            at_ports = [market.port_revenue("unit", account.name) for market in markets]
            row["day_ahead_energy"] += at_ports[0]
            row["real_time_energy"] += by_period(at_ports[1]) - at_ports[2]
        holder = None if account.kind == "flexible load" else account.name
        sold, held, undone = (each.get(holder or "") for each in reserves)
        row["day_ahead_reserve"] = none if sold is None else sold
        row["real_time_reserve"] = (none if held is None else by_period(held)) - (
            none if undone is None else undone
        )
        row["revenue"] = sum((row[key] for key in SETTLED[2:6]), none)
        row["cost"] = by_period(account.cost)
        row["profit"] = row["revenue"] - row["cost"]
        losses = np.maximum(-np.add.reduceat(row["profit"], days), 0)
        row["make_whole"] = losses * (account.kind == "unit")
        group = books.setdefault(account.kind, {}).setdefault(group_of(account, "technology"), {})
        group[account.name] = _sums(row)
    load: Totals = {}
    for (bus, planned_mwh), served in zip(
        _served(plan).items(), _served(real).values(), strict=True
    ):
        load = added(load, _sums(energy(bus, -planned_mwh, -served)))
    load["revenue"] = load["day_ahead_energy"] + load["real_time_energy"]
    return books | {"load": {LOAD: {LOAD: load}}}


def _sums(row: dict[str, Floats]) -> dict[str, float]:
    return {key: float(each.sum()) for key, each in row.items()}


def _served(operation: Operation) -> dict[str | None, Floats]:
    """By bus, the MWh of demand that is served."""
    problem, schedule, _ = operation
    if (network := problem.network) is None:
        return {None: hours_of(problem) * (problem.demand - schedule.shed)}
    loads = zip(network.buses, bus_loads(network, problem.demand), strict=True)
    return {x.name: hours_of(problem) * (mw - schedule.bus_shed.get(x.name, 0)) for x, mw in loads}
