"""The length of a period, from the timestamps that are passed to `Problem`."""

import logging
from collections.abc import Sequence
from typing import Any

from uc_models.data.errors import InputError
from uc_models.io.tables.moments import looks_like_time
from uc_models.io.tables.times.timestamps import Stamps, read_timeline

log = logging.getLogger(__name__)
_ADVICE = "With period_hours given, the timestamps are only labels"


def hours_between(labels: Sequence[Any]) -> float:
    """The spacing of the labels in hours, or 1 if they are no times."""
    if not all(map(looks_like_time, labels)):
        return 1.0
    try:
        return _even_spacing(labels)
    except InputError as error:
        # Hours with gaps, such as chosen days of a year, leave no doubt of a period's length.
        if _is_hourly(labels[:2]) and _is_hourly(labels[-2:]):
            log.warning("%s. Each period is taken as 1 h. %s", error, _ADVICE)
            return 1.0
        raise InputError(f"{error}. {_ADVICE}") from None


def _even_spacing(labels: Sequence[Any]) -> float:
    line = read_timeline(Stamps(labels, lambda t: f"timestamp {t + 1}"))
    if line.order != sorted(line.order):
        raise InputError("the timestamps are not in the order of time: sort the series by them")
    return line.hours or 1.0


def _is_hourly(labels: Sequence[Any]) -> bool:
    try:
        return _even_spacing(labels) == 1
    except InputError:
        return False
