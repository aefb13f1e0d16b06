"""Pictures of a result's schedule. Each draws on `ax`, or a new figure, and returns the axes."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import StrMethodFormatter

from uc_models.checking.network import arriving
from uc_models.data.costs import unit_costs
from uc_models.data.errors import InputError
from uc_models.data.labels import has_technologies
from uc_models.data.problem import Problem, hours_of
from uc_models.data.result import Result, solved
from uc_models.data.schedule import Schedule
from uc_models.data.usage import port_power
from uc_models.data.values import Floats
from uc_models.markets.accounts import accounts_of
from uc_models.markets.statistics import group_of
from uc_models.report.axes import (
    GREEN,
    GREY,
    MISSING,
    PURPLE,
    Layer,
    TimeAxis,
    legend,
    prepared,
    shortened,
    stack,
    total,
)
from uc_models.report.technologies import technology_colours
from uc_models.report.words import counted

MOST_BANDS = 12
GROUPED_BANDS = 7
MOST_NAMES = 30


def plot_dispatch(result: Result, *, ax: Axes | None = None) -> Axes:
    """Output by technology, or else from the cheapest unit up, with demand and curtailment.

    Charging, flexible load, surplus and the links' losses lie below zero. The stack then meets a
    dashed line, which is the demand with these on top.
    """
    problem, schedule = solved(result)
    ax = prepared(ax, "Dispatch")
    time = TimeAxis(ax, problem.periods, problem)
    curtailed = sum((x.maximum for x in problem.renewables), -schedule.renewable_power.sum(axis=0))
    layers = (_by_technology if has_technologies(problem) else _by_cost)(problem, schedule)
    converted = (np.maximum(mw, 0) for _, mw in port_power(problem, schedule))
    layers += _visible(
        ("Given by ports", total(problem, converted), {"facecolor": "#d9b38c"}),
        ("Shed", schedule.shed, MISSING),
        ("Curtailed", curtailed, {"facecolor": "#e6f5d0", "edgecolor": GREEN, "hatch": "////"}),
    )
    taken = _taken(problem, schedule)
    entries = [*reversed(stack(ax, time, layers)), *stack(ax, time, taken, -1)]
    outline: dict[str, Any] = {"baseline": None, "color": "black"}
    if taken:
        load = time.mean(problem.demand + total(problem, (mw for _, mw, _ in taken)))
        dashed = ax.stairs(load, time.edges, lw=0.9, ls="--", **outline)
        entries.insert(0, (dashed, "Demand + all below zero"))
    demand = ax.stairs(time.mean(problem.demand), time.edges, lw=1.2, **outline)
    legend(ax, [(demand, "Demand"), *entries])
    ax.set_ylabel("MW")
    if taken:
        ax.use_sticky_edges = False
        ax.autoscale(axis="y")
    else:
        ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    return ax


def _by_technology(problem: Problem, schedule: Schedule) -> list[Layer]:
    accounts = accounts_of(problem, schedule)
    colours = technology_colours(group_of(each, "technology") for each in accounts)
    mw = {name: np.zeros(problem.periods) for name in colours}
    for account in (each for each in accounts if each.item):
        supplied = account.amounts.get("supplied_mwh", 0)
        mw[group_of(account, "technology")] += supplied / hours_of(problem)
    return _visible(*((shortened(k), mw[k], {"facecolor": v}) for k, v in colours.items()))


def _by_cost(problem: Problem, schedule: Schedule) -> list[Layer]:
    thermal = _bands(problem, schedule)
    colours = colormaps["RdYlBu_r"](np.linspace(0.03, 0.9, len(thermal)))
    layers: list[Layer] = [
        (label, mw, {"facecolor": colour})
        for (label, mw), colour in zip(thermal, colours, strict=True)
    ]
    return layers + _visible(
        ("Trajectories", total(problem, schedule.trajectory_power.values()), {"facecolor": GREY}),
        ("Renewables", schedule.renewable_power.sum(axis=0), {"facecolor": "#7fbc41"}),
        ("Discharge", total(problem, schedule.storage_discharge.values()), {"facecolor": PURPLE}),
    )


def _visible(*layers: Layer) -> list[Layer]:
    return [layer for layer in layers if layer[1].max() > 1e-3]


def _taken(problem: Problem, schedule: Schedule) -> list[Layer]:
    """What takes power besides the demand."""
    links, flow = problem.network.links if problem.network else (), schedule.flow
    losses = (flow[link.name] - arriving(link, flow[link.name]) for link in links)
    converted = (np.maximum(-mw, 0) for _, mw in port_power(problem, schedule))
    charge, flexible = schedule.storage_charge.values(), schedule.flexible_load.values()
    return _visible(
        ("Charge", total(problem, charge), {"facecolor": "#c2a5cf"}),
        ("Flexible load", total(problem, flexible), {"facecolor": "#35b0ab"}),
        ("Taken by ports", total(problem, converted), {"facecolor": "#8c6239"}),
        ("Link losses", total(problem, losses), {"facecolor": "#999999"}),
        ("Surplus", schedule.surplus, {"facecolor": "white", "edgecolor": GREY, "hatch": "xxxx"}),
    )


def _bands(problem: Problem, schedule: Schedule) -> list[tuple[str, Floats]]:
    """One band a unit, or where there are many, groups with a like share of the energy."""
    energy = (schedule.power * hours_of(problem)).sum(axis=1)
    costs = unit_costs(problem, schedule)
    price = (costs.fuel + costs.co2 + costs.variable).sum(axis=1) / np.maximum(energy, 1e-9)
    order = np.argsort(price, kind="stable")
    order = order[energy[order] > 1e-6]
    if len(order) <= MOST_BANDS:
        return [(shortened(schedule.units[unit]), schedule.power[unit]) for unit in order]
    share = (np.cumsum(energy[order]) - energy[order]) / energy.sum()
    band = (share**2 * GROUPED_BANDS).astype(int)  # Finer near the margin, where things happen
    groups = [order[band == each] for each in np.unique(band)]
    return [
        (
            f"{counted(len(units), 'unit')}, "
            f"{np.average(price[units], weights=energy[units]):.3g}/MWh",
            schedule.power[units].sum(axis=0),
        )
        for units in groups
    ]


def plot_commitment(result: Result, *, ax: Axes | None = None) -> Axes:
    """Who runs when, shaded by output. A large fleet is sorted by its time on."""
    problem, schedule = solved(result)
    if not problem.units:
        raise InputError("there is no commitment to draw: the problem has no units")
    ax = prepared(ax, "Commitment")
    time = TimeAxis(ax, problem.periods, problem)
    on, rows = schedule.commitment, np.arange(len(problem.units))
    if len(rows) > MOST_NAMES and on.any():
        rows = np.lexsort((on.argmax(axis=1), -on.sum(axis=1)))[: on.any(axis=1).sum()]
    capacity = np.array([[max(unit.p_max, 1e-9)] for unit in problem.units])
    loading = np.ma.masked_where(
        time.mean(on[rows]) == 0, 100 * time.mean((schedule.power / capacity)[rows])
    )
    image = ax.imshow(
        loading,
        cmap=ListedColormap(colormaps["Blues"](np.linspace(0.25, 1, 64))),
        vmin=0,
        vmax=100,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, len(time.firsts) * time.size + 0.5, len(rows) + 0.5, 0.5),
    )
    beside = ax.inset_axes((1.02, 0, 0.02, 1))  # It takes no width from the time axis.
    ax.figure.colorbar(image, cax=beside, label="Output, % of capacity (white: off)")
    if len(rows) <= MOST_NAMES:
        names = [shortened(schedule.units[row]) for row in rows]
        ax.set_yticks(range(1, len(rows) + 1), names, parse_math=False, fontsize=8)
    if len(problem.units) > MOST_NAMES:
        ax.set_ylabel(f"Units by time on ({len(problem.units) - len(rows):,} never run)")
    return ax
