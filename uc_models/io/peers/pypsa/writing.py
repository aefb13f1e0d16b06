"""`to_pypsa`: a result in a network's own tables, where `network.optimize()` would put it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from uc_models.data.errors import InputError
from uc_models.data.network import Network, island_of, line_ends, stacked
from uc_models.data.problem import Problem, hours_of
from uc_models.data.result import Result
from uc_models.data.schedule import Schedule
from uc_models.data.usage import switches
from uc_models.data.values import Floats
from uc_models.io.peers.pypsa.budgets import budget_names
from uc_models.io.peers.pypsa.grid import PASSIVE, bus_loads
from uc_models.io.peers.pypsa.links import Links
from uc_models.io.peers.pypsa.reading import require_network
from uc_models.io.peers.pypsa.snapshots import snapshot_labels
from uc_models.io.peers.pypsa.source import Source, objective_weights
from uc_models.io.refusals import Refusals

Tables = dict[tuple[str, str], Floats]  # By kind and attribute; by component and period
SIZES = {
    **dict.fromkeys(("Generator", "StorageUnit", "Link"), "p_nom"),
    **dict.fromkeys(PASSIVE, "s_nom"),
    "Store": "e_nom",
}


def to_pypsa(result: Result, network: Any) -> None:
    """Fill in status, dispatch, storage, flows and prices, for the snapshots that were solved.

    Prices need a solve with `prices=True`, and are NaN otherwise.
    """
    require_network(network)
    if network.has_scenarios:
        raise InputError("to_pypsa needs a network with no scenarios: n.get_scenario(name) is one")
    if not isinstance(result, Result) or result.schedule is None:
        raise InputError("to_pypsa needs a Result that has a schedule")
    if (problem := result.problem) is None:
        raise InputError("the result lacks its problem: read it with read_result(path, problem)")
    source = Source(network, _snapshots(problem, network), Refusals())
    tables = _dispatch(source, result.schedule) | _flows(source, result.schedule)
    tables |= _commitment(source, problem, result.schedule)
    tables["Bus", "p"] = _injections(source, tables)
    tables["Bus", "marginal_price"] = _prices(source, result, problem)
    if problem.network:
        angles = _angles(problem.network, result.schedule, problem.periods)
        tables["Bus", "v_ang"] = _rows(source, "Bus", angles)
    for (kind, attribute), values in tables.items():
        _fill(source, kind, attribute, values)
    for kind, size in SIZES.items():
        network.components[kind].static[f"{size}_opt"] = network.components[kind].static[size]
    _fill_shadow_prices(source, result, problem)
    network._objective, network._objective_constant = result.cost, 0.0


def _snapshots(problem: Problem, network: Any) -> pd.Index:
    every = network.snapshots
    position = {label: k for k, label in enumerate(snapshot_labels(network, every))}
    if problem.timestamps and all(label in position for label in problem.timestamps):
        return every[[position[label] for label in problem.timestamps]]
    if problem.timestamps or problem.periods != len(every):
        raise InputError("the result's periods are not among the network's snapshots")
    return every


def _rows(
    source: Source, kind: str, by_name: Mapping[str, Any], absent: float | None = None
) -> Floats:
    """By active component. Without `absent`, each must be there."""
    rows = np.empty((len(source.of[kind]), len(source.snapshots)))
    for row, name in enumerate(source.of[kind].names):
        if absent is None and name not in by_name:
            raise InputError(f"the result has no {kind} {name!r}: it is not of this network")
        rows[row] = by_name.get(name, absent)
    return rows


def _dispatch(source: Source, schedule: Schedule) -> Tables:
    names = (*schedule.units, *schedule.renewables)
    given = dict(zip(names, (*schedule.power, *schedule.renewable_power), strict=True))
    for name, taken in schedule.flexible_load.items():
        given[name] = given.get(name, 0) - taken
    sign = source.of["Generator"].fixed("sign").astype(float)[:, None]
    tables = {("Generator", "p"): _rows(source, "Generator", given) / sign}
    for kind, level in (("StorageUnit", "state_of_charge"), ("Store", "e")):
        out, into = (
            _rows(source, kind, x) for x in (schedule.storage_discharge, schedule.storage_charge)
        )
        tables |= {
            (kind, "p"): out - into,
            (kind, level): _rows(source, kind, schedule.storage_level),
        }
        if kind == "StorageUnit":
            spill = _rows(source, kind, schedule.storage_spill, 0)
            tables |= {(kind, "p_dispatch"): out, (kind, "p_store"): into, (kind, "spill"): spill}
    return tables | {("Load", "p"): source.of["Load"].series("p_set") * _served(source, schedule)}


def _served(source: Source, schedule: Schedule) -> Floats:
    """By load: the share that is not shed."""
    loads = np.maximum(bus_loads(source), 1e-300)
    shed = _rows(source, "Bus", schedule.bus_shed, 0)
    share = shed / loads if schedule.bus_shed else schedule.shed / loads.sum(axis=0) + 0 * loads
    return 1 - share[_buses_of(source, "Load", "bus")]


def _commitment(source: Source, problem: Problem, schedule: Schedule) -> Tables:
    switched, tables = switches(problem, schedule.commitment), {}
    series = {"status": schedule.commitment, "start_up": switched > 0, "shut_down": switched < 0}
    for kind, own in (("Generator", dict), ("Link", Links(source).as_named_here)):
        if (committable := source.of[kind].fixed("committable").astype(bool)).any():
            for attribute, values in series.items():
                by_name = own(dict(zip(schedule.units, values, strict=True)))
                tables[kind, attribute] = committable[:, None] * _rows(source, kind, by_name, 0)
    return tables


def _flows(source: Source, schedule: Schedule) -> Tables:
    """NaN for a run that left the network out."""
    tables, links, absent = {}, Links(source), None if schedule.flow else np.nan
    for kind in PASSIVE:
        tables[kind, "p0"] = _rows(source, kind, schedule.flow, absent)
        tables[kind, "p1"] = 0 - tables[kind, "p0"]
    tables["Transformer", "phase_shift_opt"] = source.of["Transformer"].series("phase_shift")
    of_units = links.as_named_here(dict(zip(schedule.units, schedule.power, strict=True)))
    sent = _rows(source, "Link", {**schedule.flow, **of_units}, absent) / links.scale[:, None]
    tables["Link", "p"] = sent
    return tables | {("Link", f"p{k}"): 0 - x * sent for k, x in links.efficiencies().items()}


def _buses_of(source: Source, kind: str, attribute: str) -> Any:
    return pd.Index(source.of["Bus"].names).get_indexer(source.of[kind].texts(attribute))


def _injections(source: Source, tables: Tables) -> Floats:
    """Into the lines."""
    total = np.zeros((len(source.of["Bus"]), len(source.snapshots)))
    for kind in ("Generator", "StorageUnit", "Store", "Load"):
        sign = source.of[kind].fixed("sign").astype(float)[:, None]
        np.add.at(total, _buses_of(source, kind, "bus"), sign * tables[kind, "p"])
    for end in ("0", "1", *source.of["Link"].further_ports):  # With no bus there, it has no flow.
        np.subtract.at(total, _buses_of(source, "Link", f"bus{end}"), tables["Link", f"p{end}"])
    return total


def _prices(source: Source, result: Result, problem: Problem) -> Floats:
    prices, names = result.prices, source.of["Bus"].names
    by_bus = {} if prices is None else prices.bus or dict.fromkeys(names, prices.energy)
    weight = objective_weights(source.network, source.snapshots) / hours_of(problem)
    return _rows(source, "Bus", by_bus, np.nan) / np.where(weight > 0, weight, np.nan)


def _angles(network: Network, schedule: Schedule, periods: int) -> dict[str, Floats]:
    """In radians from each island's first bus, along a tree of its lines."""
    flows = np.array([schedule.flow[line.name] for line in network.lines]).reshape(-1, periods)
    drop = flows * stacked(network.lines, "reactance", 1) / network.base_mva
    drop += np.radians(stacked(network.lines, "phase_shift", periods))
    steps: list[list[tuple[int, Floats]]] = [[] for _ in network.buses]
    for (first, second), fall in zip(line_ends(network).tolist(), drop, strict=True):
        steps[first].append((second, -fall))
        steps[second].append((first, fall))
    reached = np.unique(island_of(network), return_index=True)[1].tolist()
    angles = dict.fromkeys(reached, np.zeros(periods))
    for bus in reached:
        for other, rise in steps[bus]:
            if other not in angles:
                angles[other] = angles[bus] + rise
                reached.append(other)
    return {network.buses[bus].name: values for bus, values in angles.items()}


def _fill(source: Source, kind: str, attribute: str, values: Floats) -> None:
    """Other snapshots keep what they hold. Inactive components, and what is not solved, have 0."""
    given, every = source.of[kind].given, source.network.snapshots
    if len(given.static):
        frame = given.dynamic[attribute].reindex(every, columns=given.static.index, fill_value=0.0)
        table, solved = frame.to_numpy(float, copy=True), every.get_indexer(source.snapshots)
        table[solved] = 0
        table[np.ix_(solved, frame.columns.get_indexer(source.of[kind].static.index))] = values.T
        given.dynamic[attribute] = pd.DataFrame(table, every, frame.columns)


def _fill_shadow_prices(source: Source, result: Result, problem: Problem) -> None:
    """PyPSA's is what one more of the constant adds to the cost, and ours what leeway saves."""
    table = source.of["GlobalConstraint"].given.static
    saved = result.prices.budget if result.prices else {}
    solved = {budget.name for budget in problem.budgets}
    for name in (each for each in table.index if str(each) in solved):
        added = sum(
            (1 if side == "least" else -1) * np.max(saved.get(budget, np.nan))
            for side, budget in budget_names(str(name), table.at[name, "sense"]).items()
        )
        table.loc[name, "mu"] = added * source.energy_scale
