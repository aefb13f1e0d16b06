"""Fuel supplies: a most in each period, which all units that burn the fuel share."""

import numpy as np

from uc_models.data.usage import FUELS
from uc_models.model.features.fuel_use import weighted_fuel
from uc_models.model.system import Shortfall, System

TOO_LITTLE = Shortfall("The supply of {!r} is exceeded", "Raise it.", unit="units of fuel")


def add_fuel_supplies(system: System) -> None:
    """Add a row for each period in which a fuel's supply is limited."""
    units = system.problem.units
    for fuel in (each for each in system.problem.fuels if np.min(each.supply) < np.inf):
        burners = (
            np.array([getattr(x, which) == fuel.name for x in units], float) for which in FUELS
        )
        most = fuel.supply * system.hours + np.zeros(len(system.periods))
        within = weighted_fuel(system, *burners) <= np.where(most < np.inf, most, 0)
        system.require(
            "fuel_supply", within, of=fuel.name, where=most < np.inf, shortfall=TOO_LITTLE
        )
