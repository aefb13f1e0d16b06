"""One crew starts one unit at a time. Solved through Pyomo's SolverFactory."""

import pyomo.environ as pyo

import uc_models as uc

model = uc.build_model(uc.load("benchmark-10"))


@model.Constraint(model.periods)
def one_start_at_a_time(m, t):
    return sum(m.start[unit, t] for unit in m.units) <= 1


results = pyo.SolverFactory("uc_hybrid").solve(model, options={"gap": 0.01})
pyo.assert_optimal_termination(results)
print(f"Objective {pyo.value(model.total_cost):,.0f}, bound {results.problem.lower_bound:,.0f}")
print(f"The start was {results.uc_result.warm_start.treatment}.")
