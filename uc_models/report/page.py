"""One self-contained HTML page, for a result, a study or a simulation."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from uc_models.data.errors import InputError
from uc_models.data.figures import during
from uc_models.data.horizon import with_series_cut
from uc_models.data.result import Result, solved
from uc_models.data.schedule import cut
from uc_models.data.usage import fuel_and_co2
from uc_models.io.results.verifying import verified
from uc_models.report.answer_plots import draw_months, draw_price_duration, draw_technologies
from uc_models.report.answer_tables import answer_tables, goes_by_month
from uc_models.report.axes import LONG_HORIZON, total
from uc_models.report.congestion import Loading, loadings
from uc_models.report.network_plots import MAP_HEIGHT, draw_loadings, draw_map, has_map
from uc_models.report.price_plot import plot_prices
from uc_models.report.reserve_plot import plot_reserves
from uc_models.report.resource_plots import plot_emissions, plot_storage
from uc_models.report.result_tables import Table, result_tables
from uc_models.report.run_plots import StudyTables, plot_convergence, plot_performance_profile
from uc_models.report.schedule_plots import plot_commitment, plot_dispatch
from uc_models.report.simulation_page import (
    SimulationTables,
    draw_cases,
    draw_loss_of_load,
    simulation_facts,
    simulation_tables,
)
from uc_models.report.summary import describe_result
from uc_models.runtime.files import PathLike, write_text
from uc_models.runtime.version import __version__

DPI = 150
TIME_AXES = (0.125, 0.17, 0.665, 0.75)  # Left, bottom, width and height
CROWDED_MAP = 1000  # Buses. So many dots compress badly, and would fill most of the file.
RUN_COLUMNS = [
    *("input", "method", "formulation", "solver", "seed", "status", "cost", "gap", "gap_to_best"),
    *("seconds_to_first", "seconds_to_target", "start_taken", "message"),
]


def write_report(subject: Result | StudyTables | SimulationTables, path: PathLike) -> None:
    """Write the figures and main tables of a result, a study or a simulation as one HTML file."""
    if isinstance(subject, Result):
        content = _of_result(verified(subject, "the result"))
    elif isinstance(subject, StudyTables):
        content = _of_study(subject)
    elif isinstance(subject, SimulationTables):
        content = _of_simulation(subject)
    else:
        raise InputError(
            f"a report is of one Result, Study or Simulation, not of a {type(subject).__name__}: "
            "`solve` gives a result, and `study` compares several runs"
        )
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["shown"] = _shown
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    write_text(Path(path), template.render(version=__version__, **content))


def _of_result(result: Result) -> dict[str, Any]:
    loads = []
    if result.schedule is not None and (network := solved(result)[0].network):
        loads = loadings(network, result.schedule, result.binding_limits)
    return {
        "title": result.problem.name if result.problem else "Result",
        "facts": list(describe_result(result)),
        "sections": [
            (list(_answer_pictures(result)), list(answer_tables(result))),
            (
                list(_result_pictures(result, loads)),
                [table for table in result_tables(result, loads) if table.rows],
            ),
        ],
    }


def _answer_pictures(result: Result) -> Iterator[tuple[str, str]]:
    if result.schedule is not None:
        yield _picture(draw_technologies, result)
        if goes_by_month(solved(result)[0]):
            yield _picture(draw_months, result)
        if result.prices:
            yield _picture(draw_price_duration, result)


def _telling_weeks(result: Result) -> Iterator[tuple[str, str]]:
    """The dispatch in the weeks round the highest and the lowest net load, and the most shed."""
    problem, schedule = solved(result)
    net_load = problem.demand - total(problem, (each.maximum for each in problem.renewables))
    middles = {"highest net load": net_load.argmax(), "lowest net load": net_load.argmin()}
    if schedule.shed.any():
        middles["most load shed"] = schedule.shed.argmax()
    length = max(round(168 / problem.period_hours), 1)
    for why, middle in middles.items():
        first = min(max(int(middle) - length // 2, 0), problem.periods - length)
        week = slice(first, first + length)
        units = [during(unit, week) for unit in problem.units]
        storage = [
            during(replace(x, initial_level=None, final_level_min=None, final_level_max=None), week)
            for x in problem.storage
        ]
        part = with_series_cut(problem, week, units=units, storage=storage, budgets=())
        shown = Result(status="feasible", problem=part, schedule=cut(schedule, first, week.stop))
        yield _picture(partial(_draw_week, title=f"The week of the {why}"), shown)


def _draw_week(result: Result, *, ax: Any, title: str) -> Any:
    plot_dispatch(result, ax=ax).set_title(title, loc="left", fontweight="bold")
    return ax


def _result_pictures(result: Result, loads: Sequence[Loading]) -> Iterator[tuple[str, str]]:
    if result.schedule is not None:
        problem, schedule = solved(result)
        plots = (
            (plot_dispatch, True),
            (plot_commitment, bool(problem.units)),
            (plot_storage, problem.storage),
            (plot_emissions, "co2" in fuel_and_co2(problem, schedule)),
            (plot_reserves, True),
        )
        yield from (_picture(plot, result) for plot, wanted in plots if wanted)
        if problem.periods * problem.period_hours > LONG_HORIZON:
            yield from _telling_weeks(result)
        if problem.network and has_map(problem.network):
            dpi = 110 if len(problem.network.buses) > CROWDED_MAP else DPI
            yield _picture(partial(draw_map, loads=loads), result, MAP_HEIGHT, dpi)
        if loads:
            yield _picture(draw_loadings, loads)
    if result.prices is not None:
        yield _picture(plot_prices, result)
    if len(result.history) > 1:
        yield _picture(plot_convergence, result)


def _of_study(study: StudyTables) -> dict[str, Any]:
    runs = study.runs
    facts = [("Runs", f"{len(runs):,}, on {runs['input'].nunique():,} inputs")]
    for _, run in runs.head(1).iterrows():
        facts.append(
            (
                "Target",
                f"a proven gap of {100 * run['target_gap']:g}% within {run['time_limit']:g} s",
            )
        )
    facts.append(
        ("sgm", "geometric mean shifted by 1 s; a run that never got there counts the limit")
    )
    tables = [
        Table(
            title,
            [name.replace("_", " ") for name in frame],
            frame.astype(object).to_numpy().tolist(),
        )
        for title, frame in (("Summary", study.summary), ("Runs", runs[RUN_COLUMNS]))
    ]
    return {
        "title": "Study",
        "facts": facts,
        "sections": [([_picture(plot_performance_profile, study)], tables)],
    }


def _of_simulation(simulation: SimulationTables) -> dict[str, Any]:
    plots: list[Callable[..., Any]] = []
    done = simulation.summary.dropna(subset="cost")
    cases = done["case"].nunique()
    for column in (x for x in ("supplied_mwh", "cost") if simulation.statistics[x].any()):
        plots.append(partial(draw_cases, column=column))
        plots += [partial(draw_cases, column=column, differences=True)] * (cases > 1)
    if len(done) > cases and done["shed_hours"].any():
        plots.append(draw_loss_of_load)
    height = float(np.clip(1.5 + 0.4 * cases, 3, 8))
    pictures = [_picture(plot, simulation, height) for plot in plots]
    tables = list(simulation_tables(simulation))
    return {
        "title": simulation._manifest["name"],
        "facts": simulation_facts(simulation),
        "sections": [([], tables[:2]), (pictures, tables[2:])],
    }


def _picture(
    plot: Callable[..., Any], subject: Any, height: float = 4, dpi: int = DPI
) -> tuple[str, str]:
    figure, png = Figure(figsize=(10, height), layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The tables show such names in full.
        ax = plot(subject, ax=figure.subplots())
        title = ax.get_title("left")
        if ax.get_xlabel().startswith(("Time", "Period")):  # So that all time axes line up
            figure.set_layout_engine("none")
            ax.set_position(TIME_AXES)
        figure.savefig(png, format="png", dpi=dpi)
    return title, base64.b64encode(png.getvalue()).decode()


def _shown(value: Any, column: str) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3%}" if "gap" in column else f"{value:z,.2f}"
    return str(value)
