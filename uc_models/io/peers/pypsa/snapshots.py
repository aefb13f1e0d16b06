"""Which of a network's snapshots are solved, and what they are called."""

from typing import Any

import numpy as np
import pandas as pd

from uc_models.data.errors import InputError
from uc_models.data.values import time_label


def chosen_snapshots(network: Any, snapshots: Any) -> pd.Index:
    every = network.snapshots
    if snapshots is None:
        return every
    try:
        wanted = pd.Series(range(len(every)), every).loc[snapshots]
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(f"it has no such snapshots: {snapshots!s:.80}") from None
    positions = np.atleast_1d(wanted)
    if not len(positions) or (np.diff(positions) <= 0).any():
        raise InputError("snapshots must be some of its own, in their order")
    return every[positions]


def investment_period(snapshots: pd.Index) -> int | None:
    """The one in which they all lie, if the network has any."""
    if not isinstance(snapshots, pd.MultiIndex):
        return None
    first, *others = snapshots.unique(0)
    if others:
        raise InputError(
            f"it has {len(others) + 1} investment_periods, and one is solved at a time: "
            f"choose it, as in from_pypsa(n, {first})"
        )
    return int(first)


def snapshot_labels(network: Any, snapshots: pd.Index) -> list[str]:
    """Each has its investment period in front only where its time alone would be ambiguous."""
    times = list(map(time_label, snapshots.get_level_values(-1)))
    if network.snapshots.get_level_values(-1).is_unique:
        return times
    periods = snapshots.get_level_values(0)
    return [f"{period}: {time}" for period, time in zip(periods, times, strict=True)]


def are_even_steps(snapshots: pd.Index, hours: float) -> bool:
    times = snapshots.get_level_values(-1)
    if not isinstance(times, pd.DatetimeIndex):
        return False
    return bool(np.allclose((times[1:] - times[:-1]).total_seconds(), hours * 3600))
