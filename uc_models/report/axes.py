"""What the pictures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from uc_models.errors import InputError
from uc_models.problem import Problem
from uc_models.result import Result
from uc_models.schedule import Schedule, aligned
from uc_models.values import Floats

BLUE, ORANGE, GREEN, RED, GREY = "#2166ac", "#e08214", "#4d9221", "#c51b1b", "#444444"
MOST_STEPS = 400


def prepared(ax: Axes | None, title: str) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(10, 4), layout="constrained")[1]
    ax.set_title(title, loc="left", fontweight="bold")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Axes, entries: list[tuple[Any, str]]) -> None:
    handles, labels = zip(*entries, strict=True)
    blanks = [" "] * len(labels)
    box = ax.legend(
        handles, blanks, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)  # Set late, so that $ and a leading _ stay text.


def shortened(name: str) -> str:
    return name if len(name) <= 24 else name[:23] + "…"


def solved(result: Result) -> tuple[Problem, Schedule]:
    if result.schedule is None:
        raise InputError(f"there is no schedule to draw: the status is {result.status}")
    if result.problem is None:
        raise InputError("the result lacks its problem: pass it to read_result")
    return result.problem, aligned(result.problem, result.schedule)


class TimeAxis:
    """Periods; or, on a long horizon, blocks of them, which are whole days where that will do."""

    def __init__(self, ax: Axes, periods: int, period_hours: float) -> None:
        self.size, per_day = -(-periods // MOST_STEPS), round(24 / period_hours)
        if self.size > max(per_day // 6, 1) and per_day:
            self.size = -(-self.size // per_day) * per_day
        self.firsts = np.arange(0, periods, self.size)
        self.edges = np.append(self.firsts, periods) + 0.5
        blocks = f" (in blocks of {self.size * period_hours:g} h)" if self.size > 1 else ""
        ax.set_xlabel(f"Period{blocks}")
        ax.set_xlim(self.edges[0], self.edges[-1])
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]

    def mean(self, values: Any) -> Floats:
        return np.add.reduceat(values * 1.0, self.firsts, axis=-1) / np.diff(self.edges)

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.firsts)
