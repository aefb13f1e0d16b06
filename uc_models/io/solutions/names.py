"""Names for model files: readable, unique, and legal for every solver.

The names of a problem's own columns depend on the problem alone, and not on the order of its
parts, so that a solution can be read without the model that it came from.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any

from uc_models.model.system import System

CONSTANT = "ONE_VAR_CONSTANT"  # The column that Pyomo's writers add for constants
LONGEST = 40  # For each of a component's and a unit's name; CBC allows 100 in all.
UNIT_COLUMNS = ("on", "power")
Column = tuple[str, tuple[Any, ...]]  # A component's name, and an index in it


class Labeler:
    """For Pyomo's writers: `on["Unit 1", 12]` becomes `on(Unit_1_12)`.

    `own` has the names of the columns that a schedule is read from. They are given out first, so
    that no component of a user's can take one.
    """

    def __init__(self, system: System) -> None:
        units = system.problem.unit_names
        columns: list[Column] = [
            (name, (unit, t)) for name in UNIT_COLUMNS for unit in units for t in system.periods
        ]
        columns += [(b.name, index) for b in system.program.column_blocks for index in b.indices()]
        self.words, self.taken = _words(units, columns), set[str]()
        self.own = {column: self._new_label(*column) for column in sorted(columns, key=repr)}

    def __call__(self, item: Any) -> str:
        component, index = item.parent_component().name, item.index()
        if component == CONSTANT:
            return CONSTANT
        parts = index if isinstance(index, tuple) else () if index is None else (index,)
        return self.own.get((component, parts)) or self._new_label(component, parts)

    def _new_label(self, component: str, parts: tuple[Any, ...]) -> str:
        name = _plain(component)
        if not parts or not re.match(r"[A-DF-Za-df-z]", name):
            # Alone it might be a keyword, and after a number an "e" might be an exponent.
            name = f"x_{name}"
        if parts:
            words = (self.words.get(part) or _word(part) for part in parts)
            name += f"({'_'.join(words)[: 90 - len(name)]})"
        return _unused(name, [self.taken])


def _words(units: Iterable[str], columns: Iterable[Column]) -> dict[str, str]:
    """A word for each name in an index. Names that share a component get different words."""
    taken: defaultdict[str, set[str]] = defaultdict(set)
    components = defaultdict(set)
    for component, index in columns:
        for name in (part for part in index if isinstance(part, str)):
            components[name].add(component)
    words, units = {}, set(units)
    for name in sorted(components, key=lambda n: (n not in units, n != _plain(n), n)):
        word = (_plain(name) or "unit") if name in units else _word(name)
        words[name] = _unused(word, [taken[each] for each in components[name]])
    return words


def _word(part: object) -> str:
    return _plain(str(part).replace("-", "m"))  # So that -1 differs from 1


def _plain(text: object) -> str:
    ascii_only = unicodedata.normalize("NFKD", str(text)).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", ascii_only).strip("_")[:LONGEST]


def _unused(name: str, taken: list[set[str]]) -> str:
    """The name, with `.2` or a later number where any of the sets has it. It joins them all."""
    candidates = (f"{name}.{number}" if number > 1 else name for number in count(1))
    free = next(each for each in candidates if not any(each.lower() in used for used in taken))
    for used in taken:
        used.add(free.lower())
    return free
