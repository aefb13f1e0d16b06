"""A participant's technology and the user's own labels, which group results and change none."""

from collections.abc import Mapping
from typing import Any, TypeVar

from uc_models.data.errors import InputError, at
from uc_models.data.values import ByName, checked_name, label, unchecked_copy

LABEL_FIELDS = ("technology", "labels")
# A unit's fields that only a simulation reads, with their defaults
OPERATION_FIELDS = {"forced_outage_rate": 0.0, "repair_time": None, "quick_start": None}
# The fields of a problem that list labelled things, and what results call one of each
PARTICIPANTS = {
    "units": "unit",
    "renewables": "renewable",
    "storage": "store",
    "flexible_loads": "flexible load",
}
GROUPINGS = ("name", "kind", "technology", "fuel", "bus", "zone")
Labelled = TypeVar("Labelled")


class Labels(ByName):
    """Texts by label, such as `{"owner": "Northern"}`, which cannot be changed."""

    def __init__(self, items: Mapping[str, str] | None = None) -> None:
        if not isinstance(items := {} if items is None else items, Mapping):
            raise InputError(f"labels must map each label to a text, not {items!r:.40}")
        with at("labels"):
            dict.__init__(self, {checked_name(k): checked_name(text) for k, text in items.items()})
        for key in (key for key in self if key.strip().casefold() in GROUPINGS):
            raise InputError(f"a label cannot be called {key!r}, which is a grouping of its own")

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (dict(self),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and dict(self) == dict(other)

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self._identity())


NO_LABELS = Labels()


def checked_labels(technology: Any, labels: Any) -> dict[str, Any]:
    """The two fields, as a participant holds them."""
    return {"technology": label(technology), "labels": Labels(labels)}


def with_technology(item: Labelled, technology: object) -> Labelled:
    """The participant with another tool's word for its technology, unless that is blank."""
    if not isinstance(technology, str) or not technology.strip():
        return item
    return unchecked_copy(item, technology=checked_name(" ".join(technology.split())))


def has_technologies(problem: object) -> bool:
    """Whether any participant of the problem has a technology."""
    return any(each.technology for key in PARTICIPANTS for each in getattr(problem, key))


def as_a_solve_sees_it(problem: Labelled) -> Labelled:
    """The problem without its labels, and without the fields that only a simulation reads."""
    bare = {
        key: tuple(
            unchecked_copy(each, technology=None, labels=NO_LABELS)
            for each in getattr(problem, key)
        )
        for key in PARTICIPANTS
    }
    bare["units"] = tuple(unchecked_copy(unit, **OPERATION_FIELDS) for unit in bare["units"])
    return unchecked_copy(problem, **bare)
