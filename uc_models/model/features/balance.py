"""Supply meets demand, on each island."""

import numpy as np

from uc_models.data.network import is_limited, stacked
from uc_models.model.signals import Signal
from uc_models.model.system import Quote, Shortfall, System
from uc_models.solvers.linear import Linear

SHORT = Shortfall(
    "Supply is short of demand",
    "To allow shedding, give it a price with --shed-price (shed_price in the problem).",
    weight=4,  # So that reserve is given up before load
    remedy="more",
)
SURPLUS = Shortfall(
    "Output that cannot be turned down exceeds demand",
    "Let renewables be curtailed further, or free units that are bound to run.",
    weight=10,
    remedy="less",
)
FEW_BUSES = 30  # With load. Past that, a network's shed columns are generated as needed.


def add_balance(system: System) -> None:
    """Add each island's power balance, with load shedding and surplus where they have a price."""
    buses, demand, price = system.buses, system.problem.demand, system.problem.shed_price
    _add_surplus(system)
    cap = np.inf if price is None else price * system.hours
    system.energy.add(demand - buses.injections.sum(axis=0), cap)
    if price is not None:
        system.energy.excused = buses.most_shed.sum(axis=0)
    _add_shedding(system)

    supply = buses.by_island(buses.injections - buses.loads)
    if buses.islands == 1:
        supply += system.thermal
    else:
        periods = np.arange(len(demand))
        cells = buses.island[buses.of_units, None] * len(periods) + periods
        supply += system.signal(Signal.POWER).added_into(supply.shape, cells)
    doc, lacks = "Eq. 13: supply meets demand.", (SHORT, SURPLUS)
    if buses.islands > 1:
        lacks = (_on_island(SHORT, buses.names[0]), _on_island(SURPLUS, buses.names[0]))
    rules = [system.require("balance", supply[0] == 0, shortfall=lacks, doc=doc)]
    if buses.islands > 1:
        firsts = [buses.names[bus] for bus in np.unique(buses.island, return_index=True)[1][1:]]
        lacks = (_on_island(SHORT), _on_island(SURPLUS))
        rules.append(system.require("island_balance", supply[1:] == 0, of=firsts, shortfall=lacks))
    system.energy.rule = rules[0]
    system.balance_rows = np.concatenate([r.block.numbers for r in rules]).reshape(supply.shape)
    system.quotes += [Quote("energy", rule, np.resize(cap, len(rule.period))) for rule in rules]


def _on_island(shortfall: Shortfall, bus: str | None = None) -> Shortfall:
    name = "{!r}" if bus is None else repr(bus).replace("{", "{{").replace("}", "}}")
    return shortfall._replace(text=f"On the island of bus {name}, {shortfall.text.lower()}")


def _add_shedding(system: System) -> None:
    """Where the place can make no difference, every load is shed by the same share."""
    buses, problem, price = system.buses, system.problem, system.problem.shed_price
    loads, cost = buses.most_shed * (price is not None), 0 if price is None else price
    # A user may give any line of a model a limit.
    limited = problem.network is not None and (
        is_limited(problem.network) or (system.is_for_pyomo and bool(problem.network.lines))
    )
    if limited and not system.is_for_pyomo and loads.any(axis=1).sum() > FEW_BUSES:
        system.sheds_on_demand = True
        return
    if price is not None and (limited or buses.islands > 1):
        by_bus = system.columns("bus_shed", of=buses.names, high=loads, cost=cost, where=loads > 0)
        system.total("shed", by_bus.sum(axis=0), rule="total_shed", idle=True)
    else:
        shed = system.columns("shed", high=loads.sum(axis=0), cost=cost)
        shares = loads / np.maximum(loads.sum(axis=0), 1e-300)
        shares[0] += shares.sum(axis=0) == 0
        by_bus = shed * shares
    buses.inject(by_bus, np.arange(len(loads)))
    system.record("shed", by_bus.sum(axis=0))
    if problem.network and price is not None:
        system.record("bus_shed", by_bus, buses.names)


def _add_surplus(system: System) -> None:
    """Output that is thrown away at a price, at any bus.

    The balance keeps the surplus under all that can be injected, and that cap gives the Lagrangian
    dual a finite value. A user's model has no cap, since an edit may add any supply.
    """
    buses, fleet, price = system.buses, system.fleet, system.problem.surplus_price
    if price is None:
        return
    low, high, _ = system.program.bounds
    given = np.maximum(buses.injections.extremes(low, high)[1], 0) + np.maximum(-buses.loads, 0)
    supply = np.inf if system.is_for_pyomo else given.sum(axis=0) + (fleet.p_min + fleet.span).sum()
    most = np.broadcast_to(supply, given.shape)
    if system.problem.network:
        limits = stacked(system.problem.network.buses, "surplus_limit", len(system.periods))
        most = np.minimum(most, limits)
        surplus: Linear = system.columns("bus_surplus", of=buses.names, high=most, cost=price)
        system.record("bus_surplus", surplus, buses.names)
    else:
        surplus = system.columns("surplus", high=most[0], cost=price).reshape(1, -1)
    buses.inject(-surplus, np.arange(len(most)))
    system.record("surplus", surplus.sum(axis=0))
