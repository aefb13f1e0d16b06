"""The whole system's rules: the balance, the paper's two reserves, budgets and output limits."""

from collections.abc import Iterator

import numpy as np

from uc_models.checking.facts import SYSTEM_MW, UNIT_MW, Facts, Violation, outside
from uc_models.checking.network import arriving, at_ports, most_shed
from uc_models.checking.reserves import left_by_products
from uc_models.checking.trajectories import on_trajectories
from uc_models.data.usage import beyond_limit, budget_uses, overrun
from uc_models.data.values import Floats


def system_violations(facts: Facts) -> Iterator[Violation]:
    yield from ranges(facts)
    yield from balance(facts)
    yield from reserves(facts)
    yield from budgets(facts)
    yield from output_limits(facts)


def ranges(facts: Facts) -> Iterator[Violation]:
    problem, schedule = facts.problem, facts.schedule
    for each, mw in zip(problem.renewables, schedule.renewable_power, strict=True):
        yield from outside("renewable range", each.name, mw, each.minimum, each.maximum)
    for load in problem.flexible_loads:
        served = schedule.flexible_load[load.name]
        on = 1 if load.while_on is None else facts.on[problem.unit_names.index(load.while_on)]
        yield from outside("flexible load", load.name, served, load.minimum, load.maximum * on)
    most = 0 if problem.surplus_price is None else np.inf
    yield from outside("surplus", None, schedule.surplus, 0, most)


def balance(facts: Facts) -> Iterator[Violation]:
    problem, schedule = facts.problem, facts.schedule
    given = [*facts.power, *schedule.renewable_power, *schedule.storage_discharge.values()]
    given += [*on_trajectories(facts).values(), *(mw for _, mw in at_ports(problem, schedule))]
    taken = [schedule.surplus, *schedule.storage_charge.values(), *schedule.flexible_load.values()]
    for link in problem.network.links if problem.network else ():
        taken.append(schedule.flow[link.name] - arriving(link, schedule.flow[link.name]))
    supply = np.sum(given, axis=0) - np.sum(taken, axis=0)
    may_shed = problem.demand
    if problem.network:  # Each bus has its own limit too, which the network's rules check.
        may_shed = np.maximum(may_shed, most_shed(problem.network, problem.demand).sum(axis=0))
    may_shed = may_shed * (problem.shed_price is not None)
    yield from covered("balance", supply, schedule.shed, problem.demand, may_shed, exactly=True)


def reserves(facts: Facts) -> Iterator[Violation]:
    problem, schedule = facts.problem, facts.schedule
    for rule, direction, missing, needed in (
        ("upward reserve", "up", schedule.reserve_shortfall, problem.reserve_up),
        ("downward reserve", "down", schedule.reserve_down_shortfall, problem.reserve_down),
    ):
        held = left_by_products(facts, direction).sum(axis=0)
        if direction == "up":
            held = held - sum(on_trajectories(facts).values()) * (needed > 0)
        may_miss = needed * (problem.reserve_shortfall_price is not None)
        yield from covered(rule, held, missing, needed, may_miss)


def budgets(facts: Facts) -> Iterator[Violation]:
    problem = facts.problem
    for budget, used in zip(problem.budgets, budget_uses(problem, facts.schedule), strict=True):
        if budget.price is None and overrun(budget, used) > SYSTEM_MW + 1e-7 * used:
            limit = (
                f"most of {budget.most:g}"
                if used > (budget.least or 0)
                else f"least of {budget.least:g}"
            )
            detail = f"{used:.9g} of {budget.quantity}, against a {limit}"
            yield Violation("budget", budget.name, budget.last_period or problem.periods, detail)


def output_limits(facts: Facts) -> Iterator[Violation]:
    for limit in (each for each in facts.problem.output_limits if each.violation_price is None):
        beyond = beyond_limit(limit, facts.schedule)
        for t in np.flatnonzero(beyond > SYSTEM_MW).tolist():
            yield Violation("output limit", limit.name, t + 1, f"it is passed by {beyond[t]:g} MW")


def covered(
    rule: str,
    given: Floats,
    missing: Floats,
    needed: Floats,
    may_miss: Floats,
    *,
    exactly: bool = False,
) -> Iterator[Violation]:
    excess = given + missing - needed
    broken = (excess < -SYSTEM_MW) | ((excess > SYSTEM_MW) & exactly)
    broken |= (missing < -UNIT_MW) | (missing > may_miss + UNIT_MW)
    for t in np.flatnonzero(broken):
        detail = f"{given[t]:.3f} MW where {needed[t]:.3f} MW is needed"
        if missing[t]:
            detail += f", with {missing[t]:g} MW declared short ({may_miss[t]:g} may be)"
        yield Violation(rule, None, int(t) + 1, detail)
