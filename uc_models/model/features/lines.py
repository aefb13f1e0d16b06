"""Lines: their flows, and their limits."""

from uc_models.data.network import is_limited
from uc_models.model.system import System


def add_lines(system: System) -> None:
    """Add the DC power flow, and the separator that generates its limits."""
    network = system.problem.network
    if network is None or not (network.lines or network.links):
        return
    from uc_models.model.network.angle_limits import AngleLimits
    from uc_models.model.network.flows import Flows  # These import SciPy.
    from uc_models.model.network.ptdf_limits import PtdfLimits
    from uc_models.model.network.shedding import Shedding

    flows = Flows(network, system.buses, system.link_flows)
    system.recorders.append(flows)
    if system.is_for_pyomo:
        system.separator = AngleLimits(system, flows)
    elif is_limited(network):
        price = system.problem.shed_price
        shedding = Shedding(system, price) if system.sheds_on_demand else None
        system.recorders += [shedding] if shedding else []
        system.separator = PtdfLimits(system, flows, shedding)
