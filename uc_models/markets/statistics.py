"""`statistics`: a schedule's totals by technology, or by any other grouping."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from uc_models.data.errors import InputError, require_choice
from uc_models.data.labels import GROUPINGS
from uc_models.data.problem import Problem
from uc_models.data.result import Result, solved
from uc_models.data.schedule import Schedule
from uc_models.data.times import calendar_groups
from uc_models.data.values import Floats, Ints
from uc_models.markets.accounts import COST_PARTS, Account, accounts_of

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    *("energy_mwh", "supplied_mwh", "consumed_mwh", "capacity_factor", "curtailed_mwh"),
    *("starts", "hours_on", "fuel_burnt", "co2_t", *COST_PARTS, "cost"),
)
NOT_GIVEN = "(none)"
WHOLE_HORIZON = np.zeros(1, dtype=int)


def statistics(
    result: Result, by: str | Sequence[str] = "technology", *, every: str | None = None
) -> "pd.DataFrame":
    """Energy, capacity factor, curtailment, starts, hours on, fuel, CO2 and cost, a row a group.

    `by` is "name", "kind", "technology", "fuel", "bus", "zone" or a label, or a list of these.
    With `every`, "day" or "month", each group has a row for each. Links and penalties are rows too,
    so `cost` adds up to the result's, and the net `energy_mwh` to the demand.
    """
    import pandas as pd

    problem, schedule = solved(result)
    keys = list(by) if isinstance(by, list | tuple) else [str(by)]
    spans, firsts = calendar_groups(problem, every) if every else ([None], WHOLE_HORIZON)
    groups = totals(problem, schedule, keys, firsts)
    index = [(*group, span) if every else group for group in groups for span in spans]
    names = [*keys, every] if every else keys
    table = pd.DataFrame(
        {name: np.concatenate([each[name] for each in groups.values()]) for name in COLUMNS},
        pd.MultiIndex.from_tuples(index, names=names),
    ).astype({"starts": int})
    return table if len(names) > 1 else table.set_axis(table.index.get_level_values(0))


def totals(
    problem: Problem, schedule: Schedule, by: Sequence[str], firsts: Ints = WHOLE_HORIZON
) -> dict[tuple[str, ...], dict[str, Floats]]:
    """By group and column, the sums over the spans that begin at these periods."""
    accounts = accounts_of(problem, schedule)
    labels = dict.fromkeys(key for each in accounts if each.item for key in each.item.labels)
    if not by:
        raise InputError("by must name a grouping, such as 'technology'")
    for key in by:
        require_choice("by", key, (*GROUPINGS, *labels))
    zones = {bus.name: bus.zone for bus in problem.network.buses} if problem.network else {}
    groups: dict[tuple[str, ...], Any] = {}
    for account in accounts:
        group = tuple(group_of(account, key, zones) for key in by)
        if group not in groups:
            groups[group] = {name: np.zeros(len(firsts)) for name in (*COLUMNS, "capacity_mwh")}
        sums = groups[group]
        for name, series in account.amounts.items():
            sums[name] += np.add.reduceat(series, firsts)
    for sums in groups.values():
        sums["energy_mwh"] = sums["supplied_mwh"] - sums["consumed_mwh"]
        sums["cost"] = sum(sums[part] for part in COST_PARTS)
        possible = sums["capacity_mwh"]
        sums["capacity_factor"] = sums["supplied_mwh"] / np.where(possible > 0, possible, np.nan)
    return groups


def group_of(account: Account, by: str, zones: dict[str, str | None] | None = None) -> str:
    """An account's group. With no technology a unit goes by its fuel, and else by its kind."""
    item = account.item
    if by == "kind" or (account.kind in ("link", "port") and by != "name"):
        return account.kind
    if by == "name" or item is None:
        return account.name
    fuel = getattr(item, "fuel", None)
    known = {
        "technology": item.technology or fuel or account.kind,
        "fuel": fuel,
        "bus": item.bus,
        "zone": (zones or {}).get(item.bus),
    }
    return (known[by] if by in known else item.labels.get(by)) or NOT_GIVEN
