"""Buses and their loads, lines and transformers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from uc_models.data.errors import at, require_known
from uc_models.data.graph import bridges
from uc_models.data.network import Bus, Line, Link, Network, Port
from uc_models.data.values import LARGEST, Floats
from uc_models.io.peers.pypsa.source import Source
from uc_models.io.peers.translating import steady

BASE_MVA = 100.0  # PyPSA's is 1.
PASSIVE = ("Line", "Transformer")


@contextmanager
def with_impedances(network: Any) -> Iterator[None]:
    """PyPSA applies its line and transformer types, to copies of the tables that it would edit."""
    edited = [network.components[kind] for kind in (*PASSIVE, "ShuntImpedance", "Link", "Store")]
    originals = [each.static for each in edited]
    try:
        for each in edited:
            each.static = each.static.copy()
        network.calculate_dependent_values()
        yield
    finally:
        for each, original in zip(edited, originals, strict=True):
            each.static = original


def bus_loads(source: Source) -> Floats:
    """By bus and period."""
    loads, buses = source.of["Load"], source.of["Bus"]
    number = {name: row for row, name in enumerate(buses.names)}
    for name, bus in zip(loads.names, loads.texts("bus"), strict=True):
        with at(f"Load {name!r}"):
            require_known([bus], number, "bus")
    total = np.zeros((len(buses), len(source.snapshots)))
    rows = np.array([number[bus] for bus in loads.texts("bus")], dtype=int)
    np.subtract.at(total, rows, loads.series("p_set") * loads.fixed("sign").astype(float)[:, None])
    return total


def network_of(source: Source, loads: Floats, links: list[Link], ports: list[Port]) -> Network:
    given = source.of["Bus"]
    places = np.array([given.fixed("x"), given.fixed("y")], dtype=float).T
    on_a_map = np.isfinite(places).all(axis=1) & places.any()
    buses = [
        Bus(name, steady(mw), **(dict(zip("xy", place, strict=True)) if known else {}))
        for name, mw, place, known in zip(given.names, loads, places, on_a_map, strict=True)
    ]
    return Network(buses, _lines(source), links=links, ports=ports, base_mva=BASE_MVA)


def _lines(source: Source) -> list[Line]:
    buses, lines = source.of["Bus"], []
    is_ac = dict(zip(buses.names, np.array(buses.texts("carrier")) == "AC", strict=True))
    alone = _on_no_loop(source)
    for given in (source.of[kind] for kind in PASSIVE if len(source.of[kind])):
        ends = list(zip(given.texts("bus0"), given.texts("bus1"), strict=True))
        on_ac = np.array([is_ac.get(first, True) for first, _ in ends])
        # Between DC buses it is the resistance that shares out the flow.
        per_unit = np.where(on_ac, given.fixed("x_pu_eff"), given.fixed("r_pu_eff")).astype(float)
        lacking = ~(np.abs(per_unit) > 1e-14) | np.isinf(per_unit)
        on_a_loop = np.array([name not in alone for name in given.names])
        for name, where in (("x", on_ac), ("r", ~on_ac)):
            given.refuse(name, lacking & on_a_loop & where, "it is 0 on a loop: make it a link")
        limit = given.times_size("s_nom", given.series("s_max_pu"))
        limit[limit > LARGEST] = np.inf
        shift = given.series("phase_shift") if given.kind == "Transformer" else 0 * on_ac[:, None]
        has_angle = np.isfinite(given.fixed("v_ang_max").astype(float)) & ~lacking
        if given.kind == "Line":
            has_angle &= np.array(given.texts("carrier")) == "AC"
        shifted = has_angle & shift.any(axis=1)
        given.refuse("v_ang_max", shifted, "it cannot go with a phase_shift")
        per_unit[lacking] = 1e-8
        by_angle = np.radians(given.fixed("v_ang_max").astype(float)) / np.abs(per_unit)
        limit = np.minimum(limit, np.where(has_angle, by_angle, np.inf)[:, None])
        lines += [
            Line(
                name,
                *ends[k],
                per_unit[k] * BASE_MVA,
                limit=steady(limit[k]),
                phase_shift=steady(shift[k]),
            )
            for k, name in enumerate(given.names)
        ]
    return lines


def _on_no_loop(source: Source) -> set[str]:
    """The lines whose reactance cannot matter."""
    number = {name: row for row, name in enumerate(source.of["Bus"].names)}
    names, ends = [], []
    for given in (source.of[kind] for kind in PASSIVE):
        for name, *pair in zip(given.names, given.texts("bus0"), given.texts("bus1"), strict=True):
            with at(f"{given.kind} {name!r}"):
                require_known(pair, number, "bus")
            names.append(name)
            ends.append([number[bus] for bus in pair])
    return {names[k] for k in bridges(len(number), np.array(ends, dtype=int).reshape(-1, 2))}
