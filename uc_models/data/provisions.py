"""What a system's plants work under: fuels, budgets and reserve products."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from uc_models.data.errors import InputError, at, require_choice
from uc_models.data.figures import Figure, check_figures, figure, require_order
from uc_models.data.values import Frozen, checked_name, label, number, require_unique, whole_number

QUANTITIES = ("energy", "fuel", "co2")


@dataclass(frozen=True, eq=False, repr=False)
class Fuel(Frozen):
    """`price`, and the tonnes of `co2`, are for one of the units that heat rates count fuel in."""

    name: str
    price: Figure = figure()
    _: KW_ONLY
    co2: float = 0.0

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


def _members(given: Any) -> tuple[str, ...] | None:
    if given is None:
        return None
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = tuple(map(checked_name, listed))
    require_unique("members", names)
    return names
