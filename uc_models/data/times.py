"""A problem's periods as pandas times, and grouped into days or months."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from uc_models.data.errors import InputError, require_choice
from uc_models.data.problem import Problem
from uc_models.data.values import Ints

if TYPE_CHECKING:
    import pandas as pd


def moments_of(timestamps: Sequence[str] | None) -> list[datetime] | None:
    """The timestamps as times, or None where there are none or they are other labels."""
    try:
        return [datetime.fromisoformat(each) for each in timestamps] if timestamps else None
    except ValueError:
        return None


def time_index(timestamps: Sequence[str] | None, periods: int) -> "pd.Index":
    """The first periods' times, in UTC if their offsets differ; else their labels or numbers."""
    import pandas as pd

    if not timestamps:
        return pd.RangeIndex(1, periods + 1, name="period")
    if (moments := moments_of(timestamps)) is None:
        return pd.Index(timestamps[:periods], name="timestamp")
    in_utc = len({each.utcoffset() for each in moments}) > 1
    return pd.DatetimeIndex(pd.to_datetime(moments[:periods], utc=in_utc), name="timestamp")


def calendar_groups(problem: Problem, every: str) -> tuple[list[Any], Ints]:
    """The days or months that the horizon touches, and the first period of each.

    They go by the timestamps' own clock. With no times, days are counted from 1, each of 24 hours.
    """
    require_choice("every", every, ("day", "month"))
    keys: list[Any]
    if moments := moments_of(problem.timestamps):
        keys = [datetime(x.year, x.month, x.day if every == "day" else 1) for x in moments]
    elif every == "day":
        keys = [int(t * problem.period_hours / 24 + 1e-9) + 1 for t in range(problem.periods)]
    else:
        raise InputError("totals by month need timestamps that are dates, and the problem has none")
    firsts = [t for t, key in enumerate(keys) if t == 0 or key != keys[t - 1]]
    return [keys[t] for t in firsts], np.array(firsts)
