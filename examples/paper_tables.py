"""The paper's Tables 3 and 4, beside what this package finds.

Alone it runs the heuristic, in seconds. With --study FOLDER it also reruns the paper's MILP on
HiGHS, cold and from the heuristic's start; the same command resumes.
"""

import argparse

import pandas as pd

import uc_models as uc

SIZES = (10, 20, 40, 60, 80, 100)
TABLE_3 = {
    "paper EPL": (563_977, 1_124_481, 2_246_926, 3_366_240, 4_489_342, 5_609_109),
    "paper MILP": (564_672, 1_125_721, 2_246_243, 3_367_262, 4_488_560, 5_609_210),
}
# By (days, FD): how far EPL lay above CPLEX, in percent. None where CPLEX found no schedule.
TABLE_4 = {
    (1, 0): (-0.12, -0.11, 0.03, -0.03, 0.02, 0.00),
    (1, 0.5): (0.45, 0.69, 0.53, 0.44, 0.52, 0.46),
    (1, 1): (0.15, 0.26, 0.43, 0.46, 0.48, 0.45),
    (1, 1.5): (2.00, 1.70, 1.83, None, None, 1.69),
    (5, 0): (-0.10, 0.01, 0.24, 0.06, 0.22, 0.32),
    (5, 0.5): (0.31, 0.29, None, None, -17.91, -17.96),
    (5, 1): (1.85, None, 0.58, 0.75, 0.25, 0.60),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--study", metavar="FOLDER")
parser.add_argument("--cases", default="*", help="a pattern, for the study")
parser.add_argument("--time-limit", type=float, default=10)
parser.add_argument("--jobs", type=int, default=1)
given = parser.parse_args()

ours = pd.DataFrame({"EPL": {each.name: uc.solve(each, method="epl").cost for each in uc.cases()}})
if given.study:
    study = uc.study(
        given.cases,
        given.study,
        methods=["milp", "hybrid"],
        formulations="carrion-arroyo",
        time_limit=given.time_limit,
        jobs=given.jobs,
    )
    for method, runs in study.runs.set_index("input").groupby("method", sort=False):
        ours[method] = runs["cost"]
        ours[f"{method} gap %"] = 100 * runs["gap"]
        ours[f"{method} s"] = runs["seconds"]
    ours.insert(1, "EPL-MILP %", 100 * (ours["EPL"] / ours["milp"] - 1))

table_3 = pd.DataFrame(TABLE_3, index=[f"benchmark-{size}" for size in SIZES])
table_4 = pd.Series(
    {
        f"lowload-{size}u-{days}d-fd{fd:g}": percent
        for (days, fd), column in TABLE_4.items()
        for size, percent in zip(SIZES, column, strict=True)
    }
).to_frame("paper EPL-MILP %")
for title, table in (("Table 3: the benchmark", table_3), ("Table 4: low load", table_4)):
    text = table.join(ours).to_string(float_format="{:,.2f}".format, na_rep="-")
    print(f"{title}\n{text}\n")
