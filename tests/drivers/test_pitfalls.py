"""Cases that have broken other tools, each with its optimum worked out by hand.

`backup` serves anything at 100 per MWh, so a unit at 10 per MWh runs whenever it may.
"""

from dataclasses import replace

import pytest
from helpers import FORMULATIONS, optimum

import uc_models as uc

BACKUP = uc.Unit("backup", 1000, b=100)
ON = {"initial_state": 10}
STEPS = {"min_down": 1, "hot_start": 5, "cold_start": 50, "t_cold": 1}


def case(name, expected, demand, settings=None, **unit):
    unit = uc.Unit("g", **{"p_max": 100, "p_min": 20, "b": 10} | unit)
    return pytest.param(uc.Problem([unit, BACKUP], demand, **settings or {}), expected, id=name)


QUARTER = {"period_hours": 0.25}
CASES = [
    case("one period", 500, [50]),
    case(
        "up time from before", 2 * (4000 + 3000) + 5000, [50] * 3, b=200, min_up=3, initial_state=1
    ),
    case("down time from before", 2 * 5000 + 500, [50] * 3, min_down=3, initial_state=-1),
    case("up time past the end", 1000 + 500, [10, 50], min_up=5),
    case("up time longer than all", 5000 + 1000 + 500, [50, 10, 50], min_up=99),
    case("down time past the end", 500 + 1000 + 5000, [50, 10, 50], min_down=99, **ON),
    case("up time just met", 1000 + 1000, [50, 50, 10], min_up=2),
    case("up time just missed", 10_000 + 1000, [50, 50, 10], min_up=3),
    case("down time just met", 500 + 2000 + 500, [50, 10, 10, 50], min_down=2, **ON),
    case("down time just missed", 500 + 2000 + 5000, [50, 10, 10, 50], min_down=3, **ON),
    case("last hot start", 1000 + 5, [50, 0, 0, 50], **STEPS, **ON),
    case("first cold start", 1000 + 50, [50, 0, 0, 0, 50], **STEPS, **ON),
    case("hot from before", 500 + 5, [0, 50], **STEPS, initial_state=-1),
    case("cold from before", 500 + 50, [0, 50], **STEPS, initial_state=-2),
    case("quarter hours: energy", 500, [50] * 4, QUARTER),
    case("quarter hours: up time", (15_000 + 1000) / 4, [50, 50, 50, 10], QUARTER, min_up=1),
    case(
        "quarter hours: down", (10_000 + 500) / 4, [50] * 3, QUARTER, min_down=1, initial_state=-0.5
    ),
    case("quarter hours: ramp", (700 + 3000) / 4, [50, 50], QUARTER, ramp_up=40, **ON),
    case("half hours: lag", 500 + 5, [50, *[0] * 5, 50], {"period_hours": 0.5}, **STEPS, **ON),
    case("start-up limit in period 1", 300 + 2000 + 500, [50, 50], startup_limit=30),
    case("start-up limit under minimum", 10_000, [50, 50], startup_limit=10),
    case("shutdown limit under minimum", 2 * 7000, [50, 50], b=200, shutdown_limit=10, **ON),
    case("starts and stops at once", 300 + 2000, [0, 50, 0], startup_limit=40, shutdown_limit=30),
    case(
        "too high to stop", 7000 + 5000, [50, 50], b=200, shutdown_limit=30, initial_power=90, **ON
    ),
    case("ramp larger than the unit", 1000 + 200, [100, 20], ramp_up=1e6, ramp_down=1e6),
    case("outage beats up time", 500 + 5000 + 500, [50] * 3, min_up=9, availability=[1, 0, 1]),
    case(
        "outage beats ramp and limit",
        *(1000 + 10_000, [100, 100]),
        **{
            "ramp_down": 1,
            "shutdown_limit": 20,
            "initial_power": 100,
            "availability": [1, 0],
            **ON,
        },
    ),
    case(
        "derate beats ramp",
        *(1000 + 400 + 6000, [100, 100]),
        **{"ramp_down": 1, "initial_power": 100, "availability": [1, 0.4], **ON},
    ),
    case("derate under minimum", 500 + 5000, [50, 50], min_up=5, availability=[1, 0.1]),
    case(
        "outage beats must-run",
        *(7000 + 2 * 5000 + 7000, [50] * 4),
        **{"b": 200, "must_run": True, "min_down": 2, "availability": [1, 0, 1, 1], **ON},
    ),
    case("minimum equals maximum", 1000 + 2000 + 5000, [120, 50], p_min=100),
    case("on at zero output", 1000 + 3, [50, 0, 50], p_min=0, a=1, hot_start=99, **ON),
    case("negative cost", -500, [50], b=-10),
    case("zero cost", 0, [50], b=0),
    case("income from a start", 500 - 7, [50], hot_start=-7),
    case("a single point", 123 + 2000, [120], p_min=100, b=None, cost_curve=[(100, 123)]),
    case(
        "ends miss by rounding",
        1000,
        [100],
        b=None,
        cost_curve=[(20.001, 200.01), (99.999, 999.99)],
    ),
    case(
        "slopes fall by rounding",
        *(800, [80]),
        **{"b": None, "cost_curve": [(20, 200), (60, 600.0000001), (100, 1000)]},
    ),
]


