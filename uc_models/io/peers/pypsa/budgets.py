"""Limits on a generator's energy, and the global constraints that bear on operation."""

from typing import Any

import numpy as np

from uc_models.data.errors import at, require_choice
from uc_models.data.provisions import Budget
from uc_models.data.values import Floats
from uc_models.io.peers.pypsa.generators import takes_power
from uc_models.io.peers.pypsa.source import Source

SENSES = ("<=", ">=", "==")
ACYCLIC = {"StorageUnit": "cyclic_state_of_charge", "Store": "e_cyclic"}


def co2_rates(source: Source) -> Floats:
    """By generator, per MWh of PyPSA's. Under a cap they are the emissions that it counts."""
    given, caps = source.of["Generator"], _of_type(source, "primary_energy")
    content = _carriers_have(source, _emission(source), given.texts("carrier"))
    efficiency = given.one_value("efficiency", (content != 0) & bool(caps))
    steady = (np.ptp(given.series("efficiency"), axis=1) == 0) & (efficiency > 0)
    return np.divide(content, efficiency, out=np.zeros(len(given)), where=steady & (content > 0))


def budgets(source: Source) -> list[Budget]:
    given, found, constraints = source.of["Generator"], [], source.of["GlobalConstraint"]
    dated = np.isfinite(constraints.fixed("investment_period").astype(float))
    why = "the network has no investment periods"
    constraints.refuse("investment_period", dated & (source.period is None), why)
    limits = {"least": "e_sum_min", "most": "e_sum_max"}
    for name in limits.values():
        limited = np.isfinite(given.fixed(name).astype(float))
        given.refuse(name, limited & takes_power(given), "its generator can take power")
    sums = {side: given.fixed(name) * abs(given.fixed("sign")) for side, name in limits.items()}
    for row in np.flatnonzero((sums["least"] > 0) | (sums["most"] < np.inf)):
        scale, name = source.energy_scale, given.names[row]
        sides: dict[str, Any] = {k: v[row] * scale for k, v in sums.items() if 0 <= v[row] < np.inf}
        if sums["most"][row] < 0:
            sides["most"] = sums["most"][row]  # To be refused by the budget itself
        found.append(Budget(f"e_sum of {name}", "energy", members=[name], **sides))
    for kind, read in (("primary_energy", _cap), ("operational_limit", _operational_limit)):
        for name, row in _of_type(source, kind).items():
            with at(f"GlobalConstraint {name!r}"):
                require_choice("sense", row["sense"], SENSES)
                found += read(source, str(name), row)
    return found


def _cap(source: Source, name: str, row: Any) -> list[Budget]:
    attribute, given = row["carrier_attribute"], source.of["Generator"]
    content = _carriers_have(source, attribute, given.texts("carrier"))
    stored = _carriers_have(source, attribute, _carriers_of_stores(source))
    if not (content.any() or stored.any()):
        return []
    for wrong, field, why in (
        (row["sense"] != "<=", "sense", "emissions can only have a most"),
        (attribute != _emission(source), "carrier_attribute", "only one emission is counted"),
        (stored.any(), "carrier_attribute", "it counts what a store gives up"),
        ((content < 0).any(), "carrier_attribute", "it counts emissions below 0"),
        (content[takes_power(given)].any(), "carrier_attribute", "it counts what takes power"),
    ):
        if wrong:
            source.refusals.add(field, "GlobalConstraint", [name], why)
            return []
    limit = row["constant"] * source.energy_scale
    return [Budget(name, "co2", most=limit)] if limit < np.inf else []


def _operational_limit(source: Source, name: str, row: Any) -> list[Budget]:
    carrier, given = row["carrier_attribute"], source.of["Generator"]
    counted = np.array([each == carrier for each in given.texts("carrier")], dtype=bool)
    odd = takes_power(given) | (given.fixed("sign") != 1)
    if carrier in _carriers_of_stores(source) or odd[counted].any():
        why = "it counts a store, or a generator that has a sign or takes power"
        source.refusals.add("carrier_attribute", "GlobalConstraint", [name], why)
        return []
    members = [each for each, counts in zip(given.names, counted, strict=True) if counts]
    if not members:
        return []
    limit, found = row["constant"] * source.energy_scale, []
    for side, own_name in budget_names(name, row["sense"]).items():
        sides: dict[str, Any] = {side: max(limit, 0) if side == "least" else limit}
        if sides[side] < np.inf or side == "least":
            found.append(Budget(own_name, "energy", members=members, **sides))
    return found


def budget_names(constraint: str, sense: str) -> dict[str, str]:
    """By side. An equality is two budgets, since a budget's price does not say which side binds."""
    if sense == "==":
        return {"most": constraint, "least": f"{constraint} (least)"}
    return {"most" if sense == "<=" else "least": constraint}


def _of_type(source: Source, kind: str) -> dict[Any, Any]:
    """Those that hold in this investment period. The other types limit expansion."""
    given = source.of["GlobalConstraint"]
    periods = given.fixed("investment_period").astype(float)
    holds = np.isnan(periods) | (periods == source.period) | (source.period is None)
    return {name: row for name, row in given.static[holds].iterrows() if row["type"] == kind}


def _emission(source: Source) -> str:
    caps = _of_type(source, "primary_energy").values()
    return str(next((row["carrier_attribute"] for row in caps), "co2_emissions"))


def _carriers_have(source: Source, attribute: str, carriers: list[str]) -> Floats:
    table = source.of["Carrier"].static
    require_choice("attribute of the carriers", attribute, map(str, table.columns))
    return np.asarray(table[attribute].reindex(carriers).fillna(0), dtype=float)


def _carriers_of_stores(source: Source) -> list[str]:
    """Of those that can end with less than they began."""
    return [
        carrier
        for kind, flag in ACYCLIC.items()
        for carrier, cyclic in zip(
            source.of[kind].texts("carrier"), source.of[kind].fixed(flag), strict=True
        )
        if not cyclic
    ]
