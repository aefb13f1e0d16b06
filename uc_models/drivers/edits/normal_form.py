"""The edits as rows, costs and bounds, with definitions and totals written out."""

from typing import NamedTuple

import numpy as np

from uc_models.data.values import Floats, Ints
from uc_models.drivers.edits.matching import totals_as_sums
from uc_models.drivers.edits.reading import DeclinedError, Edits, Reading
from uc_models.drivers.edits.simplifying import (
    closed,
    with_single_terms_as_bounds,
    without_definitions,
)
from uc_models.model.milp import Milp
from uc_models.solvers.linear import Linear
from uc_models.solvers.program import Columns, compressed


class NormalForm(NamedTuple):
    """A model's edits, in the form that a system can take."""

    edits: Edits
    meaning: Linear  # Of each of the model's variables
    ranges: Columns  # The bounds, with implied ones in place of infinite ones
    narrowed: Ints  # The system's columns whose bounds are tighter than they were


def normal_form(reading: Reading) -> NormalForm:
    """Simplify the edits. One that would widen our own variables is declined."""
    milp = reading.layout.milp
    edits, meaning = without_definitions(reading.edits(), milp.program.width)
    _require_ours_no_wider(reading, edits.bounds)
    edits, narrowed = _with_bounds_as_rows(reading, with_single_terms_as_bounds(edits))
    sums, (body, low, high) = compressed(totals_as_sums(milp, len(reading.variables))), edits.rows
    rows = compressed(body.substituted(sums)).between(low, high)
    edits = edits._replace(rows=rows, cost=edits.cost.substituted(sums))
    ranges = _ranges(milp, edits, sums)
    for column in np.flatnonzero(ranges.low > ranges.high)[:1]:
        raise DeclinedError(f"{reading.variables[column].name} has no value within its limits")
    return NormalForm(edits, meaning, ranges, narrowed)


def _require_ours_no_wider(reading: Reading, bounds: Columns) -> None:
    low, high, whole = reading.layout.milp.program.bounds
    ours = slice(len(low))
    wider = (bounds.low[ours] < low) | (bounds.high[ours] > high)
    wider |= (bounds.whole[ours] != whole) & ~reading.is_fixed[ours]
    for column in np.flatnonzero(wider)[:1]:
        raise DeclinedError(f"{reading.variables[column].name} has wider bounds, or another domain")


def _with_bounds_as_rows(reading: Reading, edits: Edits) -> tuple[Edits, Ints]:
    """Totals, flows and the units' variables have no bounds in the system, but for `on`."""
    milp, (least, most, _) = reading.layout.milp, edits.bounds
    low, high, _ = milp.program.bounds
    tighter = (least[: len(low)] > low) | (most[: len(low)] < high)
    narrowed = milp.coupling.columns.column
    narrowed = narrowed[np.isfinite(low[narrowed]) & tighter[narrowed]]
    tighter[narrowed] = tighter[milp.units.on.column] = False
    columns = np.flatnonzero(tighter)
    body = Linear.joined([edits.rows.body, Linear.of_columns(columns, columns >= 0)])
    limits = np.append(edits.rows.low, least[columns]), np.append(edits.rows.high, most[columns])
    constraints = edits.constraints + [reading.variables[k] for k in columns.tolist()]
    base = np.append(edits.base, np.full(len(columns), -1))
    return edits._replace(rows=body.between(*limits), base=base, constraints=constraints), narrowed


def _ranges(milp: Milp, edits: Edits, sums: Linear) -> Columns:
    units, (least, most, whole) = milp.units, edits.bounds
    implied: Floats = np.full(len(most), np.inf)
    units.power.assign(implied, units.p_min + units.span)
    units.segment.assign(implied, units.end - units.begin)
    units.start.assign(implied, 1)
    bounds = Columns(least, np.minimum(most, implied), whole)
    own = np.arange(len(most)) >= milp.program.width
    if np.isfinite(most[own] - least[own]).all():
        return bounds
    body, low, high = edits.rows
    built = Linear.joined([milp.program.rows().body, Linear([0])]).take(edits.base)
    rows = compressed(body + built.substituted(sums)).between(low, high)
    return closed(bounds, rows, edits.cost.by_column(1, len(most)), own)
