"""A column of timestamps: its order, its spacing, where it begins, and a label for each row."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone, tzinfo
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from uc_models.data.errors import InputError
from uc_models.data.values import time_label
from uc_models.io.tables.moments import DAY, NO_DATE, on_the_clock, split_ranges, to_moment
from uc_models.io.tables.times import zones

KNOWN_ZONE = "UTC"


class Start(NamedTuple):
    """When the first period begins, under one reading of the table."""

    clock: int  # Seconds since `NO_DATE`
    offset: int = 0  # Seconds ahead of UTC
    day_first: bool | None = None  # None where the table leaves no doubt
    ending: bool | None = None  # Whether a row is stamped with its end; None as above


@dataclass(frozen=True)
class Timeline:
    order: list[int]  # The rows, earliest first
    labels: list[str] | None  # In that order
    seconds: int | None  # A period's length, if the table tells it
    starts: tuple[Start, ...]
    dated: bool = True
    zone: str | None = None  # `KNOWN_ZONE` where the offsets are known, else any name it was given
    has_offsets: bool = False  # In the cells themselves
    clock_change: bool = False  # It crosses one, in a zone that is not stated.
    clocks: Sequence[int] = ()  # In that order: each row's stamp, as seconds on its own clock
    offsets: Sequence[int] = ()  # In that order: seconds ahead of UTC
    marks_beginnings: bool = False  # Its heading or its cells say so.
    counts_hours: bool = False  # Its times of day are numbers of hours.

    @property
    def hours(self) -> float | None:
        return self.seconds / 3600 if self.seconds else None

    @property
    def marks_ends(self) -> bool:
        return any(start.ending for start in self.starts)

    def beginnings(self, start: Start) -> list[datetime]:
        """When each period begins under one reading, with its UTC offset if that is known."""
        found = []
        for clock, offset in zip(self.clocks, self.offsets, strict=True):
            seconds = start.clock + clock - self.clocks[0]
            moment = NO_DATE + timedelta(seconds=seconds if self.dated else seconds % DAY)
            zone = timezone(timedelta(seconds=offset)) if self.zone == KNOWN_ZONE else None
            found.append(moment.replace(tzinfo=zone))
        return found


@dataclass(frozen=True)
class Stamps:
    """A column's cells, and what else is known of them."""

    cells: Sequence[Any]
    place: Callable[[int], str]
    heading: str = ""
    ends: Sequence[Any] | None = None  # Unless the cells are ranges
    ending: bool = False  # A row is, or may be, stamped with its end.
    beginning: bool = False  # A row is surely stamped with its beginning.
    counts_hours: bool = False
    seconds: int | None = None  # The spacing that is expected, to tell the day from the month


def read_timeline(stamps: Stamps) -> Timeline:
    """01/02 is read both ways, and the way that spaces the rows evenly is taken."""
    cells, ends = split_ranges(stamps.cells)
    stamps = replace(stamps, cells=cells, ends=ends if any(ends) else stamps.ends)
    if any(stamps.ends or ()):  # A range names both its beginning and its end.
        stamps = replace(stamps, ending=False, beginning=True)
    elif not stamps.beginning and any(map(_is_24_o_clock, cells)):
        stamps = replace(stamps, ending=True)
    found, errors = {}, []
    for day_first in possible_orders(cells, stamps.place(0)):
        try:
            found[day_first] = _timeline(stamps, day_first)
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    expected = {key: line for key, line in found.items() if line.seconds == stamps.seconds}
    first, *others = (expected or found).values()
    if not others or first == others[0]:
        return first
    if (first.order, first.seconds) != (others[0].order, others[0].seconds):
        raise InputError(
            f"{stamps.place(0)}: day and month are ambiguous; write dates as 2025-01-31"
        )
    starts = [each._replace(day_first=key) for key, line in found.items() for each in line.starts]
    labels = [str(cells[row]) for row in first.order]  # No guess is needed.
    return replace(first, labels=labels, starts=tuple(starts))


def _is_24_o_clock(cell: Any) -> bool:
    return isinstance(cell, str) and re.search(r"(^|[ T])24:00", cell) is not None


def possible_orders(cells: Sequence[Any], place: str) -> list[bool]:
    """For each way to read dates such as 01/02/2026, whether the day comes first in it."""
    leading = [re.match(r"(\d\d?)[/-](\d\d?)[/-]", str(cell)) for cell in cells]
    firsts, seconds = ([int(each[part]) for each in leading if each] for part in (1, 2))
    may_lead = {True: max(seconds, default=0) <= 12, False: 0 < max(firsts, default=0) <= 12}
    if not any(may_lead.values()):
        raise InputError(f"{place}: some dates here begin with the day, and some with the month")
    return [day_first for day_first, possible in may_lead.items() if possible]


