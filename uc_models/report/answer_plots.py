"""The pictures that a report opens with: totals by technology and by month, and price duration."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from uc_models.data.problem import hours_of
from uc_models.data.result import Result, solved
from uc_models.data.times import calendar_groups
from uc_models.markets.statistics import totals
from uc_models.report.axes import GREY, legend, plain_number, prepared, shortened
from uc_models.report.technologies import technology_colours

MOST_BARS = 16
CURTAILED: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": GREY,
    "hatch": "////",
    "linewidth": 0.5,
}


def draw_technologies(result: Result, *, ax: Axes) -> Axes:
    """Generation and curtailment by technology, with the cost beside each bar."""
    groups = {name: sums for (name,), sums in totals(*solved(result), ["technology"]).items()}
    colours = technology_colours(groups)
    names = sorted(groups, key=lambda name: -groups[name]["supplied_mwh"][0])
    title = "Generation and cost by technology"
    ax = prepared(ax, title + f" (the largest {MOST_BARS})" * (len(names) > MOST_BARS))
    names = names[:MOST_BARS]
    given, curtailed, cost = (
        np.array([groups[name][key][0] for name in names])
        for key in ("supplied_mwh", "curtailed_mwh", "cost")
    )
    rows = np.arange(len(names))
    ax.barh(rows, given, color=[colours[name] for name in names])
    if curtailed.max() > 0.05:
        legend(ax, [(ax.barh(rows, curtailed, left=given, **CURTAILED), "Curtailed")])
    for row, end in enumerate(given + curtailed):
        text = f"  {plain_number(given[row])} MWh, cost {plain_number(cost[row])}"
        ax.text(end, row, text, va="center", fontsize=8)
    ax.set_yticks(rows, list(map(shortened, names)), parse_math=False, fontsize=8)
    ax.set(xlabel="MWh", xlim=(0, 1.5 * (given + curtailed).max() or 1))
    ax.xaxis.set_major_formatter(EngFormatter())
    ax.invert_yaxis()
    return ax


def draw_months(result: Result, *, ax: Axes) -> Axes:
    """Generation by month and technology, with curtailment on top."""
    problem, schedule = solved(result)
    months, firsts = calendar_groups(problem, "month")
    groups = {name: x for (name,), x in totals(problem, schedule, ["technology"], firsts).items()}
    ax, places = prepared(ax, "Generation by month"), np.arange(len(months))
    floor, entries = np.zeros(len(months)), []
    for name, colour in technology_colours(groups).items():
        if (gwh := groups[name]["supplied_mwh"] / 1000).any():
            entries.append((ax.bar(places, gwh, bottom=floor, color=colour), shortened(name)))
            floor = floor + gwh
    if (curtailed := np.sum([x["curtailed_mwh"] for x in groups.values()], axis=0) / 1000).any():
        entries.append((ax.bar(places, curtailed, bottom=floor, **CURTAILED), "Curtailed"))
    step = -(-len(months) // 12)
    ax.set_xticks(places[::step], [f"{month:%b\n%Y}" for month in months[::step]], fontsize=9)
    ax.set_ylabel("GWh")
    if entries:
        legend(ax, entries[::-1])
    return ax


def draw_price_duration(result: Result, *, ax: Axes) -> Axes:
    """The energy price, sorted from the dearest period down."""
    assert result.prices and result.problem
    order = np.argsort(-result.prices.energy)
    prices, lengths = result.prices.energy[order], np.ones(len(order)) * hours_of(result.problem)
    ax = prepared(ax, "Price duration curve")
    hours = np.append(0, lengths[order].cumsum())
    ax.stairs(prices, hours, baseline=None, color=GREY, lw=1.5)
    ax.set(xlabel="Hours at or above the price", ylabel="Per MWh", xlim=(0, hours[-1]))
    if prices[0] > 10 * (usual := np.percentile(np.abs(prices), 90)) > 0:
        ax.set_yscale("symlog", linthresh=usual)  # A few scarcity prices would flatten the rest.
    return ax
