"""Convex hull prices: the optimum of the Lagrangian dual, by Dantzig-Wolfe column generation.

The master LP mixes the plans that each unit has offered so far, under the system's rows. Its duals
are kept in a box round the best multipliers (Marsten, Hogan and Blankenship's boxstep), by slack
columns that are priced at the box's sides. The dual function at those duals is a lower bound on the
optimum, and a master that uses no slack is an upper bound. Their difference is the proof.

The master leaves out the system's cuts, and the fleet has no fixings: both would raise the bound
by more than the units' own rules.
"""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from uc_models.data.errors import SolverError
from uc_models.data.values import Flags, Floats, Ints
from uc_models.dispatch.prices import Priced, prices_at
from uc_models.dispatch.relaxation import merit_order_multipliers
from uc_models.lagrangian.dual import DualFunction
from uc_models.lagrangian.volume import start_volume
from uc_models.model.coupling import Coupling
from uc_models.model.signals import Signal, signal_values
from uc_models.model.system import Solution, System, padded
from uc_models.runtime import deadline
from uc_models.solvers.growing_lp import GrowingLp
from uc_models.solvers.highs import LpSolution
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Columns, Program

if TYPE_CHECKING:
    from uc_models.lagrangian.dynamic_program import Plans

TOLERANCE = 1e-7  # Of the dual's value
VOLUME_STEPS = 100  # They are far cheaper than the master's, and halve its rounds.
FIRST_BOX = 0.005  # Half its width, as a share of the price of energy
WIDEN, NARROW = 2, 0.8  # After a step that gains half of what the master promised, or nothing
LEAST_BOX = 0.1  # As a share of the first
# Participants' own rules that the system holds as rows, which the dual can only price
PRICED_RULES = {
    "max_starts": "max_starts",
    "reserve_response": "the response times of reserves",
    "flexible_load_while_on": "while_on",
}


def convex_hull_prices(system: System, solution: Solution, seconds: float, threads: int) -> Priced:
    """The prices, as near to the dual's optimum as `seconds` allow. `solution` is a schedule's."""
    with deadline.lifted():
        search = _ColumnGeneration(system, solution, threads)
    with suppress(deadline.OutOfTime), deadline.within(seconds):
        search.approach()
        while search.gap > TOLERANCE and search.step():
            deadline.check()
    with deadline.lifted():
        multipliers = DualFunction(system, threads).with_kept_duals(search.centre)
    prices, binding = prices_at(system, multipliers)
    relaxed = _relaxed_rules(system)
    proven = replace(prices, dual_value=search.lower, dual_gap=search.gap, approximate=relaxed)
    return Priced(proven, binding)


def _relaxed_rules(system: System) -> str | None:
    names = {rule.block.name for rule in system.rules if len(rule.period)}
    relaxed = [words for name, words in PRICED_RULES.items() if name in names]
    if system.program.bounds.whole.any():
        relaxed.append("the direction of stores and links")
    return "; ".join(relaxed) or None


class _ColumnGeneration:
    """The bounds on the dual's optimum, and the multipliers `centre` that give the lower one."""

    def __init__(self, system: System, solution: Solution, threads: int) -> None:
        self.system, self.threads = system, threads
        self.dual, self.master = DualFunction(system, threads), _Master(system)
        self.upper, start = system.objective(solution), merit_order_multipliers(system)
        self.volume = start_volume(self.dual, start)
        self.centre, self.lower = self.volume.best.multipliers, self.volume.best.bound
        self.box = self.first_box = 0.0

    def approach(self) -> None:
        """Come near the optimum by the volume algorithm, and give the master its first plans."""
        for _ in range(VOLUME_STEPS):
            self.volume.step()
            self.centre, self.lower = self.volume.best.multipliers, self.volume.best.bound
        system, plans = self.system, self.dual.evaluate_with_plans(self.centre)[1]
        price = np.abs(self.centre[system.balance_rows]).mean() or system.fleet.typical_price
        self.box = self.first_box = FIRST_BOX * price
        self.master.add_plans(np.ones(system.fleet.size, bool), plans.on, plans.above, plans.reach)

    @property
    def gap(self) -> float:
        """The share by which the dual's optimum may lie above the best value so far."""
        return max(self.upper - self.lower, 0) / max(abs(self.upper), abs(self.lower), 1e-9)

    def step(self) -> bool:
        """Solve the master, price out the units, and return whether anything is left to try."""
        system, master = self.system, self.master
        rows = system.program.height
        self.centre = padded(self.centre, rows)
        solved = master.solve(self.centre - self.box, self.centre + self.box)
        multipliers, pressed = master.coupling.multipliers(solved.duals), master.pressed(solved)
        value, plans = self.dual.evaluate_with_plans(multipliers)
        if value.bound - self.lower > 0.5 * (solved.objective - self.lower) and pressed.any():
            self.box *= WIDEN
        elif value.bound <= self.lower:
            self.box = max(self.box * NARROW, LEAST_BOX * self.first_box)
        if value.bound > self.lower:
            self.centre, self.lower = value.multipliers, value.bound
        gainers = self._gainers(plans, solved)
        if has_grown := master.separate(solved, multipliers):
            self.dual = DualFunction(system, self.threads)
        elif not pressed.any():
            self.upper = min(self.upper, solved.objective)
        has_new_plans = master.add_plans(gainers, plans.on, plans.above, plans.reach)
        return has_new_plans or has_grown or bool(pressed.any())

    def _gainers(self, plans: "Plans", solved: LpSolution) -> Flags:
        """By unit, whether its plan has a reduced cost below zero that could matter."""
        least = 0.1 * TOLERANCE * abs(self.lower) / max(len(plans.value), 1)
        return plans.value < solved.duals[self.master.convexity] - least


