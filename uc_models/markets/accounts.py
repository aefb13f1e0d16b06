"""A schedule as accounts: what each participant, link and penalty gives, takes and costs.

The accounts' costs add up to the schedule's, and their net energy to the demand.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from uc_models.checking.network import arriving
from uc_models.data.costs import other_costs, penalty_costs, unit_costs
from uc_models.data.labels import PARTICIPANTS
from uc_models.data.problem import Problem, hours_of
from uc_models.data.schedule import Schedule, by_row
from uc_models.data.usage import co2_emitted, fuel_burnt, port_power, starts
from uc_models.data.values import Floats

COST_PARTS = ("fuel_cost", "co2_cost", "variable_cost", "start_cost", "penalty_cost")
Amounts = dict[str, Floats]


class Account(NamedTuple):
    """One row of the books. `amounts` has a series by period for each total that applies."""

    name: str
    kind: str
    item: Any  # The unit, renewable, store or flexible load; None for a link, port or penalty
    amounts: Amounts

    @property
    def net_mwh(self) -> Floats:
        """By period, what it supplies less what it consumes."""
        return np.subtract(self.amounts.get("supplied_mwh", 0), self.amounts.get("consumed_mwh", 0))

    @property
    def cost(self) -> Floats:
        """By period, all its costs."""
        return np.sum([self.amounts[part] for part in COST_PARTS if part in self.amounts], axis=0)


def accounts_of(problem: Problem, schedule: Schedule) -> list[Account]:
    """The participants in the problem's order, then links and ports, then any penalties."""
    return [
        *_units(problem, schedule),
        *_others(problem, schedule),
        *_penalties(problem, schedule),
    ]


def _units(problem: Problem, schedule: Schedule) -> Iterator[Account]:
    hours, costs = hours_of(problem), unit_costs(problem, schedule)
    by_unit: dict[str, Any] = {
        "supplied_mwh": hours * (schedule.power + by_row(schedule, schedule.trajectory_power)),
        "starts": starts(problem, schedule.commitment),
        "hours_on": hours * schedule.commitment,
        "fuel_burnt": fuel_burnt(problem, schedule),
        "co2_t": co2_emitted(problem, schedule),
        **dict(zip(COST_PARTS, costs, strict=False)),
    }
    for row, unit in enumerate(problem.units):
        amounts = {key: each[row] for key, each in by_unit.items()}
        yield Account(unit.name, "unit", unit, amounts | _capacity(problem, unit.p_max))


def _others(problem: Problem, schedule: Schedule) -> Iterator[Account]:
    hours, costs = hours_of(problem), other_costs(problem, schedule)

    def account(key: str, item: Any, power: Any, **mw: Floats) -> Account:
        amounts = {f"{name}_mwh": hours * each for name, each in mw.items()}
        amounts["variable_cost"] = costs[kind := PARTICIPANTS[key], item.name]
        return Account(item.name, kind, item, amounts | _capacity(problem, power))

    for plant, mw in zip(problem.renewables, schedule.renewable_power, strict=True):
        curtailed = np.maximum(plant.maximum - mw, 0)
        yield account("renewables", plant, plant.maximum, supplied=mw, curtailed=curtailed)
    for store in problem.storage:
        given, taken = schedule.storage_discharge[store.name], schedule.storage_charge[store.name]
        yield account("storage", store, store.p_discharge, supplied=given, consumed=taken)
    for load in problem.flexible_loads:
        yield account("flexible_loads", load, 0, consumed=schedule.flexible_load[load.name])
    for link in problem.network.links if problem.network else ():
        lost = schedule.flow[link.name] - arriving(link, schedule.flow[link.name])
        amounts = {"consumed_mwh": hours * lost, "variable_cost": costs["link", link.name]}
        yield Account(link.name, "link", None, amounts)
    for port, mw in port_power(problem, schedule):
        given, taken = (hours * np.maximum(sign * mw, 0) for sign in (1, -1))
        amounts = {"supplied_mwh": given, "consumed_mwh": taken, "variable_cost": 0 * given}
        yield Account(port.name, "port", None, amounts)


def _capacity(problem: Problem, power: Any) -> Amounts:
    """What it would give at its highest power throughout, for the capacity factor."""
    return {"capacity_mwh": np.broadcast_to(hours_of(problem) * np.max(power), problem.periods)}


def _penalties(problem: Problem, schedule: Schedule) -> Iterator[Account]:
    energy = {
        "shed load": {"supplied_mwh": hours_of(problem) * schedule.shed},
        "surplus": {"consumed_mwh": hours_of(problem) * schedule.surplus},
    }
    for name, cost in penalty_costs(problem, schedule).items():
        amounts = {"penalty_cost": cost} | energy.get(name, {})
        if any(each.any() for each in amounts.values()):
            yield Account(name, "penalty", None, amounts)
