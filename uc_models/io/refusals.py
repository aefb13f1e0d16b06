"""Fields of a file that would change the answer, and are not modelled or not read."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy

from uc_models.data.errors import InputError, at, did_you_mean
from uc_models.data.problem import Problem
from uc_models.data.span import Span

log = logging.getLogger(__name__)
LISTED = 3
WHOLE = Span()


class Refusals:
    """They are gathered, so that one message names them all."""

    def __init__(self, ignore: Iterable[str] | str = ()) -> None:
        self._ignore = [ignore] if isinstance(ignore, str) else list(map(str, ignore))
        self._owners: dict[tuple[str, str, str], list[str]] = defaultdict(list)

    def add(self, field: str, kind: str, names: Iterable[object], why: str) -> None:
        """The reader then goes on without the field. No `names` is no refusal."""
        for name in names:
            self._owners[field, kind, why].append(str(name))

    @property
    def ignored(self) -> list[str]:
        return sorted({field for field, _, _ in self._owners if field in self._ignore})

    @contextmanager
    def gathering(self, source: object) -> Iterator[None]:
        """What is refused comes first, since any other fault may follow from it."""
        with at(source):
            try:
                yield
            except InputError:
                self.require_none()
                raise
            self.require_none()

    def recorded_in(self, problem: Problem, source: str, span: Span = WHOLE) -> Problem:
        self._warn(source)
        said = {"ignore": ", ".join(self.ignored), "from": span.start, "to": span.end}
        problem = copy(problem)
        problem._set(read_with={key: str(value) for key, value in said.items() if value})
        return problem

    def require_none(self) -> None:
        refused = {key: names for key, names in self._owners.items() if key[0] not in self._ignore}
        if refused:
            fields: dict[str, list[str]] = defaultdict(list)  # By their owners and their reason
            for (field, kind, why), names in refused.items():
                fields[f"{listed(kind, names)}: {why}"].append(field)
            lines = [f"{', '.join(each)} of {rest}" for rest, each in fields.items()]
            flags = " ".join(dict.fromkeys(f"--ignore {_quoted(key[0])}" for key in refused))
            raise InputError(
                "\n  ".join(["these fields would change the answer, and are not modelled:", *lines])
                + f"\nTo go on without them: {flags} (in Python, ignore=[...])"
            )

    def _warn(self, source: str) -> None:
        for (field, kind, _), names in self._owners.items():
            log.warning("%s: %s of %s is ignored, as asked", source, field, listed(kind, names))
        for field in sorted(set(self._ignore) - set(self.ignored)):
            hint = did_you_mean(field, self.ignored)
            log.warning("%s: %r is not ignored, since nothing refuses it%s", source, field, hint)


def listed(kind: str, names: Iterable[object]) -> str:
    shown = [repr(name) for name in dict.fromkeys(map(str, names)) if name]
    more = f" and {len(shown) - LISTED:,} more" * (len(shown) > LISTED)
    return f"{kind} {', '.join(shown[:LISTED])}{more}".strip()


def _quoted(field: str) -> str:
    return field if field.replace("_", "").replace(".", "").isalnum() else f'"{field}"'
