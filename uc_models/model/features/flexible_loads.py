"""Load that is served where it is worth its cost."""

from uc_models.model.signals import Signal
from uc_models.model.system import Shortfall, System

UNIT_IS_OFF = Shortfall("The flexible load {!r} must be served while its unit is off")


def add_flexible_loads(system: System) -> None:
    """Add each flexible load, whose value is a cost below zero."""
    for load in system.problem.flexible_loads:
        served = system.columns(
            "flexible_load", of=load.name, low=load.minimum, high=load.maximum, cost=-load.value
        )
        system.inject(-served, load.bus)
        system.record("flexible_load", served, load.name)
        if load.while_on is not None:
            on = system.signal(Signal.ON)[system.problem.unit_names.index(load.while_on)]
            within = served <= load.maximum * on
            system.require("flexible_load_while_on", within, of=load.name, shortfall=UNIT_IS_OFF)
