"""Pictures of how runs went."""

from itertools import cycle
from typing import Any, Protocol, runtime_checkable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from uc_models.data.errors import InputError
from uc_models.data.result import Result, a_result
from uc_models.report.axes import BLUE, ORANGE, legend, prepared


@runtime_checkable
class StudyTables(Protocol):
    """The two DataFrames of a `Study`."""

    @property
    def runs(self) -> Any: ...

    @property
    def summary(self) -> Any: ...


def plot_convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """The best schedule's objective and the proven bound, over the time of the solve."""
    result = a_result(result)
    ax = prepared(ax, "Cost and bound over time")
    entries = []
    for label, field, colour in (("Best schedule", "objective", BLUE), ("Bound", "bound", ORANGE)):
        points = [
            (s.seconds, getattr(s, field)) for s in result.history if getattr(s, field) is not None
        ]
        if points:
            seconds, values = np.array([*points, (result.seconds, points[-1][1])]).T
            changed = np.flatnonzero(np.diff(values, prepend=np.inf)).tolist()
            line = ax.step(
                seconds, values, "o-", where="post", color=colour, ms=4, markevery=changed
            )
            entries.append((line[0], label))
    if entries:
        legend(ax, entries)
    if result.objective and result.bound is not None:  # Early, weak values would flatten the rest.
        reach = max(0.03 * abs(result.objective), 2 * (result.objective - result.bound))
        low, high = ax.get_ylim()
        ax.set_ylim(max(low, result.bound - reach), min(high, result.objective + reach))
    ax.set(xlabel="Seconds", ylabel="Objective", xlim=(0, None))
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    return ax


def plot_performance_profile(study: StudyTables, *, ax: Axes | None = None) -> Axes:
    """For each setup, the share of runs that proved the gap within a factor of the fastest."""
    if not isinstance(study, StudyTables):
        raise InputError(
            f"a Study is needed, not {type(study).__name__}: `study` and `read_study` give one"
        )
    ax = prepared(ax, "Performance profile")
    runs = study.runs[study.runs["method"] != "epl"]  # It proves nothing.
    seconds = runs["seconds_to_target"]
    runs = runs.assign(
        ratio=seconds / seconds.groupby([runs["input"], runs["seed"]]).transform("min")
    )
    widest = max([2, *runs["ratio"].dropna()]) * 1.25
    entries = []
    setups = runs.groupby(["method", "formulation", "solver"], sort=False)
    for (setup, group), dashes in zip(setups, cycle(("-", "--", "-.", ":"))):
        ratios = np.sort(group["ratio"].dropna())
        shares = np.array([0, *range(1, len(ratios) + 1), len(ratios)]) / len(group)
        line = ax.step([1, *ratios, widest], shares, dashes, where="post", lw=2)
        entries.append((line[0], ", ".join(setup)))
    if entries:
        legend(ax, entries)
    ax.set_xscale("log", base=2)
    ax.set(xlim=(1, widest), ylim=(-0.02, 1.02), ylabel="Runs proven")
    ax.set_xlabel("Time to the gap, as a multiple of the fastest on that input")
    ax.xaxis.set_major_formatter(lambda ratio, _: f"{ratio:g}×")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax
