"""Economic dispatch of a fixed commitment: by merit order where that is exact, and else by LP."""

from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.dispatch.copper_plate import copper_plate_of
from uc_models.dispatch.fixed_units import FixedUnits
from uc_models.dispatch.merit_order import MeritOrder
from uc_models.model.coupling import Coupling
from uc_models.model.envelope import Envelope, envelope
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal
from uc_models.model.system import Solution, System
from uc_models.model.system_lp import SystemLp, prohibitive_price
from uc_models.solvers.program import Program


class Dispatch(NamedTuple):
    """What the economic dispatch makes of a commitment."""

    solution: Solution | None  # None where the commitment cannot serve the system
    nearest: Solution | None  # Lacking the least; None where some unit cannot be run so at all
    too_little: Floats  # MW of energy or upward reserve missing, by period
    too_much: Floats  # MW that cannot be backed off, by period


def dispatch(
    system: System, on: Flags, *, slack_price: float | None = None, switches: Floats | None = None
) -> Dispatch:
    """The cheapest outputs for a commitment that keeps each unit's own rules.

    With `slack_price`, whatever would cost more than that to provide is reported as missing. The
    binaries of stores and links take their values from `switches`, or are rounded.
    """
    fleet, none = system.fleet, np.zeros(system.fleet.periods)
    open_to_units = envelope(fleet, on)
    if (open_to_units.low > open_to_units.high + 100 * TINY).any():
        return Dispatch(None, None, none, none)
    merit = MeritOrder(system, copper_plate_of(system), on, open_to_units)
    if slack_price is None and (solution := merit.solution()):
        return Dispatch(solution, solution, none, none)

    units, coupling = fixed_commitment_program(
        system, on, open_to_units, slack_price or prohibitive_price(system)
    )
    lp = SystemLp(coupling, merit.multipliers)
    if switches is not None:
        lp.hold_switches(switches)
    if (solved := lp.solve_with_whole_switches()) is None:
        return Dispatch(None, None, none, none)
    values, multipliers = coupling.values(solved.values), coupling.multipliers(solved.duals)
    nearest = Solution(on.copy(), units.outputs(solved.values), values, multipliers)
    lacking = {remedy: np.zeros(fleet.periods + 1) for remedy in ("more", "less", None)}
    for rule, shortfall, amounts in coupling.slacks:
        np.add.at(lacking[shortfall.remedy], rule.period, amounts.value(solved.values))
    feasible = max(mw.max() for mw in lacking.values()) <= 10 * TINY
    return Dispatch(
        nearest if feasible else None, nearest, lacking["more"][:-1], lacking["less"][:-1]
    )


def fixed_commitment_program(
    system: System, on: Flags, open_to_units: Envelope, slack_price: float | None
) -> tuple[FixedUnits, Coupling]:
    """The dispatch LP. With no `slack_price` it has every row as it is, by name."""
    program, named = Program(), slack_price is None
    units = FixedUnits(program, system.fleet, on, open_to_units, counted_cells(system, idle=named))
    return units, Coupling(system, program, units.signal, named=named, slack_price=slack_price)


def counted_cells(system: System, *, idle: bool = False) -> Flags:
    """By unit and period, whether any row asks for available power. `idle` rows may count."""
    terms, counted = system.terms, np.zeros(system.fleet.room.shape, dtype=bool)
    if part := (terms.on_signals if idle else terms.live_signals).get(Signal.AVAILABLE):
        counted.flat[part.column] = True
    return counted
