"""Repair of a commitment: from any one to solutions that keep every rule, ramps included."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from uc_models.data.values import Flags
from uc_models.dispatch.economic import dispatch
from uc_models.heuristics.descent import descend_to_feasibility
from uc_models.heuristics.guided import Estimate, GuidedSearch
from uc_models.heuristics.replan import nearest_feasible
from uc_models.heuristics.supply_curves import SupplyCurves
from uc_models.model.commitment import all_keep_own_rules
from uc_models.model.fleet import TINY, Fleet
from uc_models.model.system import Solution, System

# Each round's first penalty, in typical prices. A low one lets more change, and takes longer.
FIRM = (4.0,)
MILD = (1.0,)
LOOSE = (0.5, 0.1)
ONCE_MORE = (0.25, 0.05)
THOROUGH = (0.5, 0.1, 0.1, 0.1)
MAX_DISPATCHES = 12
GUIDED_DISPATCHES = 5
SPARED = 6  # Periods on either side
DEAR = 0.5  # Reserve that the dispatch buys above this many typical prices is better committed.
WORTH_A_ROUND = 5e-4


def searched_solutions(
    system: System, on: Flags, rounds: Sequence[float], estimate: Estimate | None = None
) -> Iterator[Solution]:
    """A solution for each round of local search, for as long as they get better."""
    fleet, best = system.fleet, math.inf
    search = GuidedSearch(system, repaired_commitment(fleet, on), estimate)
    for done, penalty in enumerate(rounds):
        if done > 1 and fleet.ramps_bind.any():
            search.ask_for_more(search.dispatch(DEAR))
        if search.curves.broken().any():
            descend_to_feasibility(search.curves, penalty)
        else:
            search.curves = _shaken(search.curves, penalty)
        solution = _dispatchable(search)
        if solution is None:
            return
        yield solution
        objective = system.objective(solution)
        if done > 1 and objective > best - WORTH_A_ROUND * abs(objective):
            return
        best = min(best, objective)
        search.follow(solution)


def mended_solutions(
    system: System, on: Flags, estimate: Estimate | None = None
) -> Iterator[Solution]:
    """Solutions that only add units to a commitment: those that it lacks, and those that pay."""
    fleet = system.fleet
    search = GuidedSearch(system, repaired_commitment(fleet, on), estimate, only_adding=True)
    if fleet.is_huge and search.curves.broken().any():  # An LP would take seconds to say the same.
        descend_to_feasibility(search.curves, FIRM[0])
    for attempt in range(MAX_DISPATCHES if system.is_copper_plate else GUIDED_DISPATCHES):
        solution = search.dispatch().solution
        if solution:
            yield solution
            if attempt > 1 or not fleet.ramps_bind.any():
                return
        soft = search.dispatch(DEAR * 2**attempt)
        if soft.solution:
            return
        search.ask_for_more(soft)
        if soft.too_much.max() > TINY and not solution:
            break
        if not descend_to_feasibility(search.curves, 0.3):
            break
    yield from searched_solutions(system, search.curves.on, FIRM, search.estimate)


def dispatched_or_repaired(
    system: System, on: Flags, estimate: Estimate | None = None
) -> Iterator[Solution]:
    """The commitment's dispatch if it has one, and else what a local search makes of it."""
    on = repaired_commitment(system.fleet, on)
    found = dispatch(system, on).solution
    return iter([found]) if found else searched_solutions(system, on, FIRM, estimate)


def repaired_commitment(fleet: Fleet, on: Flags) -> Flags:
    """The commitment, with each unit that breaks its own rules changed as little as can be."""
    broken = np.flatnonzero(~all_keep_own_rules(fleet, on))
    on = on.copy()
    if len(broken):
        on[broken] = nearest_feasible(fleet, broken, on[broken])
    return on


def _shaken(curves: SupplyCurves, penalty: float) -> SupplyCurves:
    """Descend anew from a feasible commitment, sparing the periods where that fails.

    At very low load few sets of units fit, and one that is let go may not be found again.
    """
    penalties = np.full(curves.fleet.periods, penalty)
    for _ in range(3):
        trial = curves.copy()
        if descend_to_feasibility(trial, penalties, raises=9):
            return trial
        for t in np.flatnonzero(trial.broken().any(axis=0)):
            penalties[max(t - SPARED, 0) : t + SPARED + 1] = 1000
    return curves


def _dispatchable(search: GuidedSearch) -> Solution | None:
    exact = search.system.is_copper_plate
    for attempt in range(MAX_DISPATCHES if exact else GUIDED_DISPATCHES):
        found = search.dispatch()
        if found.solution or not found.nearest or (exact and search.curves.broken().any()):
            return found.solution
        search.ask_for_more(found if exact else search.dispatch(3.0**attempt), 1 + attempt / 2)
        descend_to_feasibility(search.curves, FIRM[0])
    return None
