"""The tables on a result's page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.network import Network, bus_loads
from uc_models.data.problem import Problem, hours_of, members_of
from uc_models.data.result import Prices, Result, solved
from uc_models.data.schedule import Schedule
from uc_models.data.usage import budget_uses, fuel_and_co2
from uc_models.data.values import Floats
from uc_models.markets.statistics import totals
from uc_models.report.axes import LONG_HORIZON
from uc_models.report.congestion import Loading, bottlenecks
from uc_models.report.resource_summary import broken_by, shadow_prices
from uc_models.report.words import largest_first, spread

MOST_RANKED = 50
MOST_LISTED = 500
BUSES_AT_EACH_END = 20
Row = dict[str, Any]


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""


def result_tables(result: Result, loads: Sequence[Loading]) -> Iterator[Table]:
    if result.schedule is not None:
        problem, schedule = solved(result)
        prices = result.prices
        yield _of_columns("Units", _units(problem, schedule))
        yield listed("Stores", list(_stores(problem, schedule)))
        yield listed("Budgets", list(_budgets(problem, schedule, prices)))
        yield listed("Reserve products", list(_products(problem, schedule, prices)))
        if problem.network:
            order = "the overloaded, then those that bind, then by loading"
            yield _ranked("Most loaded lines", list(map(_line, loads)), order)
            order = "by the sum of their shadow prices"
            yield _ranked("Binding limits", list(_binding(result)), order)
            for title, by_bus in (("Shed", schedule.bus_shed), ("Surplus", schedule.bus_surplus)):
                rows = list(_imbalances(by_bus, hours_of(problem)))
                yield _ranked(f"{title} by bus", rows, "by energy")
            if prices and len(prices.bus) > 1:
                yield _buses(problem, problem.network, prices)
        if problem.periods * problem.period_hours <= LONG_HORIZON:
            yield _of_columns("Periods", _periods(problem, schedule, prices))
    windows = [list(vars(window).values()) for window in result.windows]
    yield Table("Windows", ["first period", "status", "gap", "seconds"], windows)
    steps = [[s.seconds, s.objective, s.bound, s.gap, s.source] for s in result.history]
    yield Table("History", ["seconds", "objective", "bound", "gap", "source"], steps)


def _of_columns(title: str, columns: Mapping[str, Any]) -> Table:
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)))


def _of_rows(title: str, rows: Sequence[Row], note: str) -> Table:
    """Without the columns that are empty."""
    columns = [key for key in (rows[0] if rows else ()) if any(r[key] is not None for r in rows)]
    return Table(title, columns, [[row[key] for key in columns] for row in rows], note)


def listed(title: str, rows: Sequence[Row]) -> Table:
    note = f"The first {MOST_LISTED} of {len(rows):,}." * (len(rows) > MOST_LISTED)
    return _of_rows(title, rows[:MOST_LISTED], note)


def _ranked(title: str, rows: Sequence[Row], order: str) -> Table:
    note = f"The first {MOST_RANKED} of {len(rows):,}: {order}." * (len(rows) > MOST_RANKED)
    return _of_rows(title, rows[:MOST_RANKED], note)


def _units(problem: Problem, schedule: Schedule) -> dict[str, Any]:
    groups = totals(problem, schedule, ["kind", "name"])

    def column(key: str) -> list[float]:
        return [float(groups["unit", name][key][0]) for name in schedule.units]

    technologies = [unit.technology for unit in problem.units]
    columns: dict[str, Any] = {
        "unit": schedule.units,
        **({"technology": technologies} if any(technologies) else {}),
        **({"bus": [unit.bus for unit in problem.units]} if problem.network else {}),
        "capacity, MW": [unit.p_max for unit in problem.units],
        "hours on": column("hours_on"),
        "energy, MWh": column("energy_mwh"),
        "starts": list(map(round, column("starts"))),
        "fuel cost": column("fuel_cost"),
        **({"CO2 cost": costs} if any(costs := column("co2_cost")) else {}),
        **({"variable cost": costs} if any(costs := column("variable_cost")) else {}),
        "start cost": column("start_cost"),
    }
    amounts = fuel_and_co2(problem, schedule)
    if "fuel_burnt" in amounts:
        columns["fuel"] = [unit.fuel for unit in problem.units]
    for key, heading in (("fuel_burnt", "fuel burnt"), ("co2", "CO2, t")):
        if by_unit := amounts.get(key):
            columns[heading] = [by_unit[n].sum() if n in by_unit else None for n in schedule.units]
    return columns


def _periods(problem: Problem, schedule: Schedule, prices: Prices | None) -> dict[str, Any]:
    optional = {
        "trajectories, MW": list(schedule.trajectory_power.values()),
        "discharge, MW": list(schedule.storage_discharge.values()),
        "charge, MW": list(schedule.storage_charge.values()),
        "flexible load, MW": list(schedule.flexible_load.values()),
        "surplus, MW": [schedule.surplus] * bool(schedule.surplus.any()),
    }
    return {
        "period": problem.timestamps or range(1, problem.periods + 1),
        "demand, MW": problem.demand.tolist(),
        "thermal, MW": schedule.power.sum(axis=0).tolist(),
        "renewable, MW": schedule.renewable_power.sum(axis=0).tolist(),
        **{column: np.sum(mw, axis=0).tolist() for column, mw in optional.items() if mw},
        "shed, MW": schedule.shed.tolist(),
        "units on": schedule.commitment.sum(axis=0).tolist(),
        **({"energy price": prices.energy.tolist()} if prices else {}),
    }


def _stores(problem: Problem, schedule: Schedule) -> Iterator[Row]:
    hours = hours_of(problem)
    for store in problem.storage:
        level, spill = schedule.storage_level[store.name], schedule.storage_spill.get(store.name)
        yield {
            "store": store.name,
            "bus": store.bus if problem.network else None,
            "power, MW": float(np.max(store.p_discharge)),
            "capacity, MWh": float(np.max(store.level_max)),
            "discharged, MWh": (hours * schedule.storage_discharge[store.name]).sum(),
            "charged, MWh": (hours * schedule.storage_charge[store.name]).sum(),
            "spilt, MWh": (hours * spill).sum() if spill is not None and spill.any() else None,
            "first level, MWh": level[-1] if store.level_before is None else store.level_before,
            "last level, MWh": level[-1],
        }


def _budgets(problem: Problem, schedule: Schedule, prices: Prices | None) -> Iterator[Row]:
    for budget, used in zip(problem.budgets, budget_uses(problem, schedule), strict=True):
        worth = shadow_prices(budget, prices)
        yield {
            "budget": budget.name,
            "of": {"energy": "energy, MWh", "fuel": "fuel", "co2": "CO2, t"}[budget.quantity],
            "periods": f"{budget.first_period} to {budget.last_period or problem.periods}",
            "used": used,
            "least": budget.least,
            "most": budget.most,
            "broken by": broken_by(budget, used) or None,
            "shadow price": None if worth is None else spread(worth),
        }


def _products(problem: Problem, schedule: Schedule, prices: Prices | None) -> Iterator[Row]:
    none = np.zeros(problem.periods)
    for product in problem.reserves:
        shares, members = (
            schedule.reserve_held.get(product.part_of or product.name, {}),
            members_of(problem, product),
        )
        held = {name: mw for name, mw in shares.items() if name in members}
        holders = largest_first(held.items())
        price = prices.reserve.get(product.name) if prices else None
        short = schedule.reserve_short.get(product.name, none)
        yield {
            "product": product.name,
            "direction": product.direction,
            "zone": product.zone,
            "mean required, MW": float(np.mean(product.requirement)),
            "mean held, MW": sum(held.values(), none).mean(),
            "short, MWh": (hours_of(problem) * short).sum(),
            "holders": len(holders),
            "largest holder": holders[0][0] if holders else None,
            "mean price": None if price is None else price.mean(),
            "highest price": None if price is None else price.max(),
        }


def _line(load: Loading) -> Row:
    limited = load.limit < np.inf
    source, target = load.ends or (None, None)
    return {
        "line": load.name if load.kind == "line" else f"{load.name} ({load.kind})",
        "from": source,
        "to": target,
        "peak loading, %": 100 * load.share if limited else None,
        "in period": load.period,
        "flow, MW": load.flow,
        "limit, MW": load.limit if limited else None,
        "mean loading, %": 100 * load.mean_share if limited else None,
        "most overload, MW": load.overload or None,
        "binds": "after a contingency" if load.binds_after_loss else load.binds or None,
    }


def _binding(result: Result) -> Iterator[Row]:
    for limit in bottlenecks(result.binding_limits):
        yield {
            "limit": limit.name,
            "after the loss of": limit.contingency,
            "periods": len(limit.prices),
            "mean shadow price": sum(limit.prices.values()) / len(limit.prices),
            "highest shadow price": limit.prices[limit.dearest_period],
            "in period": limit.dearest_period,
        }


def _imbalances(by_bus: Mapping[str, Floats], hours: Any) -> Iterator[Row]:
    for bus, mw in largest_first(by_bus.items()):
        periods = int((mw > 0).sum())
        yield {"bus": bus, "MWh": (hours * mw).sum(), "most, MW": mw.max(), "periods": periods}


def _buses(problem: Problem, network: Network, prices: Prices) -> Table:
    by_bus = np.array([prices.bus[bus.name] for bus in network.buses])
    order, note = np.argsort(-by_bus.mean(axis=1), kind="stable").tolist(), ""
    if len(order) > 2 * BUSES_AT_EACH_END:
        each_end = BUSES_AT_EACH_END
        note = f"The {each_end} dearest and the {each_end} cheapest of {len(order):,}."
        del order[each_end:-each_end]
    loads = bus_loads(network, problem.demand)
    rows = [
        {
            "bus": network.buses[number].name,
            "zone": network.buses[number].zone,
            "mean load, MW": loads[number].mean(),
            "mean price": by_bus[number].mean(),
            "of which congestion": (by_bus[number] - prices.energy).mean(),
            "lowest price": by_bus[number].min(),
            "highest price": by_bus[number].max(),
        }
        for number in order
    ]
    return _of_rows("Dearest and cheapest buses", rows, note)
