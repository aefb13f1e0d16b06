"""`from_egret`: a problem whose optimum is that of Egret's unit commitment, on two segments."""

import logging
from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from uc_models.data.assets import FlexibleLoad, Renewable, Storage
from uc_models.data.errors import InputError, at
from uc_models.data.labels import with_technology
from uc_models.data.network import Bus
from uc_models.data.problem import Problem
from uc_models.data.provisions import ReserveOffer
from uc_models.data.trajectories import has_trajectory
from uc_models.data.unit import Unit
from uc_models.data.values import require_size
from uc_models.io.peers.egret.elements import Element, Elements, Remarks
from uc_models.io.peers.egret.fuels import Fuels
from uc_models.io.peers.egret.grid import fixed_loads, network_of
from uc_models.io.peers.egret.mismatch import with_egrets_mismatch_limits
from uc_models.io.peers.egret.security import output_limits
from uc_models.io.peers.egret.services import Services
from uc_models.io.peers.egret.units import unit_of
from uc_models.io.peers.translating import (
    giving_and_taking,
    losses_after_the_first,
    of_kind,
    steady,
    without_net_supply,
)
from uc_models.io.peers.unlimited import stand_in
from uc_models.io.refusals import Refusals, listed

log = logging.getLogger(__name__)

MISMATCH_COST = 1e6  # Egret's default


def is_egret(document: Any) -> bool:
    return isinstance(document, dict) and {"elements", "system"} <= document.keys()


def from_egret(model_data: Any, *, ignore: Iterable[str] = ()) -> Problem:
    """Egret's `ModelData`, or its dictionary. `ignore` names refused fields to go on without."""
    document, refusals = getattr(model_data, "data", model_data), Refusals(ignore)
    if not is_egret(document):
        raise InputError(f"Egret's ModelData is needed, not {type(model_data).__name__}")
    with refusals.gathering(source := "the ModelData"):
        problem = problem_from_egret(document, source, "egret", refusals)
    return refusals.recorded_in(problem, source)


def problem_from_egret(document: Any, source: str, name: str, refusals: Refusals) -> Problem:
    remarks = Remarks(refusals)
    with at("system"):
        system = Element("the system", "", document["system"], 0, remarks)
        if not isinstance(keys := system.get("time_keys"), list | tuple) or not keys:
            raise InputError("time_keys must list the periods")
        system.periods = len(keys)
        hours = system.number("time_period_length_minutes", 60) / 60
        mismatch = system.number("load_mismatch_cost", MISMATCH_COST)
        reserve = system.series("reserve_requirement", 0.0)
        shortfall = system.number("reserve_shortfall_cost", mismatch / 10)
    elements = Elements(document["elements"], len(keys), remarks)
    require_size(len(elements.all_of("generator")), len(keys))
    thermal = elements.read("generator", lambda x: [x] * (x.get("generator_type") == "thermal"))
    fuels, services = Fuels(elements, hours), Services(system, elements, thermal)
    by_bus = fixed_loads(elements, len(keys))
    elastic = elements.read("load", _flexible_load)
    peaks = [np.abs(mw).max() for mw in (*by_bus.values(), *(each.maximum for each in elastic))]
    unlimited = stand_in(sum(peaks))
    plants = elements.read("generator", lambda x: _generator(x, hours, unlimited, fuels, services))
    taking, plants = {each.name for each in of_kind(plants, FlexibleLoad)}, plants + elastic
    loads, negative = without_net_supply(list(by_bus), np.array([*by_bus.values()], ndmin=2))
    buses = [Bus(bus, steady(mw)) for bus, mw in zip(by_bus, loads, strict=False)]
    problem = Problem(
        of_kind(plants, Unit),
        loads.sum(axis=0),
        reserve_up=reserve,
        reserve_shortfall_price=shortfall if reserve.any() else None,
        renewables=of_kind(plants, Renewable) + negative,
        flexible_loads=of_kind(plants, FlexibleLoad),
        storage=elements.read("storage", lambda each: [_store(each, hours)]),
        fuels=list(fuels.used.values()),
        reserves=services.products(mismatch),
        reserve_offers=of_kind(plants, ReserveOffer),
        output_limits=elements.read("security_constraint", lambda x: output_limits(x, taking)),
        network=network_of(elements, system, buses, mismatch, unlimited),
        shed_price=mismatch,
        surplus_price=mismatch,
        period_hours=hours,
        timestamps=keys if _steps_by(keys, hours) else None,
        name=name,
    )
    _warn_where_its_code_differs(problem, elements, source, "reserve_requirement" in system)
    remarks.log(source)
    return with_egrets_mismatch_limits(problem, {each.name for each in elastic})


