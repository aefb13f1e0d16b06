"""Presolve for a user's rows and variables, so that the Lagrangian dual can work with them."""

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.drivers.edits.reading import Edits
from uc_models.solvers.linear import Linear, Relation
from uc_models.solvers.program import Columns, compressed

ROUNDS = 4
NOISE = 1e-9


def without_definitions(edits: Edits, first_own: int) -> tuple[Edits, Linear]:
    """Substitute each variable that an equation defines by ours alone.

    The equation then holds that definition within the variable's bounds. It also returns what each
    column stands for.
    """
    width = len(edits.bounds.low)
    meaning = Linear.of_columns(np.arange(width), np.ones(width, dtype=bool))
    for _ in range(ROUNDS):
        (body, low, high), (least, most, whole) = edits.rows, edits.bounds
        own = body.terms(body.column >= first_own)
        defines = (
            (np.bincount(own.cell, minlength=len(low)) == 1) & (low == high) & (edits.base < 0)
        )
        own = own.terms(defines[own.cell] & ~whole[own.column])
        own = own.terms(np.unique(own.column, return_index=True)[1])
        if not len(own.cell):
            break
        rows, columns = own.cell, own.column
        change = ((low[rows] - body.take(rows)) / own.coef).added_into((width,), columns)
        step = compressed(Linear.of_columns(np.arange(width), np.ones(width, dtype=bool)) + change)
        low, high, least, most = low.copy(), high.copy(), least.copy(), most.copy()
        low[rows], high[rows] = least[columns], most[columns]
        least[columns] = most[columns] = 0
        body = body.terms(~np.isin(body.cell, rows)) + Linear(
            0 * body.constant, rows, columns, 1 + 0 * rows
        )
        edits = edits._replace(
            bounds=Columns(least, most, whole),
            rows=compressed(body.substituted(step)).between(low, high),
            cost=compressed(edits.cost.substituted(step)),
        )
        meaning = meaning.substituted(step)
    return edits, meaning


def with_single_terms_as_bounds(edits: Edits) -> Edits:
    """Turn each row that has a single term into a bound, and drop empty rows."""
    (body, low, high), (least, most, whole) = edits.rows, edits.bounds
    terms = np.bincount(body.cell, minlength=len(low))
    single = (terms == 1) & (edits.base < 0)
    own, least, most = body.terms(single[body.cell]), least.copy(), most.copy()
    ends = np.sort([low[own.cell] / own.coef, high[own.cell] / own.coef], axis=0)
    np.maximum.at(least, own.column, ends[0])
    np.minimum.at(most, own.column, ends[1])
    least = np.where(whole, np.ceil(least - 1e-6), least)
    most = np.where(whole, np.floor(most + 1e-6), most)
    holds = (edits.base < 0) & (
        ((terms == 0) & (low <= NOISE) & (high >= -NOISE)) | ((low == -np.inf) & (high == np.inf))
    )
    return _kept(edits._replace(bounds=Columns(least, most, whole)), ~single & ~holds)


def _kept(edits: Edits, chosen: Flags) -> Edits:
    rows, (body, low, high) = np.flatnonzero(chosen), edits.rows
    return edits._replace(
        rows=Relation(body.take(rows), low[rows], high[rows]),
        base=edits.base[rows],
        constraints=[edits.constraints[row] for row in rows.tolist()],
    )


def closed(bounds: Columns, rows: Relation, cost: Floats, own: Flags) -> Columns:
    """Give the `own` columns finite bounds in place of infinite ones, where an optimum keeps them.

    Either a row implies the bound, or no row can ask for more of a column that does not pay.
    """
    (body, low, high), (least, most, whole) = rows, bounds
    least, most, rising = least.copy(), most.copy(), body.coef > 0
    limits = np.where(rising, [low[body.cell], high[body.cell]], [high[body.cell], low[body.cell]])
    for _ in range(2 * ROUNDS):
        ends = np.sort([body.coef * least[body.column], body.coef * most[body.column]], axis=0)
        rest = np.array([_others(body, ends[0], -np.inf), _others(body, ends[1], np.inf)])
        rest = np.where(rising, rest, rest[::-1])
        with np.errstate(invalid="ignore"):
            implied = (limits - rest[::-1]) / body.coef
            asked = np.where(np.isinf(limits), limits, limits - rest) / body.coef
        for sign, bound, other, side in ((1, most, least, 1), (-1, least, most, 0)):
            found, needed = np.full(len(bound), np.inf), sign * other
            np.fmin.at(found, body.column, sign * implied[side])
            np.maximum.at(needed, body.column, sign * asked[1 - side])
            needed = np.where(needed == -np.inf, 0, np.where(whole, np.ceil(needed), needed))
            found = np.minimum(found, np.where(sign * cost >= 0, needed, np.inf))
            found = np.maximum(np.where(whole, np.floor(found + 1e-6), found), sign * other)
            np.copyto(bound, sign * found, where=own & np.isinf(bound))
    return Columns(least, most, whole)


def _others(body: Linear, by_term: Floats, endless: float) -> Floats:
    """By term: the sum of the others in its row."""
    infinite = np.isinf(by_term)
    finite = np.where(infinite, 0, by_term)
    count, total = (np.bincount(body.cell, each)[body.cell] for each in (infinite, finite))
    return np.where(count > infinite, endless, total - finite)