def _timeline(stamps: Stamps, day_first: bool) -> Timeline:
    cells, names = zip(*map(zones.split_zone_name, stamps.cells), strict=True)
    moments = [_moment(stamps, row, cell, day_first) for row, cell in enumerate(cells)]
    has_offsets, dated = moments[0].tzinfo is not None, moments[0].year != NO_DATE.year
    for row, moment in enumerate(moments):
        if (moment.tzinfo is not None) != has_offsets:
            raise InputError(
                f"{stamps.place(row)}: some timestamps have a UTC offset, and some have none"
            )
    clocks = list(map(on_the_clock, moments))
    clocks = clocks if dated else _over_midnight(clocks)
    uneven = None
    for offsets, zone in _possible_offsets(stamps, moments, names):
        instants = [clock - offset for clock, offset in zip(clocks, offsets, strict=True)]
        order = sorted(range(len(instants)), key=instants.__getitem__)
        steps = [instants[b] - instants[a] for a, b in pairwise(order)]
        if len(set(steps)) > 1 or 0 in steps:
            uneven = uneven or _uneven(stamps, order, steps)
            continue
        changes = len(set(offsets)) > 1
        seconds = _length(stamps, moments, day_first, steps[0] if steps else None, changes)
        _require_dates_that_turn(stamps, clocks, seconds)
        start = Start(clocks[order[0]], offsets[order[0]] if zone == KNOWN_ZONE else 0)
        starts: tuple[Start, ...] = (start,)
        if stamps.ending:
            earlier = start._replace(clock=start.clock - (seconds or 3600), ending=True)
            starts = (earlier, start._replace(ending=False))
        labels = [time_label(moments[row])[0 if dated else 11 :] for row in order]
        guessed = changes and zone != KNOWN_ZONE
        return Timeline(
            *(order, labels, seconds, starts, dated, zone, has_offsets, guessed),
            clocks=[clocks[row] for row in order],
            offsets=[offsets[row] for row in order],
            marks_beginnings=stamps.beginning,
            counts_hours=stamps.counts_hours,
        )
    assert uneven is not None
    raise uneven


def _moment(stamps: Stamps, row: int, cell: Any, day_first: bool) -> datetime:
    try:
        return to_moment(cell, day_first)
    except (ValueError, OverflowError):
        raise InputError(
            f"{stamps.place(row)}: {str(cell)!r:.40} is not a date or a time"
        ) from None


def _over_midnight(clocks: list[int]) -> list[int]:
    """Times with no date run on into the next day, or back if the table is newest first."""
    steps = [(b - a) % DAY if b < a else b - a for a, b in pairwise(clocks)]
    if steps and all(DAY * 3 // 4 <= step < DAY for step in steps):
        steps = [step - DAY for step in steps]
    elif len(set(steps)) > 1 and len({b - a for a, b in pairwise(sorted(clocks))} - {0}) == 1:
        return clocks if len(set(clocks)) == len(clocks) else [*accumulate([clocks[0], *steps])]
    return list(accumulate([clocks[0], *steps]))


def _possible_offsets(
    stamps: Stamps, moments: list[datetime], names: Sequence[str | None]
) -> Iterator[tuple[list[int], str | None]]:
    """Each row's offset and the zone's name, from the most certain reading to the least."""
    if moments[0].tzinfo is not None:
        yield [round((m.utcoffset() or timedelta()).total_seconds()) for m in moments], KNOWN_ZONE
        return
    named = [offset for name in names if (offset := zones.offset_named(name)) is not None]
    if len(named) == len(names):
        yield named, KNOWN_ZONE
    zone = zones.zone_in(stamps.heading) or next(filter(None, names), None)
    dated = min(moments).year > NO_DATE.year
    if isinstance(zone, tzinfo):
        if dated or zone.utcoffset(None) is not None:
            offsets = zones.offsets_in(zone, moments)
            yield offsets, KNOWN_ZONE
            yield [min(offsets)] * len(moments), KNOWN_ZONE  # Winter time all year
            return
        zone = str(zone)
    yield [0] * len(moments), zone
    if dated:
        # The clocks change at the beginning of a period, whichever end it is stamped with.
        gaps = Counter(abs(b - a) for a, b in pairwise(moments))
        back = gaps.most_common(1)[0][0] if stamps.ending else timedelta()
        for changing in zones.changing_zones():
            for shift in {timedelta(), back}:
                yield zones.offsets_in(changing, [moment - shift for moment in moments]), zone


def _uneven(stamps: Stamps, order: list[int], steps: list[int]) -> InputError:
    usual = Counter(step for step in steps if step).most_common(1)
    row, step = next(
        (row, step)
        for row, step in zip(order[1:], steps, strict=True)
        if not usual or step != usual[0][0]
    )
    cause = f"comes {step / 3600:g} h after the time before it" if step else "comes twice"
    others = f", and others are {usual[0][0] / 3600:g} h" if usual else ""
    return InputError(
        f"{stamps.place(row)}: {stamps.cells[row]} {cause}, but periods must be equally long"
        f"{others}. Across a clock change, give UTC offsets, or number the periods instead"
    )


def _length(
    stamps: Stamps, moments: list[datetime], day_first: bool, step: int | None, changes: bool
) -> int | None:
    """Ranges must last as long as they are apart. One may end at 00:59."""
    for row, cell in enumerate(stamps.ends or ()):
        if cell is None:
            continue
        end = _moment(stamps, row, zones.split_zone_name(cell)[0], day_first)
        span = (on_the_clock(end) - on_the_clock(moments[row])) % DAY
        step = step or -(-span // 60) * 60 + 60 * (span % 300 == 240) or DAY
        short = (step - span) % DAY
        if short not in (0, 1, 60) and not (changes and short in (3600, DAY - 3600)):
            raise InputError(
                f"{stamps.place(row)}: this range lasts {span / 3600:g} h, but the rows are "
                f"{step / 3600:g} h apart, and periods must be equally long"
            )
    return step


def _require_dates_that_turn(stamps: Stamps, clocks: list[int], step: int | None) -> None:
    """Sorting would put a day's closing 00:00 at its beginning."""
    if step and step < DAY // 2 and all((b - a) % DAY == step for a, b in pairwise(clocks)):
        for row, (before, clock) in enumerate(pairwise(clocks), 1):
            if clock < before and clock // DAY == before // DAY:
                raise InputError(
                    f"{stamps.place(row)}: the time passes midnight, but the date stays the "
                    "same, so the order is not clear. Write 24:00, or the next day's date"
                )
