"""The decomposition's stages: a bound from prices, then schedules that the prices suggest."""

import logging
from dataclasses import replace

import numpy as np

from uc_models.decomposition.diving import dive
from uc_models.decomposition.pricing import Pricer
from uc_models.decomposition.volume import Volume
from uc_models.fleet import TINY, Fleet
from uc_models.run import Run
from uc_models.search.repair import FIRM, mended_schedules, searched_schedules
from uc_models.starting import offer_all
from uc_models.values import Flags

log = logging.getLogger(__name__)

ROUNDS_A_BATCH = 20
MAX_BATCHES = 20
SMALL_FLEET = 20_000  # Unit-periods, up to which dives and a full local search are cheap
DIVES = 4


def decompose(run: Run) -> None:
    fleet = _without_hopeless_periods(run.fleet) if run.best.schedule else run.fleet
    volume = Volume(Pricer(fleet, run.options.threads))
    raise_prices_bound(run, volume)
    random = np.random.default_rng(run.options.seed)
    for _ in range(DIVES if _is_small(fleet) else 0):
        _finish(run, fleet, dive(volume, random), "price dive")
    if run.best.schedule:
        from uc_models.decomposition.neighbourhoods import search_neighbourhoods

        search_neighbourhoods(run, volume.share_on, random)


def raise_prices_bound(run: Run, volume: Volume) -> None:
    """Batches of rounds until the bound stalls. Once it is near, each batch is rounded too."""
    wanted = max(run.options.gap, 1e-4)
    for batch in range(MAX_BATCHES):
        before = volume.best.bound
        for _ in range(ROUNDS_A_BATCH):
            volume.step()
        run.raise_bound(volume.best.bound, "prices")
        gain = (volume.best.bound - before) / max(abs(volume.best.bound), TINY)
        if gain < wanted / 5:
            _finish(run, volume.pricer.fleet, volume.share_on > 0.5, "rounded prices")
        if gain < wanted / 200 and batch >= 5:
            return


def _finish(run: Run, fleet: Fleet, on: Flags, source: str) -> None:
    if _is_small(fleet):
        offer_all(run, searched_schedules(fleet, on, FIRM), source)
    if not _is_small(fleet) or fleet.ramps_bind.any():
        offer_all(run, mended_schedules(fleet, on), source)


def _is_small(fleet: Fleet) -> bool:
    return fleet.size * fleet.periods < SMALL_FLEET


def _without_hopeless_periods(fleet: Fleet) -> Fleet:
    """No schedule runs a unit whose minimum output the load cannot take. Prices miss that."""
    problem = fleet.problem
    taken = fleet.most_thermal - problem.reserve_down * (problem.reserve_shortfall_price is None)
    hopeless = fleet.p_min[:, None] > taken - fleet.p_min @ fleet.must_on + 0.1
    return replace(fleet, must_off=fleet.must_off | (hopeless & ~fleet.must_on))
