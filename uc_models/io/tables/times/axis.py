"""The problem's periods, and the row of each further table that belongs to each of them."""

import logging
import math
from datetime import datetime, timedelta
from functools import cached_property
from itertools import product

from uc_models.data.errors import InputError
from uc_models.data.values import time_label
from uc_models.io.tables.moments import DAY, NO_DATE
from uc_models.io.tables.table import Table
from uc_models.io.tables.times.periods import Periods
from uc_models.io.tables.times.timestamps import KNOWN_ZONE, Timeline

log = logging.getLogger(__name__)


class TimeAxis:
    """The demand table sets the periods. `hours` is their length as the settings state it."""

    def __init__(self, demand: Table, hours: float | None, settings_place: str) -> None:
        stated = round(hours * 3600) if hours and 0 < hours < math.inf else None
        self.demand = Periods(demand, stated)
        if not demand.layout.wide:
            demand.leave_out_others(but=self.demand.used | _stated_columns(self.demand))
        line = self.demand.timeline
        if line and line.hours and hours and not math.isclose(hours, line.hours, rel_tol=1e-3):
            raise InputError(
                f"{settings_place}: period_hours is {hours:g}, "
                f"but the timestamps are {line.hours:g} h apart"
            )
        self.hours = (line and line.hours) or (1.0 if hours is None else hours)
        self.seconds = (line and line.seconds) or stated  # None where an hour is only the default
        # If demand has no dates, the other tables' must still agree with each other.
        self._timed = [(self.demand, "demand")] if line else []

    def __len__(self) -> int:
        return len(self.demand.order)

    @property
    def is_dated(self) -> bool:
        return self.demand.timeline is not None and self.demand.timeline.dated

    @cached_property
    def beginnings(self) -> dict[bool | None, list[datetime]]:
        """When each period begins. It is empty if demand has no times.

        The key tells whether the day is read before the month, and is None if there is no doubt.
        """
        if (line := self.demand.timeline) is None:
            return {}
        starts = (start for start in line.starts if start.ending is not False)
        return {start.day_first: line.beginnings(start) for start in starts}

    def rows_of(self, periods: Periods, *, may_hold: bool = False) -> list[int]:
        """The table's row for each period. With `may_hold`, a row may last for several."""
        line, place = periods.timeline, periods.table.place
        if line and line.hours and not math.isclose(line.hours, self.hours, rel_tol=1e-3):
            if may_hold and (rows := self._rows_that_hold(line, place)):
                return rows
            advice = (
                "resample one of them" if self.seconds else "set period_hours, if it is the same"
            )
            raise InputError(
                f"{place}: its step is {line.hours:g} h, but the periods of demand are "
                f"{self.hours:g} h long: {advice}"
            )
        if line and self._timed:
            return self._by_instant(periods, line)
        self._require_length(periods)
        self._require_same_counts(periods)
        if line:
            self._timed.append((periods, periods.table.place))
        return periods.order

    def _rows_that_hold(self, ours: Timeline, place: str) -> list[int] | None:
        """For a table whose step is several of demand's periods, and that covers them all."""
        theirs, step = self.demand.timeline, self.seconds
        if not (theirs and step and ours.seconds) or ours.seconds % step:
            return None
        _require_comparable(ours, theirs, place, "demand")
        lead = _certain_lead(ours, theirs)
        if lead is None or lead % step or (lead and (ours.clock_change or theirs.clock_change)):
            return None
        positions = [(lead + t * step) // ours.seconds for t in range(len(self))]
        if positions[0] < 0 or positions[-1] >= len(ours.order):
            raise InputError(
                f"{place}: its {len(ours.order)} steps of {ours.hours:g} h from "
                f"{_first_label(ours)} do not cover demand's periods"
            )
        return [ours.order[position] for position in positions]

    def _require_length(self, periods: Periods) -> None:
        if len(periods.order) != len(self):
            raise InputError(
                f"{periods.table.place}: it has {len(periods.order)} periods, "
                f"but demand has {len(self)}"
            )

    def _by_instant(self, periods: Periods, ours: Timeline) -> list[int]:
        table, (other, name) = periods.table, self._timed[-1]
        theirs, step = other.timeline, round(self.hours * 3600)
        assert theirs is not None
        _require_comparable(ours, theirs, table.place, name)
        lead, spare = _certain_lead(ours, theirs), len(ours.order) - len(self)
        may_cover = spare > 0 and ours.dated and theirs.dated and ours.zone == theirs.zone
        if may_cover and not ours.clock_change and lead in range(0, spare * step + 1, step):
            log.warning(
                "%s: %d rows lie outside demand's periods, and are ignored", table.place, spare
            )
            if _are_stamped_alike(ours, theirs):
                _warn_of_ends(ours, theirs, table.place, name)
            return ours.order[(lead or 0) // step :][: len(self)]
        if 0 not in _leads(ours, theirs, alike=False):
            if 0 in _leads(ours, theirs, alike=True):
                _warn_of_ends(ours, theirs, table.place, name)
            else:
                raise InputError(
                    f"{table.where(ours.order[0])}: it has {_first_label(ours)} "
                    f"where {name} has {_first_label(theirs)}"
                )
        self._require_length(periods)
        if not (ours.dated and theirs.dated):
            self._require_same_days(periods)
        if (ours.dated, ours.zone is not None) > (theirs.dated, theirs.zone is not None):
            self._timed.append((periods, table.place))
        return ours.order

    def _require_same_days(self, periods: Periods) -> None:
        for role in ("month", "day"):
            self._require_same_first(periods, role, role)

    def _require_same_first(self, periods: Periods, our_role: str, their_role: str) -> None:
        ours, theirs = periods.firsts.get(our_role), self.demand.firsts.get(their_role)
        if None not in (ours, theirs) and ours != theirs:
            raise InputError(
                f"{periods.table.place}: it begins at {our_role.replace('_', ' ')} {ours:g}, "
                f"but demand at {theirs:g}"
            )

    def _require_same_counts(self, periods: Periods) -> None:
        self._require_same_days(periods)
        ours, theirs = _counts(periods), _counts(self.demand)
        shared = [role for role in ours if role in theirs]
        if shared and _is_stated(self.demand, shared[0]):
            self._require_same_first(periods, shared[0], shared[0])
        elif ours and theirs:
            our_role, their_role = (shared[0],) * 2 if shared else (ours[0], theirs[0])
            from_the_first = periods.firsts[our_role] in (0, 1) and (
                self.demand.firsts[their_role] in (0, 1) or not _is_stated(self.demand, their_role)
            )
            if not from_the_first:
                self._require_same_first(periods, our_role, their_role)
        else:
            self._require_same_hour(periods)

    def _require_same_hour(self, periods: Periods) -> None:
        """One table has times, and the other only hours. Those from 0 or 1 may be a mere count."""
        counted, timed = (self.demand, periods) if periods.timeline else (periods, self.demand)
        line, roles = timed.timeline, _counts(counted)
        if line is None or not roles or roles[0] == "period":
            return
        first, place = counted.firsts[roles[0]], periods.table.place
        if counted is periods and line.seconds not in (None, 3600):
            raise InputError(f"{place}: it counts hours, but demand's step is {line.hours:g} h")
        hours = {(start.clock // 3600 + ending) % 24 for start in line.starts for ending in (0, 1)}
        if 1 < first <= 24 and first % 24 not in hours:
            raise InputError(
                f"{place}: it and demand do not begin together: one at hour {first:g}, "
                f"and the other at {_first_label(line)}"
            )


def _stated_columns(periods: Periods) -> set[int]:
    return set(filter(periods.columns.is_stated, periods.table.others))


def _counts(periods: Periods) -> list[str]:
    return [role for role in periods.firsts if role not in ("month", "day")]


def _is_stated(periods: Periods, role: str) -> bool:
    return periods.columns.is_stated(periods.columns.numbered[role])


def _require_comparable(ours: Timeline, theirs: Timeline, place: str, name: str) -> None:
    """Times with no zone pass beside a heading that names one, if they read the same."""
    unstated = None in (ours.zone, theirs.zone) and not (ours.has_offsets or theirs.has_offsets)
    if ours.zone != theirs.zone and not unstated:
        raise InputError(
            f"{place}: its times and those of {name} are not known to be in one time zone: "
            "give both their UTC offsets, or neither"
        )


def _leads(ours: Timeline, theirs: Timeline, *, alike: bool) -> set[int]:
    """By how many seconds ours begins earlier, under each order of day and month.

    With `alike`, plain stamps beside a table that marks the ends of periods are ends too.
    """
    if alike and (ours.marks_beginnings or theirs.marks_beginnings):
        return set()
    leads = set()
    for a, b in product(ours.starts, theirs.starts):
        if {True, False} != {a.day_first, b.day_first} and alike not in (a.ending, b.ending):
            lead = b.clock - a.clock
            lead -= b.offset - a.offset if ours.zone == theirs.zone == KNOWN_ZONE else 0
            leads.add(lead if ours.dated and theirs.dated else lead % DAY)
    return leads


def _certain_lead(ours: Timeline, theirs: Timeline) -> int | None:
    leads = _leads(ours, theirs, alike=_are_stamped_alike(ours, theirs))
    return leads.pop() if len(leads) == 1 else None


def _are_stamped_alike(ours: Timeline, theirs: Timeline) -> bool:
    """Whether one marks the ends of periods, and the other's plain stamps look like ends too."""
    plain = theirs if ours.marks_ends else ours
    if ours.marks_ends == theirs.marks_ends or plain.marks_beginnings:
        return False
    first, last = plain.clocks[0] % DAY, plain.clocks[-1] % DAY
    return plain.counts_hours or (first, last) == (plain.seconds, 0)


def _warn_of_ends(ours: Timeline, theirs: Timeline, place: str, name: str) -> None:
    if not (ours.counts_hours and theirs.counts_hours):
        log.warning(
            "%s: its times and those of %s are all taken as the ends of periods", place, name
        )


def _first_label(line: Timeline) -> str:
    moment = NO_DATE + timedelta(seconds=max(line.starts[-1].clock, 0))
    if line.marks_ends:
        return f"the period that ends at {time_label(moment)[0 if line.dated else 11 :]}"
    label = line.labels[0] if line.labels and line.dated else time_label(moment)
    if not line.dated:
        return label[11:]
    if line.zone == KNOWN_ZONE and not line.has_offsets:
        return f"{label} (UTC{line.starts[0].offset / 3600:+g})"
    return label
