"""What improves on the priority list where a problem holds more than the paper's does."""

from collections.abc import Iterator, Sequence
from itertools import islice

from uc_models.data.values import Flags
from uc_models.dispatch.copper_plate import copper_plate_of
from uc_models.dispatch.relaxation import merit_order_multipliers
from uc_models.heuristics.descent import descend_to_feasibility
from uc_models.heuristics.guided import Estimate, GuidedSearch
from uc_models.heuristics.reconciling import reconciled, worth_reconciling
from uc_models.heuristics.repair import (
    LOOSE,
    THOROUGH,
    mended_solutions,
    repaired_commitment,
    searched_solutions,
)
from uc_models.heuristics.rough_lagrangian import lagrangian_commitment
from uc_models.model.system import Solution, System

MANY_UNITS = 2500  # From here on, one more unit saves less than another dispatch is worth.


def improvements(
    system: System, on: Flags, estimate: Estimate | None, penalties: Sequence[float] = THOROUGH
) -> Iterator[tuple[str, Iterator[Solution]]]:
    """Each heuristic that suits the system, by name, with the solutions that it finds.

    `on` is the list's commitment. Use up one heuristic's solutions before you ask for the next,
    since whether that runs depends on them.
    """
    found: list[Solution] = []

    def noted(solutions: Iterator[Solution]) -> Iterator[Solution]:
        for solution in solutions:
            found.append(solution)
            yield solution

    if system.fleet.is_large and system.fleet.ramps_bind.any() and system.is_copper_plate:
        yield "lagrangian heuristic", noted(_lagrangian_solutions(system))
    if not found:
        yield "local search", noted(searched_solutions(system, on, penalties, estimate))
    if estimate and (not found or worth_reconciling(system, found)):
        commitments = [each.on for each in sorted(found, key=system.objective)]
        commitments = commitments or [repaired_commitment(system.fleet, on)]
        yield "lp dive", reconciled(system, commitments, estimate)


def _lagrangian_solutions(system: System) -> Iterator[Solution]:
    """On a large fleet with ramps, multipliers and one local search do what four searches would."""
    prices = merit_order_multipliers(system)[system.balance_rows[0]]
    on = lagrangian_commitment(copper_plate_of(system), prices)
    search = GuidedSearch(system, repaired_commitment(system.fleet, on), None)
    descend_to_feasibility(search.curves, LOOSE[0])
    found = mended_solutions(system, search.curves.on)
    yield from islice(found, 1 if system.fleet.size >= MANY_UNITS else None)
