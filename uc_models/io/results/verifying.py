"""A result's status, cost and bound hold for one problem. Test them before they speak of one."""

import logging
from dataclasses import replace
from typing import Any

from uc_models.checking.checker import check, check_units_and_lines
from uc_models.data.costs import true_costs
from uc_models.data.errors import InputError
from uc_models.data.problem import Problem
from uc_models.data.result import EDITED, Result, is_of_edited_model
from uc_models.data.schedule import aligned
from uc_models.data.usage import fuel_and_co2
from uc_models.io.results.fingerprint import content_key

log = logging.getLogger(__name__)


def origin_of(problem: Problem, *, edited: bool) -> dict[str, str]:
    """The entries of a result's `versions` that say what was solved."""
    return {"problem": content_key(problem), **({"model": EDITED} if edited else {})}


def costs_differ(reported: float | None, true: float) -> bool:
    return reported is not None and abs(reported - true) > 1e-6 * max(1, abs(true))


def verified(result: Result, source: object) -> Result:
    """The result, less each claim that does not hold for its `problem`, with a warning.

    The schedule is checked and priced again. A proof cannot be repeated, so it stands unless the
    recorded key or the cost shows that another problem was solved.
    """
    if (problem := result.problem) is None:
        return result
    is_other = "problem" in result.versions and result.versions["problem"] != content_key(problem)
    if result.schedule is None:
        cause = "It is the result of another problem, and says nothing of this one."
        return _withdrawn(replace(result, status="unknown"), source, cause) if is_other else result
    # An edit may add supply, which the problem knows nothing of.
    rules = check_units_and_lines if is_of_edited_model(result) and not is_other else check
    try:
        schedule = aligned(problem, result.schedule)
    except InputError as error:
        unfit = replace(result, status="unknown", cost=None)
        return _withdrawn(unfit, source, f"It is not a result of this problem: {error}.")
    cost = sum(true_costs(problem, schedule))
    if violations := rules(problem, schedule):
        result = replace(result, status="unknown")
        cause = f"Its schedule breaks a rule of this problem: {violations[0]}."
    elif is_other or costs_differ(result.cost, cost):
        result = replace(result, status="feasible")
        cause = (
            "It was solved for another problem. Its schedule keeps this one's rules, at the cost "
            f"of {cost:,.2f}; its prices and history are the other's."
        )
    else:
        return result
    amounts: dict[str, Any] = {"fuel_burnt": {}, "co2": {}} | fuel_and_co2(problem, schedule)
    return _withdrawn(replace(result, cost=cost, **amounts), source, cause)


def _withdrawn(result: Result, source: object, cause: str) -> Result:
    """Without its proof, and without the key of the problem that the proof was for."""
    if result.message != cause:  # A report verifies what `read_result` has warned of.
        log.warning("%s: %s", source, cause[0].lower() + cause[1:])
    versions = {k: v for k, v in result.versions.items() if k not in ("problem", "model")}
    return replace(
        result,
        objective=None,
        bound=None,
        message=cause,
        versions=versions,
    )
