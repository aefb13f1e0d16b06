"""Egret's thermal generators. No ramp holds at a switch, only the capacity for it."""

import numpy as np

from uc_models.data.unit import Unit
from uc_models.io.peers.egret.costs import running_cost, start_costs
from uc_models.io.peers.egret.elements import Element
from uc_models.io.peers.translating import limits_by_period


def unit_of(given: Element, hours: float, unlimited: float) -> Unit:
    given.refuse_if_set("output at a switch is a limit here", "startup_curve", "shutdown_curve")
    given.refuse_if_set("a unit burns one fuel", "aux_fuel_capable")
    low, high = given.series("p_min"), given.finite("p_max", unlimited)
    state = given.number("initial_status")
    before = given.number("initial_p_output") if state > 0 else None
    limits = limits_by_period(low, high, before)
    ramps = {way: given.number(f"ramp_{way}_60min") for way in ("up", "down")}
    shutdown_limit = _switch_limit(given, "shutdown_capacity", ramps["down"], hours)
    if before is not None:
        _require_the_same_first_stop(given, before, shutdown_limit, hours)
    statuses, runs = given.by_period("fixed_commitment", None), given.by_period("must_run", False)
    if not all(runs):
        statuses = [1 if x is None and run else x for x, run in zip(statuses, runs, strict=True)]
    return Unit(
        given.name,
        **limits,
        **running_cost(given, limits["p_min"], limits["p_max"]),
        bus=given.get("bus"),
        min_up=given.number("min_up_time"),
        min_down=given.number("min_down_time"),
        initial_state=state,
        initial_power=before,
        ramp_up=ramps["up"],
        ramp_down=ramps["down"],
        ramp_free_switching=True,
        startup_limit=_switch_limit(given, "startup_capacity", ramps["up"], hours),
        shutdown_limit=shutdown_limit,
        start_costs=start_costs(given, hours),
        shutdown_cost=given.number("shutdown_cost", 0.0),
        must_run=all(runs),
        fixed_status=None if all(each is None for each in statuses) else statuses,
    )


def _switch_limit(given: Element, key: str, ramp: float, hours: float) -> float:
    """Egret scales what lies above the minimum by the period's length."""
    low, high = given.series("p_min"), given.series("p_max")
    limit = low + hours * (given.series(key) - low if key in given else ramp / 2)
    binding = limit[limit < high - 1e-9]
    if not len(binding):
        return np.inf
    if np.abs(np.minimum(limit, high) - np.minimum(binding[0], high)).max() > 1e-9:
        given.refuse(key, "it cannot vary by period, as by default it does with p_min")
        return np.inf
    return float(binding[0])


def _require_the_same_first_stop(given: Element, before: float, limit: float, hours: float) -> None:
    if "initial_shutdown_capacity" in given:
        least = given.number("initial_p_min", given.series("p_min")[0])
        theirs = least + hours * (given.number("initial_shutdown_capacity") - least)
        if (before <= theirs + 1e-9) != (before <= limit + 1e-9):
            given.refuse("initial_shutdown_capacity", "one shutdown limit holds in all periods")
