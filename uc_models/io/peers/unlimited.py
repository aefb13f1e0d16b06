"""Sizes that another tool leaves infinite, where ours must be finite. Each gets a warning."""

import logging
import math
from collections.abc import Iterable

from uc_models.data.values import LARGEST
from uc_models.io.refusals import listed

log = logging.getLogger(__name__)

LEAST_STAND_IN = 1e7
MARGIN = 100  # For losses and changes of unit on the way from a source to a load


def stand_in(scale: float) -> float:
    """A power of ten far above `scale`, which is all the MW or MWh that the file states."""
    return min(10.0 ** math.ceil(math.log10(max(MARGIN * scale, LEAST_STAND_IN))), LARGEST)


def warn_of_stand_in(field: str, kind: str, names: Iterable[object], size: float) -> None:
    if names := list(names):
        log.warning(
            "%s of %s has no limit, and is taken as %s. Give a finite one if that could bind",
            *(field, listed(kind, names), f"{size:,.0f}"),
        )
