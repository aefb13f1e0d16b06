"""A result in words, for the terminal and the report alike."""

from collections.abc import Iterator

import numpy as np

from uc_models.data.costs import true_costs
from uc_models.data.labels import has_technologies
from uc_models.data.options import WITHOUT_MILP
from uc_models.data.problem import Problem, hours_of
from uc_models.data.result import Prices, Result, is_of_edited_model
from uc_models.data.schedule import Schedule, aligned
from uc_models.data.usage import starts, switches
from uc_models.data.values import ByName
from uc_models.markets.statistics import totals
from uc_models.report.network_summary import (
    describe_buses,
    describe_congestion,
    describe_left_out,
    describe_overloads,
    network_counts,
)
from uc_models.report.resource_summary import describe_resources
from uc_models.report.words import Line, energy_in_periods, first_few, largest_first
from uc_models.report.words import counted as counted


def describe_problem(problem: Problem) -> str:
    counts = {
        "unit": len(problem.units),
        "renewable": len(problem.renewables),
        "store": len(problem.storage),
        "flexible load": len(problem.flexible_loads),
        **(network_counts(problem.network) if problem.network else {}),
    }
    things = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    hours = hours_of(problem)
    length = " to ".join(dict.fromkeys(f"{each:g}" for each in (np.min(hours), np.max(hours))))
    return f"{things}, {counted(problem.periods, 'period')} of {length} h"


def describe_result(result: Result) -> Iterator[Line]:
    problem, schedule, options = result.problem, result.schedule, result.options
    if problem:
        yield "Problem", f"{problem.name}: {describe_problem(problem)}"
    yield "Status", f"{result.status}: {_meaning(result)}"
    yield from describe_left_out(result)
    if "ignore" in options:
        yield "Ignored", str(options["ignore"])
    if result.message:
        yield "Note" if schedule else "Cause", result.message
    if problem and schedule:
        schedule = aligned(problem, schedule)
        yield from describe_schedule(problem, schedule, result.prices)
        yield from _generation(problem, schedule)
    yield from _proof(result)
    if start := result.warm_start:
        verdict = {True: "taken by the solver", False: "not taken by the solver"}
        said = (
            "the solver had not yet said if it took it"
            if start.accepted is None
            else verdict[start.accepted]
        )
        words = [
            start.treatment,
            start.objective is not None and f"objective {start.objective:,.2f}",
            said,
        ]
        if start.accepted is not None or start.treatment or options.get("method") != "auto":
            yield "MIP start", ", ".join(word for word in words if word)
    if result.windows:
        gaps = [window.gap for window in result.windows if window.gap is not None]
        proven = sum(window.status == "optimal" for window in result.windows)
        detail = f", {proven:,} proven to the gap; the widest is {max(gaps):.3%}" if gaps else ""
        yield "Windows", f"{len(result.windows):,} solved{detail}"
    if result.prices:
        energy = result.prices.energy
        yield (
            "Energy price",
            f"{energy.min():,.2f} to {energy.max():,.2f} per MWh, mean {energy.mean():,.2f}",
        )
        yield from _convex_hull(result.prices)
    yield from describe_congestion(result)
    solver = (
        "" if options.get("method") in (*WITHOUT_MILP, "given") else f" on {options.get('solver')}"
    )
    yield "Time", f"{result.seconds:.2f} s, by {options.get('method')}{solver}"


def describe_schedule(
    problem: Problem, schedule: Schedule, prices: Prices | None = None
) -> Iterator[Line]:
    yield from _costs(problem, schedule)
    yield from _imbalances(problem, schedule)
    yield from describe_overloads(problem, schedule)
    yield from describe_resources(problem, schedule, prices)


def _generation(problem: Problem, schedule: Schedule) -> Iterator[Line]:
    if has_technologies(problem):
        groups = totals(problem, schedule, ["technology"]).items()
        largest = largest_first((name, sums["supplied_mwh"]) for (name,), sums in groups)
        whole = sum(mwh[0] for _, mwh in largest)
        if largest:
            yield (
                "Generation",
                first_few([f"{name}: {mwh[0] / whole:.1%}" for name, mwh in largest]),
            )


