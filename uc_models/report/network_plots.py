"""Pictures of a network: a map, and the most loaded lines."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from uc_models.data.errors import InputError
from uc_models.data.network import Network
from uc_models.data.result import Result, solved
from uc_models.report.axes import GREY, ORANGE, RED, legend, plain_number, prepared, shortened
from uc_models.report.congestion import Loading, loadings
from uc_models.report.words import NOISE_MW, counted

MOST_BARS = 15
MOST_NAMED_BUSES = 30
MAP_HEIGHT = 6.5
WIDEST_SHARE = 2.0  # A longer bar would flatten the others.


class Grade(NamedTuple):
    label: str
    colour: str
    width: float


LIGHT = Grade("Under 50% of the limit", "#bbbbbb", 1)
MEDIUM = Grade("50% to 90%", "#777777", 1.4)
HEAVY = Grade("90% to 100%", ORANGE, 2.4)
AFTER_LOSS = Grade("Binds after a contingency", "#b04fc4", 2.8)
OVER = Grade("Overloaded", RED, 3.4)
GRADES = (LIGHT, MEDIUM, HEAVY, AFTER_LOSS, OVER)


def plot_network(result: Result, *, ax: Axes | None = None) -> Axes:
    """Bus prices and line loading on a map; or, without coordinates, the most loaded lines."""
    problem, schedule = solved(result)
    if problem.network is None:
        raise InputError("the result has no network to draw")
    loads = loadings(problem.network, schedule, result.binding_limits)
    if has_map(problem.network):
        return draw_map(result, loads, ax=ax)
    if not loads:
        raise InputError("the network has no flows to draw, and its buses have no x and y")
    return draw_loadings(loads, ax=ax)


def has_map(network: Network) -> bool:
    return len({(bus.x, bus.y) for bus in network.buses if bus.x is not None}) > 1


def _grade(load: Loading) -> Grade:
    if load.overload > NOISE_MW:
        return OVER
    if load.binds_after_loss:
        return AFTER_LOSS
    return HEAVY if load.share >= 0.9 else MEDIUM if load.share >= 0.5 else LIGHT


def draw_loadings(loads: Sequence[Loading], *, ax: Axes | None = None) -> Axes:
    """A bar for each of the most urgent: its share of its limit, or its MW if none has one."""
    ax = prepared(ax, "Most loaded lines")
    limited = [each for each in loads if each.limit < np.inf or any(each.urgency)]
    shown = limited[:MOST_BARS] or sorted(loads, key=lambda each: -abs(each.flow))[:MOST_BARS]
    shown.sort(key=lambda each: -each.share)
    grades, rows = [_grade(each) for each in shown], range(len(shown))
    lengths = [min(each.share, WIDEST_SHARE) if limited else abs(each.flow) for each in shown]
    ax.barh(rows, lengths, 0.7, color=[grade.colour for grade in grades])
    ax.set_yticks(rows, [shortened(each.name) for each in shown], parse_math=False, fontsize=8)
    ax.set_ylim(max(len(shown), 5) - 0.4, -0.6)
    of_all = f" ({len(shown)} of {len(loads):,})" * (len(shown) < len(loads))
    if not limited:
        ax.set_xlabel(f"Peak flow in MW; no limit applies with all lines in service{of_all}")
        return ax
    reach = max(1, *lengths)
    for row, each in enumerate(shown):
        ax.text(1.02 * reach, row, _flow_in_words(each), va="center", fontsize=8)
    limit = ax.axvline(1, color="black", lw=1)
    means = [min(each.mean_share, WIDEST_SHARE) for each in shown]
    mean = ax.plot(means, rows, "|", color="black", ms=8, mew=1.5)[0]
    keys = [(Patch(color=each.colour), each.label) for each in GRADES[::-1] if each in grades]
    legend(ax, [*keys, (mean, "Mean over time"), (limit, "Limit")])
    ax.set_xlim(0, 1.5 * reach)
    ax.set_xticks(np.arange(0, reach + 1e-6, 0.25))
    ax.set_xlabel(f"Peak flow against the limit, with all lines in service{of_all}")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax


def _flow_in_words(load: Loading) -> str:
    flow = plain_number(abs(load.flow))
    limit = f" of {plain_number(load.limit)} MW" if load.limit < np.inf else " MW, no limit"
    over = f"; {plain_number(load.overload)} over" * (load.overload > NOISE_MW)
    after_loss = load.overload > max(abs(load.flow) - load.limit, 0) + 1e-3
    return flow + limit + over + " after a loss" * after_loss


def draw_map(result: Result, loads: Sequence[Loading], *, ax: Axes | None = None) -> Axes:
    problem, schedule = solved(result)
    buses = problem.network.buses if problem.network else ()
    place: dict[str, Any] = {bus.name: (bus.x, bus.y) for bus in buses if bus.x is not None}
    ax = prepared(ax, "Network", MAP_HEIGHT)
    scale = float(np.clip(12 / np.sqrt(len(place)), 0.15, 1))  # Finer as the map fills
    entries = _draw_lines(ax, place, loads, scale)
    _draw_buses(ax, place, result, scale)
    if shed := [place[bus] for bus, mw in schedule.bus_shed.items() if bus in place and mw.any()]:
        x, y = np.transpose(shed)
        rings = ax.scatter(x, y, 60 + 200 * scale, "none", edgecolors=RED, zorder=5)
        entries.append((rings, "Load is shed"))
    if entries:
        legend(ax, entries)
    if unplaced := len(buses) - len(place):
        ax.set_xlabel(f"Not shown: {counted(unplaced, 'bus')} without x and y")
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.06)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    return ax


def _draw_lines(
    ax: Axes, place: dict[str, Any], loads: Sequence[Loading], scale: float
) -> list[tuple[Any, str]]:
    segments: dict[Grade, list[Any]] = {grade: [] for grade in GRADES}
    for load in loads:
        if load.ends and all(bus in place for bus in load.ends):
            segments[_grade(load)].append([place[bus] for bus in load.ends])
    entries = []
    for grade in (grade for grade in GRADES if segments[grade]):
        quiet = grade in (LIGHT, MEDIUM)  # The others stay bold, and above a crowd of buses.
        lines = LineCollection(
            segments[grade],
            colors=grade.colour,
            linewidths=grade.width * (max(scale, 0.3) if quiet else 1),
            capstyle="round",
            zorder=1 if quiet or len(place) <= MOST_NAMED_BUSES else 4,
        )
        entries.append((ax.add_collection(lines), grade.label))
    return entries[::-1]


def _draw_buses(ax: Axes, place: dict[str, Any], result: Result, scale: float) -> None:
    x, y = np.transpose(list(place.values()))
    style: dict[str, Any] = {"s": 110 * scale**1.5, "zorder": 3, "linewidths": 0}
    if result.prices and result.prices.bus:
        means = np.array([result.prices.bus[bus] for bus in place]).mean(axis=1)
        tail = 1 if len(place) > 200 else 0  # A few extreme buses would take the whole scale.
        low, high = np.percentile(means, [tail, 100 - tail])
        if high - low < 0.01:
            low, high = low - 1, high + 1
        dots = ax.scatter(x, y, c=means, cmap="viridis", vmin=low, vmax=high, **style)
        beyond = int(means.min() < low) + 2 * int(means.max() > high)
        ax.figure.colorbar(
            dots,
            cax=ax.inset_axes((1.03, 0.03, 0.025, 0.55)),
            label="Mean bus price, per MWh",
            extend=("neither", "min", "max", "both")[beyond],
            format="{x:,g}",
        )
    else:
        ax.scatter(x, y, color=GREY, **style)
    for bus, point in place.items() if len(place) <= MOST_NAMED_BUSES else ():
        offset: dict[str, Any] = {"xytext": (7, 7), "textcoords": "offset points"}
        ax.annotate(shortened(bus), point, fontsize=8, parse_math=False, zorder=6, **offset)
