"""Find out which rules stand in the way, where no schedule exists."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from uc_models.data.values import Floats
from uc_models.model.causes import described
from uc_models.model.formulations import Tight
from uc_models.model.milp import Milp
from uc_models.model.row_generation import generate_rows
from uc_models.model.signals import Signal
from uc_models.solvers.events import Finished
from uc_models.solvers.program import Program
from uc_models.strategy.run import Run


def explain_with_slack(run: Run) -> None:
    """Name the rules in the way, from an elastic MILP that minimises their violation."""
    run.message = "No schedule keeps all the rules."
    run.system.generate_columns()
    milp, request = Milp(run.system, "tight", slack_price=1), run.request(gap=0.01, nodes=500)
    coupling = milp.coupling

    def describe(values: Floats) -> bool:
        violated = [(rule, kind, amounts.value(values)) for rule, kind, amounts in coupling.slacks]
        run.message = "No schedule keeps all the rules. In the nearest one found:\n" + (
            described(violated) or "Less than 0.0001 MW is missing."
        )
        nearest[:] = [values]
        return True

    def attempt() -> None:
        matrix = milp.program.matrix()
        slack = np.concatenate([each.amounts.column for each in coupling.slacks])
        cost = matrix.cost * np.isin(np.arange(len(matrix.cost)), slack)
        nearest.clear()
        if (
            run.solve_milp(replace(matrix, cost=cost, offset=0), request, None, describe)
            == "infeasible"
        ):
            run.message = _unit_at_fault(run) or run.message
        for values in nearest:
            run.system.separate(
                coupling.signal(Signal.POWER).value(values), coupling.values(values)
            )

    nearest: list[Floats] = []
    generate_rows(attempt, coupling.catch_up)


def _unit_at_fault(run: Run) -> str | None:
    """Where no row of the system is in the way, one unit's own rules are at odds."""
    fleet = run.fleet
    for unit in np.flatnonzero(fleet.must_on.any(axis=1) | fleet.initial_on):
        plants = Tight(Program(), fleet.select(np.array([unit])))
        with closing(run.runner.solve(plants.program.matrix(), run.request(gap=0.5))) as events:
            if any(isinstance(each, Finished) and each.outcome == "infeasible" for each in events):
                return (
                    f"Unit {plants.names[0]!r} cannot keep its fixed status, or its limits by "
                    "period, within its minimum times and ramps."
                )
    return None
