"""Seeded forecasts with what came of them, and the series of a simulation as arrays."""

from dataclasses import replace

import numpy as np
from whole_systems import random_system

import uc_models as uc
from uc_models.data.resampling import in_shorter_periods


def forecast_of(seed, periods=12):
    """Every feature is on, but for a unit's limits by period, which may contradict its ramps."""
    problem = random_system(seed, periods=periods)
    outages = {"forced_outage_rate": 0.2, "repair_time": 3 * problem.period_hours}
    free = {"fixed_status": None, "minimum": None, "maximum": None}
    return replace(problem, units=[replace(unit, **outages, **free) for unit in problem.units])


def with_errors(problem, seed, steps=1, after=0):
    """The problem at a finer step, with other load and wind after so many real periods."""
    random, real = np.random.default_rng(seed), in_shorter_periods(problem, steps)

    def other(values, spread):
        factor = random.uniform(1 - spread, 1 + spread, real.periods)
        return values * np.where(np.arange(real.periods) < after, 1, factor)

    winds = [replace(each, maximum=other(each.maximum, 0.9)) for each in real.renewables]
    return replace(real, demand=other(real.demand, 0.5), renewables=winds)


def simulated(problem, folder, **options):
    hours = {"window": 4 * problem.period_hours, "lookahead": 3 * problem.period_hours}
    found = uc.simulate(problem, folder, **hours | {"jobs": 1} | options)
    assert set(found.summary["status"]) == {"done"}, found.summary["message"].tolist()
    return found


def wide(simulation, table, **run):
    return simulation.table(table, **run).pivot(index="period", columns="name", values="value")
