"""Solve one pglib-uc file with Egret's tight model on HiGHS. Runs in Egret's own environment.

usage: egret_solve.py FILE GAP OUT.json
"""

import json
import sys
from importlib.metadata import version
from pathlib import Path

from egret.model_library.unit_commitment.uc_utils import SlackType
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs
from pyomo.environ import Var


def main(file: str, gap: str, out: str) -> None:
    model = create_tight_unit_commitment_model(create_ModelData(file), slack_type=SlackType.NONE)
    if isinstance(model.ReserveShortfall, Var):  # SlackType.NONE leaves this one slack in.
        model.ReserveShortfall.fix(0)
    solver = Highs()
    solver.config.mip_gap = float(gap)
    solver.highs_options = {"threads": 1}
    results = solver.solve(model)
    found = {
        "status": results.termination_condition.name,
        "objective": results.best_feasible_objective,
        "bound": results.best_objective_bound,
        "highs": version("highspy"),
    }
    Path(out).write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
