"""`settlement` and `settlement_totals`: who is paid what, at a result's prices."""

from typing import TYPE_CHECKING, Any

import numpy as np

from uc_models.checking.network import arriving
from uc_models.data.errors import InputError
from uc_models.data.network import bus_loads
from uc_models.data.result import Result, is_of_edited_model, solved
from uc_models.data.times import calendar_groups
from uc_models.data.values import Floats
from uc_models.markets.accounts import Account, accounts_of
from uc_models.markets.market import Market
from uc_models.markets.opportunity import lost_opportunity, units_lost_opportunity, without_own_plan
from uc_models.markets.statistics import group_of

if TYPE_CHECKING:
    import pandas as pd

MONEY = (
    *("energy_revenue", "reserve_revenue", "revenue", "cost", "profit"),
    *("make_whole", "lost_opportunity"),
)
SYSTEM = "(system)"
Row = dict[str, Any]


def settlement(result: Result) -> "pd.DataFrame":
    """Each participant's revenue, cost, profit, make-whole payment and lost opportunity.

    The result needs prices. `make_whole` is the sum of each day's loss, or a store's loss over the
    horizon. `lost_opportunity` is what its own best plan would earn on top, at the same prices.
    It is NaN for a plant with a trajectory, an ancillary service, or a limit on its fuel or output.
    A row "(system)" holds the cost of links and penalties, if any, and with convex hull prices
    what the participants' lost opportunities leave of `objective` less `dual_value`.
    """
    import pandas as pd

    rows = _rows(result, _market(result))
    columns = ["name", "kind", "technology", *MONEY]
    return pd.DataFrame(rows, columns=columns).set_index("name")


def settlement_totals(result: Result) -> "pd.Series":
    """What load pays, and where it goes: to participants, as congestion rent and as uplift.

    `load_energy` plus `surplus_value` is `energy_revenue` plus `congestion_rent`. Load also pays
    `reserve_revenue` and the `uplift`, which is the make-whole payments. `load_pays` is all three.
    """
    import pandas as pd

    return pd.Series(settled(result)[1])


def settled(result: Result) -> tuple[list[Row], dict[str, float]]:
    """The rows of `settlement`, and the figures of `settlement_totals`."""
    market = _market(result)
    rows = _rows(result, market)
    return rows, _totals(market, rows)


def _rows(result: Result, market: Market) -> list[Row]:
    problem, reserves = market.problem, market.reserve_revenue()
    accounts, none = accounts_of(problem, market.schedule), np.zeros(problem.periods)
    paid_to_units = np.array([reserves[name].sum() for name in problem.unit_names])
    of_units = iter(units_lost_opportunity(market, paid_to_units).tolist())
    unknown = without_own_plan(problem)
    days, rows = calendar_groups(problem, "day")[1], []
    for account in (each for each in accounts if each.item):
        held = none if account.kind == "flexible load" else reserves.get(account.name, none)
        row = _books(market, account, held, days)
        is_unit = account.kind == "unit"
        lost = next(of_units) if is_unit else np.nan
        if account.name in unknown and account.kind != "flexible load":
            lost = np.nan
        elif not is_unit:
            lost = lost_opportunity(market, account, row["profit"])
        rows.append(row | {"lost_opportunity": float(np.maximum(lost, 0.0))})
    cost = sum(float(each.cost.sum()) for each in accounts if not each.item)
    left = _unexplained_gap(result, np.nansum([row["lost_opportunity"] for row in rows]))
    if cost or left:
        row = {"name": SYSTEM, "kind": "system", "technology": SYSTEM} | dict.fromkeys(MONEY, 0.0)
        rows.append(row | {"cost": cost, "profit": -cost, "lost_opportunity": left})
    return rows


def _totals(market: Market, rows: list[Row]) -> dict[str, float]:
    problem, schedule, network = market.problem, market.schedule, market.problem.network
    paid = {column: float(np.nansum([row[column] for row in rows])) for column in MONEY}
    price, rent = market.energy_price, 0.0
    if network:
        loads = zip(network.buses, bus_loads(network, problem.demand), strict=True)
        served = sum(price(x.name) @ (mw - schedule.bus_shed.get(x.name, 0)) for x, mw in loads)
        surplus = sum(price(bus) @ mw for bus, mw in schedule.bus_surplus.items())
        for line in network.lines:
            rent += (price(line.target) - price(line.source)) @ schedule.flow[line.name]
        for link in network.links:
            sent = schedule.flow[link.name]
            rent += price(link.target) @ arriving(link, sent) - price(link.source) @ sent
            rent += market.port_revenue("link", link.name).sum()
    else:
        served = price(None) @ (problem.demand - schedule.shed)
        surplus = price(None) @ schedule.surplus
    return {
        "load_pays": float(served) + paid["reserve_revenue"] + paid["make_whole"],
        "load_energy": float(served),
        "surplus_value": float(surplus) + 0.0,
        "energy_revenue": paid["energy_revenue"],
        "reserve_revenue": paid["reserve_revenue"],
        "congestion_rent": float(rent),
        "uplift": paid["make_whole"],
        "lost_opportunity": paid["lost_opportunity"],
    }


def _market(result: Result) -> Market:
    problem, schedule = solved(result)
    if result.prices is None:
        raise InputError("the result has no prices: solve with prices=True")
    if is_of_edited_model(result):
        raise InputError("an edited model cannot be settled: its added rules and costs are unknown")
    return Market(problem, schedule, result.prices, result.options.get("segments", 8))


def _books(market: Market, account: Account, reserve: Floats, days: np.ndarray) -> Row:
    energy = market.energy_price(account.item.bus) / market.hours * account.net_mwh
    energy = energy + market.port_revenue(account.kind, account.name)
    profit = energy + reserve - account.cost
    # A store that buys today to sell tomorrow has made no loss.
    by_day = np.add.reduceat(profit, days[:1] if account.kind == "store" else days)
    return {
        "name": account.name,
        "kind": account.kind,
        "technology": group_of(account, "technology"),
        "energy_revenue": float(energy.sum()),
        "reserve_revenue": float(reserve.sum()),
        "revenue": float(energy.sum() + reserve.sum()),
        "cost": float(account.cost.sum()),
        "profit": float(profit.sum()),
        "make_whole": float(np.maximum(-by_day, 0).sum()),
    }


def _unexplained_gap(result: Result, explained: float) -> float:
    """The duality gap that is the system's own: of lines, links, budgets and penalties."""
    if not result.prices or result.prices.dual_value is None or result.objective is None:
        return 0.0
    left = result.objective - result.prices.dual_value - explained
    return left if abs(left) > 1e-8 * abs(result.objective) + 1e-6 else 0.0
