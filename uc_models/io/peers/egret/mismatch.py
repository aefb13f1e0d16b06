"""Where Egret lets a bus have too much or too little power, at `load_mismatch_cost`."""

from dataclasses import replace

import numpy as np

from uc_models.data.network import bus_loads, is_limited
from uc_models.data.problem import Problem
from uc_models.io.peers.translating import steady


def with_egrets_mismatch_limits(problem: Problem, elastic_loads: set[str]) -> Problem:
    """A surplus is at most what the bus can give, and a shortfall at most what it can take.

    Stores and generators below 0 MW count as taking, but not `elastic_loads`, which have a price.
    Without limits on flows, the place matters only to power that must be taken.
    """
    network = problem.network
    assert network
    number = network.bus_numbers
    gives = np.maximum(-bus_loads(network, problem.demand), 0)
    takes = np.zeros(gives.shape)
    for unit in problem.units:
        gives[number[unit.bus or ""]] += unit.p_max if unit.maximum is None else unit.maximum
    for plant in problem.renewables:
        gives[number[plant.bus or ""]] += plant.maximum
    for store in problem.storage:
        gives[number[store.bus or ""]] += store.p_discharge
        takes[number[store.bus or ""]] += store.most_charge
    generators = [each for each in problem.flexible_loads if each.name not in elastic_loads]
    for load in generators:
        takes[number[load.bus or ""]] += load.maximum
    must_take = any(np.any(load.minimum) for load in generators) or any(
        np.any(store.standing_loss)
        or max(store.final_level_min or 0, store.level_min) > (store.initial_level or 0)
        for store in problem.storage
    )
    if not (limited := is_limited(network)) and not must_take:
        return problem
    buses = [
        replace(bus, surplus_limit=steady(most) if limited else np.inf, extra_shed=steady(extra))
        for bus, most, extra in zip(network.buses, gives, takes, strict=True)
    ]
    return replace(problem, network=replace(network, buses=buses))