def _convex_hull(prices: Prices) -> Iterator[Line]:
    if prices.dual_gap is not None:
        value = "by window" if prices.dual_value is None else f"dual value {prices.dual_value:,.2f}"
        yield "Pricing", f"convex hull, {value}, proven within {prices.dual_gap:.5%} of the optimum"
    if prices.approximate:
        yield "  approximate", f"these rules are relaxed: {prices.approximate}"


def _costs(problem: Problem, schedule: Schedule) -> Iterator[Line]:
    costs = true_costs(problem, schedule)
    yield "Cost", f"{sum(costs):,.2f}"
    yield "  fuel", f"{costs.fuel:,.2f}"
    if costs.co2:
        yield "  CO2", f"{costs.co2:,.2f}"
    if costs.variable:
        yield "  variable", f"{costs.variable:,.2f}"
    started = counted(int(starts(problem, schedule.commitment).sum()), "start")
    if any(unit.shutdown_cost for unit in problem.units):
        stops = int((switches(problem, schedule.commitment) < 0).sum())
        started += f", {counted(stops, 'shutdown')}"
    yield "  starts", f"{costs.starts:,.2f} ({started})"
    if costs.penalties:
        yield "  penalties", f"{costs.penalties:,.2f}"
    if costs.others:
        yield "  others", f"{costs.others:,.2f} ({_what_else_costs(problem)})"


def _what_else_costs(problem: Problem) -> str:
    present = {
        "renewables": any(np.any(each.cost) for each in problem.renewables),
        "stores": problem.storage,
        "links": problem.network and problem.network.links,
        "less the value of flexible load": problem.flexible_loads,
    }
    return ", ".join(words for words, there in present.items() if there)


def _imbalances(problem: Problem, schedule: Schedule) -> Iterator[Line]:
    hours = hours_of(problem)
    possible = sum((hours * each.maximum).sum() for each in problem.renewables)
    if (curtailed := possible - (hours * schedule.renewable_power).sum()) > 0.05:
        yield (
            "Curtailed",
            f"{curtailed:,.1f} MWh, {curtailed / possible:.1%} of the renewables",
        )
    for label, mw, by_bus in (
        ("Shed load", schedule.shed, schedule.bus_shed),
        ("Surplus", schedule.surplus, schedule.bus_surplus),
        ("Reserve short", schedule.reserve_shortfall + schedule.reserve_down_shortfall, ByName()),
    ):
        if mw.any():
            yield label, energy_in_periods(mw, hours)
            yield from describe_buses(by_bus, hours)


def _meaning(result: Result) -> str:
    asked = f"{100 * result.options.get('gap', 0):g}%"
    unproven = "" if result.gap is None else f", but not proven within {asked}"
    checked = "the schedule is checked" + " against the edited model" * is_of_edited_model(result)
    if result.schedule and result.status == "unknown":
        return "the schedule is not known to keep this problem's rules"
    return {
        "optimal": f"{checked}, and proven within {asked}",
        "feasible": checked + unproven,
        "infeasible": "no schedule can keep all the rules",
        "unknown": "no schedule was found, though one may exist",
    }[result.status]


def _proof(result: Result) -> Iterator[Line]:
    cost, objective = result.cost, result.objective
    if cost is not None and objective is not None and abs(objective - cost) >= 0.005:
        chords = result.problem and any(unit.quadratic for unit in result.problem.units)
        why = (
            "on the segments, which lie a little above the quadratic"
            if chords and objective > cost
            else "in the model"
        )
        yield "Objective", f"{objective:,.2f} (the cost {why})"
    if result.bound is not None:
        yield "Bound", f"{result.bound:,.2f} (no schedule has a lower objective)"
    if result.gap is not None:
        yield "Gap", f"{result.gap:.3%}"
    elif result.schedule:
        yield (
            "Gap",
            "unknown: "
            + (
                "--bound proves one for the whole horizon"
                if result.windows
                else "no bound was proven"
            ),
        )
