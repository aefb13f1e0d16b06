"""One deadline for a whole run, which long loops look at wherever they are."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_END: ContextVar[float] = ContextVar("deadline", default=math.inf)
_POSTPONED: ContextVar[list[Callable[[], object]] | None] = ContextVar("postponed", default=None)


class OutOfTime(BaseException):
    """Like KeyboardInterrupt, this passes through libraries that catch every Exception."""


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Set the deadline. An outer one that ends sooner still holds."""
    token = _END.set(min(_END.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _END.reset(token)


@contextmanager
def lifted() -> Iterator[None]:
    """For the last short steps of a run whose time is up."""
    token = _END.set(math.inf)
    try:
        yield
    finally:
        _END.reset(token)


def seconds_left() -> float:
    return _END.get() - time.monotonic()


def check() -> None:
    if seconds_left() <= 0:
        raise OutOfTime


@contextmanager
def collecting(postponed: list[Callable[[], object]]) -> Iterator[None]:
    """Gather what is postponed inside, for a caller that has time between its deadlines."""
    token = _POSTPONED.set(postponed)
    try:
        yield
    finally:
        _POSTPONED.reset(token)


def postpone(work: Callable[[], object]) -> None:
    """Hand over work that is needed once, and that each new deadline would cut short again."""
    if (postponed := _POSTPONED.get()) is not None:
        postponed.append(work)
