"""Budgets of energy, fuel and CO2: one row each, over many periods."""

import numpy as np

from uc_models.data.problem import members_of
from uc_models.data.provisions import Budget
from uc_models.data.usage import budget_weights
from uc_models.model.features.fuel_use import weighted_fuel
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
                fee=budget.price or 0,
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
    names, (per_mwh, *per_fuel) = (
        members_of(system.problem, budget),
        budget_weights(system.problem, budget),
    )
    used = weighted_fuel(system, *per_fuel)
    if per_mwh.any():
        used += system.hours * (system.signal(Signal.POWER) * per_mwh[:, None]).sum(axis=0)
    for name, plant in system.plants.items():
        if name in names:
            used += system.hours * plant.output
    return used
