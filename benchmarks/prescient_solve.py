"""Simulate days of an RTS-GMLC folder with Prescient on CBC, at hourly steps, and print the cost.

python benchmarks/prescient_solve.py FOLDER MM-DD-YYYY DAYS

It needs `pip install gridx-prescient`, and nothing of uc-models.
"""

import csv
import json
import sys
import tempfile
from pathlib import Path

from prescient.simulator import Prescient

if __name__ == "__main__":
    folder, first_day, days = sys.argv[1:]
    with tempfile.TemporaryDirectory() as output:
        Prescient().simulate(
            data_path=folder,
            input_format="rts-gmlc",
            start_date=first_day,
            num_days=int(days),
            output_directory=output,
            sced_frequency_minutes=60,
            sced_horizon=1,
            simulate_out_of_sample=True,
            ruc_horizon=36,
            ruc_mipgap=0.005,
            deterministic_ruc_solver="cbc",
            sced_solver="cbc",
            price_threshold=10_000,
            reserve_price_threshold=1_000,
            disable_stackgraphs=True,
        )
        with (Path(output) / "overall_simulation_output.csv").open() as file:
            print(json.dumps(next(csv.DictReader(file))))
