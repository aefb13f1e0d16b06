"""A network, and what a result does on it, in words."""

from collections.abc import Iterator, Mapping

import numpy as np

from uc_models.data.figures import Figure
from uc_models.data.network import Network, lost_lines
from uc_models.data.problem import Problem, hours_of
from uc_models.data.result import Result
from uc_models.data.schedule import Schedule
from uc_models.data.values import Floats
from uc_models.report.congestion import Bottleneck, bottlenecks
from uc_models.report.words import (
    Line,
    amount,
    counted,
    energy_in_periods,
    first_few,
    largest_first,
    spread,
)

LEFT_OUT = {
    "base": "the run left out any contingencies: the loss of a line may overload others",
    "none": "the run left out any lines, and solved all as one bus: flows are not checked",
}


def network_counts(network: Network) -> dict[str, int]:
    return {
        "bus": len(network.buses),
        "line": len(network.lines),
        "link": len(network.links),
        "port": len(network.ports),
        "interface": len(network.interfaces),
        "contingency": len(lost_lines(network)),
    }


def describe_left_out(result: Result) -> Iterator[Line]:
    if words := LEFT_OUT.get(result.options.get("network", "full")):
        yield "Network", words


def describe_buses(by_bus: Mapping[str, Floats], hours: Figure) -> Iterator[Line]:
    """Where load is shed, or output is left over."""
    if buses := largest_first(by_bus.items()):
        texts = [f"{name}: {energy_in_periods(mw, hours)}" for name, mw in buses]
        yield "  at bus", first_few(texts)


def describe_overloads(problem: Problem, schedule: Schedule) -> Iterator[Line]:
    if problem.network is None or not (over := largest_first(schedule.overload.items())):
        return
    interfaces = len({each.name for each in problem.network.interfaces} & dict(over).keys())
    counts = {"line": len(over) - interfaces, "interface": interfaces}
    who = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    when = ", before or after a contingency" * bool(problem.network.contingencies)
    texts = [
        f"{name}: by up to {amount(mw.max())} MW, {energy_in_periods(mw, hours_of(problem))}"
        for name, mw in over
    ]
    yield "Overload", f"{who} over the limit{when}\n{first_few(texts)}"


def describe_congestion(result: Result) -> Iterator[Line]:
    if result.prices and len(result.prices.bus) > 1:
        yield "Bus prices", _bus_prices(result.prices.bus)
    if limits := bottlenecks(result.binding_limits):
        yield "Binding", first_few([_binding(limit) for limit in limits])


def _bus_prices(by_bus: Mapping[str, Floats]) -> str:
    names, prices = list(by_bus), np.array(list(by_bus.values()))
    t = int(np.ptp(prices, axis=0).argmax())
    if np.ptp(prices[:, t]) < 0.005:
        return "the same at every bus"
    low, high = (
        f"{prices[bus, t]:z,.2f} at {names[bus]}"
        for bus in (prices[:, t].argmin(), prices[:, t].argmax())
    )
    return f"{spread(prices)} per MWh\nfurthest apart in period {t + 1}: {low}, {high}"


def _binding(limit: Bottleneck) -> str:
    after = "" if limit.contingency is None else f", after the loss of {limit.contingency}"
    periods = len(limit.prices)
    when = f"period {limit.dearest_period}" if periods == 1 else counted(periods, "period")
    prices = spread(np.array(list(limit.prices.values())))
    return f"{limit.name}{after}: shadow price {prices} per MWh in {when}"
