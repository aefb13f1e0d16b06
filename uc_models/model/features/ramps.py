"""Ramps of what is no unit: a link's flow, and a store's charge and discharge."""

from typing import Any

import numpy as np

from uc_models.model.system import Shortfall, System
from uc_models.solvers.linear import Linear

TOO_FAST = Shortfall("The ramp of {!r} is exceeded", "Ease its ramps.", 100)


def add_ramp(
    system: System, name: str, owner: str, mw: Linear, before: float | None, up: Any, down: Any
) -> None:
    """Limit a change from period to period. With nothing `before` it, the first period is free."""
    hours, is_tied = system.problem.period_hours, np.arange(len(system.periods)) >= (before is None)
    if (where := is_tied & (np.minimum(up, down) < np.inf)).any():
        within = (mw - mw.before(before or 0)).between(-down * hours, up * hours)
        system.require(name, within, of=owner, where=where, shortfall=TOO_FAST)
