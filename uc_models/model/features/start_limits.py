"""A most number of starts."""

import numpy as np

from uc_models.model.signals import Signal
from uc_models.model.system import Allowance, Shortfall, System

TOO_OFTEN = Shortfall("The starts of {!r} exceed its max_starts", unit="")


def add_start_limits(system: System) -> None:
    """Add a row for each unit that has a `max_starts`."""
    limited = {row: u for row, u in enumerate(system.problem.units) if u.max_starts is not None}
    if not limited:
        return
    starts = system.signal(Signal.START)[list(limited)]
    names, most = [u.name for u in limited.values()], [u.max_starts or 0 for u in limited.values()]
    rule = system.require("max_starts", starts.sum(axis=1) <= most, of=names, shortfall=TOO_OFTEN)
    always = np.ones(len(system.periods), dtype=bool)
    system.allowances += [
        Allowance(names[k], "starts", starts[k], always, most[k], row)
        for k, row in enumerate(rule.block.numbers.tolist())
    ]
