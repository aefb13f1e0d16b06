"""Renewables: output that may be curtailed."""

from collections import defaultdict

import numpy as np

from uc_models.data.assets import Renewable
from uc_models.data.problem import Problem, members_of
from uc_models.model.system import Plant, System
from uc_models.solvers.linear import Linear


def add_renewables(system: System) -> None:
    """Add the renewables' output.

    Those that nothing tells apart have one column, and each is curtailed by the same share.
    """
    plants, periods = system.problem.renewables, len(system.periods)
    groups = _alike(system.problem)
    high = np.array([each.maximum for each in plants]).reshape(-1, periods)
    low = np.minimum(np.array([each.minimum for each in plants]).reshape(-1, periods), high)
    least, most = (np.array([mw[rows].sum(axis=0) for rows in groups]) for mw in (low, high))
    cost = np.array([np.broadcast_to(plants[g[0]].cost if g else 0, periods) for g in groups])
    if len(groups) == 1:
        output = system.columns("renewable", low=least[0], high=most[0], cost=cost[0]).reshape(
            1, -1
        )
    else:
        firsts = [plants[rows[0]].name for rows in groups]
        output = system.columns("renewable_group", of=firsts, low=least, high=most, cost=cost)
        system.total("renewable", output.sum(axis=0), rule="total_renewable", idle=True)
    buses = [system.buses.number(plants[rows[0]].bus if rows else None) for rows in groups]
    system.buses.inject(output, np.array(buses))

    group = np.zeros(len(plants), dtype=int)
    for number, rows in enumerate(groups):
        group[rows] = number
    share = (high - low) / np.maximum(most - least, 1e-12)[group]
    system.record("renewable_power", low + (output - least)[group] * share)
    wanted = {name for each in _collectives(system.problem) for name in each}
    for number, rows in enumerate(groups):
        if rows and plants[rows[0]].name in wanted:
            parts = {plants[row].name: share[row] for row in rows}
            own: Linear = output[number]
            system.plants[plants[rows[0]].name] = Plant(own, least[number], most[number], parts)


def _collectives(problem: Problem) -> list[set[str]]:
    """The sets of plants that some row treats alike."""
    found = [members_of(problem, each) for each in problem.budgets]
    found += [members_of(problem, each) for each in problem.reserves]
    found += [
        {each.member} for each in problem.reserve_offers if each.member in problem.renewable_names
    ]
    for weights in (dict(limit.weights) for limit in problem.output_limits):
        found += [{x for x in weights if weights[x] == weight} for weight in set(weights.values())]
    return found


def _alike(problem: Problem) -> list[list[int]]:
    collectives, groups = _collectives(problem), defaultdict(list)

    def kind(plant: Renewable) -> tuple[object, ...]:
        cost = np.broadcast_to(plant.cost, problem.periods) + 0.0
        return (
            cost.tobytes(),
            problem.network and plant.bus,
            *(plant.name in each for each in collectives),
        )

    for row, plant in enumerate(problem.renewables):
        groups[kind(plant)].append(row)
    return list(groups.values()) or [[]]
