"""Solve the island's two days, and look at the result."""

from pathlib import Path

import uc_models as uc

problem = uc.load(Path(__file__).with_name("island"))
result = uc.solve(problem, gap=0.01, prices=True)

print(result)
print(result.to_frame().groupby("unit", sort=False)["power"].sum().round().to_string())
print(f"The highest price is {result.prices.energy.max():.2f} per MWh.")
