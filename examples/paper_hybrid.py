"""The paper's proposal in plain Pyomo: the heuristic's schedule as HiGHS's MIP start."""

import time

import pyomo.environ as pyo

import uc_models as uc

problem = uc.load("lowload-40u-1d-fd1")
for warm in (True, False):
    began, model = time.perf_counter(), uc.paper_model(problem)
    if warm:
        uc.set_start(model, uc.run_epl(problem))
    options = {"mip_rel_gap": 0.005, "time_limit": 5}
    solver = pyo.SolverFactory("appsi_highs")
    results = solver.solve(model, warmstart=warm, options=options, load_solutions=False)
    best, bound = results.problem.upper_bound, results.problem.lower_bound
    print(
        f"{'warm' if warm else 'cold'}: cost {best:,.0f}, bound {bound:,.0f}, "
        f"{time.perf_counter() - began:.1f} s"
    )
