"""All the units' subproblems at once, on several threads where the fleet is large."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.lagrangian.dynamic_program import Plans, Units, plan_units
from uc_models.lagrangian.jit import first_call
from uc_models.model.fleet import Fleet
from uc_models.runtime import deadline

CELLS_A_TASK = 10_000  # Unit-periods between two looks at the deadline


class Subproblems:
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

    def solve(self, prices: Floats, units: Units | None = None) -> Plans:
        """The optimal plans at these prices by signal, unit and period."""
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
        """By unit and period, the extra cost of the best plan that differs from `on` there."""
        free, least, regrets = self.units, self.solve(prices).value, np.empty(self.shape)
        for t, now in enumerate(np.eye(self.shape[1], dtype=bool)):
            forced = free._replace(
                must_on=free.must_on | (now & ~on & ~free.must_off),
                must_off=free.must_off | (now & on & ~free.must_on),
            )
            regrets[:, t] = self.solve(prices, forced).value - least
        return regrets

    def _blank_plans(self) -> Plans:
        shape = self.shape
        return Plans(np.empty(shape[0]), np.empty(shape, bool), np.empty(shape), np.empty(shape))
