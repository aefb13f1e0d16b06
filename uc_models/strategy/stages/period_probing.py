"""Probing on one period's rows, which may decide a commitment alone, as behind a weak line.

An LP runs such a unit partly on. Where the rows leave it less than its minimum it is off in every
schedule, and where they cannot do without it, it is on. The rows are a relaxation, so no schedule
is cut off.
"""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from uc_models.data.values import Flags
from uc_models.lagrangian.columns import NoDualError
from uc_models.model.fleet import TINY
from uc_models.model.signals import Signal
from uc_models.model.system import System
from uc_models.solvers.highs import load, require_ok, run_lp
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Program
from uc_models.strategy.state import SearchState

CLEARLY = 0.01  # MW


@dataclass(frozen=True)
class PeriodProbing:
    """Probe the units that the dispatch relaxation runs under their minimum output.

    It leaves a Lagrangian bound, and a fractional commitment that marks the units in doubt.
    """

    name: ClassVar[str] = "period probing"

    def __call__(self, state: SearchState) -> None:
        if (relaxed := state.relaxed_dispatch) is None:
            raise NoDualError("the dispatch relaxation has no solution")
        fleet = state.run.fleet
        power = relaxed.value(state.system.signal(Signal.POWER))
        running = power > TINY
        partly = running & (power < fleet.p_min[:, None] - TINY)
        # No schedule is cut off, so the fixings' bound stays as it is.
        state.fixings.system = probed(state.system, running & partly.any(axis=1, keepdims=True))
        found = state.dual().evaluate(relaxed.multipliers)
        in_doubt = (partly | (running != found.on)).any(axis=1, keepdims=True)
        state.fractional = np.where(in_doubt, 0.25 + found.on / 2, found.on)
        state.set_estimate(relaxed.values, relaxed.multipliers)
        state.raise_bound(found.bound, "prices")


def probed(system: System, suspects: Flags) -> System:
    """The system with each suspect commitment fixed that its period's rows decide."""
    if system.sheds_on_demand:  # Columns that are not there yet could relieve any row.
        return system
    fleet, period = system.fleet, cache(lambda t: _Period(system, t))
    must_on, must_off = fleet.must_on.copy(), fleet.must_off.copy()
    suspects = suspects & ~must_on & ~must_off
    for unit in np.flatnonzero(suspects.any(axis=1)).tolist():
        periods = np.roll(np.flatnonzero(suspects[unit]), suspects[unit].sum() // 2).tolist()
        for decided, sign, limit in ((must_on, 1, 0.0), (must_off, -1, fleet.p_min[unit])):
            for t in periods:
                if period(t).least(unit, sign) > sign * limit + CLEARLY:
                    decided[unit, t] = True
                elif t == periods[0]:
                    break
    return system.forced(must_on, True).forced(must_off, False)


class _Period:
    """The rows that hold only this period's columns and outputs."""

    def __init__(self, system: System, t: int) -> None:
        terms, fleet, program = system.terms, system.fleet, Program()
        now = np.zeros(fleet.room.shape, dtype=bool)
        now[:, t] = True
        most = (fleet.p_min[:, None] + fleet.room) * ~fleet.must_off
        power = program.columns("power", tuple(map(range, now.shape)), high=most, where=now)
        own = terms.column_period == t
        columns = Linear.of_columns(
            program.add_columns(terms.bounds.chosen(np.flatnonzero(own))), own
        )
        # An idle row may be one that the user deactivated, which proves nothing.
        rows = (terms.row_period == t) & ~terms.idle
        parts = [(terms.on_columns, own, columns)]
        parts += [
            (x, now.ravel() & (s == Signal.POWER), power) for s, x in terms.on_signals.items()
        ]
        for part, known, _ in parts:
            rows[part.cell[~known[part.column]]] = False
        body = sum((x.terms(rows[x.cell]).substituted(source) for x, _, source in parts), Linear(0))
        program.add_rows(body.between(terms.low, terms.high), np.flatnonzero(rows))
        self.units = fleet.size
        self.highs = load(program.matrix().relaxed(), output_flag=False, presolve="off")

    def least(self, unit: int, sign: int) -> float:
        """The least that `sign` times the unit's output can be under this period's rows."""
        units = np.arange(self.units)
        require_ok(self.highs.changeColsCost(self.units, units, sign * (units == unit)), "a cost")
        solved = run_lp(self.highs)
        return solved.objective if solved else -np.inf
