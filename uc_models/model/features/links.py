"""Links: flows that are chosen, and may lose some of what they carry."""

import numpy as np

from uc_models.data.network import Link
from uc_models.model.features.ramps import add_ramp
from uc_models.model.system import System
from uc_models.solvers.linear import Linear


def add_links(system: System) -> None:
    """Add each link's flow, as a withdrawal at one bus and an injection at the other."""
    links = system.problem.network.links if system.problem.network else ()
    flows = [(_add_signed if link.signed else _add_link)(system, link) for link in links]
    for link, flow in zip(links, flows, strict=True):
        add_ramp(
            system, "link_ramp", link.name, flow, link.initial_flow, link.ramp_up, link.ramp_down
        )
    system.link_flows = Linear.joined(flows).reshape(len(flows), len(system.periods))


def _add_link(system: System, link: Link) -> Linear:
    """Returns the flow as it leaves the source."""
    least, most = (mw + np.zeros(len(system.periods)) for mw in (link.least_flow, link.p_max))
    most_out, most_back = np.maximum(most, 0), np.maximum(-least, 0) / link.efficiency
    out = system.columns(
        "link_out", of=link.name, low=np.maximum(least, 0), high=most_out, cost=link.cost
    )
    least_back = np.maximum(-most, 0) / link.efficiency
    back = system.columns("link_back", of=link.name, low=least_back, high=most_back, cost=link.cost)
    # Sending both ways at once would burn energy, or earn a cost below zero twice.
    tempting = (most_out * most_back > 0) & ((link.efficiency < 1) | (link.cost < 0))
    if tempting.any():
        outward = system.columns("link_outward", of=link.name, high=1, whole=True, where=tempting)
        system.directions.append(outward)
        for name, one_way in (
            ("out", out <= most_out * outward),
            ("back", back <= most_back * (1 - outward)),
        ):
            system.require(
                f"link_{name}_max", one_way, of=link.name, where=tempting, shortfall=None
            )
    flow = out - link.efficiency * back
    system.inject(-flow, link.source)
    system.inject(link.efficiency * out - back, link.target)
    return flow


def _add_signed(system: System, link: Link) -> Linear:
    flow = system.columns(
        "link_flow", of=link.name, low=link.least_flow, high=link.p_max, cost=link.cost
    )
    system.inject(-flow, link.source)
    system.inject(link.efficiency * flow, link.target)
    return flow
