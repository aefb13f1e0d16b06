"""What any MILP solver is asked for, and what it reports as it goes."""

from dataclasses import dataclass
from typing import Literal

from uc_models.data.values import Floats

# "plain" leaves the solver's settings alone, and "quick" wants a better solution, not a proof.
Effort = Literal["plain", "lean", "quick"]
Outcome = Literal["solved", "infeasible", "unbounded", "stopped", "failed"]


@dataclass(frozen=True)
class Request:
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
    objective: float
    values: Floats


@dataclass(frozen=True)
class Bound:
    value: float


@dataclass(frozen=True)
class LogLine:
    text: str


@dataclass(frozen=True)
class Finished:
    """A solver's own "unbounded" may mean infeasible. The runner's does not."""

    outcome: Outcome
    detail: str = ""


Event = StartVerdict | Incumbent | Bound | LogLine | Finished
