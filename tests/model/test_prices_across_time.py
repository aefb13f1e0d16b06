"""Prices beside stores, links and budgets, for a whole horizon and in windows."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from whole_systems import PlainModel

import uc_models as uc
from uc_models.drivers import rolling_prices
from uc_models.solvers import marginal


def always_on(name, p_max, **fields):
    return uc.Unit(name, p_max, must_run=True, initial_state=1, **fields)


UNITS = [always_on("lignite", 60, b=8, co2_rate=1), always_on("oil", 200, b=70)]


def assert_between_less_and_more(problem, prices):
    cost = PlainModel(problem).optimum()
    for price, step in zip(prices, 0.1 * np.eye(problem.periods), strict=True):
        less, more = (
            (PlainModel(replace(problem, demand=problem.demand + sign * step)).optimum() - cost)
            * 10
            * sign
            for sign in (-1, 1)
        )
        assert less - 1e-3 <= price <= more + 1e-3


def test_an_idle_store_may_run_either_way():
    problem = uc.Problem(
        UNITS, [30, 60, 60], storage=[uc.Storage("s", 9, 30, charge_efficiency=0.8)]
    )
    model = uc.build_model(problem)
    for source in (problem, model):
        assert uc.solve(source, prices=True).prices.energy == pytest.approx([8, 10, 10])
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("uc_hybrid").solve(model)
    assert_between_less_and_more(problem, [model.dual[row] for row in model.balance.values()])


def test_a_store_that_would_burn_energy_keeps_its_direction():
    wind = uc.Renewable("wind", [90, 90], cost=-20)
    store = uc.Storage("s", 9, 30, charge_efficiency=0.5, initial_level=30)
    problem = uc.Problem(UNITS, [30, 30], renewables=[wind], storage=[store])
    assert uc.solve(problem, gap=0, prices=True).prices.energy == pytest.approx([-20, -20])


@pytest.mark.parametrize("ends", [("a", "b"), ("b", "a")])
def test_an_idle_link_may_run_either_way(ends):
    units = [always_on("x", 90, b=20, bus="a"), always_on("y", 30, b=1, bus="b")]
    network = uc.Network(
        [uc.Bus("a", 1), uc.Bus("b", 1)], links=[uc.Link("dc", *ends, 9, efficiency=0.8)]
    )
    prices = uc.solve(uc.Problem(units, [60], network=network, shed_price=900), prices=True).prices
    assert prices.bus["b"] == pytest.approx([25])


def dearer_later(**shared):
    oil = always_on("oil", 200, b=0, variable_cost=[50] * 4 + [70] * 4)
    return uc.Problem([oil, *shared.pop("units", ())], [210] * 4 + [100] * 4, **shared)


LAKE = dearer_later(storage=[uc.Storage("lake", 60, 900, p_charge=0, initial_level=150)])
CAP = dearer_later(units=UNITS[:1], budgets=[uc.Budget("cap", "co2", most=150)])


@pytest.mark.parametrize("problem", [LAKE, CAP])
@pytest.mark.parametrize("in_blocks", [False, True])
def test_windows_carry_the_value_of_water_and_of_a_budget(problem, in_blocks, monkeypatch):
    if in_blocks:
        monkeypatch.setattr(rolling_prices, "BLOCK_PERIODS", 1)
        monkeypatch.setattr(rolling_prices, "OVERLAP", 0)
    result = uc.solve(problem, window=2, prices=True)
    assert result.objective == pytest.approx(PlainModel(problem).optimum())
    assert result.prices.energy == pytest.approx([70] * 8)
    if problem.budgets:
        assert result.prices.budget["cap"] == pytest.approx([62] * 8)


def test_windows_carry_the_value_of_a_ramp():
    slow = always_on("slow", 200, b=10, ramp_down=15, initial_power=70)
    problem = uc.Problem([slow, UNITS[1]], [120, 120, 40])
    prices = uc.solve(problem, window=1, lookahead=2, prices=True).prices.energy
    assert prices == pytest.approx([70, 70, -110])


def test_prices_are_plain_duals_once_the_time_is_up(monkeypatch):
    def never(*_):
        raise AssertionError("a row was pushed after the deadline")

    problem = uc.Problem(
        UNITS, [30, 60, 90], storage=[uc.Storage("s", 9, 30, charge_efficiency=0.8)]
    )
    monkeypatch.setattr("uc_models.strategy.run.Run.seconds_for_prices", 0)
    monkeypatch.setattr(marginal, "run_lp", never)
    assert_between_less_and_more(problem, uc.solve(problem, prices=True).prices.energy)
