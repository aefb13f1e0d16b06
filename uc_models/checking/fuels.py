"""The rules of fuels: their supplies, and when a unit may burn its second one."""

from collections.abc import Iterator

import numpy as np

from uc_models.checking.facts import Facts, Violation, outside
from uc_models.data.problem import hours_of
from uc_models.data.unit import Unit
from uc_models.data.usage import by_fuel
from uc_models.data.values import Flags

FUEL, UNIT = 1e-2, "units of fuel"  # The tolerance, and what messages count in


def fuel_violations(facts: Facts) -> Iterator[Violation]:
    problem, schedule = facts.problem, facts.schedule
    limited = [each for each in problem.fuels if np.min(each.supply) < np.inf]
    if not (limited or schedule.second_fuel_burnt or any(x.second_fuel for x in problem.units)):
        return
    first, second = by_fuel(problem, schedule)
    for fuel in limited:
        burnt = first[[unit.fuel == fuel.name for unit in problem.units]].sum(axis=0)
        burnt += second[[unit.second_fuel == fuel.name for unit in problem.units]].sum(axis=0)
        most = fuel.supply * hours_of(problem)
        yield from outside(
            "fuel supply", fuel.name, burnt, -np.inf, most, UNIT, FUEL + 1e-7 * burnt.max()
        )
    for row, unit in enumerate(problem.units):
        most = (first[row] + second[row]) * (unit.second_fuel is not None)
        yield from outside("second fuel", unit.name, second[row], 0, most, UNIT, FUEL)
        if unit.second_fuel and unit.fuel_switching != "blend":
            yield from _switches(unit, facts.on[row], first[row] > FUEL, second[row] > FUEL)


def _switches(unit: Unit, on: Flags, first: Flags, second: Flags) -> Iterator[Violation]:
    """`used` has the fuels that have burnt since the last chance to change."""
    used = {unit.initially_on_second_fuel} if unit.initial_state > 0 else set()
    for t in range(len(on)):
        if unit.fuel_switching == "while on" or not on[t]:
            used = set()
        now = {is_second for is_second, burns in ((False, first[t]), (True, second[t])) if burns}
        if len(used := used | now) > 1:
            detail = "it burns both at once" if len(now) > 1 else "it changes fuel while it runs"
            yield Violation("fuel switching", unit.name, t + 1, detail)
            used = now
