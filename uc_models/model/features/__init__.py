"""One file a feature. Each adds its columns and rows to the system, and nothing else knows it."""

from collections.abc import Callable

from uc_models.model.features.balance import add_balance
from uc_models.model.features.budgets import add_budgets
from uc_models.model.features.dual_fuel import add_dual_fuel
from uc_models.model.features.flexible_loads import add_flexible_loads
from uc_models.model.features.fuel_supplies import add_fuel_supplies
from uc_models.model.features.fuel_use import add_cold_start_fuel
from uc_models.model.features.lines import add_lines
from uc_models.model.features.links import add_links
from uc_models.model.features.output_limits import add_output_limits
from uc_models.model.features.ports import add_ports
from uc_models.model.features.renewables import add_renewables
from uc_models.model.features.reserves import add_reserves
from uc_models.model.features.start_limits import add_start_limits
from uc_models.model.features.storage import add_storage
from uc_models.model.features.trajectories import add_trajectories
from uc_models.model.fleet import Fleet
from uc_models.model.system import System

FEATURES = [
    # These inject, and go first.
    *(add_renewables, add_flexible_loads, add_storage, add_links, add_ports, add_trajectories),
    *(add_balance, add_lines, add_reserves, add_output_limits),
    # These say what is burnt, which supplies and budgets then limit.
    *(add_cold_start_fuel, add_dual_fuel),
    *(add_fuel_supplies, add_budgets, add_start_limits),
]


def describe(
    fleet: Fleet,
    *,
    for_pyomo: bool = False,
    pooled: bool = False,
    also: Callable[[System], None] | None = None,
) -> System:
    """The system of a fleet's problem, with every feature.

    `also` is one more feature, which may inject power.
    """
    system = System(fleet, for_pyomo, pooled)
    for add_feature in filter(None, (also, *FEATURES)):
        add_feature(system)
    if also:
        system.additions = None
    return system


def pooled_relaxation(system: System) -> System:
    """The system with its reserves pooled, where that saves each unit's own rows. Else itself."""
    has_rows = any(
        r.block.name in ("reserve_response", "service_limit") and len(r.period)
        for r in system.rules
    )
    if system.additions is None or not has_rows:
        return system
    pooled = describe(system.fleet, pooled=True)
    for feature in system.additions:
        pooled.extend(feature)
    return pooled
