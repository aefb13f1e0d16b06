"""From what the user gives to each case's two problems, all checked before anything is solved."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from uc_models.data.errors import InputError, at, require_known
from uc_models.data.options import Options, as_run_sees_it
from uc_models.data.problem import Problem, a_problem
from uc_models.data.values import checked_name, unchecked_copy
from uc_models.io.loading import load_actual
from uc_models.io.tables.cases import BASE, read_cases, with_changes
from uc_models.simulation.actual import as_it_came
from uc_models.simulation.penalties import Penalties, default_penalties, priced, value_of_lost_load


class Case(NamedTuple):
    """A forecast with what came of it. Both have a price for each miss."""

    forecast: Problem
    actual: Problem | None
    penalties: Penalties

    def with_first_levels(self, levels: Mapping[str, float]) -> "Case":
        """The case with these first levels for the cyclic stores that have none."""

        def started(problem: Problem) -> Problem:
            stores = (
                unchecked_copy(x, initial_level=levels.get(x.name, x.initial_level))
                for x in problem.storage
            )
            return unchecked_copy(problem, storage=tuple(stores))

        return Case(started(self.forecast), self.actual and started(self.actual), self.penalties)


def problems_by_case(
    problem: Problem, cases: Any, actual: Any
) -> dict[str, tuple[Problem, Problem | None]]:
    """By case, the forecast and what came, with the problem itself first."""
    by_case = dict(actual) if isinstance(actual, Mapping) else {BASE: actual}
    if BASE not in by_case:
        raise InputError(f"actual must have the case {BASE!r}, which is the problem itself")
    real = None if by_case[BASE] is None else _came(problem, by_case[BASE], "actual")
    found = {BASE: (problem, real)}
    if isinstance(cases, str | os.PathLike):
        for name, changes in read_cases(Path(cases), problem).items():
            found[name] = with_changes(problem, changes), real and with_changes(real, changes)
    elif isinstance(cases, Mapping):
        for name, other in cases.items():
            if (name := checked_name(name)).casefold() == BASE:
                raise InputError(
                    f"the case {BASE!r} is the problem itself: name the others otherwise"
                )
            with at(f"case {name!r}"):
                other, shared = a_problem(other), None if name in by_case else real
                found[name] = other, shared and as_it_came(other, shared, problem)
    elif cases is not None:
        raise InputError("cases must give a Problem for each name, or be the path of a table")
    with at("actual"):
        require_known(by_case, found, "case")
    for name in (name for name in by_case if name != BASE):
        found[name] = found[name][0], _came(found[name][0], by_case[name], f"actual of {name!r}")
    return found


def _came(forecast: Problem, given: Any, place: str) -> Problem:
    if isinstance(given, str | os.PathLike):
        given, place = load_actual(given, forecast), str(given)
    with at(place):
        return as_it_came(forecast, a_problem(given))


def priced_cases(
    problems: Mapping[str, tuple[Problem, Problem | None]], options: Options
) -> dict[str, Case]:
    """The cases as the options have them. None sheds cheaper by default than the base case."""
    cases, least = {}, value_of_lost_load(problems[BASE][0])
    for name, (forecast, actual) in problems.items():
        forecast = as_run_sees_it(forecast, vars(options))
        penalties = default_penalties(forecast, max(least, value_of_lost_load(forecast)))
        cases[name] = priced_case(forecast, actual, vars(options), penalties)
    return cases


def priced_case(
    forecast: Problem, actual: Problem | None, options: Mapping[str, Any], penalties: Penalties
) -> Case:
    """One case with the options' prices, and else these defaults."""
    real = actual and priced(as_run_sees_it(actual, options), penalties)
    return Case(priced(as_run_sees_it(forecast, options), penalties), real, penalties)
