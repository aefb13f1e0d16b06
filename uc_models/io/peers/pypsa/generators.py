"""Generators. Those that are committed, or need a unit's rules, become units."""

import logging
import math
from typing import Any

import numpy as np

from uc_models.data.assets import FlexibleLoad, Renewable
from uc_models.data.unit import Unit
from uc_models.data.values import Flags, Floats
from uc_models.io.peers.pypsa.ramps import RAMPS, binding_ramps, output_before, ramp_limits
from uc_models.io.peers.pypsa.source import Components, Source, in_order
from uc_models.io.peers.translating import giving_and_taking, limits_by_period, steady
from uc_models.io.refusals import listed

log = logging.getLogger(__name__)
LARGEST_PLANT = 1e7  # MW. A generator past this stands for a market or for shedding.


def takes_power(given: Components) -> Flags:
    return np.asarray((given.fixed("sign") < 0) | (given.series("p_min_pu") < 0).any(axis=1))


class Generators:
    """Arrays are by generator, or by generator and period, in MW at the bus."""

    def __init__(self, source: Source, given: Components, co2_rates: Floats) -> None:
        self.source, self.given, self.co2_rates = source, given, co2_rates
        self.committable = given.fixed("committable").astype(bool)
        self._refuse_what_a_unit_cannot_do()
        self.sign = given.fixed("sign").astype(float)
        self.size = np.abs(self.sign) * given.fixed("p_nom").astype(float)
        self.low, self.high = self._range()
        self.cost = given.series("marginal_cost") * source.weight / self.sign[:, None]
        self.stand_by = given.series("stand_by_cost") * source.weight * self.committable[:, None]
        self.squared = given.one_value("marginal_cost_quadratic") * source.weight[0] / self.sign**2
        self.ramps = {way: self._ramp(way) for way in RAMPS}
        self.switch_costs = {
            name: given.one_value(f"{name}_cost", self.committable) for name in RAMPS.values()
        }
        self.times = {way: given.fixed(f"min_{way}_time") * source.hours for way in RAMPS}
        self.state, self.before = self._initial_state()
        self.is_set = given.series("p_set") > 0

    def plants(self) -> list[Unit | Renewable | FlexibleLoad]:
        """What is free to run at any steady output is a unit too, so that it shows as thermal."""
        gives = (self.low >= 0).all(axis=1)
        is_steady = (np.ptp(self.high, axis=1) == 0) & (self.high[:, 0] > 0)
        is_plant = (self.size <= LARGEST_PLANT) | np.isinf(self.size)
        ordinary = gives & is_steady & (self.sign == 1) & is_plant
        is_unit = self._needs_a_unit() | ordinary | (gives & (self.co2_rates > 0))
        if not is_unit.any():  # Stored results of such networks have this one among their units.
            is_unit[np.flatnonzero(gives)[:1]] = True
        self._warn_where_its_code_differs()
        plants: list[Unit | Renewable | FlexibleLoad] = []
        for row, (name, bus) in enumerate(
            zip(self.given.names, self.given.texts("bus"), strict=True)
        ):
            if is_unit[row]:
                plants.append(self._unit(row, name, bus))
            else:
                cost = steady(self.cost[row])
                plants += giving_and_taking(name, bus, self.low[row], self.high[row], cost)
        return plants

    def units(self) -> list[Unit]:
        """Each one as a unit."""
        self._warn_where_its_code_differs()
        named = zip(self.given.names, self.given.texts("bus"), strict=True)
        return [self._unit(row, name, bus) for row, (name, bus) in enumerate(named)]

    def _needs_a_unit(self) -> Flags:
        given = self.given
        gives = ~takes_power(given)
        ramped = [np.isfinite(given.series(f"ramp_limit_{x}")).any(axis=1) & gives for x in RAMPS]
        squared = given.series("marginal_cost_quadratic").any(axis=1)
        return np.asarray(
            np.any([self.committable, squared, *ramped, *binding_ramps(given).values()], axis=0)
        )

    def _refuse_what_a_unit_cannot_do(self) -> None:
        given = self.given
        why = "with commitment, ramps or a quadratic cost, it cannot take power"
        for name, binds in binding_ramps(given).items():
            given.refuse(name, binds & takes_power(given) & ~self.committable, why)
        is_unit = self._needs_a_unit()
        given.refuse("sign", given.fixed("sign") == 0, "it is 0")
        given.refuse("sign", is_unit & (given.fixed("sign") < 0), why)
        given.refuse("p_min_pu", is_unit[:, None] & (given.series("p_min_pu") < 0), why)
        modular = self.committable & (given.fixed("p_nom_mod") > 0)
        given.refuse("p_nom_mod", modular, "list each module on its own")
        stand_by = given.series("stand_by_cost") * self.committable[:, None]
        varies = (np.ptp(stand_by, axis=1) > 0) | (np.ptp(self.source.weight) > 0)
        given.refuse(
            "marginal_cost_quadratic",
            varies[:, None] & (given.series("marginal_cost_quadratic") != 0),
            "it needs one stand_by_cost and one objective weighting for all snapshots",
        )

    def _range(self) -> tuple[Floats, Floats]:
        given, scale = self.given, np.abs(self.sign)[:, None]
        low, high = (given.times_size("p_nom", given.series(f"p_{x}_pu")) for x in ("min", "max"))
        chosen = given.series("p_set")
        limits = np.hstack([np.fmax(low, chosen), np.fmin(high, chosen)]) * scale
        low, high = in_order(
            *np.hsplit(given.finite("p_nom", limits, self.source.unlimited_power), 2)
        )
        turned = self.sign[:, None] < 0
        return np.where(turned, -high, low), np.where(turned, -low, high)

    def _ramp(self, way: str) -> tuple[Floats, Floats]:
        """MW a snapshot: by period while it runs, and at a switch."""
        running, switching = ramp_limits(self.given, way)
        scale = np.abs(self.sign)
        return running * scale[:, None], np.where(self.committable, switching * scale, np.inf)

    def _initial_state(self) -> tuple[Floats, Floats]:
        """Hours on or off, and the last output if known. Earlier snapshots count once solved."""
        given = self.given
        up, down = (given.fixed(f"{way}_time_before").astype(float) for way in RAMPS)
        state = np.where(down > 0, -down, np.where(up > 0, up, -np.inf))
        power = output_before(self.source, given)
        first = self.source.network.snapshots.get_loc(self.source.snapshots[0])
        if first and not (status := given.given.dynamic["status"]).empty:
            solved = status.iloc[:first].reindex(columns=given.static.index, fill_value=1)
            for on in solved.to_numpy() > 0.5:
                state = np.where(on, np.maximum(state, 0) + 1, np.minimum(state, 0) - 1)
        state = np.where(self.committable, state * self.source.hours, np.inf)
        ramped = np.isfinite(np.minimum(self.ramps["up"][0], self.ramps["down"][0])).any(axis=1)
        return state, np.where((state > 0) & ramped, np.maximum(power, 0) * self.sign, np.nan)

    def _unit(self, row: int, name: str, bus: str) -> Unit:
        before = None if math.isnan(self.before[row]) else float(self.before[row])
        limits = limits_by_period(self.low[row], self.high[row], before)
        (up, start), (down, stop) = ([mw[row] for mw in self.ramps[way]] for way in RAMPS)
        ramped = bool(np.minimum(up, down).min() < math.inf)
        return Unit(
            name,
            **limits,
            **self._costs(row, limits),
            **(self._commitment(row) if self.committable[row] else {"must_run": True}),
            bus=bus,
            co2_rate=self.co2_rates[row] / abs(self.sign[row]),
            ramp_up=steady(up / self.source.hours),
            ramp_down=steady(down / self.source.hours),
            startup_limit=start,
            shutdown_limit=stop,
            ramp_free_switching=ramped,
            initial_state=self.state[row],
            initial_power=before,
            free_initial_power=ramped and before is None and self.state[row] > 0,
        )

    def _costs(self, row: int, limits: dict[str, Any]) -> dict[str, Any]:
        per_mwh, stand_by = steady(self.cost[row]), steady(self.stand_by[row])
        if np.ndim(stand_by):
            ends = sorted({limits["p_min"], limits["p_max"]})
            return {"cost_curve": [(mw, stand_by) for mw in ends], "variable_cost": per_mwh}
        linear = {"variable_cost" if np.ndim(per_mwh) else "b": per_mwh}
        return {"a": stand_by, "c": self.squared[row], **linear}

    def _commitment(self, row: int) -> dict[str, Any]:
        is_set = self.is_set[row]
        return {
            "min_up": self.times["up"][row],
            "min_down": self.times["down"][row],
            "hot_start": self.switch_costs["start_up"][row],
            "shutdown_cost": self.switch_costs["shut_down"][row],
            "fixed_status": np.where(is_set, 1, np.nan) if is_set.any() else None,
        }

    def _warn_where_its_code_differs(self) -> None:
        least, names = np.fmin(self.low.min(axis=1), self.before), self.given.static.index
        for way, switch in RAMPS.items():
            running, switching = self.ramps[way][0].min(axis=1), self.ramps[way][1]
            running, switching = np.nan_to_num([running, switching], posinf=0)
            if (forced := self.committable & (switching - running > least + 1e-9)).any():
                log.warning(
                    "%s: PyPSA forces output up to ramp_limit_%s less ramp_limit_%s %s. "
                    "Its docs state no such rule and none holds here, so the cost may be lower",
                    *(listed(self.given.kind, names[forced]), switch, way),
                    "before a stop" if way == "up" else "at a start",
                )
            if (earning := self.committable & (self.switch_costs[switch] < 0)).any():
                log.warning(
                    "%s: PyPSA can earn a %s_cost below zero with no such switch. Here it cannot",
                    *(listed(self.given.kind, names[earning]), switch),
                )
