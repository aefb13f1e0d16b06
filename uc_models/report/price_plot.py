"""The picture of prices: of energy, at the buses, and of reserves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from uc_models.data.errors import InputError
from uc_models.data.result import Result, a_result
from uc_models.data.values import Floats
from uc_models.report.axes import (
    BLUE,
    GREY,
    ORANGE,
    PRODUCT_COLOURS,
    TimeAxis,
    legend,
    plain_number,
    prepared,
    shortened,
)
from uc_models.report.words import counted, largest_first

MANY_BUSES = 30


def plot_prices(result: Result, *, ax: Axes | None = None) -> Axes:
    """Prices by period. The result must come from `solve(..., prices=True)`."""
    result = a_result(result)
    if result.prices is None:
        raise InputError("the result has no prices: solve with prices=True")
    ax = prepared(ax, "Prices")
    time, prices = TimeAxis(ax, len(result.prices.energy), result.problem), result.prices
    products = largest_first((name, np.abs(each)) for name, each in prices.reserve.items())
    entries: list[tuple[Any, str]] = [
        (ax.stairs(time.mean(values), time.edges, baseline=None, color=colour, lw=1.5), label)
        for label, values, colour in (
            ("Energy", prices.energy, GREY),
            ("Upward reserve", prices.reserve_up, BLUE),
            ("Downward reserve", prices.reserve_down, ORANGE),
            *(
                (shortened(name), prices.reserve[name], colour)
                for (name, _), colour in zip(products, PRODUCT_COLOURS, strict=False)
            ),
        )
        if label == "Energy" or values.any()
    ]
    bands = _draw_bus_prices(ax, time, np.array(list(prices.bus.values()))) if prices.bus else []
    if (unshown := len(products) - len(PRODUCT_COLOURS)) > 0:
        entries.append((Patch(visible=False), f"Not shown: {counted(unshown, 'cheaper product')}"))
    legend(ax, [entries[0], *bands, *entries[1:]])
    ax.set_ylabel("Per MWh")
    return ax


def _draw_bus_prices(ax: Axes, time: TimeAxis, by_bus: Floats) -> list[tuple[Any, str]]:
    if np.ptp(by_bus, axis=0).max() < 0.005:
        return []
    ax.use_sticky_edges = False
    entries, reach = [], None
    if len(by_bus) > MANY_BUSES:
        low, high = time.mean(np.percentile(by_bus, [5, 95], axis=0))
        middle = time.band(ax, low, high, facecolor="#b3bcc7", zorder=0.6)
        entries.append((middle, "Middle 90% of buses"))
        bottom, top = ax.dataLim.intervaly
        room = max(top - bottom, 0.5 * abs(top), 1)
        reach = bottom - room, top + room
    low, high = time.mean(by_bus.min(axis=0)), time.mean(by_bus.max(axis=0))
    whole, label = time.band(ax, low, high, facecolor="#dfe3e8", zorder=0.5), "All buses"
    if reach and (low.min() < reach[0] or high.max() > reach[1]):  # They would flatten the rest.
        bottom, top = ax.dataLim.intervaly
        ax.set_ylim(max(bottom - 0.05 * room, reach[0]), min(top + 0.05 * room, reach[1]))
        label += f", cut off:\n{plain_number(by_bus.min())} to {plain_number(by_bus.max())}"
    return [*entries, (whole, label)]
