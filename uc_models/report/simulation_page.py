"""The content of a simulation's report: its cases side by side, as means over their samples."""

from collections.abc import Iterator
from typing import Any, Protocol, runtime_checkable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from uc_models.report.axes import GREY, PALETTE, RED, legend, plain_number, prepared, shortened
from uc_models.report.result_tables import Table, listed
from uc_models.report.technologies import technology_colours

MOST_CASES = 16  # In a picture
BY_CASE = {
    "cost": "cost",
    "day_ahead_cost": "day-ahead cost",
    "penalty_cost": "penalties in the cost",
    "curtailed_mwh": "curtailed, MWh",
    "co2_t": "CO2, t",
    "starts": "starts",
}
MISSES = {
    "lole_hours": "loss of load, h",
    "lole_hours_standard_error": "its standard error",
    "eue_mwh": "unserved energy, MWh",
    "eue_mwh_standard_error": "its standard error ",
    "reserve_short_mwh": "reserve short, MWh",
    "surplus_mwh": "surplus, MWh",
    "overload_mwh": "overload, MWh",
    "budget_overrun": "budgets overrun",
    "level_miss_mwh": "levels missed, MWh",
}
BY_TECHNOLOGY = {"supplied_mwh": "Generation, MWh", "cost": "Cost", "co2_t": "CO2, t"}
NOT_MONEY = ["sample", "kind", "name", "day_ahead_mwh", "deviation_mwh"]


@runtime_checkable
class SimulationTables(Protocol):
    """What the report reads of a `Simulation`."""

    @property
    def summary(self) -> Any: ...

    @property
    def statistics(self) -> Any: ...

    @property
    def settlement(self) -> Any: ...

    @property
    def _manifest(self) -> Any: ...


def simulation_facts(simulation: SimulationTables) -> list[tuple[str, str]]:
    manifest, summary = simulation._manifest, simulation.summary
    options, base = manifest["options"], next(iter(manifest["cases"].values()))
    step, prices, done = base["real_period_hours"], base["penalties"], summary["status"] == "done"
    outages = f"{options['samples']} samples from the seed {options['seed']}"
    defaults = (
        f"shed load {prices['shed']:,g}, reserve {prices['reserve']:,g}, surplus "
        f"{prices['surplus']:,g}, overload {prices['overload']:,g}, levels and budgets "
        f"{prices['level']:,g}; per MWh, where the problem has no price of its own"
    )
    return [
        ("Runs", f"{done.sum():,} of {len(summary):,} done"),
        ("Horizon", f"{base['periods']:,} periods of {base['period_hours']:g} h"),
        (
            "Day ahead",
            f"{options['window']:g} h and {options['lookahead']:g} h more, by {options['method']}",
        ),
        (
            "Real time",
            f"steps of {60 * step:g} minutes" if step else "none: the plan is what happened",
        ),
        ("Forced outages", outages if options["samples"] else "none drawn"),
        ("Default prices", defaults),
    ]


def mean_by_technology(simulation: SimulationTables, column: str) -> Any:
    """A frame by technology and case. A technology that a sample lacks counts as zero there."""
    rows = simulation.statistics
    sums = rows.pivot_table(column, "technology", "case", "sum", fill_value=0, sort=False)
    means = sums / rows.groupby("case")["sample"].nunique()[sums.columns]
    return means[means.abs().max(axis=1) > 1e-6]


