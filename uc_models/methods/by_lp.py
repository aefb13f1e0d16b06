"""Prices from an LP, for systems with rows too many or too alike for the volume algorithm."""

from typing import NamedTuple

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.decomposition.pricing import Pricer
from uc_models.methods.run import Run
from uc_models.methods.settling import NEAR, Settled
from uc_models.methods.starting import offer_all
from uc_models.search.guided import Guide
from uc_models.search.part_lp import PartLp, grown_lp
from uc_models.search.repair import dispatched_or_repaired, lawful
from uc_models.system.description import System, padded
from uc_models.system.fleet import TINY
from uc_models.system.probing import probed

CLEAR = 0.05  # A commitment this close to 0 or 1 is held at first.
A_STEP = 0.15  # Of the gap asked for: what one step of the dive may cost
CLOSE = 0.1  # Of the gap asked for: how far the bound may lie under the LP
FAILED_PROBES = 3


class Estimate(NamedTuple):
    share_on: Floats
    prices: Floats


def price_by_lp(run: Run, settled: Settled, share_on: Floats, prices: Floats) -> Estimate:
    """The LP's duals give a bound, and name the held units that would rather do otherwise.

    It begins from a likely commitment and likely prices, and returns its own.
    """
    system = settled.system
    on, gap = lawful(system.fleet, share_on > 0.5), max(run.options.gap, 1e-4)

    def rather(lp: PartLp, _: Flags) -> Flags:
        answer = Pricer(system, run.options.threads).answer(lp.prices)
        settled.raise_bound(run, answer.bound, "lp prices")
        close = lp.objective - answer.bound < CLOSE * gap * abs(lp.objective)
        return (answer.plans.on != on) & (not close)

    if lp := grown_lp(system, on, np.abs(share_on - on) > CLEAR, prices, rather):
        share_on, guide, root = lp.share_on.copy(), Guide(lp.values, lp.prices), lp.lp.lp.basis()
        dived = lp.dive(A_STEP * gap * abs(lp.objective))
        offer_all(run, dispatched_or_repaired(system, dived, guide), "lp dive")
        if run.best.solution and lp.restart(root):
            _probe(run, lp, settled)
        share_on, prices = lp.share_on if run.best.solution else share_on, lp.prices
    return Estimate(share_on, prices)


def price_from_sketch(run: Run, settled: Settled) -> Estimate:
    """For a system so congested that each LP is dear, and the volume algorithm too slow."""
    guide, power = run.system.notes["guide"], run.system.notes["power"]
    running = power > TINY
    partly = running & (power < run.fleet.p_min[:, None] - TINY)
    settled.system = probed(settled.system, running & partly.any(axis=1, keepdims=True))
    answer = Pricer(settled.system, run.options.threads).answer(guide.prices)
    run.raise_bound(answer.bound, "prices")
    in_doubt = (partly | (running != answer.plans.on)).any(axis=1, keepdims=True)
    share_on = np.where(in_doubt, 0.25 + answer.plans.on / 2, answer.plans.on)
    return price_by_lp(run, settled, share_on, guide.prices)


def _probe(run: Run, lp: PartLp, settled: Settled) -> None:
    """Try the weightiest fractions the other way than the best schedule has them."""
    assert run.best.solution
    fleet, on = run.fleet, run.best.solution.on
    failed = np.zeros(fleet.size, dtype=bool)
    while failed.sum() < FAILED_PROBES * (4 if run.gap < NEAR * run.options.gap else 1):
        doubt = np.abs(lp.share_on - on) * (np.abs(lp.share_on - 0.5) < 0.499) * ~failed[:, None]
        if not doubt.any():
            return
        unit = int((doubt.sum(axis=1) * (fleet.p_min + fleet.span)).argmax())
        periods = np.flatnonzero(doubt[unit] >= 0.9 * doubt[unit].max())
        cell, otherwise = (unit, periods[len(periods) // 2]), np.full(on.shape, -np.inf)
        if (prices := lp.prices_with(cell, not on[cell], run.enough)) is not None:
            otherwise[cell] = _best_bound(
                run, settled.system.forced(cell, not on[cell]), lp.prices, prices
            )
        failed[unit] = not settled.settle(run, otherwise).any()
        if not failed[unit]:
            if not lp.hold(cell, on[cell]):
                return
            bound = Pricer(settled.system, run.options.threads).answer(lp.prices).bound
            settled.raise_bound(run, bound, "lp probes")


def _best_bound(run: Run, system: System, old: Floats, new: Floats) -> float:
    """The new prices may tempt units that the LP holds, and so are also tried part of the way."""
    pricer, old, best = Pricer(system, run.options.threads), padded(old, len(new)), -np.inf
    for share in (1, 0.7, 0.5, 0.3, 0.15):
        bound = pricer.answer(old + share * (new - old)).bound
        if bound >= run.enough or bound < best:
            break
        best = bound
    return max(best, bound)
