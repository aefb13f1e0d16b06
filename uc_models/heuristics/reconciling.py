"""Where one round's multipliers undo the last round's commitment, an LP dive decides."""

from collections.abc import Iterator, Sequence

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.heuristics.guided import Estimate
from uc_models.heuristics.repair import dispatched_or_repaired
from uc_models.heuristics.replan import PlanCosts, cheapest_plans
from uc_models.heuristics.restricted_lp import RestrictedLp, grown_lp
from uc_models.model.signals import net_of
from uc_models.model.system import Solution, System, padded

UNITS_A_ROUND = 30
NEGLIGIBLE = 1e-2  # Of the objective: what all held units together may stand to gain
APART = 0.01
A_STEP = 3e-3  # Of the objective: what one step of the dive may cost


def worth_reconciling(system: System, found: Sequence[Solution]) -> bool:
    """Whether to do it. On a large fleet it takes long, and pays only if rounds are far apart."""
    costs = [system.objective(each) for each in found]
    return not system.fleet.is_large or np.ptp(costs) > APART * abs(min(costs))


def reconciled(
    system: System, commitments: Sequence[Flags], estimate: Estimate
) -> Iterator[Solution]:
    """Solutions from an LP that frees the units on which these commitments disagree.

    The first commitment must keep the units' own rules.
    """
    fleet, on = system.fleet, commitments[0]
    disputed = np.any([each != on for each in commitments], axis=0)
    free = _foremost(disputed, disputed.sum(axis=1) * (fleet.p_min + fleet.span))

    def rather(lp: RestrictedLp, free: Flags) -> Flags:
        plans, gains = _best_answers(system, on, lp.multipliers)
        changed = (plans != on) & ~free
        gains *= changed.any(axis=1)
        return _foremost(changed, gains) & (gains.sum() > NEGLIGIBLE * abs(lp.objective))

    if lp := grown_lp(system, on, free, estimate.multipliers, rather):
        estimate = Estimate(lp.values, lp.multipliers)
        yield from dispatched_or_repaired(system, lp.dive(A_STEP * abs(lp.objective)), estimate)


def _best_answers(system: System, on: Flags, multipliers: Floats) -> tuple[Flags, Floats]:
    """Each unit's best row at these prices, with no regard to ramps, and what it would gain."""
    terms = system.terms
    fleet = net_of(system.fleet, terms.signal_prices(padded(multipliers, len(terms.low))))
    widths = np.diff(np.minimum(fleet.edges[:, :, None], fleet.room[:, None]), axis=1)
    none, units = np.zeros(on.shape), np.arange(fleet.size)
    costs = PlanCosts(
        fleet.base_cost + (np.minimum(fleet.slopes, 0) * widths).sum(axis=1), none, none
    )
    plans = cheapest_plans(fleet, units, costs)
    return plans, costs.of(fleet, units, on) - costs.of(fleet, units, plans)


def _foremost(cells: Flags, weights: Floats) -> Flags:
    chosen = np.argsort(-weights, kind="stable")[:UNITS_A_ROUND]
    return cells & (np.isin(np.arange(len(cells)), chosen) & (weights > 0))[:, None]
