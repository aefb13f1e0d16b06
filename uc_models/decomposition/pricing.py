"""The bound that one set of prices proves, and the plans with which the units answer them."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.decomposition.columns import PricedColumns
from uc_models.decomposition.jit import first_call
from uc_models.decomposition.unit_program import Plans, Units, plan_units
from uc_models.runtime import deadline
from uc_models.system.description import System, padded
from uc_models.system.fleet import Fleet
from uc_models.system.signals import Signal, signal_values

CELLS_A_TASK = 10_000


class Answer(NamedTuple):
    prices: Floats  # By row
    bound: float
    plans: Plans
    values: Floats  # By column
    supply: Floats  # By row: what all but its own offers give to it


class Planner:
    """Each unit's cheapest plan, given a price on each of its signals."""

    def __init__(self, fleet: Fleet, threads: int = 1) -> None:
        self.shape, self.threads = fleet.room.shape, threads
        arrays = (
            np.require(getattr(fleet, name), requirements=["C", "W"]) for name in Units._fields
        )
        self.units = Units(*arrays)
        tasks = min(fleet.size, fleet.size * fleet.periods // CELLS_A_TASK + 1)
        self.tasks = list(pairwise(np.linspace(0, fleet.size, tasks + 1).astype(int).tolist()))
        first_call(lambda: plan_units(self.units, np.zeros((1, 1, 1)), 0, 0, self._blank_plans()))

    def plans(self, prices: Floats, units: Units | None = None) -> Plans:
        plans = self._blank_plans()

        def plan(task: tuple[int, int]) -> None:
            plan_units(units or self.units, prices, task[0], task[1], plans)

        if min(self.threads, len(self.tasks)) > 1:
            pool = ThreadPoolExecutor(self.threads)
            try:
                for _ in pool.map(plan, self.tasks):
                    deadline.check()
            finally:
                pool.shutdown(cancel_futures=True)
        else:
            for task in self.tasks:
                deadline.check()
                plan(task)
        return plans

    def regrets(self, prices: Floats, on: Flags) -> Floats:
        """By unit and period: the extra cost of its best plan that differs from `on` there."""
        free, least, regrets = self.units, self.plans(prices).value, np.empty(self.shape)
        for t, now in enumerate(np.eye(self.shape[1], dtype=bool)):
            forced = free._replace(
                must_on=free.must_on | (now & ~on & ~free.must_off),
                must_off=free.must_off | (now & on & ~free.must_on),
            )
            regrets[:, t] = self.plans(prices, forced).value - least
        return regrets

    def _blank_plans(self) -> Plans:
        shape = self.shape
        return Plans(np.empty(shape[0]), np.empty(shape, bool), np.empty(shape), np.empty(shape))


class Pricer:
    """For the rows that the system has now. Any that come later are as if priced at zero."""

    def __init__(self, system: System, threads: int = 1) -> None:
        self.system, self.terms, self.threads = system, system.terms, threads
        self.planner, self.columns = Planner(system.fleet, threads), PricedColumns(self.terms)
        self.unit_prices = np.zeros((len(Signal), *system.fleet.room.shape))
        self.constant = float(system.program.cost.constant)

    def answer(self, prices: Floats) -> Answer:
        """Any prices give a valid bound, once they are brought within their limits."""
        terms, columns, fleet = self.terms, self.columns, self.system.fleet
        prices = np.clip(padded(prices, len(terms.low)), columns.lowest, columns.highest)
        prices = terms.completed(prices)
        plans = self.planner.plans(terms.unit_prices(prices, self.unit_prices))
        from_units = np.zeros(len(prices))
        for signal, part in terms.live_signals.items():
            shown = signal_values(fleet, signal, plans.on, plans.above, plans.reach)
            from_units += part.value(shown.ravel())
        cost, values, supply = columns.answer(prices, from_units)
        bound = plans.value.sum() + cost + self.constant
        if watch := self.system.watch:
            bound -= watch.gain_left_out(self.system, prices)
        return Answer(prices, float(bound), plans, values, supply)

    def bounds_otherwise(self, prices: Floats, on: Flags) -> Floats:
        """By unit and period: a bound on the schedules that differ from `on` there."""
        return self.answer(prices).bound + self.planner.regrets(self.unit_prices, on)
