"""Ancillary services: how reserve products relate to each other, and to their offers."""

from collections.abc import Collection, Sequence

from uc_models.data.errors import InputError, at, require_known
from uc_models.data.provisions import Reserve, ReserveOffer

PLAIN = {
    "stands_in_for": None,
    "part_of": None,
    "spinning": True,
    "regulation": False,
    "ramp_use": "headroom",
}


def are_services(reserves: Sequence[Reserve], offers: Sequence[ReserveOffer]) -> bool:
    """Whether any product is more than a share of the headroom of running units."""
    return bool(offers) or any(getattr(x, k) != v for x in reserves for k, v in PLAIN.items())


def with_better_ones(reserves: Sequence[Reserve]) -> dict[str, list[Reserve]]:
    """By name, each product and all that stand in for it, directly or through others."""
    by_name = {each.name: each for each in reserves}
    found: dict[str, list[Reserve]] = {name: [] for name in by_name}
    for product in reserves:
        lesser: str | None = product.name
        while lesser is not None:
            if product.name in (each.name for each in found[lesser]):
                raise InputError(f"reserve {lesser!r}: it stands in for itself, through others")
            found[lesser].append(product)
            lesser = by_name[lesser].stands_in_for
    return found


def check_services(
    reserves: Sequence[Reserve], offers: Sequence[ReserveOffer], units: Collection[str]
) -> None:
    by_name, offered = {each.name: each for each in reserves}, set[tuple[str, str]]()
    for product in reserves:
        with at(f"reserve {product.name!r}"):
            for field in ("stands_in_for", "part_of"):
                if (name := getattr(product, field)) is not None:
                    require_known([name], by_name, "reserve")
                    _require_alike(product, field, by_name[name])
    with_better_ones(reserves)
    for offer in offers:
        with at(f"reserve offer {offer.name!r}"):
            require_known([offer.reserve], by_name, "reserve")
            product = by_name[offer.reserve]
            if product.part_of is not None:
                raise InputError(f"{product.name!r} holds nothing: offer for {product.part_of!r}")
            members = units if product.members is None else product.members
            require_known([offer.member], members, f"member of {product.name!r} called")
            if offer.most_while_off is not None and (
                product.direction != "up" or offer.member not in units
            ):
                raise InputError("most_while_off is only for a unit, and an upward product")
            if (offer.reserve, offer.member) in offered:
                raise InputError(f"{offer.member!r} has another offer for {offer.reserve!r}")
            offered.add((offer.reserve, offer.member))


def _require_alike(product: Reserve, field: str, other: Reserve) -> None:
    if other.direction != product.direction:
        raise InputError(f"its {field}, {other.name!r}, has the other direction")
    if field == "part_of" and other.part_of is not None:
        raise InputError(f"{other.name!r} is itself a part: name {other.part_of!r}")
    if field == "stands_in_for" and (product.part_of is None) != (other.part_of is None):
        raise InputError(f"it stands in for {other.name!r}, so both or neither must be a part_of")
