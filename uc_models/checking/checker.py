"""Judge a schedule by the rules in docs/rules.md. Nothing here is shared with a model or method."""

from uc_models.checking.facts import Facts, Violation
from uc_models.checking.fuels import fuel_violations
from uc_models.checking.network import network_violations, stated_flow_violations
from uc_models.checking.reserves import product_violations
from uc_models.checking.storage import storage_violations
from uc_models.checking.system import system_violations
from uc_models.checking.trajectories import trajectory_violations
from uc_models.checking.units import unit_violations
from uc_models.data.problem import Problem
from uc_models.data.schedule import Schedule

RULES = (
    unit_violations,
    system_violations,
    storage_violations,
    product_violations,
    network_violations,
    fuel_violations,
    trajectory_violations,
)


def check(problem: Problem, schedule: Schedule) -> list[Violation]:
    """Every rule that the schedule breaks, by period. An empty list means that it is feasible."""
    facts = Facts(problem, schedule)
    found = [violation for rules in RULES for violation in rules(facts)]
    return sorted(found, key=lambda violation: violation.period)


def check_units_and_lines(problem: Problem, schedule: Schedule) -> list[Violation]:
    """The rules that no added supply can bear on: each unit's own, and limits on stated flows."""
    facts = Facts(problem, schedule)
    return [*unit_violations(facts), *stated_flow_violations(facts)]