class _Master:
    """The system's rows, round a convex combination of plans for each unit."""

    def __init__(self, system: System) -> None:
        self.system, self.program, fleet = system, Program(), system.fleet
        nothing = Linear(np.zeros(fleet.room.shape))
        self.coupling = Coupling(system, self.program, lambda _: nothing)
        one_plan = Linear(np.zeros(fleet.size)) == 1
        self.convexity = self.program.add_rows(one_plan, np.arange(fleet.size))
        self.boxed: Ints = np.zeros(0, dtype=int)  # The system's rows that have slack
        self.slacks: Ints = np.zeros((0, 2), dtype=int)  # For each: one that gives, one that takes
        self.lp: GrowingLp | None = None
        self._known: set[bytes] = set()

    def add_plans(self, wanted: Flags, on: Flags, above: Floats, reach: Floats) -> bool:
        """Add a column for each of these units' plans, and return whether any was new."""
        fleet, wanted = self.system.fleet, wanted.copy()
        for unit in np.flatnonzero(wanted):
            key = np.hstack([unit, on[unit], above[unit], reach[unit]]).round(9).tobytes()
            wanted[unit] = key not in self._known
            self._known.add(key)
        if not wanted.any():
            return False
        weights = Linear.of_columns(self._new_columns(int(wanted.sum())), wanted)
        switching = fleet.switch_costs(on, np.arange(fleet.size))
        self.program.pay(weights * (fleet.running_cost(on, above).sum(axis=1) + switching))
        self.program.add_terms(self.convexity, weights)
        by_unit = weights.reshape(-1, 1)
        self.coupling.add_units(lambda kind: by_unit * signal_values(fleet, kind, on, above, reach))
        return True

    def solve(self, lowest: Floats, highest: Floats) -> LpSolution:
        """Solve it with each relaxed row's multiplier held within these limits."""
        self._add_slacks()
        self.lp = self.lp or GrowingLp(self.program, simplex_strategy=4)  # Primal: columns come.
        prices = np.column_stack([highest[self.boxed], -lowest[self.boxed]])
        self.lp.reprice(self.slacks.ravel(), prices.ravel())
        if (solved := self.lp.solve()) is None:
            raise SolverError("HiGHS could not solve the master LP of the convex hull prices")
        return solved

    def pressed(self, solved: LpSolution) -> Flags:
        """By the system's row, whether its slack is in use."""
        found = np.zeros(self.system.program.height, dtype=bool)
        found[self.boxed] = solved.values[self.slacks].sum(axis=1) > 1e-7
        return found

    def separate(self, solved: LpSolution, multipliers: Floats) -> bool:
        """Add the network's rows and columns that this solution asks for, if there are any."""
        if self.system.separator:
            power = self.coupling.signal(Signal.POWER).value(solved.values)
            self.system.separate(power, self.coupling.values(solved.values))
            self.system.generate_columns(padded(multipliers, self.system.program.height))
        return self.coupling.catch_up()

    def _add_slacks(self) -> None:
        terms = self.system.terms
        relaxed = terms.joins_units & (self.coupling.rows >= 0)
        relaxed[terms.total_rows] = relaxed[self.boxed] = False
        if len(rows := np.flatnonzero(relaxed)):
            pairs = self._new_columns(2 * len(rows))
            both = Linear.of_columns(pairs, np.ones((len(rows), 2), dtype=bool))
            self.program.add_terms(self.coupling.rows[rows], (both * np.array([1, -1])).sum(axis=1))
            self.boxed = np.append(self.boxed, rows)
            self.slacks = np.vstack([self.slacks, pairs.reshape(-1, 2)])

    def _new_columns(self, count: int) -> Ints:
        bounds = Columns(np.zeros(count), np.full(count, np.inf), np.zeros(count, dtype=bool))
        return self.program.add_columns(bounds)
