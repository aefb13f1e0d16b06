"""The tables that a report opens with: totals by technology and by month, and the settlement."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from uc_models.data.problem import Problem
from uc_models.data.result import Result, is_of_edited_model, solved
from uc_models.data.times import calendar_groups, moments_of
from uc_models.markets.settlement import MONEY, settled
from uc_models.markets.statistics import totals
from uc_models.report.axes import LONG_HORIZON
from uc_models.report.result_tables import Table, listed

HEADINGS = {
    "supplied_mwh": "generated, MWh",
    "consumed_mwh": "consumed, MWh",
    "curtailed_mwh": "curtailed, MWh",
    "capacity_factor": "capacity factor",
    "starts": "starts",
    "co2_t": "CO2, t",
    "fuel_cost": "fuel cost",
    "co2_cost": "CO2 cost",
    "variable_cost": "variable cost",
    "start_cost": "start cost",
    "cost": "cost",
}


def goes_by_month(problem: Problem) -> bool:
    is_long = problem.periods * problem.period_hours > LONG_HORIZON
    return is_long and moments_of(problem.timestamps) is not None


def answer_tables(result: Result) -> Iterator[Table]:
    if result.schedule is None:
        return
    yield technology_table(result)
    problem, schedule = solved(result)
    if goes_by_month(problem):
        months, firsts = calendar_groups(problem, "month")
        kinds = totals(problem, schedule, ["kind"], firsts).values()
        sums = {
            key: sum(each[key] for each in kinds) for key in HEADINGS if key != "capacity_factor"
        }
        yield listed(
            "By month", [{"month": f"{x:%Y-%m}"} | _cells(sums, k) for k, x in enumerate(months)]
        )
    # A result that was read with another problem has no objective, and the other's prices.
    if result.prices and result.objective is not None and not is_of_edited_model(result):
        yield from _settlement(result)


def technology_table(result: Result) -> Table:
    groups = totals(*solved(result), ["technology"])
    rows = [{"technology": name} | _cells(sums, 0) for (name,), sums in groups.items()]
    return listed("By technology", rows)


def _cells(sums: dict[str, Any], span: int) -> dict[str, Any]:
    """Zeros are left blank."""
    values = {key: float(np.nan_to_num(sums[key][span])) for key in HEADINGS if key in sums}
    return {HEADINGS[k]: (round(v) if k == "starts" else v) or None for k, v in values.items()}


def _settlement(result: Result) -> Iterator[Table]:
    rows, whole = settled(result)
    by_technology: dict[str, Any] = {}
    for row in rows:
        money = np.array([row[column] for column in MONEY])
        by_technology[row["technology"]] = by_technology.get(row["technology"], 0) + money
    columns = ["technology", *(column.replace("_", " ") for column in MONEY)]
    yield Table("Settlement", columns, [[k, *v.tolist()] for k, v in by_technology.items()])
    yield Table("What load pays", [k.replace("_", " ") for k in whole], [list(whole.values())])
