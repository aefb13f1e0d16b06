"""What a system's plants work under: fuels, budgets, reserve products and output limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from uc_models.data.errors import InputError, at, require_choice
from uc_models.data.figures import (
    Figure,
    bound_figure,
    check_figures,
    figure,
    limit_figure,
    require_order,
)
from uc_models.data.values import (
    Frozen,
    checked_name,
    checked_weights,
    flag,
    label,
    number,
    require_unique,
    whole_number,
)

QUANTITIES = ("energy", "fuel", "co2")
RAMP_USES = ("headroom", "none", "rate", "mean")


@dataclass(frozen=True, eq=False, repr=False)
class Fuel(Frozen):
    """`price`, and the tonnes of `co2`, are for one of the units that heat rates count fuel in.

    `supply` is the most that all units together may burn of it in an hour, in each period.
    """

    name: str
    price: Figure = figure()
    _: KW_ONLY
    co2: float = 0.0
    supply: Figure = limit_figure(math.inf)

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"fuel {self.name!r}"):
            check_figures(self)
            self._set(co2=number("co2", self.co2, 0))


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Frozen):
    """The `most` energy (MWh), fuel or CO2 (t), or the `least` energy, over a span of periods.

    `members` name units, fuels (for all units that burn them) and, for energy, renewables. By
    default they are all the units. With a `price`, the budget may be broken at that for each
    MWh, unit of fuel or tonne. Periods count from 1, and the last one is included.
    """

    name: str
    quantity: str
    _: KW_ONLY
    most: float | None = None
    least: float | None = None
    members: Sequence[str] | None = None
    first_period: int = 1
    last_period: int | None = None
    price: float | None = None

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"budget {self.name!r}"):
            quantity = self.quantity.lower() if isinstance(self.quantity, str) else self.quantity
            require_choice("quantity", quantity, QUANTITIES)
            self._set(quantity=quantity, members=_members(self.members))
            for name in ("most", "least", "price"):
                if (value := getattr(self, name)) is not None:
                    self._set(**{name: number(name, value, 0)})
            if self.most is None and self.least is None:
                raise InputError("it needs a most or a least")
            if self.least is not None and self.quantity != "energy":
                raise InputError(f"only energy can have a least, not {self.quantity}")
            require_order(self, "least", "most")
            self._set(first_period=whole_number("first_period", self.first_period, 1))
            if self.last_period is not None:
                last = whole_number("last_period", self.last_period, self.first_period)
                self._set(last_period=last)

    @property
    def span(self) -> slice:
        return slice(self.first_period - 1, self.last_period)


@dataclass(frozen=True, eq=False, repr=False)
class Reserve(Frozen):
    """A reserve product: `requirement` MW, "up" or "down", from its `members`.

    Members name units, stores and renewables, and are all the units by default. With a `zone`,
    only those at its buses count. A unit holds no more than it can ramp in `response_time` hours.
    A store's level must back what it holds for `duration` hours, by default one period. It may
    fall short only at a `shortfall_price` per MWh.

    What is held beyond the requirement counts for the lesser product that it `stands_in_for`. One
    that is `part_of` a product holds nothing itself: it asks that its members, such as an area's,
    hold so much of that product. Unless it is `spinning`, units hold it only while off, as their
    offers allow. A `regulation` product keeps a unit within its range for regulation.

    `ramp_use` says what a unit's share takes of its ramp in the period: the same MW, as
    "headroom" that it could reach; "none"; its "rate" over the response time; or that rate as the
    "mean" of this period's and the last one's.
    """

    name: str
    requirement: Figure = figure()
    _: KW_ONLY
    direction: str = "up"
    members: Sequence[str] | None = None
    zone: str | None = None
    response_time: float | None = None
    duration: float | None = None
    shortfall_price: Figure | None = figure(None)
    stands_in_for: str | None = None
    part_of: str | None = None
    spinning: bool = True
    regulation: bool = False
    ramp_use: str = "headroom"

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"reserve {self.name!r}"):
            check_figures(self)
            way = self.direction.lower() if isinstance(self.direction, str) else self.direction
            require_choice("direction", way, ("up", "down"))
            self._set(direction=way, members=_members(self.members), zone=label(self.zone))
            for name in ("response_time", "duration"):
                if (hours := getattr(self, name)) is not None:
                    self._set(**{name: number(name, hours, 0)})
            self._set(stands_in_for=label(self.stands_in_for), part_of=label(self.part_of))
            self._set(**{x: flag(x, getattr(self, x)) for x in ("spinning", "regulation")})
            require_choice("ramp_use", self.ramp_use, RAMP_USES)
            if self.ramp_use in ("rate", "mean") and not self.response_time:
                raise InputError(f"the ramp_use {self.ramp_use!r} needs a response_time above 0")


@dataclass(frozen=True, eq=False, repr=False)
class ReserveOffer(Frozen):
    """The terms on which one `member` holds one `reserve` product: a `price` per MWh, and a most.

    A unit's `most` holds while it is on, and `most_while_off` lets it hold an upward product while
    off. Each limits its share together with those of the products that stand in for this one.
    """

    name: str
    reserve: str
    member: str
    _: KW_ONLY
    price: Figure = figure(0.0)
    most: Figure = limit_figure(math.inf)
    most_while_off: Figure | None = figure(None)

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"reserve offer {self.name!r}"):
            check_figures(self)
            self._set(reserve=checked_name(self.reserve), member=checked_name(self.member))


@dataclass(frozen=True, eq=False, repr=False)
class OutputLimit(Frozen):
    """Limits on a weighted sum of outputs in each period, in MW.

    `weights` has a factor by unit, renewable or store. A store counts by its discharge less its
    charge. The limits may be passed only at a `violation_price` per MWh.
    """

    name: str
    weights: Mapping[str, float] | Sequence[tuple[str, float]]
    _: KW_ONLY
    most: Figure | None = bound_figure()
    least: Figure | None = bound_figure()
    violation_price: Figure | None = figure(None)

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"output limit {self.name!r}"):
            check_figures(self)
            self._set(weights=checked_weights(self.weights, "plant"))
            if not self.weights or (self.most is None and self.least is None):
                raise InputError("it needs a plant, and a most or a least")
            require_order(self, "least", "most")


def _members(given: Any) -> tuple[str, ...] | None:
    if given is None:
        return None
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = tuple(map(checked_name, listed))
    require_unique("members", names)
    return names
