"""Row generation: solve without the rows that seldom bind, add those that are violated, repeat."""

from collections.abc import Callable
from typing import TypeVar

Found = TypeVar("Found")


def generate_rows(solve: Callable[[], Found], catch_up: Callable[[], bool]) -> Found:
    """Solve until a round adds nothing, and return what that last round found.

    `solve` also separates: it gives the system each row that its solution violates. `catch_up`
    then copies the system's new rows and columns into the program, and says whether there were any.
    A program that lacks rows is a relaxation, so a bound from any round is valid.
    """
    while True:
        found = solve()
        if not catch_up():
            return found
