"""PyPSA's ramp limits, on components that cannot have any here."""

import numpy as np

from uc_models.data.values import Flags
from uc_models.io.peers.pypsa.source import Components

RAMPS = {"up": "start_up", "down": "shut_down"}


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
