"""Egret's buses and loads, branches, interfaces and contingencies."""

import math
from dataclasses import replace

import numpy as np

from uc_models.data.errors import InputError, at, require_known
from uc_models.data.network import Bus, Interface, Line, Link, Network
from uc_models.data.values import Floats, number
from uc_models.io.keys import an_object
from uc_models.io.peers.egret.elements import ENDLESS, Element, Elements
from uc_models.io.peers.translating import of_kind, steady


def fixed_loads(elements: Elements, periods: int) -> dict[str, Floats]:
    """By bus. A shunt's conductance is a load too."""
    loads = {bus.name: np.zeros(periods) for bus in elements.in_service("bus")}

    def add(bus: object, mw: Floats) -> None:
        require_known([str(bus)], loads, "bus")
        loads[str(bus)] += mw

    for load in elements.in_service("load"):
        with at(f"load {load.name!r}"):
            bus = load.get("bus")
            shares = an_object(bus.get("values"), "bus") if isinstance(bus, dict) else {bus: 1}
            for name, share in shares.items() if "p_price" not in load else ():
                add(name, number("a bus's share", share) * load.series("p_load"))
    for shunt in elements.in_service("shunt"):
        with at(f"shunt {shunt.name!r}"):
            if shunt.get("shunt_type", "fixed") == "fixed":
                add(shunt.get("bus"), shunt.series("gs", 0.0))
    return loads


def network_of(
    elements: Elements, system: Element, buses: list[Bus], mismatch: float, unlimited: float
) -> Network:
    in_service = {each.name for each in elements.in_service("branch") if not _is_out(each)}
    lost = dict.fromkeys(elements.read("contingency", _contingency))
    require_known(lost, elements.all_of("branch"), "branch")
    lost_lines = [name for name in lost if name in in_service]
    key = "contingency_flow_violation_cost"
    price = system.number(key, mismatch / 2) if lost_lines else None
    if len(lost_lines) > 1:
        system.warn(key, "a line pays it for its worst contingency here, and in Egret for each")
    parts = elements.read("branch", lambda x: _branch(x, price) if x.name in in_service else [])
    parts += elements.read("interface", lambda each: _interface(each, in_service, elements))
    return Network(
        buses,
        of_kind(parts, Line),
        links=elements.read("dc_branch", lambda each: _link(each, unlimited)),
        interfaces=of_kind(parts, Interface),
        contingencies=lost_lines,
        base_mva=system.number("baseMVA"),
    )


def _is_out(branch: Element) -> bool:
    with at(f"branch {branch.name!r}"):
        outages = set(map(bool, branch.by_period("planned_outage", False)))
    if len(outages) > 1:
        branch.refuse("planned_outage", "the grid is the same in all periods")
    return outages == {True}


def _branch(given: Element, price_after_loss: float | None) -> list[Line | Interface]:
    """A line has one price for all its overloads, and Egret's branch one for each rating.

    Where both ratings hold, the line has the price after a loss, and an interface of that line
    alone gives the normal rating its own.
    """
    is_transformer = given.get("branch_type", "line") == "transformer"
    tap = given.number("transformer_tap_ratio", 1.0) if is_transformer else 1.0
    normal, emergency = (given.series(f"rating_{x}", math.inf) for x in ("long_term", "emergency"))
    penalty = _penalty(given)
    line = Line(
        given.name,
        given.get("from_bus"),
        given.get("to_bus"),
        given.number("reactance") * tap,
        limit=steady(normal),
        emergency_limit=steady(emergency),
        overload_price=penalty,
        phase_shift=steady(given.series("transformer_phase_shift", 0.0) * is_transformer),
    )
    if price_after_loss is None or np.isinf(emergency).all():
        return [line]
    # A hard rating can stay on the line too, where the reports look for it.
    limit = line.limit if penalty is None else math.inf
    parts: list[Line | Interface] = [replace(line, limit=limit, overload_price=price_after_loss)]
    if np.isfinite(normal).any():
        most, name = steady(np.minimum(normal, ENDLESS)), f"normal rating of {line.name}"
        parts += [Interface(name, {line.name: 1}, most=most, least=-most, overload_price=penalty)]
    return parts


def _link(given: Element, unlimited: float) -> list[Link]:
    out = np.array(list(map(bool, given.by_period("planned_outage", False))))
    most = steady(given.finite("rating_long_term", unlimited, math.inf) * ~out)
    return [Link(given.name, given.get("from_bus"), given.get("to_bus"), most)]


def _interface(given: Element, in_service: set[str], elements: Elements) -> list[Interface]:
    lines, signs = given.get("lines"), given.get("line_orientation")
    if not (isinstance(lines, list) and isinstance(signs, list) and len(lines) == len(signs)):
        raise InputError("lines and line_orientation must be lists of one length")
    require_known(map(str, lines), elements.all_of("branch"), "branch")
    weights = [pair for pair in zip(map(str, lines), signs, strict=True) if pair[0] in in_service]
    keys = {"most": "maximum_limit", "least": "minimum_limit"}
    limits = {side: given.series(key) for side, key in keys.items() if key in given}
    finite = {side: steady(mw) for side, mw in limits.items() if not np.isinf(mw).all()}
    if not (weights and finite):
        return []
    return [Interface(given.name, weights, **finite, overload_price=_penalty(given))]


def _penalty(given: Element) -> float | None:
    return given.number("violation_penalty") if "violation_penalty" in given else None


def _contingency(given: Element) -> list[str]:
    if isinstance(lost := given.get("branch_contingency", None), list):
        given.refuse("branch_contingency", "a contingency is the loss of one line")
        return []
    return [] if lost is None else [str(lost)]
