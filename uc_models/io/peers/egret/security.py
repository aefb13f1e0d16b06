"""Egret's security constraints, as limits on a weighted sum of outputs."""

from collections.abc import Collection
from typing import Any

import numpy as np

from uc_models.data.errors import require_known
from uc_models.data.provisions import OutputLimit
from uc_models.data.values import number
from uc_models.io.keys import an_object
from uc_models.io.peers.egret.elements import Element, is_series
from uc_models.io.peers.translating import steady


def output_limits(given: Element, taking: Collection[str]) -> list[OutputLimit]:
    """One limit for each set of periods that have the same coefficients, and a penalty or none.

    `taking` has the generators that can run below 0 MW.
    """
    if given.get("security_constraint_type", None) != "pg":
        given.refuse("security_constraint_type", "the only type is pg")
        return []
    weights = [_weights(each, t) for t, each in enumerate(given.by_period("coefs"))]
    if any(name in taking for each in weights for name, _ in each):
        given.refuse("coefs", "it counts a generator that can take power")
        return []
    penalties = given.by_period("violation_penalty", None)
    kinds = [(each, price is None) for each, price in zip(weights, penalties, strict=True)]
    sides = {"least": ("lower_bound", -np.inf), "most": ("upper_bound", np.inf)}
    found: list[OutputLimit] = []
    for own, is_hard in dict.fromkeys(kinds):
        applies = np.array([each == (own, is_hard) for each in kinds])
        terms = {
            side: steady(mw)
            for side, (key, none) in sides.items()
            if np.isfinite(mw := np.where(applies, given.with_blanks(key, none), none)).any()
        }
        if own and terms:
            price = None if is_hard else steady(given.with_blanks("violation_penalty", 0.0))
            name = f"{given.name} ({len(found) + 1})" if found else given.name
            found.append(OutputLimit(name, own, **terms, violation_price=price))
    return found


def _weights(coefs: Any, period: int) -> tuple[tuple[str, float], ...]:
    def now(given: Any) -> Any:
        values = given.get("values") if is_series(given) else None
        return values[period] if isinstance(values, list) and period < len(values) else given

    by_kind = an_object(now(an_object(coefs, "coefs").get("values")), "the values of coefs")
    require_known(by_kind, ("generator", "storage"), "kind of element")
    return tuple(
        (str(name), number(f"the coefficient of {name!r}", now(weight)))
        for kind, members in by_kind.items()
        for name, weight in an_object(now(members), kind).items()
    )
