"""One file a feature. Each adds its columns and rows to the system, and nothing else knows it."""

from collections.abc import Callable

from uc_models.model.features.balance import add_balance
from uc_models.model.features.budgets import add_budgets
from uc_models.model.features.flexible_loads import add_flexible_loads
from uc_models.model.features.lines import add_lines
from uc_models.model.features.links import add_links
from uc_models.model.features.renewables import add_renewables
from uc_models.model.features.reserves import add_reserves
from uc_models.model.features.start_limits import add_start_limits
from uc_models.model.features.storage import add_storage
from uc_models.model.fleet import Fleet
from uc_models.model.system import System

FEATURES = [
    *(add_renewables, add_flexible_loads, add_storage, add_links),  # These inject, and go first.
    *(add_balance, add_lines, add_reserves, add_budgets, add_start_limits),
]


def describe(
    fleet: Fleet, *, for_pyomo: bool = False, also: Callable[[System], None] | None = None
) -> System:
    """The system of a fleet's problem, with every feature.

    `also` is one more feature, which may inject power.
    """
    system = System(fleet, for_pyomo)
    for add_feature in filter(None, (also, *FEATURES)):
        add_feature(system)
    return system
