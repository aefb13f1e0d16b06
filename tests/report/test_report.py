"""Pictures and pages."""

import re
from dataclasses import replace

import pytest
from helpers import ISLAND
from matplotlib.figure import Figure

import uc_models as uc

PLOTS = (
    uc.plot_dispatch,
    uc.plot_commitment,
    uc.plot_reserves,
    uc.plot_prices,
    uc.plot_convergence,
)


@pytest.fixture(scope="module")
def result():
    problem = uc.load(ISLAND)
    names = ["<script>alert(1)</script>", r"$\bad{$", "_hidden"]
    renamed = [replace(unit, name=name) for unit, name in zip(problem.units, names, strict=False)]
    problem = replace(problem, units=[*renamed, *problem.units[3:]], name="<b>")
    return uc.solve(problem, gap=0.02, prices=True)


@pytest.mark.parametrize("plot", PLOTS)
def test_each_plot_draws_on_the_given_axes(plot, result):
    ax = Figure().subplots()
    assert plot(result, ax=ax) is ax
    assert ax.has_data()
    ax.figure.draw_without_rendering()


def test_the_stack_adds_up_to_demand(result):
    units = [replace(unit, technology=unit.name) for unit in result.problem.units]
    result = uc.solve(replace(result.problem, units=units, storage=()), method="epl")
    ax = uc.plot_dispatch(result, ax=Figure().subplots())
    *_, renewables, curtailed, demand = (patch.get_data().values for patch in ax.patches)
    assert renewables == pytest.approx(demand)
    assert (curtailed - demand).max() > 1
    assert "_hidden" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_large_fleet_and_a_long_horizon_are_summarised():
    large = uc.solve(uc.cases(units=300)[0], method="epl")
    assert len(uc.plot_dispatch(large, ax=Figure().subplots()).patches) <= 8
    year = uc.solve(
        uc.Problem([uc.Unit("g", 9, b=1, initial_state=1, must_run=True)], [5] * 8760), method="epl"
    )
    ax = uc.plot_dispatch(year, ax=Figure().subplots())
    assert (len(ax.patches[0].get_data().values), "24 h" in ax.get_xlabel()) == (365, True)


def test_the_page_is_self_contained_and_escapes_names(result, tmp_path):
    uc.write_report(result, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<script>" not in page
    assert "<b>" not in page
    assert "&lt;script&gt;" in page
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * 9


def test_the_time_axis_shows_timestamps():
    stamps = [f"2026-03-{9 + hour // 24:02} {hour % 24:02}:00" for hour in range(5, 45)]
    problem = uc.Problem([uc.Unit("g", 100, b=1)], [50] * 40, timestamps=stamps)
    ax = uc.plot_dispatch(uc.solve(problem), ax=Figure().subplots())
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert labels[:4] == ["06:00\n2026-03-09", "12:00", "18:00", "00:00\n2026-03-10"]
    assert ax.get_xticks()[0] == 1.5  # Where the second period begins
