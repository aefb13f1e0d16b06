"""What the stages of one run hand on to each other."""

from functools import cached_property
from itertools import islice
from typing import Protocol

import numpy as np

from uc_models.data.values import Flags, Floats, Ints
from uc_models.dispatch.economic import dispatch
from uc_models.dispatch.relaxation import RelaxedDispatch, solve_dispatch_relaxation
from uc_models.heuristics.guided import Estimate, first_estimate
from uc_models.heuristics.repair import (
    FIRM,
    mended_solutions,
    repaired_commitment,
    searched_solutions,
)
from uc_models.heuristics.restricted_lp import RestrictedLp
from uc_models.lagrangian.dual import DualFunction
from uc_models.lagrangian.fixing import Fixings
from uc_models.lagrangian.volume import SystemVolume
from uc_models.model.coarse import coarsened
from uc_models.model.features import pooled_relaxation
from uc_models.model.milp import Milp
from uc_models.model.symmetry import identical_groups
from uc_models.model.system import Solution, System
from uc_models.strategy.run import Run


class Stage(Protocol):
    """One step of a route. It reads the state, and offers schedules or bounds to the run."""

    @property
    def name(self) -> str:
        """What `Result.stages` calls it."""

    def __call__(self, state: "SearchState") -> object:
        """Do the step."""


class SearchState:
    """A run, with the multipliers, the fractional commitment and the fixings found so far.

    `run.system` gives schedules. `system` gives bounds and commitments: it has the fixings, and
    may be a relaxation. Rows that are generated belong to a system, and so reach every later stage.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.random = np.random.default_rng(run.options.seed)
        self.commitment: Flags | None = None  # The priority list's, which may be no schedule
        self.is_list_final = False  # Whether the list has allowed for all that the problem holds
        # The fractional commitment, from `VolumeAlgorithm`, `PeriodProbing` or `SolveRestrictedLp`
        self.fractional: Floats = run.fleet.must_on.astype(float)
        self.volume: SystemVolume | None = None  # From `VolumeAlgorithm`
        self.lp: RestrictedLp | None = None  # From `SolveRestrictedLp`, at its root
        self._milps: dict[tuple[bool, float], Milp] = {}

    def apply(self, stage: Stage) -> bool:
        """Run a stage and record it. Returns whether it found a better schedule."""
        before = self.run.best.objective
        with self.run.stage(stage.name):
            stage(self)
        return self.run.best.objective < before

    @cached_property
    def fixings(self) -> Fixings:
        """The commitments that have been fixed, in the system that gives bounds."""
        return Fixings(pooled_relaxation(self.run.system))

    @property
    def system(self) -> System:
        """The remaining problem: the run's system, with the commitments that have been fixed."""
        return self.fixings.system

    def raise_bound(self, bound: float, source: str) -> None:
        """Report a bound on the remaining problem. `lagrangian/fixing.py` says what that proves."""
        self.run.raise_bound(self.fixings.proven(bound), source)

    def dual(self, system: System | None = None) -> DualFunction:
        """The dual function of the remaining problem, or of this narrower one."""
        return DualFunction(system or self.system, self.run.options.threads)

    def set_estimate(self, values: Floats, multipliers: Floats) -> None:
        """Note the latest primal-dual estimate for `system`."""
        self.estimate = Estimate(values, multipliers)
        self.run.multipliers = self.system, multipliers

    def for_schedules(self, estimate: Estimate | None) -> Estimate | None:
        """An estimate for `run.system`: this one, unless it is a relaxation's with other rows."""
        return self._own_estimate if self.system.is_pooled else estimate

    @cached_property
    def _own_estimate(self) -> Estimate | None:
        return first_estimate(self.run.system)

    def offer_commitment(self, on: Flags, source: str, *, is_trusted: bool = False) -> None:
        """Dispatch a commitment, repair it if need be, and offer the schedule to the run.

        A trusted one is repaired only by adding units. The local search sees a copper plate, and
        would undo choices that were made with more knowledge.
        """
        system, relaxed = self.run.system, self.system
        if relaxed.is_pooled and system.separator and relaxed.separator:
            system.separator.adopt(system, relaxed.separator)
        on = repaired_commitment(system.fleet, on)
        if solution := dispatch(system, on).solution:
            self.run.offer(solution, source)
        elif is_trusted:
            mended = mended_solutions(system, on, self.for_schedules(self.estimate))
            self.run.offer_all(islice(mended, 1), source)
        else:
            found = searched_solutions(system, on, FIRM, self.for_schedules(self.estimate))
            self.run.offer_all(found, source)

    def incumbent_in(self, system: System) -> Solution | None:
        """The incumbent as a solution of this system, which may be the relaxation."""
        best = self.run.best.solution
        return dispatch(system, best.on).solution if best and system.is_pooled else best

    def is_within(self, times: float) -> bool:
        """Whether the gap is under this multiple of the gap that was asked for."""
        return self.run.gap < times * self.run.options.gap

    @cached_property
    def relaxed_dispatch(self) -> RelaxedDispatch | None:
        """The dispatch relaxation's solution. A copper-plate system needs none."""
        if self.run.system.is_copper_plate:
            return None
        return solve_dispatch_relaxation(self.system)

    @cached_property
    def estimate(self) -> Estimate | None:
        """The latest primal-dual estimate. Until a stage sets one, it is the relaxed dispatch's."""
        found = self.relaxed_dispatch
        return found and Estimate(found.values, found.multipliers)

    @cached_property
    def groups(self) -> list[Ints]:
        """The sets of identical units that a MILP may count together. Only `tight` can do that."""
        if self.run.options.formulation == "tight":
            return identical_groups(self.run.system)
        return list(self.run.fleet.index[:, None])

    def milp(self, *, aggregate: bool, coarseness: float) -> Milp:
        """The whole MILP, built once.

        With a `coarseness`, it is a relaxation: that share of the gap may go to fewer segments, and
        reserves may be pooled.
        """
        run, key = self.run, (aggregate, coarseness * self.run.options.gap)
        if key not in self._milps:
            system = self.system.with_fleet(coarsened(run.fleet, key[1])) if key[1] else run.system
            groups = self.groups if aggregate else None
            self._milps[key] = Milp(system, run.options.formulation, groups, cuts=True)
        return self._milps[key]
