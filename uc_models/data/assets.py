"""What gives or takes power and is not committed: renewables, flexible loads and stores."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from uc_models.data.errors import InputError, at
from uc_models.data.figures import (
    Figure,
    as_figure,
    at_period,
    check_figures,
    figure,
    limit_figure,
    require_order,
    require_under,
    signed_figure,
    with_gaps,
)
from uc_models.data.labels import NO_LABELS, checked_labels
from uc_models.data.values import (
    LARGEST,
    Floats,
    Frozen,
    checked_name,
    flag,
    label,
    number,
    read_only,
    series,
)

Series = Sequence[float] | Floats


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Renewable(Frozen):
    """Output that may be curtailed from `maximum` down to `minimum`, in MW by period.

    `cost` is per MWh given, and may be negative. The dearest is curtailed first.
    """

    name: str
    maximum: Floats
    minimum: Floats
    _: KW_ONLY
    cost: Figure = signed_figure(0.0)
    bus: str | None = None
    technology: str | None = None
    labels: Mapping[str, str] = NO_LABELS

    def __init__(
        self,
        name: str,
        maximum: Series,
        minimum: Series | float = 0.0,
        *,
        cost: Figure = 0.0,
        bus: str | None = None,
        technology: str | None = None,
        labels: Mapping[str, str] = NO_LABELS,
    ) -> None:
        self._set(name=checked_name(name))
        with at(f"renewable {self.name!r}"):
            high = series("maximum", maximum)
            self._set(maximum=high, minimum=series("minimum", minimum, len(high)))
            self._set(cost=as_figure("cost", cost, -LARGEST), bus=label(bus))
            self._set(**checked_labels(technology, labels))
            require_order(self, "minimum", "maximum")


@dataclass(frozen=True, eq=False, repr=False)
class FlexibleLoad(Frozen):
    """Load on top of the demand, served up to `maximum` MW where its `value` per MWh pays.

    `while_on` names a unit that must be on for it to be served, as for the pumps of a plant.
    """

    name: str
    maximum: Figure = figure()
    value: Figure = signed_figure()
    _: KW_ONLY
    minimum: Figure = figure(0.0)
    bus: str | None = None
    while_on: str | None = None
    technology: str | None = None
    labels: Mapping[str, str] = NO_LABELS

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"flexible load {self.name!r}"):
            check_figures(self)
            self._set(bus=label(self.bus), while_on=label(self.while_on))
            self._set(**checked_labels(self.technology, self.labels))
            require_order(self, "minimum", "maximum")


@dataclass(frozen=True, eq=False, repr=False)
class Storage(Frozen):
    """A battery, pumped hydro or a reservoir. Powers are MW at the bus, and levels MWh.

    `p_charge` is `p_discharge` unless given; for a reservoir it is 0. `inflow` is MWh an hour, and
    may be spilt. `standing_loss` is the share of the level lost in an hour. Costs are per MWh,
    and `level_cost` per MWh held for an hour.
    The last level is free, or within `final_level_min` and `final_level_max`. With `cyclic` it is
    the first, which is then chosen unless `initial_level` is given. With a `level_min` below zero,
    it can count what is owed, such as CO2.

    `fixed_output` (discharge less charge), `fixed_charge` and `fixed_discharge` have MW or None for
    each period. Its ramps are MW per hour, and tie period 1 only to an `initial_charge` or
    `initial_discharge` that is given.
    """

    name: str
    p_discharge: Figure = figure()
    level_max: Figure = signed_figure()
    _: KW_ONLY
    p_charge: Figure | None = figure(None)
    level_min: Figure = signed_figure(0.0)
    initial_level: float | None = None
    final_level_min: float | None = None
    final_level_max: float | None = None
    cyclic: bool = False
    charge_efficiency: Figure = figure(1.0, most=1)
    discharge_efficiency: Figure = figure(1.0, most=1)
    standing_loss: Figure = figure(0.0, most=1)
    charge_cost: Figure = signed_figure(0.0)
    discharge_cost: Figure = signed_figure(0.0)
    inflow: Figure = figure(0.0)
    spill_cost: Figure = signed_figure(0.0)
    level_cost: Figure = signed_figure(0.0)
    p_charge_min: Figure = figure(0.0)
    p_discharge_min: Figure = figure(0.0)
    simultaneous: bool | Series = False
    bus: str | None = None
    technology: str | None = None
    labels: Mapping[str, str] = NO_LABELS
    fixed_output: Sequence[float | None] | Floats | None = None
    fixed_charge: Sequence[float | None] | Floats | None = None
    fixed_discharge: Sequence[float | None] | Floats | None = None
    charge_ramp_up: Figure = limit_figure(math.inf)
    charge_ramp_down: Figure = limit_figure(math.inf)
    discharge_ramp_up: Figure = limit_figure(math.inf)
    discharge_ramp_down: Figure = limit_figure(math.inf)
    initial_charge: float | None = None
    initial_discharge: float | None = None

    def __post_init__(self) -> None:
        self._set(name=checked_name(self.name))
        with at(f"store {self.name!r}"):
            self._set(fixed_output=with_gaps("fixed_output", self.fixed_output))
            for way in ("charge", "discharge"):
                self._set(
                    **{f"fixed_{way}": with_gaps(f"fixed_{way}", getattr(self, f"fixed_{way}"), 0)}
                )
                if (mw := getattr(self, f"initial_{way}")) is not None:
                    self._set(**{f"initial_{way}": number(f"initial_{way}", mw, 0)})
            check_figures(self)
            self._set(bus=label(self.bus), **checked_labels(self.technology, self.labels))
            self._set(cyclic=flag("cyclic", self.cyclic), simultaneous=_flags(self.simultaneous))
            if not np.all(self.discharge_efficiency):
                raise InputError("discharge_efficiency must be above 0")
            require_order(self, "level_min", "level_max")
            require_order(self, "p_discharge_min", "p_discharge")
            require_under("p_charge_min", self.p_charge_min, "p_charge", self.most_charge)
            self._check_ends()

    @property
    def most_charge(self) -> Figure:
        return self.p_discharge if self.p_charge is None else self.p_charge

    @property
    def level_before(self) -> float | None:
        """None where it is chosen, to equal the last level."""
        if self.initial_level is None and not self.cyclic:
            least, most = at_period(self.level_min, 0), at_period(self.level_max, 0)
            return min(max(least, 0.0), most)
        return self.initial_level

    def _check_ends(self) -> None:
        for name in ("initial_level", "final_level_min", "final_level_max"):
            if (level := getattr(self, name)) is not None:
                self._set(**{name: number(name, level, min(np.min(self.level_min), 0))})
        require_order(self, "final_level_min", "final_level_max")
        if self.initial_level is not None:
            require_under("initial_level", self.initial_level, "level_max", np.max(self.level_max))
            if self.cyclic:  # Any other store may begin under its minimum, and charge up to it.
                lowest = np.min(self.level_min)
                require_under("level_min", lowest, "initial_level", self.initial_level)
        least, most = at_period(self.level_min, -1), at_period(self.level_max, -1)
        if self.final_level_min is not None:
            require_under("final_level_min", self.final_level_min, "level_max", most)
        if self.final_level_max is not None:
            require_under("level_min", least, "final_level_max", self.final_level_max)
        if self.cyclic and self.initial_level is not None:
            require_order(self, "final_level_min", "initial_level")
            require_order(self, "initial_level", "final_level_max")


def _flags(given: Any) -> bool | Floats:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return flag("simultaneous", given)
    return read_only([flag(f"simultaneous in period {t}", each) for t, each in enumerate(given, 1)])
