"""Dates with a count of periods beside them, as markets and RTS-GMLC publish their series."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from uc_models.data.errors import InputError
from uc_models.data.values import time_label
from uc_models.io.tables.moments import DAY, NO_DATE
from uc_models.io.tables.times.timestamps import Stamps, Timeline, read_timeline
from uc_models.io.tables.times.zones import may_last

_PER_HOUR = (1, 2, 4, 6, 12, 60)


def read_numbered_days(
    dates: Stamps, numbers: Sequence[float], place: Callable[[int], str], seconds: int | None
) -> Timeline:
    """The count begins again each day, or runs on. `seconds` is the length stated elsewhere."""
    by_date: dict[str, list[int]] = {}
    for row in sorted(range(len(numbers)), key=numbers.__getitem__):
        by_date.setdefault(dates.cells[row], []).append(row)
    groups = list(by_date.values())
    line = read_timeline(
        Stamps(list(by_date), lambda day: dates.place(groups[day][0]), dates.heading, seconds=DAY)
    )
    days = [groups[day] for day in line.order]
    if line.seconds not in (None, DAY):
        raise InputError(f"{dates.place(days[1][0])}: the dates must follow each other day by day")
    order = [row for day in days for row in day]
    runs_on = len(days) > 1 and all(numbers[b] - numbers[a] == 1 for a, b in pairwise(order))
    base = 0 if min(numbers) == 0 else 1
    for count, day in enumerate(days):
        first = base if count and not runs_on else numbers[day[0]] // 1
        require_counting(day, numbers, place, first)
    counts = [len(day) if runs_on else int(numbers[day[-1]]) - base + 1 for day in days]
    whole = range(int(runs_on), len(days) - 1)  # The days that are known from end to end
    step = _step(counts, bool(whole), seconds, place(days[counts.index(max(counts))][-1]))
    for count, day in enumerate(days):
        length = counts[count] * step
        possible = (NO_DATE + timedelta(count, each.clock) for each in line.starts)
        fits = count not in whole and length <= DAY
        if not fits and not any(may_last(each.date(), min(length, 2 * DAY)) for each in possible):
            raise InputError(
                f"{place(day[-1])}: {dates.cells[day[-1]]} has {counts[count]} periods of "
                f"{step / 3600:g} h, but that day has 24 hours: no clock changes on it"
            )
    skipped = int(numbers[order[0]] - base) * step
    if runs_on:
        skipped = 0 if counts[0] * step >= DAY - 3600 and not skipped else DAY - counts[0] * step
    starts = tuple(each._replace(clock=each.clock + skipped) for each in line.starts)
    changes = any(counts[day] * step != DAY for day in whole) or max(counts) * step > DAY
    moments = (NO_DATE + timedelta(seconds=starts[0].clock + t * step) for t in range(len(order)))
    labels = None if changes or len(starts) > 1 else list(map(time_label, moments))
    # The 25th hour of a day still belongs to that day.
    clocks = [
        count * DAY + min(position * step + skipped * (count == 0), DAY - step)
        for count, day in enumerate(days)
        for position in range(len(day))
    ]
    offsets = [offset for offset, day in zip(line.offsets, days, strict=True) for _ in day]
    line = replace(line, clocks=clocks, offsets=offsets, marks_beginnings=True)
    return replace(
        line, order=order, labels=labels, seconds=step, starts=starts, clock_change=changes
    )


def require_counting(
    order: Sequence[int], numbers: Sequence[float], place: Callable[[int], str], first: float
) -> None:
    for count, row in enumerate(order):
        if numbers[row] != first + count:
            raise InputError(
                f"{place(row)}: periods must count up one by one, "
                f"but here is {numbers[row]:.10g} where {first + count:.10g} is due"
            )


def _step(counts: list[int], has_whole_day: bool, stated: int | None, place: str) -> int:
    longest = max(counts)
    if stated and (DAY - 3600) * has_whole_day <= longest * stated <= DAY + 3600:
        return stated
    for per_hour in _PER_HOUR:
        if longest / per_hour in (23, 24, 25):
            return 3600 // per_hour
    if stated or (longest < 24 and not has_whole_day):
        return stated or 3600
    raise InputError(
        f"{place}: a day here has {longest} periods, which does not tell their length: "
        "set period_hours, or give timestamps"
    )
