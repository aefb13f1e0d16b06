"""Ports: the further inputs and outputs of a link or a unit, in proportion to its power."""

import numpy as np

from uc_models.data.network import stacked
from uc_models.data.problem import things_of
from uc_models.model.signals import Signal
from uc_models.model.system import System


def add_ports(system: System) -> None:
    """Add what each port gives its bus. A unit with ports stays a unit, with its own subproblem."""
    problem, fleet, ports = system.problem, system.fleet, things_of(system.problem, "ports")
    links = {link.name: row for row, link in enumerate(things_of(problem, "links"))}
    for port in (each for each in ports if each.link):
        system.inject(port.efficiency * system.link_flows[links[port.link]], port.bus)
    if of_units := [each for each in ports if each.unit]:
        number = {name: row for row, name in enumerate(problem.unit_names)}
        rows, factor = (
            [number[each.unit] for each in of_units],
            stacked(of_units, "efficiency", fleet.periods),
        )
        at_full = factor * (fleet.p_min + fleet.span)[rows, None]
        buses = np.array([system.buses.number(each.bus) for each in of_units])
        mw = system.signal(Signal.POWER)[rows] * factor
        system.inject_from_units("port", mw, buses, np.minimum(at_full, 0), np.maximum(at_full, 0))
