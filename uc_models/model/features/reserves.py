"""The paper's two reserves, which every running unit holds with what the products leave."""

from typing import NamedTuple

import numpy as np

from uc_models.data.trajectories import has_trajectory
from uc_models.model.features.reserve_products import add_products
from uc_models.model.features.services.requirements import Services, needs_services
from uc_models.model.features.trajectories import trajectory_power
from uc_models.model.signals import Signal
from uc_models.model.system import Quote, Requirement, Shortfall, System
from uc_models.solvers.linear import Linear

ADVICE = (
    "To allow that, give it a price with --reserve-shortfall-price "
    "(reserve_shortfall_price in the problem)."
)
UPWARD = Shortfall("Upward reserve is short", ADVICE, weight=1, remedy="more")
DOWNWARD = Shortfall("Downward reserve is short", ADVICE, weight=1, remedy="less")


class Names(NamedTuple):
    """What one of the two reserves is called in the model, the problem and the schedule."""

    rule: str
    asked: str
    short: str
    doc: str


UP = Names("upward_reserve", "reserve_up", "reserve_shortfall", "Eq. 14: units can rise by it.")
DOWN = Names(
    "downward_reserve", "reserve_down", "reserve_down_shortfall", "Eq. 15: they can back off by it."
)


def add_reserves(system: System) -> None:
    """Add the reserve products, and the paper's two reserves from the headroom that they leave."""
    fleet, services = system.fleet, Services(system) if needs_services(system.problem) else None
    if services:
        left = services.add("up")
    else:
        available = system.signal(Signal.AVAILABLE).sum(axis=0)
        left = available - system.thermal - add_products(system, "up")
    if len(rows := np.flatnonzero([*map(has_trajectory, system.problem.units)])):
        # Output on a trajectory is not firm, so where reserve is asked it must cover that too.
        left -= trajectory_power(system, rows).sum(axis=0) * (system.problem.reserve_up > 0)
    _add_reserve(system, UP, left, system.upward, UPWARD)

    if services:
        left = services.add("down")
    else:
        minimum = (system.signal(Signal.ON) * (fleet.p_min[:, None] + fleet.floor)).sum(axis=0)
        left = system.thermal - minimum - add_products(system, "down")
    _add_reserve(system, DOWN, left, system.downward, DOWNWARD)


def _add_reserve(
    system: System, names: Names, held: Linear, need: Requirement, shortfall: Shortfall
) -> None:
    asked, price = getattr(system.problem, names.asked), system.problem.reserve_shortfall_price
    short = system.columns(names.short, high=asked * (price is not None), cost=price or 0)
    enough = held + short >= asked
    need.rule = system.require(
        names.rule, enough, idle=asked == 0, shortfall=shortfall, doc=names.doc
    )
    cap = np.inf if price is None else price * system.hours
    need.add(asked, cap)
    system.record(names.short, short)
    system.quotes.append(Quote(names.asked, need.rule, cap))
