"""Egret's fuel supplies, and the generators that draw on them or have a second fuel."""

from itertools import pairwise
from typing import Any

import numpy as np

from uc_models.data import curves
from uc_models.data.errors import at, require_known
from uc_models.data.provisions import Fuel
from uc_models.io.peers.egret.costs import fuel_points, start_steps
from uc_models.io.peers.egret.elements import Element, Elements
from uc_models.io.peers.translating import steady


class Fuels:
    """`used` has the fuels that units burn. Any other unit's fuel is just part of its cost."""

    def __init__(self, elements: Elements, hours: float) -> None:
        self.hours, self.known = hours, elements.all_of("fuel_supply")
        self.supplies = dict(elements.read("fuel_supply", self._supply))
        self.used: dict[str, Fuel] = {}

    def _supply(self, given: Element) -> list[tuple[str, Any]]:
        most = given.series("fuel_available", np.inf)
        if given.get("fuel_supply_type", "instantaneous") != "instantaneous":
            given.refuse("fuel_supply_type", "the only type is instantaneous")
            return []
        return [(given.name, steady(most / self.hours))] if np.isfinite(most).any() else []

    def costs_of(self, given: Element, p_min: float, p_max: float) -> dict[str, Any] | None:
        """The arguments for a unit's running and start costs, if its fuel must be counted."""
        is_dual = bool(given.get("aux_fuel_capable", False))
        if not is_dual and given.get("fuel_supply", None) not in self.supplies:
            return None
        if (points := fuel_points(given, p_min, p_max)) is None:
            why = "it needs one p_fuel for all periods"
            given.refuse("aux_fuel_capable" if is_dual else "fuel_supply", why)
            return None
        # Egret charges a dual-fuel unit this cost by the period, and any other by the hour.
        no_load = steady(
            given.series("non_fuel_no_load_cost", 0.0) / (self.hours if is_dual else 1)
        )
        return {
            **self._fuel(given, "", "fuel"),
            **_heat_rates(points, p_min, p_max),
            **self._starts(given),
            **(self._second_fuel(given) if is_dual else {}),
            "cost_curve": [(mw, no_load) for mw in sorted({p_min, p_max})] * bool(np.any(no_load)),
        }

    def _fuel(self, given: Element, prefix: str, field: str) -> dict[str, Any]:
        """A supply has the price of the first unit that draws on it, and others their own."""
        key, price = f"{prefix}fuel_supply", steady(given.series(f"{prefix}fuel_cost"))
        name = str(given.get(key, f"{field.replace('_', ' ')} of {given.name}"))
        with at(key):
            require_known([name] * (key in given), self.known, "fuel_supply")
        fuel = self.used.setdefault(name, Fuel(name, price, supply=self.supplies.get(name, np.inf)))
        return {field: name, f"{field}_price": None if np.all(fuel.price == price) else price}

    def _second_fuel(self, given: Element) -> dict[str, Any]:
        switches = "while on" if given.get("aux_fuel_online_switching", False) else "while off"
        return self._fuel(given, "aux_", "second_fuel") | {
            "fuel_switching": "blend" if given.get("aux_fuel_blending", False) else switches,
            "initially_on_second_fuel": bool(given.get("aux_fuel_supply_initial", False)),
        }

    def _starts(self, given: Element) -> dict[str, Any]:
        fixed = given.number("non_fuel_startup_cost", 0.0)
        if "startup_fuel" not in given:
            steps = start_steps(given, "startup_cost", self.hours)
            return {"start_costs": [(lag, fixed + cost) for lag, cost in steps]}
        if "startup_cost" in given:
            given.refuse("startup_cost", "its startup_fuel is counted, and so is paid for too")
        (first_lag, hot), *colder = start_steps(given, "startup_fuel", self.hours)
        return {
            "start_costs": [(first_lag, fixed)],
            "start_fuel": hot,
            "cold_start_fuel": list({lag: fuel - hot for lag, fuel in colder}.items()),
        }


def _heat_rates(points: curves.Points, p_min: float, p_max: float) -> dict[str, Any]:
    mw = np.unique(np.clip([p_min, p_max, *(x for x, _ in points)], p_min, p_max))
    ends = list(zip(mw.tolist(), curves.evaluate(points, mw).tolist(), strict=True))
    rates = [(x1, (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(ends)]
    at_least = ends[0][1]
    return {
        "incremental_heat_rates": [(p_min, at_least / p_min if p_min else 0.0), *rates],
        "no_load_fuel": 0.0 if p_min else at_least,
    }
