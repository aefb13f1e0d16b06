"""Egret's thermal generators. No ramp holds at a switch, only the capacity for it."""

import math
from typing import Any

import numpy as np

from uc_models.data.unit import Unit
from uc_models.data.values import series
from uc_models.io.peers.egret.costs import running_cost, start_costs
from uc_models.io.peers.egret.elements import Element
from uc_models.io.peers.egret.fuels import Fuels
from uc_models.io.peers.egret.services import Services
from uc_models.io.peers.translating import limits_by_period


def unit_of(
    given: Element, hours: float, unlimited: float, fuels: Fuels, services: Services
) -> Unit:
    low, high = given.series("p_min"), given.finite("p_max", unlimited)
    state = given.number("initial_status")
    before = given.number("initial_p_output") if state > 0 else None
    limits = limits_by_period(low, high, before)
    ramps = {way: given.number(f"ramp_{way}_60min") for way in ("up", "down")}
    shutdown_limit = _switch_limit(
        given, "shutdown_capacity", ramps["down"], hours, services.share_ramps
    )
    if before is not None:
        _require_the_same_first_stop(given, before, shutdown_limit, hours)
    statuses, runs = given.by_period("fixed_commitment", None), given.by_period("must_run", False)
    if not all(runs):
        statuses = [1 if x is None and run else x for x, run in zip(statuses, runs, strict=True)]
    span = limits["p_min"], limits["p_max"]
    costs = fuels.costs_of(given, *span) or (
        running_cost(given, *span) | {"start_costs": start_costs(given, hours)}
    )
    return Unit(
        given.name,
        **limits,
        **costs,
        **_trajectories(given, hours),
        **services.regulation_of(given),
        bus=given.get("bus"),
        min_up=given.number("min_up_time"),
        min_down=given.number("min_down_time"),
        initial_state=state,
        initial_power=before,
        ramp_up=ramps["up"],
        ramp_down=ramps["down"],
        ramp_free_switching=True,
        startup_limit=_switch_limit(
            given, "startup_capacity", ramps["up"], hours, services.share_ramps
        ),
        shutdown_limit=shutdown_limit,
        shutdown_cost=given.number("shutdown_cost", 0.0),
        must_run=all(runs),
        fixed_status=None if all(each is None for each in statuses) else statuses,
    )


def _trajectories(given: Element, hours: float) -> dict[str, Any]:
    """Egret lists both curves away from the run, and cuts them to the minimum down time."""
    rest, found = math.ceil(given.number("min_down_time") / hours - 1e-9), dict[str, Any]()
    for way, order in (("startup", -1), ("shutdown", 1)):
        mw = series(key := f"{way}_curve", given.get(key, ())).tolist()
        if len(mw) > rest:
            given.warn(key, "as in Egret, it is cut to the minimum down time")
        if len(set(mw := mw[:rest])) < len(mw):
            given.warn(key, "a repeated value counts here, and Egret's code drops it")
        found[f"{way}_trajectory"] = mw[::order]
    if found["startup_trajectory"] and (ahead := given.number("future_status", 0.0)) > 0:
        found["next_start"] = ahead
    return found


def _switch_limit(given: Element, key: str, ramp: float, hours: float, shares_ramp: bool) -> float:
    """Egret scales what lies above the minimum by the period's length.

    One above `p_max` still counts where reserves take their share of it.
    """
    low, high = given.series("p_min"), given.series("p_max")
    limit = low + hours * (given.series(key) - low if key in given else ramp / 2)
    binding = limit[limit < high - 1e-9]
    if not len(binding):
        return float(limit.max()) if shares_ramp else np.inf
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
