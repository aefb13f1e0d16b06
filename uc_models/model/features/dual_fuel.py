"""Dual fuel: a unit's two fuels together cover what it burns.

The fleet pays for all of it at the cheaper price, so each fuel's column costs only its premium.
The row then only ever asks for less fuel, which keeps the unit's subproblem convex.
"""

from typing import Any, NamedTuple

import numpy as np

from uc_models.data.costs import fuel_prices, prices_with_co2
from uc_models.data.unit import Unit
from uc_models.data.usage import FUELS, start_fuel_burnt
from uc_models.data.values import Flags, Floats
from uc_models.model.features.fuel_use import burnt_by
from uc_models.model.signals import Signal
from uc_models.model.system import Shortfall, System, padded

NO_FUEL = Shortfall("The unit {!r} lacks fuel", "Raise a fuel's supply.", unit="units of fuel")


def add_dual_fuel(system: System) -> None:
    """Add both fuels' columns for each unit that has a second one."""
    problem, fleet = system.problem, system.fleet
    if not (rows := [row for row, unit in enumerate(problem.units) if unit.second_fuel]):
        return
    paid, prices = fuel_prices(problem), [prices_with_co2(problem, which) for which in FUELS]
    for row in rows:
        unit = problem.units[row]
        at_a_start = fleet.start_heat[row] + max((x for _, x in unit.cold_start_fuel), default=0)
        most = max(fuel for _, fuel in unit.fuel_curve) * system.hours + at_a_start
        first, second = (
            system.columns(f"{which}_burnt", of=unit.name, high=most, fee=price[row] - paid[row])
            for which, price in zip(FUELS, prices, strict=True)
        )
        covered = first + second >= burnt_by(system, row)
        system.require("two_fuels", covered, of=unit.name, shortfall=NO_FUEL)
        system.further_fuel[row] = first, second
        if unit.fuel_switching != "blend":
            _add_switch(system, row, unit, most)
    system.recorders.append(_SecondFuel(rows))


def _add_switch(system: System, row: int, unit: Unit, most: Any) -> None:
    """A binary says which fuel burns. If it may change only while off, a period on holds it."""
    first, second = system.further_fuel[row]
    is_second = system.columns("on_second_fuel", of=unit.name, high=1, whole=True)
    rules = {
        "fuel_max": first <= most * (1 - is_second),
        "second_fuel_max": second <= most * is_second,
    }
    if unit.fuel_switching == "while off":
        was_off = 1 - system.signal(Signal.ON)[row].before(float(system.fleet.initial_on[row]))
        change = is_second - is_second.before(float(unit.initially_on_second_fuel))
        rules |= {"to_second_fuel": change <= was_off, "to_first_fuel": -change <= was_off}
    for name, relation in rules.items():
        system.require(name, relation, of=unit.name, shortfall=None)


class _SecondFuel(NamedTuple):
    """A column with no premium may exceed the use, so the second fuel is what the first leaves."""

    rows: list[int]

    def series(self, system: System, on: Flags, above: Floats, values: Floats) -> dict[str, Any]:
        problem, fleet, values = system.problem, system.fleet, padded(values, system.program.width)
        running = fleet.fuel(on, above) - fleet.start_heat[:, None] * (on & ~fleet.was_on(on))
        burnt = running * system.hours / problem.period_hours + start_fuel_burnt(
            problem, on.astype(int)
        )
        found = {}
        for row in self.rows:
            first, second = (each.value(values) for each in system.further_fuel[row])
            found[problem.units[row].name] = np.clip(burnt[row] - first, 0, second)
        return {"second_fuel_burnt": found}
