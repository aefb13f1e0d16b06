"""Multipliers by the names of their rows, so that they can pass from one system to another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from uc_models.data.values import Floats, Ints
from uc_models.model.system import Rule, System, padded

FLOW_RULES = ("line_limit", "contingency_limit", "interface_limit")
NO_PERIOD = -1
Key = tuple[Any, ...]  # A rule's name, and then its row's labels but for the period


class RowMultipliers(NamedTuple):
    """The multipliers that are not zero, over so many periods. Cuts' are left out."""

    periods: int
    rows: dict[Key, dict[int, float]]  # By period from 0, or `NO_PERIOD`

    @staticmethod
    def of(system: System, multipliers: Floats) -> "RowMultipliers":
        """Name the multipliers of a system's rows."""
        multipliers = padded(multipliers, system.program.height)
        rows: dict[Key, dict[int, float]] = defaultdict(dict)
        for rule in (each for each in system.rules if not each.cut):
            own = multipliers[rule.block.numbers]
            for key, period, row in _rows_of(rule, np.flatnonzero(own)):
                rows[key][period] = float(own[row])
        return RowMultipliers(len(system.periods), dict(rows))

    def during(self, first: int, end: int) -> "RowMultipliers":
        """Those of these periods, counted from the first of them."""
        rows = {
            key: {t - first * (t >= 0): y for t, y in own.items() if first <= t < end or t < 0}
            for key, own in self.rows.items()
        }
        return RowMultipliers(end - first, {key: own for key, own in rows.items() if own})

    def in_system(self, system: System, otherwise: Floats) -> Floats:
        """By the system's rows, with `otherwise` past these periods. Flow rows are added to it."""
        if system.separator:
            limits = [
                (key[1], key[2] if len(key) > 3 else None, key[-1], t)
                for key, own in self.rows.items()
                if key[0] in FLOW_RULES
                for t in own
            ]
            system.separator.add_named(system, limits)
        found = padded(otherwise, system.program.height)
        names = {key[0] for key in self.rows}
        for rule in system.rules:
            covered = np.flatnonzero(rule.period < self.periods)
            found[rule.block.first + covered[rule.period[covered] >= 0]] = 0
            for key, period, row in _rows_of(rule, covered) if rule.block.name in names else ():
                if (value := self.rows.get(key, {}).get(period)) is not None:
                    found[rule.block.first + row] = value
        return found

    def as_lists(self) -> list[Any]:
        """As JSON can hold them."""
        return [self.periods, [[key, list(own.items())] for key, own in self.rows.items()]]

    @staticmethod
    def from_lists(given: list[Any]) -> "RowMultipliers":
        """The reverse of `as_lists`."""
        return RowMultipliers(given[0], {tuple(key): dict(own) for key, own in given[1]})


def end_to_end(parts: Sequence[RowMultipliers]) -> RowMultipliers:
    """The multipliers of consecutive windows. A row of no one period gets the mean of theirs."""
    rows: dict[Key, dict[int, float]] = defaultdict(dict)
    spanning: dict[Key, list[float]] = defaultdict(list)
    first = 0
    for part in parts:
        for key, own in part.rows.items():
            rows[key] |= {t + first: y for t, y in own.items() if t != NO_PERIOD}
            spanning[key] += [own[NO_PERIOD]] if NO_PERIOD in own else []
        first += part.periods
    for key, values in spanning.items():
        rows[key] |= {NO_PERIOD: float(np.mean(values))} if values else {}
    return RowMultipliers(first, dict(rows))


def _rows_of(rule: Rule, chosen: Ints) -> Iterator[tuple[Key, int, int]]:
    """The key, the period and the place in the rule of each chosen row."""
    block, has_owner = rule.block, rule.owner is not None
    labels = block._replace(cells=block.cells[chosen]).indices() if len(chosen) else ()
    for row, period, label in zip(
        chosen.tolist(), rule.period[chosen].tolist(), labels, strict=True
    ):
        owner = label[:has_owner]
        yield (block.name, *(owner[0][:-1] if block.name in FLOW_RULES else owner)), period, row
