"""`from_pypsa`: a problem whose optimum is that of `network.optimize()`."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from uc_models.data.assets import FlexibleLoad, Renewable
from uc_models.data.errors import InputError
from uc_models.data.labels import with_technology
from uc_models.data.problem import Problem
from uc_models.data.unit import Unit
from uc_models.io.peers.pypsa.budgets import budgets, co2_rates
from uc_models.io.peers.pypsa.generators import Generators
from uc_models.io.peers.pypsa.grid import bus_loads, network_of, with_impedances
from uc_models.io.peers.pypsa.links import Links
from uc_models.io.peers.pypsa.snapshots import are_even_steps, chosen_snapshots, snapshot_labels
from uc_models.io.peers.pypsa.source import Source
from uc_models.io.peers.pypsa.stores import storage_units, stores
from uc_models.io.peers.translating import of_kind, without_net_supply
from uc_models.io.refusals import Refusals


def from_pypsa(network: Any, snapshots: Any = None, *, ignore: Iterable[str] = ()) -> Problem:
    """A PyPSA network, or some of its `snapshots`. The network is left as it is.

    Attributes that would change the answer and are not modelled are refused. Those named in
    `ignore` are taken at their defaults, and the result records that.
    """
    require_network(network)
    refusals = Refusals(ignore)
    with refusals.gathering(name := f"the network {network.name!r}"):
        problem = problem_of(network, chosen_snapshots(network, snapshots), refusals, network.name)
    return refusals.recorded_in(problem, name)


def require_network(network: Any) -> None:
    if not hasattr(network, "snapshot_weightings") or not hasattr(network, "components"):
        raise InputError(f"a pypsa.Network is needed, not {type(network).__name__}")
    if not hasattr(network.components["Generator"], "piecewise"):
        raise InputError("this PyPSA is too old: pip install 'pypsa>=1.4'")
    if network.has_scenarios and len(network.scenarios) > 1:
        raise InputError(
            "the network has scenarios, which are not modelled: n.get_scenario(name) gives one"
        )


def problem_of(
    network: Any, snapshots: pd.Index, refusals: Refusals, name: str, *, labelled: bool = True
) -> Problem:
    """Snapshots that are no even steps of time are kept only to find a part of them again."""
    if network.has_scenarios:
        network = network.get_scenario(network.scenarios[0])
    try:
        with with_impedances(network):
            source = Source(network, snapshots, refusals)
    except ValueError as error:  # PyPSA's own, as of a line type that it does not know
        raise InputError(str(error)) from None
    source.warn_of_period_weightings()
    generators = Generators(source, source.of["Generator"], co2_rates(source))
    storage = _with_carriers(source, "StorageUnit", storage_units(source))
    storage += _with_carriers(source, "Store", stores(source))
    limits = budgets(source)
    loads, negative = without_net_supply(source.of["Bus"].names, bus_loads(source))
    links = Links(source)
    grid = network_of(source, loads, links.links(), links.ports())
    plants = _with_carriers(source, "Generator", generators.plants())
    plants += _with_carriers(source, "Link", links.units(), links.names)
    is_part = labelled and len(snapshots) < len(network.snapshots)
    has_labels = is_part or are_even_steps(snapshots, source.hours)
    return Problem(
        of_kind(plants, Unit),
        loads.sum(axis=0),
        renewables=of_kind(plants, Renewable) + negative,
        flexible_loads=of_kind(plants, FlexibleLoad),
        storage=storage,
        budgets=limits,
        network=grid,
        period_hours=source.hours,
        period_weight=source.period_weight,
        timestamps=snapshot_labels(network, snapshots) if has_labels else None,
        name=name or "network",
    )


def _with_carriers(
    source: Source, kind: str, things: list[Any], names: list[str] | None = None
) -> list[Any]:
    given = source.of[kind]
    carriers = dict(zip(names or given.names, given.texts("carrier"), strict=True))
    return [with_technology(each, carriers.get(each.name)) for each in things]
