"""Local search: each unit proposes its best plan against the rest, and supply curves judge it."""

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.heuristics.plan_costs import plan_costs
from uc_models.heuristics.replan import cheapest_plans
from uc_models.heuristics.supply_curves import SupplyCurves
from uc_models.model.commitment import keeps_own_rules, stretches
from uc_models.runtime import deadline

PATIENCE = 25  # Refused proposals in a row, after which all are drawn up again
UNITS_A_STEP = 100  # One proposal is judged at a time, and up to one more for each so many units.
MAX_SWEEPS = 30
MAX_RAISES = 24
RAISES_IN_DOUBT = 8  # What an inexact copper plate lacks, the real dispatch may well find.
CELLS_AT_ONCE = 100_000  # Keeps the arrays of a large fleet in the processor's cache


def descend_to_feasibility(
    curves: SupplyCurves, penalty: float | Floats, raises: int = MAX_RAISES
) -> bool:
    """Descend, and raise the penalty wherever something is short, until nothing is.

    A low first penalty lets a unit go before its stand-in has come, and buys the cheapest stand-in
    first. It is a multiple of the typical price, if need be by period. Returns whether it
    succeeded.
    """
    curves.set_penalty(np.full(curves.penalty.shape, penalty * curves.plate.typical_price))
    for done in range(raises if curves.plate.exact else min(raises, RAISES_IN_DOUBT)):
        descend(curves)
        broken = curves.broken()
        if not broken.any():
            return True
        curves.set_penalty(np.where(broken, 2 * 1.15**done, 1) * curves.penalty)
    return False


def descend(curves: SupplyCurves) -> None:
    """Take improving proposals until a sweep over the units brings none."""
    fleet = curves.fleet
    units = np.flatnonzero(~(fleet.must_on | fleet.must_off).all(axis=1))
    for _ in range(MAX_SWEEPS):
        if not len(units):
            return
        units, rows = _proposals(curves, units)
        if not _try_in_turn(curves, units, rows):
            return
        if fleet.size * fleet.periods < 5000:  # A sweep over few units costs no less.
            units = np.flatnonzero(~(fleet.must_on | fleet.must_off).all(axis=1))


def _proposals(curves: SupplyCurves, units: Ints) -> tuple[Ints, Flags]:
    """The units that expect to gain, the most hopeful first, and their new rows."""
    fleet, rows, gains = curves.fleet, [], []
    leaders, leader = _alike(curves, units)
    for some in np.array_split(
        leaders, min(len(leaders), len(leaders) * fleet.periods // CELLS_AT_ONCE + 1)
    ):
        deadline.check()
        costs = plan_costs(curves, some)
        rows.append(cheapest_plans(fleet, some, costs))
        gains.append(costs.of(fleet, some, curves.on[some]) - costs.of(fleet, some, rows[-1]))
    gain = np.concatenate(gains)[leader]
    order = np.argsort(-gain, kind="stable")[: np.sum(gain > 1e-6 * curves.plate.typical_price)]
    return units[order], np.vstack(rows)[leader[order]]


def _alike(curves: SupplyCurves, units: Ints) -> tuple[Ints, Ints]:
    """One of each set of units that would propose the same, and each unit's place among those."""
    numbers: dict[object, int] = {}
    twin = curves.fleet.twins
    place = [
        numbers.setdefault((twin[u], curves.on[u].tobytes()), len(numbers)) for u in units.tolist()
    ]
    return units[np.unique(place, return_index=True)[1]], np.array(place)


def _try_in_turn(curves: SupplyCurves, units: Ints, rows: Flags) -> bool:
    """Proposals go in batches, which grow while they are taken and shrink when they are not."""
    done, refused, changed, most = 0, 0, False, -(-curves.fleet.size // UNITS_A_STEP)
    at_once, spoilt = most, set()
    while done < len(units) and refused <= PATIENCE:
        deadline.check()
        batch, unit = slice(done, done + at_once), int(units[done])
        key = (curves.fleet.twins[unit], rows[done].tobytes(), curves.on[unit].tobytes())
        if key in spoilt:
            done += 1
        elif curves.try_plans(units[batch], rows[batch]):
            done, refused, changed, at_once = batch.stop, 0, True, min(2 * at_once, most)
        elif at_once > 1:
            at_once //= 2
        elif _try_in_parts(curves, unit, rows[done]):
            done, refused, changed = done + 1, 0, True
        else:
            done, refused = done + most, refused + 1
            spoilt.add(key)
    return changed


def _try_in_parts(curves: SupplyCurves, unit: int, row: Flags) -> bool:
    """An earlier change may have spoiled one part of a proposal, and left the others good."""
    parts, taken = list(stretches(row != curves.on[unit])), False
    for first, end in parts if len(parts) > 1 else ():
        trial = curves.on[unit].copy()
        trial[first:end] = row[first:end]
        if keeps_own_rules(curves.fleet, unit, trial):
            taken |= curves.try_plans(np.array([unit]), trial[None])
    return taken
