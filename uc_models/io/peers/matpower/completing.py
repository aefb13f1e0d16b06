"""What can be settled only once the tables beside a case have been read."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from uc_models.data import curves
from uc_models.data.network import bus_loads
from uc_models.data.problem import Problem
from uc_models.data.unit import Unit
from uc_models.io.refusals import listed

log = logging.getLogger(__name__)


def with_finite_units(problem: Problem, path: Path, endless: Mapping[str, float]) -> Problem:
    """`endless` has the stand-in of each unit whose PMAX is infinite, to be made a tight one.

    A vast range would make poor segments of a quadratic cost, and let a solver's tolerance on the
    commitment pass for real output.
    """
    chosen = {unit.name for unit in problem.units if endless.get(unit.name) == unit.p_max}
    if not chosen:
        return problem
    most = _most_taken(problem)
    log.warning(
        "%s: PMAX of %s has no limit, and is taken as %s MW, which is all that the problem can use",
        *(path, listed("generator", sorted(chosen)), f"{most:,.10g}"),
    )
    units = [_up_to(unit, most) if unit.name in chosen else unit for unit in problem.units]
    return replace(problem, units=tuple(units))


def _most_taken(problem: Problem) -> float:
    """The peak of all that takes power or reserve. No unit can be needed for more."""
    assert problem.network
    taken = [
        np.maximum(bus_loads(problem.network, problem.demand), 0).sum(axis=0),
        problem.reserve_up,
        problem.reserve_down,
        *(each.requirement for each in problem.reserves),
        *(each.maximum for each in problem.flexible_loads),
        *(each.most_charge for each in problem.storage),
        *(
            np.maximum(np.abs(link.p_max), np.abs(link.least_flow)) * np.abs(1 - link.efficiency)
            for link in problem.network.links
        ),
    ]
    return float(np.max(sum(taken)))


def _up_to(unit: Unit, most: float) -> Unit:
    floor = 0 if unit.minimum is None else np.max(unit.minimum)
    p_max = float(max(most + unit.p_min, unit.power_before, floor))
    if unit.availability is not None:  # Any share of no limit is no limit.
        unit = replace(unit, availability=np.ceil(unit.availability))
    if unit.cost_curve and not curves.varies(unit.cost_curve):
        points = curves.between(unit.cost_curve, unit.p_min, p_max)
        return replace(unit, p_max=p_max, cost_curve=points)
    return replace(unit, p_max=p_max)


def warn_of_unread_ramps(
    problem: Problem, path: Path, ramped: Mapping[str, Collection[str]]
) -> None:
    """`ramped` has the generators that state a ramp, by its column. One hour needs none."""
    free = {
        unit.name
        for unit in problem.units
        if problem.periods > 1 and min(unit.ramp_up, unit.ramp_down) == np.inf
    }
    columns = [column for column, names in ramped.items() if free & set(names)]
    if columns:
        names = (name for column in columns for name in ramped[column] if name in free)
        log.warning(
            "%s: %s of %s is not read: give ramp_up and ramp_down in a table 'units'",
            *(path, ", ".join(columns), listed("generator", names)),
        )