@pytest.mark.parametrize(("problem", "expected"), CASES)
def test_optimum(problem, expected):
    for options in (*({"formulation": each} for each in FORMULATIONS), {"method": "auto"}):
        result = optimum(problem, **options)
        assert (result.status, result.cost) == ("optimal", pytest.approx(expected))
    assert uc.solve(problem, method="epl").cost >= expected - 1e-6


def test_must_run_but_bound_to_stay_off():
    unit = uc.Unit("g", 100, b=1, must_run=True, min_down=3, initial_state=-1)
    result = uc.solve(uc.Problem([unit, BACKUP], [50] * 4))
    assert result.status == "infeasible"
    assert "'g' must run, but its minimum down time keeps it off in periods 1-2" in result.message


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"cost_curve": [(0, 0), (50, 900), (100, 1000)]}, "not convex: its slope falls at 50 MW"),
        ({"cost_curve": [(0, 0), (80, 900)]}, "stops short"),
        ({"b": 1, "start_costs": [(1, 9), (5, 3)]}, "falls with time off"),
        ({"b": 1, "hot_start": 9, "cold_start": 3}, "falls with time off"),
        ({"b": float("nan")}, "b must be a number"),
        ({"c": -1}, "not convex"),
        ({"b": 1, "p_min": 101}, r"p_min \(101\) is above p_max"),
        ({"b": 1, "availability": [80]}, "from 0 to 1"),
        ({"b": 1, "initial_power": 5}, "is off before period 1"),
        ({}, "no cost"),
    ],
)
def test_a_bad_unit_is_refused_by_name(fields, message):
    with pytest.raises(uc.InputError, match=f"unit 'g': .*{message}"):
        uc.Unit("g", 100, **fields)


def test_series_and_names_must_fit():
    with pytest.raises(uc.InputError, match="reserve_up has 1 values, but there are 2 periods"):
        uc.Problem([BACKUP], [1, 2], reserve_up=[1])
    with pytest.raises(uc.InputError, match="2 units or renewables are named 'backup'"):
        uc.Problem([BACKUP, BACKUP], [1])
    with pytest.raises(uc.InputError, match="demand in period 2 must be a number"):
        uc.Problem([BACKUP], [1, float("nan")])
    assert uc.Unit(101, 5, b=1).name == "101"


def test_the_cost_is_that_of_the_schedule_and_not_the_bound():
    problem = uc.load("benchmark-10")
    result = uc.solve(problem, gap=0.05)
    rows = zip(problem.units, result.schedule.commitment, result.schedule.power, strict=True)
    fuel = sum((u.a * on + u.b * p + u.c * p * p).sum() for u, on, p in rows)
    assert result.cost == pytest.approx(fuel + 4090)  # The starts, as the literature gives them
    assert result.bound < result.cost - 100


@pytest.mark.parametrize("method", ["auto", "milp", "epl"])
def test_shed_load_is_not_reserve(method):
    problem = uc.Problem([uc.Unit("g", 100, b=10)], [120], reserve_up=10, shed_price=1000)
    result = uc.solve(problem, method=method, gap=0)
    assert result.schedule.shed == pytest.approx([30])  # The unit must back off to hold 10 MW.
    cheap = uc.solve(replace(problem, reserve_shortfall_price=50), method=method, gap=0)
    assert cheap.cost == pytest.approx(1000 + 20 * 1000 + 10 * 50)
    assert cheap.schedule.reserve_shortfall == pytest.approx([10])


@pytest.mark.parametrize("hours", [1, 0.25])
def test_prices_come_from_the_lp_with_the_commitment_fixed(hours):
    base, peak = uc.Unit("base", 100, b=10), uc.Unit("peak", 100, p_min=30, a=500, b=40)
    result = uc.solve(
        uc.Problem([base, peak], [50, 110, 170], period_hours=hours), gap=0, prices=True
    )
    assert result.prices.energy == pytest.approx(
        [10, 10, 40]
    )  # In period 2 `peak` sits at minimum.


def test_reserve_has_a_price_where_it_holds_a_cheap_unit_back():
    cheap = uc.Unit("cheap", 100, b=10, **ON)
    slow = uc.Unit("slow", 100, b=40, ramp_up=10, must_run=True, **ON)
    result = uc.solve(uc.Problem([cheap, slow], [50, 100], reserve_up=[0, 15]), gap=0, prices=True)
    assert result.cost == pytest.approx(1500 + 5 * 30)  # `slow` runs at 5 MW, to reach 15 MW next.
    assert result.prices.reserve_up == pytest.approx([0, 30])
    assert result.prices.energy == pytest.approx([10, 40 + 30])  # The reserve must rise with it.
