"""An index that finds one period's rows, columns or terms among a whole day's."""

import numpy as np

from uc_models.data.values import Ints


class ByPeriod:
    """Items sorted by period. Those of the period -1 are left out."""

    def __init__(self, period: Ints, count: int) -> None:
        self.order = np.argsort(period, kind="stable")
        self.starts = np.searchsorted(period[self.order], np.arange(count + 1))
        self.rank = np.empty(len(period), dtype=int)  # Each item's place among its period's
        self.rank[self.order] = np.arange(len(period)) - self.starts[period[self.order]]

    def __getitem__(self, t: int) -> Ints:
        return self.order[self.starts[t] : self.starts[t + 1]]
