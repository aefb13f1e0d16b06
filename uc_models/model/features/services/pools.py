"""Pools: sets of units whose shares are one column, since no row tells them apart.

Each of a pool's rows is the sum of its units' own. That is always a relaxation, and it is exact
where the pool's share can be split in proportion to one limit.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from uc_models.data.problem import members_of
from uc_models.data.provisions import Reserve
from uc_models.data.values import Flags, Floats
from uc_models.model.system import System
from uc_models.solvers.linear import Linear


class Offers:
    """By unit and period, the offers for one direction's products, and who is a member of each."""

    def __init__(self, system: System, reserves: Sequence[Reserve]) -> None:
        problem, shape = system.problem, system.fleet.room.shape
        self.products = [each for each in reserves if each.part_of is None]
        members = {each.name: members_of(problem, each) for each in reserves}
        self.is_member = {
            k: np.array([x in v for x in problem.unit_names], bool) for k, v in members.items()
        }
        self.price = {each.name: np.zeros(shape) for each in self.products}
        self.most = {each.name: np.full(shape, np.inf) for each in self.products}
        self.most_while_off = {each.name: np.full(shape, np.nan) for each in self.products}
        number = {name: row for row, name in enumerate(problem.unit_names)}
        for offer in (
            x for x in problem.reserve_offers if x.reserve in self.price and x.member in number
        ):
            row = number[offer.member]
            self.price[offer.reserve][row], self.most[offer.reserve][row] = offer.price, offer.most
            if offer.most_while_off is not None:
                self.most_while_off[offer.reserve][row] = offer.most_while_off

    def kind(self, row: int, serves: dict[str, Flags]) -> Hashable:
        """It is the same for units that serve the same requirements at the same prices."""
        prices = tuple(self.price[x][row].tobytes() if serves[x][row] else None for x in self.price)
        return prices, tuple(each[row] for each in self.is_member.values())


class Pools:
    """The pools of the units that have a key. Units with the same key are one pool."""

    def __init__(self, system: System, keys: dict[int, Hashable]) -> None:
        numbers: dict[Hashable, int] = {}
        self.system, self.units = system, np.array(list(keys), dtype=int)
        self.of_unit = np.array(
            [numbers.setdefault(key, len(numbers)) for key in keys.values()], int
        )
        self.first = self.units[np.unique(self.of_unit, return_index=True)[1]]
        self.names = [system.problem.units[row].name for row in self.first]
        self.shape = len(self.names), len(system.periods)

    def summed(self, by_unit: Any) -> Linear:
        """An expression or an array by unit and period, summed by pool."""
        own = by_unit if isinstance(by_unit, Linear) else Linear(by_unit)
        cells = self.of_unit[:, None] * self.shape[1] + np.arange(self.shape[1])
        return own.spread(self.system.fleet.room.shape)[self.units].added_into(self.shape, cells)

    def any(self, by_unit: Flags) -> Flags:
        """By pool and period, whether this holds for any of its units."""
        return self.summed(by_unit * 1.0).constant > 0

    def owners(self, product: Reserve) -> list[str]:
        """The labels of a product's columns and rows."""
        return [f"{product.name}: {name}" for name in self.names]

    def split(self, by_pool: Floats, weight: Floats) -> Floats:
        """By unit and period, each pool's amount in proportion to these weights."""
        found, total = np.zeros(weight.shape), self.summed(weight).constant
        found[self.units] = weight[self.units] * (by_pool / np.maximum(total, 1e-12))[self.of_unit]
        return found
