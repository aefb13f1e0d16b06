"""What a person sees: the summary on standard output, progress and messages on standard error."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from uc_models.cli.stalling import watching_for_a_stall

if TYPE_CHECKING:
    from uc_models.data.result import Progress, Stage
    from uc_models.data.schedule import Schedule

CHART_UNITS, CHART_PERIODS = 24, 72
LOG_EVERY = 5  # Seconds between lines of progress, where there is no terminal to redraw


def say(text: str) -> None:
    """Print to standard error. A log that is full, or has lost its reader, must not end a run."""
    try:
        print(text, file=sys.stderr)
    except OSError:
        silence(sys.stderr)


def silence(stream: TextIO) -> None:
    """Python would otherwise try to write what is left in the stream once more, on its way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def complain(message: str) -> int:
    say(f"error: {message}")
    return 2


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say(f"warning: {record.getMessage()}")
        elif getattr(record, "notice", False):
            say(record.getMessage())


def show_log() -> None:
    logger = logging.getLogger("uc_models")
    logger.handlers, logger.propagate = [_Messages()], False
    logger.setLevel(logging.INFO)


def print_lines(lines: Iterable[tuple[str, str]]) -> None:
    for label, text in lines:
        print(f"{label:<14}" + text.replace("\n", "\n" + " " * 14))


def print_stages(stages: Iterable["Stage"]) -> None:
    """What each stage cost, and the best objective and bound that it found."""
    print(f"\n{'Stage':<22}{'Seconds':>9}{'Objective':>20}{'Bound':>20}")
    for stage in stages:
        found = ("-" if each is None else f"{each:,.2f}" for each in (stage.objective, stage.bound))
        print(f"{stage.name:<22}{stage.seconds:>9.2f}" + "".join(f"{each:>20}" for each in found))


def print_chart(schedule: "Schedule") -> None:
    """Who runs when, if that fits a screen."""
    if len(schedule.units) <= CHART_UNITS and schedule.periods <= CHART_PERIODS:
        marks = "·█" if "utf" in (sys.stdout.encoding or "").lower() else ".#"
        cell, width = 2 if schedule.periods <= 30 else 1, max(12, *map(len, schedule.units)) + 2
        ruler = "".join(f"{t:<{6 * cell}}" for t in range(1, schedule.periods + 1, 6))
        print(f"\n{'Period':<{width}}{ruler}".rstrip())
        for name, row in zip(schedule.units, schedule.commitment, strict=True):
            print(f"{name:<{width}}" + "".join(marks[on] * cell for on in row))


def _progress_text(step: "Progress") -> str:
    cost, bound = ("-" if each is None else f"{each:,.2f}" for each in (step.objective, step.bound))
    gap = "-" if step.gap is None else f"{step.gap:.3%}"
    return f"cost {cost}  bound {bound}  gap {gap}  ({step.source})"


@contextmanager
def live_line(quiet: bool, gap: float = 0) -> Iterator[Callable[[Any], None] | None]:
    """Time, cost, bound and gap: one line on a terminal, and a line now and then elsewhere."""
    if quiet:
        yield None
    elif not sys.stderr.isatty():
        line = _Occasional()

        def log(step: "Progress", note: str) -> None:
            line.print(
                f"{step.seconds:7.1f} s  {_progress_text(step)}{note}", (step.source, bool(note))
            )

        with watching_for_a_stall(log, gap) as show:
            yield show
        line.flush()
    else:
        from rich import progress as rich

        with _display(rich.SpinnerColumn(), rich.TimeElapsedColumn()) as (display, task):

            def redraw(step: "Progress", note: str) -> None:
                display.update(task, description=_progress_text(step) + note.replace("  ", "\n", 1))

            with watching_for_a_stall(redraw, gap) as show:
                yield show


@contextmanager
def progress_bar(noun: str, quiet: bool) -> Iterator[Callable[[float, int], None]]:
    if quiet:
        yield lambda done, total: None
    elif not sys.stderr.isatty():
        line, began = _Occasional(), time.monotonic()
        first: list[float] = []

        def show(done: float, total: int) -> None:
            first.append(done)
            pace = (time.monotonic() - began) / (done - first[0] or 1)
            left = f", about {pace * (total - done):.0f} s left" * (first[0] < done < total)
            line.print(f"{round(done, 2):,.10g} of {total:,} {noun}{left}", done == total)

        yield show
    else:
        from rich import progress as rich

        columns = (rich.BarColumn(), rich.MofNCompleteColumn(), rich.TimeRemainingColumn())
        with _display(*columns) as (display, task):
            yield lambda done, total: display.update(
                task, completed=done, total=total, description=f"left ({noun})"
            )


@contextmanager
def _display(*columns: Any) -> Iterator[tuple[Any, Any]]:
    from rich import console, progress

    screen = console.Console(file=sys.stderr)
    shown = (*columns, progress.TextColumn("{task.description}", markup=False))
    settings: dict[str, Any] = {
        "transient": True,
        "refresh_per_second": 4,
        "speed_estimate_period": 300,
    }
    with progress.Progress(*shown, console=screen, redirect_stdout=False, **settings) as display:
        yield display, display.add_task("", total=None)


class _Occasional:
    """Prints when the stage changes, and otherwise every few seconds."""

    def __init__(self) -> None:
        self.stage: object = None
        self.last = 0.0
        self.unprinted: str | None = None

    def print(self, text: str, stage: object) -> None:
        self.unprinted = text
        if stage != self.stage or time.monotonic() > self.last + LOG_EVERY:
            self.stage, self.last = stage, time.monotonic()
            self.flush()

    def flush(self) -> None:
        if self.unprinted:
            say(self.unprinted)
        self.unprinted = None