def _generator(
    given: Element, hours: float, unlimited: float, fuels: Fuels, services: Services
) -> list[Any]:
    """A unit and its reserve offers, or what gives and takes power with no commitment."""
    technology = given.get("unit_type", None) or given.get("fuel", None)
    if (kind := given.get("generator_type")) == "thermal":
        unit = unit_of(given, hours, unlimited, fuels, services)
        return [with_technology(unit, technology), *services.offers(given)]
    if kind not in ("renewable", "virtual"):
        raise InputError(f"generator_type must be thermal, renewable or virtual, not {kind!r}")
    low, high = (given.finite(key, unlimited, 0.0) for key in ("p_min", "p_max"))
    cost = given.series("p_cost", 0.0)
    parts = giving_and_taking(given.name, given.get("bus"), low, high, steady(cost))
    return [with_technology(each, technology) for each in parts]


def _flexible_load(given: Element) -> list[FlexibleLoad]:
    if "p_price" not in given:
        return []
    most, value = (steady(given.series(key)) for key in ("p_load", "p_price"))
    return [FlexibleLoad(given.name, most, value, bus=given.get("bus"))]


def _store(given: Element, hours: float) -> Storage:
    rates: dict[str, Any] = {}
    for way, side in (("discharge", "output"), ("charge", "input")):
        least, most = (given.number(f"{end}_{way}_rate", 0.0) for end in ("min", "max"))
        rates |= {f"p_{way}_min": least, f"p_{way}": most}
        rates[f"{way}_cost"] = steady(given.series(f"{way}_cost", 0.0))
        for change in ("up", "down"):
            if (ramp := given.number(f"ramp_{change}_{side}_60min", np.inf)) * hours < most - least:
                rates[f"{way}_ramp_{change}"] = ramp
                rates[f"initial_{way}"] = given.number(key := f"initial_{way}_rate", 0.0)
                if given.is_set(key):
                    given.warn(key, "it is in MW here, and in per unit in Egret's code")
    size, first = given.number("energy_capacity"), given.number("initial_state_of_charge", 0.5)
    misspelt = given.number("discharge_efficienty", 1.0)
    return Storage(
        given.name,
        **rates,
        level_max=size,
        level_min=size * given.number("minimum_state_of_charge", 0.0),
        initial_level=size * first,
        final_level_min=size * given.number("end_state_of_charge", first),
        charge_efficiency=given.number("charge_efficiency", 1.0),
        discharge_efficiency=given.number("discharge_efficiency", misspelt),
        standing_loss=losses_after_the_first(1 - given.series("retention_rate_60min", 1.0)),
        bus=given.get("bus"),
    )


def _steps_by(keys: Any, hours: float) -> bool:
    try:
        moments = [datetime.fromisoformat(str(key)) for key in keys]
        return all(abs((b - a).total_seconds() - hours * 3600) < 1 for a, b in pairwise(moments))
    except (ValueError, TypeError):
        return False


def _warn_where_its_code_differs(
    problem: Problem, elements: Elements, source: str, has_reserve_row: bool
) -> None:
    free = [
        unit.name
        for unit in problem.units
        if unit.must_run
        and (unit.fixed_status is None or np.isnan(np.array(unit.fixed_status)).any())
    ]
    lossy = [
        given.name
        for given, store in zip(elements.in_service("storage"), problem.storage, strict=True)
        if store.discharge_efficiency != given.number("discharge_efficienty", 1.0)
    ]
    counted = [each.name for each in problem.flexible_loads if each.name in elements.all_of("load")]
    for kind, names, difference in (
        ("generator", free, "must_run holds here, though Egret's code passes over it"),
        ("storage", lossy, "discharge_efficiency holds here; Egret reads discharge_efficienty"),
        (
            "generator",
            [x.name for x in problem.units if has_trajectory(x)]
            * (has_reserve_row and not problem.reserve_up.all()),
            "where the reserve_requirement is 0, its curves need no reserve here, and do in Egret",
        ),
        (
            "load",
            counted * bool(problem.reserve_up.any()),
            "Egret's code counts what it is served as reserve, which it is not here",
        ),
    ):
        if names:
            log.warning("%s: %s: %s", source, listed(kind, names), difference)
