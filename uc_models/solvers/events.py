"""What any MILP solver is asked for, and what it reports as it goes."""

from dataclasses import dataclass
from typing import Literal

from uc_models.data.values import Floats

# "plain" leaves the solver's settings alone, and "quick" wants a better solution, not a proof.
Effort = Literal["plain", "lean", "quick"]
Outcome = Literal["solved", "infeasible", "unbounded", "stopped", "failed"]


@dataclass(frozen=True)
class Request:
    """The settings of one MILP solve."""

    gap: float
    seed: int = 0
    threads: int = 1
    nodes: int | None = None  # A budget of work
    effort: Effort = "plain"


@dataclass(frozen=True)
class StartVerdict:
    """The solver's own word on the MIP start."""

    accepted: bool


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A better solution, with a value for each column."""

    objective: float
    values: Floats


@dataclass(frozen=True)
class Bound:
    """A higher dual bound."""

    value: float


@dataclass(frozen=True)
class LogLine:
    """A line of the solver's own log."""

    text: str


@dataclass(frozen=True)
class Finished:
    """The last event of a solve.

    A solver's own "unbounded" may mean infeasible. The runner's does not.
    """

    outcome: Outcome
    detail: str = ""


Event = StartVerdict | Incumbent | Bound | LogLine | Finished
