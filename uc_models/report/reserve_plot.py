"""The picture of reserves: the products, and the margins that they leave."""

from typing import Any

from matplotlib.axes import Axes

from uc_models.checking.facts import Facts
from uc_models.checking.reserves import left_by_products
from uc_models.data.problem import Problem
from uc_models.data.result import Result, solved
from uc_models.data.schedule import Schedule
from uc_models.report.axes import (
    BLUE,
    MISSING,
    ORANGE,
    PRODUCT_COLOURS,
    Layer,
    TimeAxis,
    legend,
    prepared,
    shortened,
    stack,
    total,
)
from uc_models.report.words import NOISE_MW, counted


def plot_reserves(result: Result, *, ax: Axes | None = None) -> Axes:
    """The reserve held beside the reserve required: upward above zero, downward below.

    Reserve products are stacked first. The margin that they leave, and what is required of
    it, stand on top of them.
    """
    problem, schedule = solved(result)
    ax = prepared(ax, "Reserve margins")
    time, facts = TimeAxis(ax, problem.periods, problem), Facts(problem, schedule)
    entries: list[tuple[Any, str]] = []
    for way, needed, sign, colour in (
        ("up", problem.reserve_up, 1, BLUE),
        ("down", problem.reserve_down, -1, ORANGE),
    ):
        name, products = f"{way.title()}ward", _products(problem, schedule, way)
        bands = stack(ax, time, products, sign)
        if sign > 0 or needed.any() or products:
            left = left_by_products(facts, way).sum(axis=0)
            floor = sign * time.mean(total(problem, (mw for _, mw, _ in products)))
            required = floor + sign * time.mean(needed)
            tightest = required + sign * time.least(left - needed)
            area = time.band(ax, floor, tightest, color=colour, alpha=0.35)
            what = "left by products" if products else "held"
            entries.append((area, f"{name}, {'least ' * (time.size > 1)}{what}"))
            if needed.any() or not products:
                line = ax.stairs(required, time.edges, baseline=None, color=colour, lw=1.5)
                entries.append((line, f"{name}, required" + " on top" * bool(products)))
        entries += reversed(bands)
    if problem.reserves:
        ax.axhline(0, color="black", lw=0.8)
        ax.use_sticky_edges = False
    legend(ax, entries)
    ax.set_ylabel("MW")
    ax.yaxis.set_major_formatter(lambda mw, _: f"{abs(mw):,g}")
    return ax


def _products(problem: Problem, schedule: Schedule, way: str) -> list[Layer]:
    """What is held of each, or of all as one where there are many; and then what is missing."""
    products = [each for each in problem.reserves if each.direction == way]
    held = [total(problem, schedule.reserve_held.get(p.name, {}).values()) for p in products]
    layers: list[Layer] = []
    if len(problem.reserves) <= len(PRODUCT_COLOURS):
        for product, mw in zip(products, held, strict=True):
            colour = PRODUCT_COLOURS[problem.reserves.index(product)]
            layers.append((f"{shortened(product.name)}, held", mw, {"facecolor": colour}))
    elif products:
        label = f"{counted(len(products), f'{way}ward product')}, held"
        layers.append((label, total(problem, held), {"facecolor": PRODUCT_COLOURS[way == "down"]}))
    short = total(problem, (schedule.reserve_short.get(each.name, 0.0) for each in products))
    if short.max() > NOISE_MW:
        layers.append((f"{way.title()}ward products, short", short, MISSING))
    return layers
