"""A price is the cost of one more MW, with the commitment fixed."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import dispatch_cost, random_problem

import uc_models as uc

STEP = 1e-3  # MW
SERIES = {"energy": "demand", "reserve_up": "reserve_up", "reserve_down": "reserve_down"}


def prices(problem, *, as_model=False):
    return uc.solve(uc.build_model(problem) if as_model else problem, gap=0, prices=True).prices


@pytest.mark.parametrize("seed", range(900, 930))
def test_each_price_is_what_a_little_more_costs(seed):
    problem = random_problem(seed, units=4, periods=4)
    result = uc.solve(problem, gap=0.05, prices=True)
    if result.schedule is None:
        assert result.status == "infeasible"
        return
    rows = result.schedule.commitment.tolist()
    now = dispatch_cost(problem, rows)

    def slope(series, t, step):
        moved = getattr(problem, series) + step * (np.arange(problem.periods) == t)
        cost = dispatch_cost(replace(problem, **{series: moved}), rows)
        return (cost - now) / step / problem.period_hours

    for name, series in SERIES.items():
        for t, price in enumerate(getattr(result.prices, name)):
            expected = slope(series, t, STEP)
            if np.isinf(expected) and getattr(problem, series)[t]:
                expected = slope(series, t, -STEP)
            if np.isfinite(expected):
                assert price == pytest.approx(expected, abs=0.02), (name, t)


@pytest.mark.parametrize("as_model", [False, True])
@pytest.mark.parametrize(
    ("demand", "settings", "price"),
    [
        (40, {}, 20),  # At minimum output
        (100, {}, 50),  # The first unit is full.
        (160, {}, 50),  # Both are, so the last MW counts.
        (160, {"shed_price": 900}, 900),
    ],
)
def test_on_a_limit(demand, settings, price, as_model):
    units = [uc.Unit("a", 100, p_min=40, b=20), uc.Unit("b", 60, b=50, must_run=True)]
    found = prices(uc.Problem(units, [demand], **settings), as_model=as_model)
    assert found.energy == pytest.approx([price])


@pytest.mark.parametrize("as_model", [False, True])
def test_no_price_lies_above_that_of_going_short(as_model):
    unit = uc.Unit("g", 100, b=20, ramp_up=10, initial_state=5, initial_power=50)
    short = {"shed_price": 1000, "reserve_shortfall_price": 50}
    found = prices(uc.Problem([unit], [80, 120, 150], reserve_up=20, **short), as_model=as_model)
    assert found.reserve_up == pytest.approx([50] * 3)
    assert found.energy == pytest.approx([1000] * 3)


def test_a_unit_with_one_output_sets_its_average_cost():
    assert prices(uc.Problem([uc.Unit("g", 50, p_min=50, b=30)], [50])).energy == pytest.approx(
        [30]
    )
