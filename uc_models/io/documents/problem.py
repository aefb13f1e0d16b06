"""Format 1 is pglib-uc's, with a few more keys. A problem that it cannot hold is format 2 or 3."""

from typing import Any

from uc_models.data.errors import InputError
from uc_models.data.problem import Problem
from uc_models.io.documents import native
from uc_models.io.fields import format_of
from uc_models.io.keys import Document
from uc_models.io.peers import pglib
from uc_models.runtime.files import require_known_version


def problem_to_document(problem: Problem) -> Document:
    if format_of(problem) == 1:
        return pglib.problem_to_pglib(problem)
    return native.problem_to_native(problem)


def problem_from_document(document: Any, source: str, name: str) -> Problem:
    if isinstance(document, dict):
        if "commitment" in document:
            raise InputError("it holds a result, not a problem")
        looks_native = "units" in document and "thermal_generators" not in document
        version = document.get("format_version", native.FORMAT_VERSION if looks_native else 1)
        require_known_version(version, native.FORMAT_VERSION)
        if version > pglib.FORMAT_VERSION:
            return native.problem_from_native(document, source, name)
    return pglib.problem_from_document(document, source, name)
