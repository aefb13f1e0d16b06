"""Tell the user when the gap has stopped closing, and what they can do about it."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from uc_models.data.result import Progress

PATIENCE = 20  # Seconds before any gap counts as stalled
CLOSING = 0.9  # A gap is closing if the last half of the time has brought it under this share.


def stall_note(history: Sequence["Progress"], seconds: float, wanted: float = 0) -> str:
    """Advice if the gap has stalled above the `wanted` one by now, and else nothing."""
    earlier = [step.gap for step in history if step.seconds <= seconds / 2 and step.gap]
    gap = history[-1].gap if history else None
    if seconds < PATIENCE or not (earlier and gap) or gap < max(CLOSING * earlier[-1], wanted):
        return ""
    digit = 10.0 ** (math.floor(math.log10(gap)) - 1)
    return (
        f"  The gap has stalled: --gap {math.ceil(gap / digit) * digit:.2g} is in reach, and "
        "--method fast skips the proof."
    )


@contextmanager
def watching_for_a_stall(
    show: Callable[["Progress", str], None], wanted: float
) -> Iterator[Callable[["Progress"], None]]:
    """Show each step with any note. A stalled solver reports nothing, so a clock looks too."""
    history: list[Progress] = []
    began, done, turn = time.monotonic(), threading.Event(), threading.Lock()

    def take(step: "Progress") -> None:
        with turn:
            history.append(step)
            show(step, stall_note(history, step.seconds, wanted))

    def look() -> None:
        said = ""
        while not done.wait(1):
            with turn:
                seconds = time.monotonic() - began
                if (note := stall_note(history, seconds, wanted)) and note != said:
                    show(replace(history[-1], seconds=seconds), said := note)

    threading.Thread(target=look, daemon=True).start()
    try:
        yield take
    finally:
        done.set()
