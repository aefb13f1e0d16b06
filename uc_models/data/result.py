"""What a solve found."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

from uc_models.data.errors import InputError, UCError
from uc_models.data.problem import Problem
from uc_models.data.schedule import Schedule, aligned
from uc_models.data.values import ByName, Floats, Frozen

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
EDITED = "edited"  # In `versions`, under "model"
SYSTEM_PRICES = ("energy", "reserve_up", "reserve_down")
NAMED_PRICES = ("reserve", "budget", "bus", "congestion")


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return (objective - bound) / max(abs(objective), 1e-9)


@dataclass(frozen=True)
class Progress:
    """An improvement of the schedule or the bound, and the stage that made it."""

    seconds: float
    objective: float | None
    bound: float | None
    source: str

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True)
class Stage:
    """The seconds that one stage of a method took, over all the times that it ran.

    `objective` is the best schedule that it found, and `bound` the best bound that it proved. Each
    is None if the stage did no better than those before it. In a rolling run they are sums over
    the windows, lookahead included, and None unless the stage has one in every window.
    """

    name: str
    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class WarmStart:
    """The MIP start. `accepted` is the solver's own word, or None where it gave none.

    `treatment` says what a user's start, or the start of an edited model, needed first:
    "unchanged", "completed", "repaired" or "dropped".
    """

    objective: float | None
    accepted: bool | None
    treatment: str | None = None


@dataclass(frozen=True)
class Window:
    """One window of a rolling run. Its gap holds for that window alone, lookahead included."""

    first_period: int
    status: Status
    gap: float | None
    seconds: float


@dataclass(frozen=True)
class BindingLimit:
    """A line or an interface at its limit, after the loss of the line `contingency` if any.

    `price` is what one more MW of the limit would save, per MWh.
    """

    name: str
    contingency: str | None
    period: int
    price: float


@dataclass(frozen=True, eq=False, repr=False)
class Prices(Frozen):
    """Prices per MWh by period: marginal ones with the commitment fixed, or convex hull prices.

    `reserve` has each product's. `budget` has what one more MWh, unit of fuel or tonne of leeway
    in each budget would save, in the periods of its span. On a network, `energy` is the
    load-weighted mean of the prices by `bus`, and `congestion` what each adds to that.

    Only convex hull prices have the last three fields. `dual_value` is the Lagrangian dual at
    these prices, and is None in a rolling run. The dual's optimum is proven to lie within the share
    `dual_gap` of it. `approximate` names the participants' own rules that were relaxed, if any.
    """

    energy: Floats
    reserve_up: Floats
    reserve_down: Floats
    _: KW_ONLY
    reserve: Mapping[str, Floats] = field(default_factory=ByName)
    budget: Mapping[str, Floats] = field(default_factory=ByName)
    bus: Mapping[str, Floats] = field(default_factory=ByName)
    congestion: Mapping[str, Floats] = field(default_factory=ByName)
    dual_value: float | None = None
    dual_gap: float | None = None
    approximate: str | None = None

    def __post_init__(self) -> None:
        self._set(**ByName(series_of_prices(self)))


def series_of_prices(prices: Prices) -> dict[str, Any]:
    """The fields that go by period."""
    return {name: getattr(prices, name) for name in (*SYSTEM_PRICES, *NAMED_PRICES)}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """`objective` is the cost in the model that was solved, and `bound` a proven limit under it.

    `cost` is the schedule's true cost. `message` says why there is no schedule, or why the run
    ended early. `partial` holds the periods that a rolling run solved before it stopped.
    `fuel_burnt` and `co2` have, for each unit that has any, the amount in each period.
    `history` has each improvement, and `stages` what each stage of the method cost and found.
    """

    status: Status
    schedule: Schedule | None = None
    cost: float | None = None
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    warm_start: WarmStart | None = None
    history: tuple[Progress, ...] = ()
    prices: Prices | None = None
    windows: tuple[Window, ...] = ()
    partial: Schedule | None = None
    message: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    problem: Problem | None = field(default=None, compare=False)
    fuel_burnt: Mapping[str, Floats] = field(default_factory=ByName)
    co2: Mapping[str, Floats] = field(default_factory=ByName)
    binding_limits: tuple[BindingLimit, ...] = ()
    stages: tuple[Stage, ...] = ()

    def __post_init__(self) -> None:
        for name in ("options", "versions"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))
        for name in ("fuel_burnt", "co2"):
            object.__setattr__(self, name, ByName(getattr(self, name, None)))

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def to_frame(self) -> "pd.DataFrame":
        """The schedule, one row a unit and period, with timestamps where the problem has them."""
        if self.schedule is None:
            raise UCError(f"there is no schedule: the status is {self.status}")
        frame = self.schedule.to_frame()
        if self.problem is not None and self.problem.timestamps:
            stamps = self.problem.timestamps
            frame.insert(2, "timestamp", [stamps[period - 1] for period in frame["period"]])
        return frame

    def to_frames(self) -> "dict[str, pd.DataFrame]":
        """Every series, by the name of its saved table, with a row a period.

        The index has the problem's times, or else the periods from 1.
        """
        from uc_models.io.results.frames import result_to_frames

        return result_to_frames(self)

    def _repr_html_(self) -> str:
        from uc_models.report.notebook import result_as_html

        return result_as_html(self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"options": dict(self.options), "versions": dict(self.versions)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", cost {self.cost:,.2f}"
        gap = "" if self.gap is None else f", gap {self.gap:.3%}"
        return f"<Result: {self.status}{cost}{gap}, {self.seconds:.1f} s>"


def a_result(given: object) -> Result:
    """For functions that are easily handed a schedule, a problem or a path in its place."""
    if not isinstance(given, Result):
        raise InputError(
            f"a Result is needed, not {type(given).__name__}: `solve` and `read_result` give one"
        )
    return given


def is_of_edited_model(result: Result) -> bool:
    return result.versions.get("model") == EDITED


def solved(result: Result) -> tuple[Problem, Schedule]:
    """A result's problem, and its schedule in that problem's order."""
    result = a_result(result)
    if result.schedule is None:
        raise InputError(f"there is no schedule to show: the status is {result.status}")
    if result.problem is None:
        raise InputError("the result lacks its problem: pass it to read_result")
    return result.problem, aligned(result.problem, result.schedule)
