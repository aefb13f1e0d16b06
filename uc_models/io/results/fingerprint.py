"""Short keys by which a stored run or result is known to be of the problem at hand."""

import hashlib
import json
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from uc_models.data.labels import LABEL_FIELDS, OPERATION_FIELDS, as_a_solve_sees_it
from uc_models.data.network import Bus
from uc_models.data.problem import Problem
from uc_models.io.documents.problem import problem_to_document
from uc_models.io.fields import stated


def fingerprint(*parts: Any) -> str:
    """It changes whenever a stored run would no longer be the run asked for."""
    plain = [
        problem_to_document(as_a_solve_sees_it(part)) if isinstance(part, Problem) else part
        for part in parts
    ]
    return _digest(json.dumps(plain).encode())


def content_key(problem: Problem) -> str:
    """It changes with the rules and the costs.

    The problem's name, timestamps and labels, the order of its parts and the buses' places on the
    map bear on neither. Nor do digits beyond the seventh, which a spreadsheet may change.
    """
    with np.errstate(over="ignore"):
        return _digest(json.dumps(_content(problem), sort_keys=True).encode())


def exact_key(*parts: Any) -> str:
    """It changes with any digit, label or order in these problems and plain values.

    Unlike `fingerprint` it never lists a series' numbers, and so suits a year of short periods.
    """

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return _digest((value + 0.0).tobytes())
        return {k: v for k, v in stated(value).items() if k != "name" or type(value) is not Problem}

    return _digest(json.dumps(parts, default=plain).encode())


def _content(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _digest((value + 0.0).astype("<f4").tobytes())
    if isinstance(value, int | float):
        return float(np.float32(value + 0.0))
    if is_dataclass(value):
        idle = ("name", "read_with", "timestamps", *(("x", "y") if isinstance(value, Bus) else ()))
        return {
            key: _content(each)
            for key, each in stated(value).items()
            if key not in (*idle, *LABEL_FIELDS, *OPERATION_FIELDS)
        }
    if not isinstance(value, tuple):
        return value
    if value and is_dataclass(value[0]):
        return {each.name: _content(each) for each in value}
    return list(map(_content, value))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]
