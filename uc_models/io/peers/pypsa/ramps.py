"""PyPSA's ramp limits, of generators and of links."""

import numpy as np

from uc_models.data.values import Flags, Floats
from uc_models.io.peers.pypsa.source import Components, Source

RAMPS = {"up": "start_up", "down": "shut_down"}


def ramp_limits(given: Components, way: str) -> tuple[Floats, Floats]:
    """MW a snapshot: by period while it runs, and at a switch. Given one, the other is `p_nom`."""
    running = given.series(f"ramp_limit_{way}")
    switching = given.fixed(f"ramp_limit_{RAMPS[way]}").astype(float)[:, None]
    neither = np.isnan(running) & np.isnan(switching)
    shares = np.nan_to_num(np.hstack([running, switching]), nan=1, posinf=np.inf)
    mw = given.times_size("p_nom", shares)
    return np.where(neither, np.inf, mw[:, :-1]), np.where(neither.all(axis=1), np.inf, mw[:, -1])


def output_before(source: Source, given: Components) -> Floats:
    """By component, or NaN: `p_init`, or the output in the snapshot before, once that is solved."""
    first = source.network.snapshots.get_loc(source.snapshots[0])
    if first and not (output := given.given.dynamic["p"]).empty:
        return np.asarray(output.iloc[first - 1].reindex(given.static.index), dtype=float)
    return np.asarray(given.fixed("p_init"), dtype=float)


def binding_ramps(given: Components) -> dict[str, Flags]:
    """By attribute and component, with no commitment: whether it could limit the dispatch.

    A limit on a start or a stop counts too. Given that alone, PyPSA limits the ramp to `p_nom`
    a snapshot, which binds where the dispatch can change its sign or exceed `p_nom`.
    """
    size = given.fixed("p_nom").astype(float)
    before = given.fixed("p_init").astype(float) / np.where(size > 0, size, np.nan)
    highest = np.fmax(given.series("p_max_pu").max(axis=1), before)
    reach = highest - np.fmin(given.series("p_min_pu").min(axis=1), before)
    reach = np.where((size > 0) & np.isfinite(size), reach, 0)
    binding = {}
    for way, switch in RAMPS.items():
        running = given.series(f"ramp_limit_{way}")
        at_switch = given.fixed(f"ramp_limit_{switch}").astype(float)
        binding[f"ramp_limit_{way}"] = np.asarray((running < reach[:, None]).any(axis=1))
        by_default = np.isnan(running).any(axis=1) & ~np.isnan(at_switch)
        binding[f"ramp_limit_{switch}"] = by_default & (reach > 1)
    return binding
