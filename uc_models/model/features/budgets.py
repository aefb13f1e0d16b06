"""Budgets of energy, fuel and CO2: one row each, over many periods."""

import numpy as np

from uc_models.data.problem import members_of
from uc_models.data.provisions import Budget
from uc_models.data.usage import co2_per_fuel
from uc_models.model.signals import Signal
from uc_models.model.system import Allowance, Quote, Shortfall, System
from uc_models.solvers.linear import Linear

ADVICE = "Ease it, or give it a price."
UNITS = {"energy": "MWh", "fuel": "units of fuel", "co2": "t"}


def add_budgets(system: System) -> None:
    """Add a row for each side of each budget, with an overrun where it has a price."""
    for budget in system.problem.budgets:
        within = np.zeros(len(system.periods))
        within[budget.span] = 1
        used = _use(system, budget) * within
        for side, sign, limit, verb in (
            ("most", -1, budget.most, "is exceeded"),
            ("least", 1, budget.least, "is not reached"),
        ):
            if limit is None:
                continue
            last = np.arange(len(within)) == np.flatnonzero(within)[-1]
            overrun = system.columns(
                f"budget_{side}_overrun",
                of=budget.name,
                high=np.inf,
                cost=(budget.price or 0) / system.hours,
                where=last & (budget.price is not None),
            )
            # Both sides are written as a least, so that each has a price of zero or more.
            rule = system.require(
                f"budget_{side}",
                sign * used.sum() + overrun.sum() >= sign * limit,
                of=budget.name,
                shortfall=Shortfall(
                    f"The budget {{!r}} {verb}", ADVICE, unit=UNITS[budget.quantity]
                ),
            )
            cap = np.inf if budget.price is None else budget.price
            system.quotes.append(Quote("budget", rule, cap, budget.name, within, push=-1))
            row = rule.block.first
            system.allowances.append(
                Allowance(budget.name, side, used, within > 0, limit, row, cap)
            )


def _use(system: System, budget: Budget) -> Linear:
    """What the budget's members use of it in each period."""
    problem, fleet, names = system.problem, system.fleet, members_of(system.problem, budget)
    member = np.array([unit.name in names for unit in problem.units], dtype=bool)
    per_mw, per_fuel = {
        "energy": (system.hours, 0),
        "fuel": (0, 1),
        "co2": (
            system.hours * np.array([unit.co2_rate for unit in problem.units]),
            co2_per_fuel(problem),
        ),
    }[budget.quantity]
    used = Linear(np.zeros(fleet.periods))
    for signal, weight in ((Signal.POWER, per_mw * member), (Signal.FUEL, per_fuel * member)):
        if weight.any():
            used += (system.signal(signal) * weight[:, None]).sum(axis=0)
    for name, plant in system.plants.items():
        if name in names:
            used += system.hours * plant.output
    return used
