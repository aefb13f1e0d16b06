"""What the pictures share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from uc_models.data.problem import Problem
from uc_models.data.times import moments_of
from uc_models.data.values import Floats, Ints

BLUE, ORANGE, GREEN, RED, GREY = "#2166ac", "#e08214", "#4d9221", "#c51b1b", "#444444"
PURPLE = "#762a83"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, "#35b0ab", "#8c510a", "#de77ae", "#999999")
PRODUCT_COLOURS = PALETTE[2:7]  # Blue and orange stand for the two plain reserves.
MISSING = {"facecolor": "white", "edgecolor": RED, "hatch": "xxxx"}
LONG_HORIZON = 31 * 24  # Hours, past which a report goes by month and lists no periods
MOST_STEPS = 400
MOST_TICKS = 8
TICK_HOURS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 96, 168, 336, 672, 1344)
Layer = tuple[str, Floats, dict[str, Any]]  # A label, values by period, and a style


def prepared(ax: Axes | None, title: str, height: float = 4) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(10, height), layout="constrained")[1]
    ax.set_title(title, loc="left", fontweight="bold", parse_math=False)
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


def plain_number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3):z.3g}"


def total(problem: Problem, series: Iterable[Floats | float]) -> Floats:
    summed = np.zeros(problem.periods)
    for each in series:
        summed += each
    return summed


class TimeAxis:
    """Periods; or, on a long horizon, blocks of them, which are whole days where that will do."""

    def __init__(self, ax: Axes, periods: int, problem: Problem | None) -> None:
        period_hours, stamps = (problem.period_hours, problem.timestamps) if problem else (1, None)
        self.size, per_day = -(-periods // MOST_STEPS), round(24 / period_hours)
        is_long = periods * period_hours > LONG_HORIZON
        if (is_long or self.size > max(per_day // 6, 1)) and per_day:
            self.size = -(-self.size // per_day) * per_day
        self.firsts = np.arange(0, periods, self.size)
        self.edges = np.append(self.firsts, periods) + 0.5
        blocks = f" (in blocks of {self.size * period_hours:g} h)" if self.size > 1 else ""
        ax.set_xlabel(f"{'Time' if stamps else 'Period'}{blocks}")
        ax.set_xlim(self.edges[0], self.edges[-1])
        if stamps:
            firsts, labels = _time_ticks(stamps, period_hours)
            ax.set_xticks(firsts + 0.5, labels, parse_math=False, fontsize=9)
        else:
            ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]

    def mean(self, values: Any) -> Floats:
        return np.add.reduceat(values * 1.0, self.firsts, axis=-1) / np.diff(self.edges)

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.firsts)

    def band(self, ax: Axes, low: Floats, high: Floats, **style: Any) -> Any:
        """Between two series that have a value for each block."""
        return ax.stairs(high, self.edges, baseline=low, fill=True, lw=0, **style)


def stack(
    ax: Axes, time: TimeAxis, layers: Sequence[Layer], sign: int = 1
) -> list[tuple[Any, str]]:
    """Draw the layers from zero up, or down, and return their entries for the legend."""
    entries, floor = [], np.zeros(len(time.firsts))
    for label, values, style in layers:
        top = floor + sign * time.mean(values)
        entries.append((time.band(ax, floor, top, **style), label))
        floor = top
    return entries


def _time_ticks(stamps: Sequence[str], period_hours: float) -> tuple[Ints, list[str]]:
    """The periods whose beginnings get a tick, at round times where the labels are times."""
    least = len(stamps) * period_hours / MOST_TICKS
    hours = next((each for each in TICK_HOURS if each >= max(least, period_hours)), least)
    step = max(round(hours / period_hours), 1)
    if (moments := moments_of(stamps)) is None:
        firsts = np.arange(0, len(stamps), step)
        return firsts, [shortened(stamps[t]) for t in firsts.tolist()]
    is_round = [(60 * each.hour + each.minute) % (60 * min(hours, 24)) == 0 for each in moments]
    firsts = np.arange(np.argmax(is_round[:step]), len(stamps), step)
    labels, last_day = [], None
    for moment in (moments[t] for t in firsts):
        day = f"{moment:%Y-%m-%d}"
        labels.append(day if hours >= 24 else f"{moment:%H:%M}" + f"\n{day}" * (day != last_day))
        last_day = day
    return firsts, labels
