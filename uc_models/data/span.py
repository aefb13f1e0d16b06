"""The part of a horizon that `--from` and `--to` choose."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from uc_models.data.errors import InputError
from uc_models.data.figures import during
from uc_models.data.horizon import with_series_cut
from uc_models.data.problem import Problem
from uc_models.data.provisions import Budget

log = logging.getLogger(__name__)
Moment = str | date | None


class Span(NamedTuple):
    """Both ends are included, and a date with no time stands for its whole day."""

    start: Moment = None
    end: Moment = None

    @property
    def is_whole(self) -> bool:
        return self.start is None and self.end is None

    def periods(self, timestamps: Sequence[str] | None) -> slice:
        if self.is_whole:
            return slice(None)
        if not timestamps:
            raise InputError("--from and --to need timestamps, and it has none")
        first = 0 if self.start is None else _named("--from", self.start, timestamps)[0]
        last = len(timestamps) - 1 if self.end is None else _named("--to", self.end, timestamps)[-1]
        if last < first:
            raise InputError(f"--to {self.end} comes before --from {self.start}")
        return slice(first, last + 1)


def within(problem: Problem, span: Span, beginnings: Sequence[str] | None = None) -> Problem:
    """What holds before the first period and after the last then holds at the span's ends.

    `beginnings` are the times at which the periods begin, where those are not its timestamps.
    """
    if span.is_whole:
        return problem
    periods = span.periods(beginnings or problem.timestamps)
    if not beginnings and _may_mark_ends(problem):
        log.warning(
            "The timestamps run from one period past midnight to midnight, as the ends of "
            "periods would. --from and --to take them as beginnings"
        )
    budgets = (_share_of(budget, problem.periods, periods) for budget in problem.budgets)
    return with_series_cut(
        problem,
        periods,
        units=[during(unit, periods) for unit in problem.units],
        storage=[replace(during(store, periods)) for store in problem.storage],
        budgets=[budget for budget in budgets if budget],
    )


def _may_mark_ends(problem: Problem) -> bool:
    if not problem.timestamps or problem.period_hours >= 24:
        return False
    hour, minute = divmod(round(problem.period_hours * 60), 60)
    first, last = (problem.timestamps[t][11:16] for t in (0, -1))
    return (first, last) == (f"{hour:02}:{minute:02}", "00:00")


def _share_of(budget: Budget, horizon: int, periods: slice) -> Budget | None:
    own = range(horizon)[budget.span]
    kept = range(max(own.start, periods.start), min(own.stop, periods.stop))
    if not kept:
        return None
    if (share := len(kept) / len(own)) < 1:
        log.warning(
            "The budget %r is cut in proportion, to the %d of its %d periods that are chosen",
            *(budget.name, len(kept), len(own)),
        )
    return replace(
        budget,
        most=None if budget.most is None else budget.most * share,
        least=None if budget.least is None else budget.least * share,
        first_period=kept.start - periods.start + 1,
        last_period=kept.stop - periods.start,
    )


def _named(flag: str, given: Moment, timestamps: Sequence[str]) -> list[int]:
    """A time with no zone is read on the timestamps' own clock."""
    text = str(given).strip()
    try:
        wanted = datetime.fromisoformat(text)
        moments = [datetime.fromisoformat(label) for label in timestamps]
    except ValueError:
        found = [t for t, label in enumerate(timestamps) if label == text]
    else:
        if wanted.tzinfo is None or moments[0].tzinfo is None:
            wanted, moments = wanted.replace(tzinfo=None), [x.replace(tzinfo=None) for x in moments]
        length = timedelta(days=1) if re.fullmatch(r"[\d-]+", text) else timedelta(seconds=1)
        found = [t for t, moment in enumerate(moments) if wanted <= moment < wanted + length]
    if not found:
        raise InputError(
            f"{flag} {text!r} names none of its periods, which run from {timestamps[0]!r} to "
            f"{timestamps[-1]!r}. Write it as they are, or as a date such as 2026-01-31"
        )
    return found
