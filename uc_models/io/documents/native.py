"""Formats 2 and 3: an object's keys are the arguments of its data class, and lists go by name."""

import math
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.network import PARTS
from uc_models.data.problem import COLLECTIONS, Problem
from uc_models.io.fields import REQUIRED, STORED_DEFAULTS, Argument, arguments, format_of, stated
from uc_models.io.keys import Document, KeyReader, an_object

FORMAT_VERSION = 3
INFINITIES = {"inf": math.inf, "-inf": -math.inf}  # JSON has no such numbers.
NOUNS = dict((*COLLECTIONS.values(), *PARTS.values()))


def problem_to_native(problem: Problem) -> Document:
    return {"format_version": max(format_of(problem), 2), **_entry(problem)}


def _entry(item: Any) -> Document:
    return {key: _written(value) for key, value in stated(item).items() if key != "name"}


def _written(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, np.ndarray):
        values = (value + 0.0).tolist()
        return values if np.isfinite(value).all() else list(map(_written, values))
    if not isinstance(value, tuple):
        return _entry(value) if is_dataclass(value) else value
    if value and is_dataclass(value[0]):
        return {each.name: _entry(each) for each in value}
    if value and isinstance(value[0], tuple) and isinstance(value[0][0], str):
        return dict(value)
    return list(map(_written, value))


def problem_from_native(document: Document, source: str, name: str) -> Problem:
    if "thermal_generators" in document:
        raise InputError(
            "it has pglib-uc's keys, which belong to format_version 1; format 2 has 'units'"
        )
    body = {key: value for key, value in document.items() if key != "format_version"}
    problem: Problem = _Reader(source).item(Problem, body, "the file", name)
    return problem


class _Reader(KeyReader):
    def item(self, kind: Any, entry: Any, place: str, name: str | None = None) -> Any:
        declared = arguments(kind)
        required = [k for k, each in declared.items() if each.default is REQUIRED and k != "name"]
        given = self.fields(entry, place, declared, required)
        values = {k: self.value(k, declared[k], v) for k, v in given.items() if k in declared}
        if kind is Problem:
            values = STORED_DEFAULTS | values
        if name is not None:
            if kind is not Problem:
                self.compare_name(name, given)
            values["name"] = name
        try:
            return kind(**values)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"{place} has a value of the wrong kind: {error}") from None

    def value(self, key: str, argument: Argument, given: Any) -> Any:
        kind = argument.holds
        if kind and argument.is_list:
            noun = NOUNS.get(kind, kind.__name__.lower())
            entries = an_object({} if given == [] else given, key).items()
            return [self.item(kind, each, f"{noun} {name!r}", name) for name, each in entries]
        if kind:
            return self.item(kind, given, key)
        if key == "timestamps" and not isinstance(given, list):
            raise InputError("timestamps must be a list")
        return given if argument.is_text else _with_infinities(given)


def _with_infinities(given: Any) -> Any:
    if isinstance(given, list) and str in map(type, given):
        return [INFINITIES.get(each, each) if isinstance(each, str) else each for each in given]
    return INFINITIES.get(given, given) if isinstance(given, str) else given
