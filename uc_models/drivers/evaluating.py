"""`to_result`: a schedule from any source, as a checked result."""

import time
from dataclasses import replace

from uc_models.checking.checker import check
from uc_models.data.costs import true_costs
from uc_models.data.errors import InputError
from uc_models.data.options import Options, as_recorded
from uc_models.data.problem import Problem, a_problem
from uc_models.data.result import Result
from uc_models.data.schedule import Schedule, aligned
from uc_models.data.usage import fuel_and_co2
from uc_models.io.results.verifying import origin_of
from uc_models.markets.pricing import prices_by_rule
from uc_models.model.compiling import compile_fleet
from uc_models.model.cost_curves import excess_of_segments, own_curve
from uc_models.model.features import describe
from uc_models.model.schedules import solution_of


def to_result(
    problem: Problem, schedule: Schedule, *, prices: bool = False, pricing: str = "marginal"
) -> Result:
    """A result that is `feasible` and has no bound. A schedule that breaks a rule is refused.

    The schedule is kept as it is. Marginal prices are those of its commitment's best dispatch.
    """
    began, problem = time.monotonic(), a_problem(problem)
    options = Options(prices=prices, pricing=pricing)
    if violations := check(problem, schedule):
        more = f", and {len(violations) - 1} more: see `check`" * (len(violations) > 1)
        raise InputError(f"the schedule breaks a rule: {violations[0]}{more}")
    schedule, curves = (
        aligned(problem, schedule),
        [own_curve(x, options.segments) for x in problem.units],
    )
    cost = sum(true_costs(problem, schedule))
    result = Result(
        status="feasible",
        schedule=schedule,
        cost=cost,
        objective=cost + excess_of_segments(problem, schedule, curves),
        options=as_recorded(options) | {"method": "given"},
        versions=origin_of(problem, edited=False),
        problem=problem,
        **fuel_and_co2(problem, schedule),
    )
    if options.prices:
        system = describe(compile_fleet(problem, curves=curves))
        found = prices_by_rule(system, solution_of(system, schedule), options, options.time_limit)
        result = replace(result, prices=found.prices, binding_limits=tuple(found.binding_limits))
    return replace(result, seconds=time.monotonic() - began)
