"""How to solve: the options, checked once, and recorded in every result."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from uc_models.data.errors import InputError, require_choice
from uc_models.data.problem import Problem, members_of
from uc_models.data.values import Frozen, number, whole_number

METHODS = ("auto", "hybrid", "epl", "milp", "fast")
WITHOUT_MILP = ("epl", "fast")
FORMULATIONS = ("tight", "carrion-arroyo")
SOLVERS = ("highs", "gurobi", "cplex", "scip", "cbc", "xpress")
NETWORKS = ("full", "base", "none")
PRICING_RULES = ("marginal", "convex-hull")
MAX_SEGMENTS = 1000
LATER_DEFAULTS = (("network", "full"), ("bound", False), ("pricing", "marginal"))
SHORT_PRICES = ("shed_price", "reserve_shortfall_price")


@dataclass(frozen=True, eq=False)
class Options(Frozen):
    method: str = "auto"
    formulation: str = "tight"
    solver: str = "highs"
    gap: float = 0.005
    time_limit: float = 300.0
    threads: int = 1
    seed: int = 0
    segments: int = 8
    exact: bool = False
    prices: bool = False
    window: float | None = None
    lookahead: float = 0.0
    shed_price: float | None = None  # These two take the place of the problem's own.
    reserve_shortfall_price: float | None = None
    network: str = "full"
    bound: bool = False
    pricing: str = "marginal"

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("formulation", self.formulation, FORMULATIONS)
        require_choice("solver", self.solver, SOLVERS)
        require_choice("network", self.network, NETWORKS)
        require_choice("pricing", self.pricing, PRICING_RULES)
        self._set(
            gap=number("gap", self.gap, 0),
            time_limit=number("the time limit", self.time_limit, infinite=True),
            threads=whole_number("threads", self.threads, 1, 1024),
            seed=whole_number("seed", self.seed, 0),
            segments=whole_number("segments", self.segments, 1, MAX_SEGMENTS),
            exact=bool(self.exact),
            prices=bool(self.prices) or self.pricing != "marginal",
            bound=bool(self.bound),
            window=None if self.window is None else number("window", self.window),
            lookahead=number("lookahead", self.lookahead, 0),
        )
        for name in SHORT_PRICES:
            if getattr(self, name) is not None:
                self._set(**{name: number(name, getattr(self, name), 0)})
        self._refuse_what_means_nothing()

    def _refuse_what_means_nothing(self) -> None:
        heuristic, method = self.method in WITHOUT_MILP, f"the method {self.method}"
        for wrong, message in (
            (self.gap >= 1, f"gap is a share below 1, such as 0.005 for 0.5%, not {self.gap:g}"),
            (self.time_limit <= 0, f"the time limit must be above 0, not {self.time_limit:g}"),
            (self.window is not None and self.window <= 0, "window must be above 0 hours"),
            (self.window is None and self.lookahead > 0, "lookahead needs a window"),
            (self.window is None and self.bound, "bound needs a window: else the method gives it"),
            (
                self.pricing != "marginal" and self.exact,
                "convex hull prices hold on the segments, and so not with exact",
            ),
            (self.bound and self.exact, "bound holds on the segments, and so not with exact"),
            (
                heuristic and self.exact,
                f"exact needs a bound to close, which {method} does not give",
            ),
            (heuristic and self.solver != "highs", f"{method} solves no MILP: drop the solver"),
            (
                heuristic and self.formulation != "tight",
                f"{method} builds no MILP: drop the formulation",
            ),
        ):
            if wrong:
                raise InputError(message)


def as_recorded(options: Options) -> dict[str, Any]:
    """Stored runs are known by a hash of this, so options that came later count only if set."""
    return {k: v for k, v in asdict(options).items() if (k, v) not in LATER_DEFAULTS}


def as_run_sees_it(problem: Problem, options: Mapping[str, Any]) -> Problem:
    given = {name: options[name] for name in SHORT_PRICES if options.get(name) is not None}
    if problem.network and options.get("network") == "base":
        given["network"] = replace(problem.network, contingencies=())
    elif problem.network and options.get("network") == "none":
        if problem.network.ports:
            raise InputError("the network cannot be left out: its ports convert between its buses")
        given["network"] = None
        given["reserves"] = [
            replace(each, zone=None, members=sorted(members_of(problem, each)))
            if each.zone
            else each
            for each in problem.reserves
        ]
    return replace(problem, **given) if given else problem
