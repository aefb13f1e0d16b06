"""The dispatch relaxation: with no commitment, a unit sells any output at its average cost."""

from typing import NamedTuple

import numpy as np

from uc_models.data.values import Floats
from uc_models.dispatch.copper_plate import copper_plate_of
from uc_models.model.coupling import Coupling
from uc_models.model.fleet import TINY, Fleet
from uc_models.model.signals import Signal, signal_sizes
from uc_models.model.system import System
from uc_models.model.system_lp import SystemLp
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Program

SLACK_PRICE = 10  # In typical prices. Its duals guide a search, and should not swamp the costs.


class RelaxedDispatch(NamedTuple):
    """The relaxation's solution. It guides a search, but is no schedule and proves no bound."""

    values: Floats  # By column
    multipliers: Floats  # By row
    coupling: Coupling
    solved: Floats

    def value(self, linear: Linear) -> Floats:
        """The value that an expression of the system's has in it."""
        return self.coupling.in_program(linear).value(self.solved)


def solve_dispatch_relaxation(system: System) -> RelaxedDispatch | None:
    """Solve it, with the flow rows that it needs. None means that HiGHS could not."""
    program, price = Program(), SLACK_PRICE * system.fleet.typical_price
    coupling = Coupling(system, program, _Offers(program, system.fleet).signal, slack_price=price)
    if (solved := SystemLp(coupling, merit_order_multipliers(system)).solve()) is None:
        return None
    return RelaxedDispatch(
        coupling.values(solved.values), coupling.multipliers(solved.duals), coupling, solved.values
    )


def merit_order_multipliers(system: System) -> Floats:
    """First multipliers: energy at the average cost of the last unit that is needed."""
    fleet, average = system.fleet, system.fleet.average_cost
    if not fleet.size:
        return np.zeros(system.program.height)
    order = np.argsort(average, axis=0, kind="stable")
    left = copper_plate_of(system).least - fleet.p_min @ fleet.must_on
    free = (fleet.room + fleet.p_min[:, None] * ~fleet.must_on) * ~fleet.must_off
    short = np.take_along_axis(free, order, axis=0).cumsum(axis=0) < left
    last = np.minimum(short.sum(axis=0, keepdims=True), fleet.size - 1)
    margin = np.take_along_axis(np.take_along_axis(average, order, axis=0), last, axis=0)[0]
    multipliers = np.zeros(system.program.height)
    multipliers[system.balance_rows] = np.where(left > 0, margin, 0)
    return system.terms.completed(multipliers)


class _Offers:
    def __init__(self, program: Program, fleet: Fleet) -> None:
        self.fleet = fleet
        self.capacity = (fleet.p_min[:, None] + fleet.room) * ~fleet.must_off
        least = np.minimum((fleet.p_min[:, None] + fleet.floor) * fleet.must_on, self.capacity)
        axes = (range(fleet.size), range(fleet.periods))
        self.power = program.columns("power", axes, low=least, high=self.capacity)
        program.pay(self.power * fleet.average_cost)

    def signal(self, signal: Signal) -> Linear:
        fleet = self.fleet
        loading = self.power / np.maximum(fleet.p_min + fleet.span, TINY)[:, None]
        match signal:
            case Signal.POWER:
                return self.power
            case Signal.AVAILABLE:
                return Linear(self.capacity)
            case Signal.ON:
                return loading * ~fleet.must_on + fleet.must_on
            case Signal.FUEL:
                return loading * (signal_sizes(fleet, signal) - fleet.start_heat)[:, None]
        return Linear(np.zeros(self.capacity.shape))
