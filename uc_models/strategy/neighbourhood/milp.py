"""The MILP over a few units and periods, with all else held near a solution."""

from dataclasses import replace

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.model.coupling import Coupling
from uc_models.model.envelope import available
from uc_models.model.fleet import Fleet
from uc_models.model.formulations import FORMULATIONS
from uc_models.model.signals import Signal
from uc_models.model.system import Solution, System, padded
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Program
from uc_models.strategy.neighbourhood.bundles import Bundles

SINGLES = 20  # Segments on either side of the margin that a network's rows may move one by one


class NeighbourhoodMilp:
    """A sub-MILP in which only the `free` commitments change. Its optimum is no bound."""

    def __init__(self, system: System, solution: Solution, free: Flags, formulation: str) -> None:
        fleet, terms, (on, above, values, multipliers) = system.fleet, system.terms, solution
        self.system, self.solution, self.program = system, solution, Program()
        self.units = units = np.flatnonzero(free.any(axis=1))
        self.during = during = _affected_periods(fleet, free, units)
        self.cells = np.arange(on.size).reshape(on.shape)[units, during]

        part = fleet.select(units).during(during, on[units], above[units])
        own, fixed = on[units, during], ~free[units, during]
        part = replace(
            part, must_on=part.must_on | (fixed & own), must_off=part.must_off | (fixed & ~own)
        )
        self.plants = FORMULATIONS[formulation](self.program, part, None, set(terms.on_signals))

        self.held = np.ones(on.shape, dtype=bool)
        self.held[units, during] = False
        within = np.isin(np.arange(fleet.periods), np.arange(fleet.periods)[during])
        self.bundles = Bundles(
            self.program,
            fleet,
            (on, above),
            terms.signal_prices(padded(multipliers, len(terms.low))),
            movable=self.held & within,
            swing=float((part.p_min + part.span).sum()),
            singles=SINGLES * (system.separator is not None),
        )
        values = padded(values, len(terms.cost))
        held = np.where(np.append(within, True)[terms.column_period], np.nan, values)
        self.coupling = Coupling(system, self.program, self._signal, held=held, cuts=True)

    def start(self) -> Floats:
        """The solution at its centre, as a MIP start."""
        (on, above, values, _), mine = self.solution, (self.units, self.during)
        start, reach = np.zeros(self.program.width), available(self.system.fleet, on, above)
        self.plants.assign(start, on[mine], above[mine], reach[mine])
        self.coupling.assign(start, values)
        return start

    def commitment(self, values: Floats) -> Flags:
        """The whole commitment that a solution of it stands for."""
        on = self.solution.on.copy()
        on[self.units, self.during] = self.plants.commitment(values)
        return on

    def _signal(self, signal: Signal) -> Linear:
        free = self.plants.signal(signal).added_into(self.held.shape, self.cells)
        return self.bundles.signal(signal) * self.held + free


def _affected_periods(fleet: Fleet, free: Flags, units: Ints) -> slice:
    """The free periods, one before, and as many after as minimum times and start costs reach."""
    periods, lags = np.flatnonzero(free.any(axis=0)), fleet.lags[units]
    reach = max(fleet.min_up[units].max(), fleet.min_down[units].max(), lags[lags < np.inf].max())
    return slice(max(int(periods[0]) - 1, 0), min(int(periods[-1] + reach) + 2, fleet.periods))