def simulation_tables(simulation: SimulationTables) -> Iterator[Table]:
    summary = simulation.summary
    if len(failed := summary[summary["status"] != "done"]):
        yield listed(
            "Runs that are not done",
            failed[["case", "sample", "status", "message"]].to_dict("records"),
        )
    if not len(done := summary[summary["status"] == "done"]):
        return
    means = done.groupby("case", sort=False).mean(numeric_only=True)
    note = "Means over the samples." * (len(done) > len(means))
    cases = means[list(BY_CASE)].rename(columns=BY_CASE)
    if len(means) > 1:  # All cases meet the same outages, so the samples are compared in pairs.
        costs = done.pivot_table("cost", "sample", "case", sort=False)
        more = costs.sub(costs.iloc[:, 0], axis=0)
        cases.insert(1, f"against {means.index[0]}", more.mean())
        cases.insert(2, "its standard error", more.sem())
    yield _of_frame("Cases", cases, note)
    yield _of_frame("What was missed", means[list(MISSES)].rename(columns=MISSES), note)
    for column, title in BY_TECHNOLOGY.items():
        if len(table := mean_by_technology(simulation, column)):
            first, *others = table.columns
            differences = table[others].sub(table[first], axis=0).add_suffix(f" less {first}")
            yield _of_frame(
                f"{title}, by technology",
                table.merge(differences, left_index=True, right_index=True),
                note,
            )
    money = (
        simulation.settlement.drop(columns=NOT_MONEY)
        .groupby(["case", "technology"], sort=False)
        .sum()
    )
    money = money.div(done.groupby("case").size(), axis=0, level="case")
    yield _of_frame(
        "Two settlements", money.rename(columns=lambda name: name.replace("_", " ")), note
    )
    if note:
        shown = {
            "case": "case",
            "sample": "sample",
            "shed_hours": "shed, h",
            "shed_mwh": "shed, MWh",
        } | BY_CASE
        yield listed("Runs", done[list(shown)].rename(columns=shown).to_dict("records"))


def _of_frame(title: str, frame: Any, note: str) -> Table:
    frame = frame.dropna(axis=1, how="all")
    keys = [list(key) if isinstance(key, tuple) else [key] for key in frame.index]
    rows = [key + values for key, values in zip(keys, frame.to_numpy(float).tolist(), strict=True)]
    return Table(title, [*frame.index.names, *frame.columns], rows, note)


def draw_cases(
    simulation: SimulationTables, *, ax: Axes, column: str, differences: bool = False
) -> Axes:
    """A bar for each case, stacked by technology; or each one's difference from the first."""
    table = mean_by_technology(simulation, column).iloc[:, :MOST_CASES]
    title = f"{BY_TECHNOLOGY[column].split(',')[0]} by technology"
    if differences:
        title += f": the difference from {shortened(table.columns[0])}"
        table = table.iloc[:, 1:].sub(table.iloc[:, 0], axis=0)
    ax, rows, entries = prepared(ax, title), np.arange(table.shape[1]), []
    right, left = np.zeros((2, len(rows)))
    for name, colour in technology_colours(simulation.statistics["technology"]).items():
        if name in table.index and (values := table.loc[name].to_numpy()).any():
            bars = ax.barh(rows, values, 0.6, left=np.where(values < 0, left, right), color=colour)
            right, left = right + np.maximum(values, 0), left + np.minimum(values, 0)
            entries.append((bars, shortened(name)))
    for row, (end, total) in enumerate(zip(right, right + left, strict=True)):
        ax.text(end, row, f"  {'net ' * differences}{plain_number(total)}", va="center", fontsize=8)
    width = right.max() - left.min() or 1
    ax.set(xlim=(1.03 * left.min(), right.max() + 0.18 * width), ylim=(len(rows) - 0.4, -0.6))
    ax.axvline(0, color=GREY, lw=0.8)
    ax.set_yticks(rows, [*map(shortened, table.columns)], parse_math=False)
    ax.set_xlabel(BY_TECHNOLOGY[column].split(", ")[-1])
    ax.xaxis.set_major_formatter(EngFormatter())
    if entries:
        legend(ax, entries)
    return ax


def draw_loss_of_load(simulation: SimulationTables, *, ax: Axes) -> Axes:
    """Each sample's hours with shed load, and each case's mean with its standard error."""
    ax, cases = prepared(ax, "Hours with shed load"), simulation.summary.groupby("case", sort=False)
    names = list(cases.groups)[:MOST_CASES]
    for row, name in enumerate(names):
        hours = cases.get_group(name)["shed_hours"].dropna()
        spread = np.linspace(-0.25, 0.25, len(hours) + 2)[1:-1]
        dots = ax.scatter(hours, row + spread, 12, PALETTE[0], alpha=0.5, linewidths=0)
        mean = ax.errorbar(hours.mean(), row, xerr=hours.sem(), fmt="D", color=RED, capsize=4)
    ax.set_yticks(range(len(names)), [*map(shortened, names)], parse_math=False)
    ax.set(xlabel="Hours", ylim=(len(names) - 0.4, -0.6))
    legend(ax, [(dots, "A sample"), (mean, "Mean and standard error")])
    return ax
