"""The rules of a network: a balance on each island, and every line under every contingency."""

from collections.abc import Iterator

import numpy as np

from uc_models.checking.facts import SYSTEM_MW, Facts, Violation, outside
from uc_models.checking.trajectories import on_trajectories
from uc_models.data.network import Link, Network, Port, bus_loads, island_of, stacked
from uc_models.data.problem import Problem, things_of
from uc_models.data.schedule import Schedule
from uc_models.data.values import Floats


def network_violations(facts: Facts) -> Iterator[Violation]:
    if (network := facts.problem.network) is None:
        return
    loads = bus_loads(network, facts.problem.demand)
    yield from by_bus(facts, network)
    for link in network.links:
        flow, ramps = facts.schedule.flow[link.name], (link.ramp_up, link.ramp_down)
        yield from outside("link", link.name, flow, link.least_flow, link.p_max)
        yield from facts.too_fast("link ramp", link.name, flow, link.initial_flow, *ramps)
    net = injections(facts, network) - loads
    unbalanced = list(island_balances(network, net))
    yield from unbalanced
    if not unbalanced and (network.lines or network.interfaces):
        yield from flows_and_limits(facts, network, net)


def stated_flow_violations(facts: Facts) -> Iterator[Violation]:
    if (network := facts.problem.network) and network.lines:
        flows = np.array([facts.schedule.flow[line.name] for line in network.lines])
        yield from line_limits(facts, network, flows)


def arriving(link: Link, flow: Floats) -> Floats:
    """At the target."""
    if link.signed:
        return flow * link.efficiency
    return np.where(flow > 0, flow * link.efficiency, flow / link.efficiency)


def at_ports(problem: Problem, schedule: Schedule) -> list[tuple[Port, Floats]]:
    """Each port with the MW that it gives its bus."""
    if not (ports := things_of(problem, "ports")):
        return []
    power = dict(zip(schedule.units, schedule.power, strict=True))
    return [(x, x.efficiency * (schedule.flow[x.link] if x.link else power[x.unit])) for x in ports]


def most_shed(network: Network, demand: Floats) -> Floats:
    """By bus and period."""
    extra = stacked(network.buses, "extra_shed", len(demand))
    return np.maximum(bus_loads(network, demand), 0) + extra


def by_bus(facts: Facts, network: Network) -> Iterator[Violation]:
    schedule, number = facts.schedule, network.bus_numbers
    most = most_shed(network, facts.problem.demand)
    for name, mw in schedule.bus_shed.items():
        yield from outside("shed load", name, mw, 0, most[number[name]])
    for name, mw in schedule.bus_surplus.items():
        yield from outside("surplus", name, mw, 0, network.buses[number[name]].surplus_limit)
    for what, parts, total in (
        ("shed load", schedule.bus_shed, schedule.shed),
        ("surplus", schedule.bus_surplus, schedule.surplus),
    ):
        summed = sum(parts.values(), np.zeros(len(total)))
        yield from outside(f"{what} by bus", None, summed, total, total, slack=SYSTEM_MW)


def injections(facts: Facts, network: Network) -> Floats:
    problem, schedule, number = facts.problem, facts.schedule, network.bus_numbers
    given = [
        *zip((unit.bus for unit in problem.units), schedule.power, strict=True),
        *zip((each.bus for each in problem.renewables), schedule.renewable_power, strict=True),
        *((each.bus, schedule.storage_discharge[each.name]) for each in problem.storage),
        *((each.bus, -schedule.storage_charge[each.name]) for each in problem.storage),
        *((each.bus, -schedule.flexible_load[each.name]) for each in problem.flexible_loads),
        *((link.source, -schedule.flow[link.name]) for link in network.links),
        *((link.target, arriving(link, schedule.flow[link.name])) for link in network.links),
        *((port.bus, mw) for port, mw in at_ports(problem, schedule)),
        *((problem.units[row].bus, mw) for row, mw in on_trajectories(facts).items()),
        *schedule.bus_shed.items(),
        *((bus, -mw) for bus, mw in schedule.bus_surplus.items()),
    ]
    total = np.zeros((len(number), problem.periods))
    for bus, mw in given:
        total[0 if bus is None else number[bus]] += mw
    return total


def island_balances(network: Network, net: Floats) -> Iterator[Violation]:
    island = island_of(network)
    totals = np.zeros((island.max() + 1, net.shape[1]))
    np.add.at(totals, island, net)
    for number, t in np.argwhere(np.abs(totals) > SYSTEM_MW).tolist():
        bus = network.buses[int(np.argmax(island == number))].name
        yield Violation(
            "island balance", bus, t + 1, f"its island is {totals[number, t]:+.3f} MW off"
        )


def flows_and_limits(facts: Facts, network: Network, net: Floats) -> Iterator[Violation]:
    from uc_models.checking.power_flow import power_flow  # It imports SciPy.

    schedule, periods, lines = facts.schedule, net.shape[1], network.lines
    solver = power_flow(network)
    flows = solver.flows(net, np.radians(stacked(lines, "phase_shift", periods)) * network.base_mva)
    names = [line.name for line in lines]
    stated = np.array([schedule.flow.get(*each) for each in zip(names, flows, strict=True)])
    for k, t in np.argwhere(np.abs(stated.reshape(flows.shape) - flows) > SYSTEM_MW).tolist():
        detail = f"{stated[k, t]:g} MW is stated, but {flows[k, t]:g} MW flows"
        yield Violation("flow", names[k], t + 1, detail)
    yield from line_limits(facts, network, flows)


def line_limits(facts: Facts, network: Network, flows: Floats) -> Iterator[Violation]:
    from uc_models.checking.power_flow import power_flow  # It imports SciPy.

    schedule, periods, lines = facts.schedule, flows.shape[1], network.lines
    names, solver = [line.name for line in lines], power_flow(network)
    allowed, number = np.zeros(flows.shape), {name: k for k, name in enumerate(names)}
    priced = {each.name: each.overload_price is not None for each in (*lines, *network.interfaces)}  # type: ignore[attr-defined]
    for name, mw in schedule.overload.items():
        yield from outside("overload", name, mw, 0, np.inf if priced[name] else 0)
        if name in number:
            allowed[number[name]] = mw
    limit = stacked(lines, "limit", periods) + allowed
    for k, t in np.argwhere(np.abs(flows) > limit + SYSTEM_MW).tolist():
        detail = f"{abs(flows[k, t]):g} MW is over the limit of {limit[k, t]:g} MW"
        yield Violation("line limit", names[k], t + 1, detail)
    limit = stacked(lines, "limit_after_loss", periods) + allowed
    for k, lost, t, mw in solver.over_after_a_loss(flows, limit + SYSTEM_MW):
        detail = f"without {names[lost]}, {mw:g} MW is over the limit of {limit[k, t]:g} MW"
        yield Violation("contingency", names[k], t + 1, detail)

    for each in network.interfaces:
        total = sum(
            w * (flows[number[n]] if n in number else schedule.flow[n])
            for n, w in dict(each.weights).items()
        )
        over = schedule.overload.get(each.name, 0)
        least, most = (
            (-np.inf if each.least is None else each.least),
            (np.inf if each.most is None else each.most),
        )
        yield from outside(
            "interface", each.name, np.asarray(total), least - over, most + over, slack=SYSTEM_MW
        )
