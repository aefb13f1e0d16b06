"""A stretch's series as Parquet files in long form: case, sample, period, name and value."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uc_models.data.result import SYSTEM_PRICES
from uc_models.data.schedule import NAMED_SERIES, SHORTFALLS
from uc_models.data.times import moments_of
from uc_models.data.usage import fuel_and_co2
from uc_models.data.values import Floats
from uc_models.simulation.books import Operation

# Most of their values are zero, and those rows are left out.
SPARSE = ("bus_shed", "bus_surplus", "overload", "reserve_held", "reserve_short", "forced_outage")
TABLES = (
    *("commitment", "power", "renewable_power", "periods", *NAMED_SERIES, "fuel_burnt", "co2"),
    *("prices_bus", "prices_reserve", "forced_outage"),
)
DAY_AHEAD = "day_ahead"
Series = Mapping[str, Mapping[str, Floats]]  # By table and name


def holding(product: str, member: str) -> str:
    """The name of what a member holds of a product, in the table `reserve_held`."""
    return f"{product}: {member}"


def series_of_operation(operation: Operation) -> dict[str, Mapping[str, Floats]]:
    """Every series, under the name that `Result.to_frames` gives its table."""
    problem, schedule, prices = operation
    held = schedule.reserve_held.items()
    return {
        "commitment": dict(zip(schedule.units, schedule.commitment, strict=True)),
        "power": dict(zip(schedule.units, schedule.power, strict=True)),
        "renewable_power": dict(zip(schedule.renewables, schedule.renewable_power, strict=True)),
        "periods": {
            "demand": problem.demand,
            **{name: getattr(schedule, name) for name in (*SHORTFALLS, "surplus")},
            **{f"{name}_price": getattr(prices, name) for name in SYSTEM_PRICES},
        },
        **{name: getattr(schedule, name) for name in NAMED_SERIES},
        "reserve_held": {holding(x, name): mw for x, own in held for name, mw in own.items()},
        **fuel_and_co2(problem, schedule),
        "prices_bus": prices.bus,
        "prices_reserve": prices.reserve,
    }


def parquet_files(
    series: Series, case: str, sample: int, first_period: int, timestamps: Any
) -> dict[str, bytes]:
    """The content of each table's file. A table with no rows has none."""
    import pyarrow as pa
    import pyarrow.parquet as parquet

    times = timestamps and pa.array(timestamps)
    if moments := moments_of(timestamps):  # Offsets change within a year, and a column has one.
        times = pa.array(moments, pa.timestamp("us", moments[0].tzinfo and "UTC"))
    files = {}
    for table, named in series.items():
        values = np.array(list(named.values()), dtype=float, ndmin=2) + 0.0
        row, t = np.nonzero((values != 0) | (table not in SPARSE))
        if not len(row):
            continue
        columns = {
            "case": pa.repeat(case, len(t)),
            "sample": np.full(len(t), sample),
            "period": first_period + t,
            "name": pa.array(list(named)).take(row),
            "value": values[row, t],
            **({"timestamp": times.take(t)} if times else {}),
        }
        parquet.write_table(pa.table(columns), sink := pa.BufferOutputStream(), compression="zstd")
        files[table] = sink.getvalue().to_pybytes()
    return files
