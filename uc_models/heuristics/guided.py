"""The local search beside the dispatch LP, which tells it all that a copper plate cannot show."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.dispatch.copper_plate import CopperPlate, copper_plate_of
from uc_models.dispatch.economic import Dispatch, dispatch
from uc_models.dispatch.relaxation import solve_dispatch_relaxation
from uc_models.heuristics.supply_curves import SupplyCurves
from uc_models.model.fleet import TINY
from uc_models.model.system import Solution, System, padded


class Estimate(NamedTuple):
    """A primal-dual estimate: values for the system's columns, and multipliers for its rows."""

    values: Floats
    multipliers: Floats


def first_estimate(system: System) -> Estimate | None:
    """The dispatch relaxation's estimate. A copper-plate system needs none."""
    found = None if system.is_copper_plate else solve_dispatch_relaxation(system)
    return found and Estimate(found.values, found.multipliers)


def guided_copper_plate(system: System, estimate: Estimate | None) -> CopperPlate:
    """The copper-plate model that an estimate gives."""
    return copper_plate_of(
        system, *(() if estimate is None or system.is_copper_plate else estimate)
    )


class GuidedSearch:
    """Supply curves that follow the dispatch's duals. With `only_adding`, no unit goes off."""

    def __init__(
        self, system: System, on: Flags, estimate: Estimate | None, *, only_adding: bool = False
    ) -> None:
        self.system, self.estimate = system, estimate or first_estimate(system)
        self.must_on = system.fleet.must_on | (on & only_adding)
        self.curves = self._curves(on)

    def dispatch(self, slack_price: float | None = None) -> Dispatch:
        """Dispatch the present commitment. `slack_price` is in typical prices."""
        price = slack_price and slack_price * self.system.fleet.typical_price
        return dispatch(self.system, self.curves.on, slack_price=price)

    def follow(self, solution: Solution) -> None:
        """Move the estimate half way to a solution.

        One commitment's duals overshoot for the next.
        """
        if self.system.is_copper_plate:
            return
        multipliers, old = solution.multipliers, self.curves
        if self.estimate:
            rows = max(len(multipliers), len(self.estimate.multipliers))
            multipliers = (padded(multipliers, rows) + padded(self.estimate.multipliers, rows)) / 2
        self.estimate = Estimate(solution.values, multipliers)
        self.curves = self._curves(old.on)
        self.curves.margin_up, self.curves.margin_down = old.margin_up, old.margin_down
        self.curves.set_penalty(old.penalty)

    def ask_for_more(self, found: Dispatch, factor: float = 1) -> None:
        """Raise the margins where the supply curves saw enough and the LP did not."""
        if found.nearest:
            self.follow(found.nearest)
        curves, slack = self.curves, self.curves.present_slack()
        for margin, spare, missing in (
            (curves.margin_up, slack.reserve_up, found.too_little),
            (curves.margin_down, slack.surplus, found.too_much),
        ):
            margin += (missing > TINY) * (np.maximum(spare, 0) + factor * missing)

    def _curves(self, on: Flags) -> SupplyCurves:
        plate = guided_copper_plate(self.system, self.estimate)
        return SupplyCurves(replace(plate, fleet=replace(plate.fleet, must_on=self.must_on)), on)
