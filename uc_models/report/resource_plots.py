"""Pictures of the stores' levels and of emissions."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from uc_models.data.assets import Storage
from uc_models.data.errors import InputError
from uc_models.data.labels import has_technologies
from uc_models.data.problem import Problem, hours_of
from uc_models.data.result import Result, solved
from uc_models.data.usage import fuel_and_co2
from uc_models.data.values import Floats
from uc_models.markets.statistics import totals
from uc_models.report.axes import (
    PALETTE,
    Layer,
    TimeAxis,
    legend,
    plain_number,
    prepared,
    shortened,
    stack,
)
from uc_models.report.technologies import technology_colours
from uc_models.report.words import counted, largest_first

MOST_STORES = 6


def plot_storage(result: Result, *, ax: Axes | None = None) -> Axes:
    """How full each store is. Of many, the largest are drawn, and the others as one."""
    problem, schedule = solved(result)
    if not problem.storage:
        raise InputError("the problem has no stores to draw")
    ax = prepared(ax, "Storage levels")
    time = TimeAxis(ax, problem.periods, problem)
    stores = [
        (
            shortened(store.name),
            float(max(np.max(store.level_max), -np.min(store.level_min))),
            _from_the_start(store, schedule.storage_level[store.name]),
        )
        for store in problem.storage
    ]
    if len(stores) > MOST_STORES:
        stores.sort(key=lambda each: -each[1])
        names, sizes, levels = zip(*stores[MOST_STORES - 1 :], strict=True)
        others = counted(len(names), "other"), float(sum(sizes)), np.sum(levels, axis=0)
        stores[MOST_STORES - 1 :] = [others]
    entries = []
    for rank, (name, size, level) in enumerate(stores):
        share, colour = level / max(size, 1e-9), PALETTE[rank]
        if time.size == 1:  # Each is thinner than the last, so that like stores all show.
            width = 1.3 + 0.35 * (len(stores) - rank)
            entry: object = ax.plot(time.edges, share, color=colour, lw=width)[0]
        else:  # A mean alone would hide the daily cycle.
            ends = share[1:]
            time.band(ax, time.least(ends), -time.least(-ends), color=colour, alpha=0.2)
            entry = ax.stairs(time.mean(ends), time.edges, baseline=None, color=colour, lw=1.5)
        entries.append((entry, f"{name}: {plain_number(size)} MWh"))
    legend(ax, entries)
    lowest = min(0, *(level.min() / max(size, 1e-9) for _, size, level in stores))
    ax.set(ylim=(lowest - 0.02, 1.02), ylabel="Level" + ", mean and range" * (time.size > 1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def _from_the_start(store: Storage, level: Floats) -> Floats:
    return np.append(level[-1] if store.level_before is None else store.level_before, level)


def plot_emissions(result: Result, *, ax: Axes | None = None) -> Axes:
    """CO2 over time, stacked by technology; with none by fuel, or with one fuel by unit."""
    problem, schedule = solved(result)
    if not (by_unit := fuel_and_co2(problem, schedule).get("co2")):
        raise InputError("no unit emits CO2: give a fuel its co2, or a unit its co2_rate")
    ax = prepared(ax, "Emissions")
    time = TimeAxis(ax, problem.periods, problem)
    sources = largest_first(_by_source(problem, by_unit).items())
    colours = list(PALETTE)
    if has_technologies(problem):
        groups = totals(problem, schedule, ["technology"], np.arange(problem.periods))
        known = technology_colours(name for (name,) in groups)
        sources = [(name, tonnes) for name in known if (tonnes := groups[name,]["co2_t"]).any()]
        colours = [known[name] for name, _ in sources]
    elif len(sources) > len(PALETTE):
        rest = [tonnes for _, tonnes in sources[len(PALETTE) - 1 :]]
        sources[len(PALETTE) - 1 :] = [(counted(len(rest), "other"), np.sum(rest, axis=0))]
    layers: list[Layer] = [
        (
            f"{shortened(name)}: {plain_number(tonnes.sum())} t",
            tonnes / hours_of(problem),
            {"facecolor": colour},
        )
        for (name, tonnes), colour in zip(sources, colours, strict=False)
    ]
    if layers:
        legend(ax, stack(ax, time, layers)[::-1])
    ax.set(ylim=(0, None), ylabel="Tonnes of CO2 an hour")
    ax.yaxis.set_major_formatter(lambda tonnes, _: f"{tonnes:,.10g}")
    return ax


def _by_source(problem: Problem, by_unit: dict[str, Floats]) -> dict[str, Floats]:
    by_fuel: dict[str, Floats] = {}
    for unit in (unit for unit in problem.units if unit.name in by_unit):
        source = unit.fuel or unit.name
        by_fuel[source] = by_fuel.get(source, 0) + by_unit[unit.name]
    return by_fuel if len(by_fuel) > 1 else by_unit
