"""Storage units and stores. Both may charge and discharge at once."""

from typing import Any

import numpy as np

from uc_models.data.assets import Storage
from uc_models.data.values import LARGEST, Floats
from uc_models.io.peers.pypsa.source import ROUNDING, Components, Source, in_order
from uc_models.io.peers.translating import steady

SETTINGS = {
    "p_set": "fixed_output",
    "p_dispatch_set": "fixed_discharge",
    "p_store_set": "fixed_charge",
}


def storage_units(source: Source) -> list[Storage]:
    given = source.of["StorageUnit"]
    for name in ("efficiency_store", "efficiency_dispatch"):
        given.refuse(name, given.series(name) > 1, "it is above 1")
    given.refuse("inflow", given.series("inflow") < 0, "it is below 0")
    shares = np.hstack([given.series("p_max_pu"), 0 - given.series("p_min_pu")])
    rates = given.finite("p_nom", given.times_size("p_nom", shares), source.unlimited_power)
    hours = np.where(given.fixed("p_nom") == 0, 0, given.fixed("max_hours"))
    most = given.times_size("p_nom", hours[:, None] + 0 * source.weight)
    most = given.finite("p_nom times max_hours", most, source.unlimited_energy)
    figures = {
        "p_discharge": np.hsplit(rates, 2)[0],
        "p_charge": np.hsplit(rates, 2)[1],
        "charge_efficiency": given.series("efficiency_store"),
        "discharge_efficiency": given.series("efficiency_dispatch"),
        "inflow": given.series("inflow"),
        "discharge_cost": given.series("marginal_cost") * source.weight,
        "spill_cost": given.series("spill_cost") * source.weight,
    }
    names = ("state_of_charge_initial", "state_of_charge_set", "cyclic_state_of_charge")
    return _stores(source, given, figures, (0 * most, most), names)


def stores(source: Source) -> list[Storage]:
    given = source.of["Store"]
    least, most = (given.times_size("e_nom", given.series(f"e_{x}_pu")) for x in ("min", "max"))
    least, most = np.hsplit(
        given.finite("e_nom", np.hstack([least, most]), source.unlimited_energy), 2
    )
    span = most.max(axis=1, keepdims=True, initial=0) - least.min(axis=1, keepdims=True, initial=0)
    cost = given.series("marginal_cost") * source.weight
    figures = {
        # A store has no power limit, and could not use more than this.
        "p_discharge": np.minimum(span / source.lengths.min(), LARGEST),
        "discharge_cost": cost,
        "charge_cost": 0 - cost,
    }
    return _stores(source, given, figures, (least, most), ("e_initial", "e_set", "e_cyclic"))


def _stores(
    source: Source,
    given: Components,
    figures: dict[str, Floats],
    levels: tuple[Floats, Floats],
    names: tuple[str, str, str],
) -> list[Storage]:
    initial, chosen, cyclic = names[0], given.series(names[1]), given.fixed(names[2]).astype(bool)
    least, most = in_order(np.fmax(levels[0], chosen), np.fmin(levels[1], chosen))
    too_full = ~cyclic & (given.fixed(initial) > most.max(axis=1) + ROUNDING)
    given.refuse(initial, too_full, "it is more than the store can hold")
    too_low = ~cyclic & (given.fixed(initial) < least.min(axis=1, initial=0) - ROUNDING)
    given.refuse(initial, too_low, "it is less than the store can hold")
    first, loss = np.minimum(given.fixed(initial), most.max(axis=1)), given.series("standing_loss")
    # A first level takes no standing loss. One under the least level is that level, less a loss.
    stated = np.maximum(first, least.min(axis=1))
    kept = np.divide(first, stated, out=np.ones(len(given)), where=stated > 0)
    loss[~cyclic, 0] = (1 - kept ** (1 / source.lengths[0]))[~cyclic]
    figures = figures | {
        "level_min": least,
        "level_max": most,
        "standing_loss": loss,
        "level_cost": given.series("marginal_cost_storage") * source.weight,
    }
    settings = {field: given.series(x) for x, field in SETTINGS.items() if x in given.static}
    built = []
    for row, (name, bus) in enumerate(zip(given.names, given.texts("bus"), strict=True)):
        own: dict[str, Any] = {key: steady(values[row]) for key, values in figures.items()}
        own |= {"cyclic": True} if cyclic[row] else {"initial_level": stated[row]}
        own |= {field: mw[row] for field, mw in settings.items() if not np.isnan(mw[row]).all()}
        built.append(Storage(name, **own, simultaneous=True, bus=bus))
    return built
