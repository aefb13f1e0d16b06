"""Networks, on cases that can be worked out by hand, and in users' models."""

import logging
import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    SHARED,
    assert_grid_referee_accepts,
    needs_shared,
    on_route,
    optimum,
    shared_module,
    system_of,
)
from whole_systems import PlainModel, random_system

import uc_models as uc
from uc_models.dispatch.relaxation import solve_dispatch_relaxation
from uc_models.heuristics.guided import first_estimate
from uc_models.model.causes import obvious_cause
from uc_models.model.network import angle_limits
from uc_models.strategy import routes
from uc_models.strategy.stages.period_probing import probed

UNITS = [uc.Unit("cheap", 300, b=10, bus="a"), uc.Unit("dear", 300, b=50, bus="b")]
BUSES = [uc.Bus("a"), uc.Bus("b", 1)]


def pair(**limits):
    return [uc.Line(name, "a", "b", 0.1, **limits) for name in ("one", "two")]


def secure(**settings):
    network = uc.Network(BUSES, pair(limit=80, emergency_limit=100), contingencies="all")
    return uc.Problem(UNITS, [200], network=network, **settings)


@pytest.mark.parametrize("method", ["auto", "epl", "hybrid", "milp"])
@pytest.mark.parametrize(("network", "cheap"), [("full", 100), ("base", 160), ("none", 200)])
def test_each_part_of_the_network_can_be_left_out(method, network, cheap):
    result = optimum(secure(), method=method, network=network)
    assert result.schedule.power[0] == pytest.approx([cheap])


@pytest.mark.parametrize("options", [{}, {"prices": True}, {"window": 1}])
def test_a_binding_line_is_named_with_its_contingency(options):
    (limit,) = optimum(secure(), **options).binding_limits
    assert ({limit.name, limit.contingency}, limit.period, limit.price) == (
        {"one", "two"},
        1,
        pytest.approx(40),
    )


def test_bus_prices_split_into_energy_and_congestion():
    problem = secure()
    network = replace(problem.network, buses=[uc.Bus("a", 1), uc.Bus("b", 3)])
    prices = optimum(replace(problem, network=network), prices=True).prices
    assert prices.energy == pytest.approx([40])
    assert [prices.congestion[bus][0] for bus in "ab"] == pytest.approx([-30, 10])


def test_one_overload_serves_all_contingencies():
    network = uc.Network(
        BUSES, pair(limit=80, emergency_limit=100, overload_price=15), contingencies="all"
    )
    result = optimum(uc.Problem(UNITS, [200], network=network))
    assert result.cost == pytest.approx(2000 + 2 * 100 * 15)
    assert [result.schedule.overload[name][0] for name in ("one", "two")] == pytest.approx(
        [100, 100]
    )


def test_a_phase_shift_pushes_flow_round_a_loop():
    lines = [
        uc.Line("one", "a", "b", 0.1, phase_shift=math.degrees(0.04)),
        uc.Line("two", "a", "b", 0.1),
    ]
    flow = optimum(uc.Problem(UNITS, [100], network=uc.Network(BUSES, lines))).schedule.flow
    assert [flow["one"][0], flow["two"][0]] == pytest.approx([30, 70])


def test_a_negative_reactance_and_a_line_from_a_bus_to_itself():
    lines = [
        uc.Line("one", "a", "b", 0.1),
        uc.Line("two", "a", "b", -0.3),
        uc.Line("o", "a", "a", 1, limit=1),
    ]
    flow = optimum(uc.Problem(UNITS, [100], network=uc.Network(BUSES, lines))).schedule.flow
    assert [flow[name][0] for name in ("one", "two", "o")] == pytest.approx([150, -50, 0])


@pytest.mark.parametrize(("ends", "flow"), [(("a", "b"), 100), (("b", "a"), -90)])
def test_a_zonal_model_needs_no_reactances(ends, flow):
    network = uc.Network(BUSES, links=[uc.Link("dc", *ends, 150, efficiency=0.9)])
    result = optimum(uc.Problem(UNITS, [90], network=network), prices=True)
    assert (result.cost, result.schedule.flow["dc"][0]) == pytest.approx((1000, flow))
    assert result.prices.bus["b"] == pytest.approx([10 / 0.9])


def test_each_island_has_its_own_balance():
    assert optimum(uc.Problem(UNITS, [90], network=uc.Network(BUSES))).cost == pytest.approx(4500)
    result = uc.solve(uc.Problem(UNITS, [400], network=uc.Network(BUSES)))
    assert "On the island of bus 'b', supply is short of demand by 100 MW" in result.message


def test_bus_loads_scale_with_the_demand():
    assert optimum(replace(secure(), demand=[150])).cost == pytest.approx(1000 + 2500)


def test_reserve_by_zone():
    buses = [uc.Bus("a", zone="north"), uc.Bus("b", 1, zone="south")]
    units = [UNITS[0], replace(UNITS[1], a=77)]
    problem = uc.Problem(
        units, [50], network=uc.Network(buses, pair()), reserves=[uc.Reserve("r", 20, zone="south")]
    )
    for network in ("full", "none"):
        result = optimum(problem, network=network)
        assert (result.cost, list(result.schedule.reserve_held["r"])) == (
            pytest.approx(577),
            ["dear"],
        )


def test_load_is_shed_where_it_is():
    result = optimum(replace(secure(shed_price=900), units=UNITS[:1]))
    assert (list(result.schedule.bus_shed), result.schedule.shed[0]) == (["b"], pytest.approx(100))


def test_infeasibility_names_the_lines():
    message = uc.solve(replace(secure(), units=UNITS[:1], demand=[120])).message
    assert "After the loss of 'one', the line 'two' is overloaded by 20 MW in period 1" in message


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: uc.Network(BUSES, [uc.Line("l", "a", "c", 1)]), "line 'l': there is no bus 'c'"),
        (lambda: uc.Line("l", "a", "b", 0), "line 'l': its reactance is 0"),
        (
            lambda: uc.Network(BUSES, pair()[:1], contingencies=["one"]),
            "'one' would split the grid",
        ),
        (
            lambda: uc.Problem([uc.Unit("g", 1, b=1)], [1], network=uc.Network(BUSES)),
            "'g': it names no bus",
        ),
    ],
)
def test_bad_networks_are_refused_by_name(make, said):
    with pytest.raises(uc.InputError, match=said):
        make()


def test_the_checker_works_out_flows_itself():
    problem = secure()
    for network, rule in (("base", "contingency"), ("none", "line limit")):
        assert rule in {
            each.rule for each in uc.check(problem, optimum(problem, network=network).schedule)
        }
    schedule = optimum(problem).schedule
    for rule, change in (
        ("flow", {"flow": {"one": [49]}}),
        ("overload", {"overload": {"one": [5]}}),
    ):
        assert [each.rule for each in uc.check(problem, replace(schedule, **change))] == [rule]


def test_a_model_has_flows_to_edit():
    model = uc.build_model(secure())
    model.flow["one", 1].setub(30)
    assert uc.solve(model, gap=0).objective == pytest.approx(600 + 7000)
    with pytest.raises(KeyError):
        model.flow["three", 1]


@pytest.mark.parametrize("method", ["hybrid", "milp"])
def test_a_large_model_gets_its_contingency_rows_as_needed(method, monkeypatch, caplog, tmp_path):
    monkeypatch.setattr(angle_limits, "MOST_CONTINGENCY_ROWS", 0)
    with caplog.at_level(logging.WARNING):
        model = uc.build_model(secure())
        assert "leaves out its contingency rows" in caplog.text
        assert model.component("contingency_limit") is None
        assert uc.solve(model, gap=0, method=method).objective == pytest.approx(6000)
        uc.export(secure() if method == "milp" else uc.build_model(secure()), tmp_path / "m.lp")
    assert "was solved first" in caplog.text
    assert "contingency_limit" in (tmp_path / "m.lp").read_text()


@needs_shared
def test_a_real_grid_is_proven_with_the_referees_consent():
    file = SHARED / "data/ucjl/matpower/case1354pegase/2017-02-01.json.gz"
    result = uc.solve(uc.load(file), threads=1, gap=0.002)
    assert result.status == "optimal"
    assert result.bound <= 19_112_369.08 and result.objective >= 19_090_197.75
    assert_grid_referee_accepts(shared_module("grid_referee").read(file), result)


def pockets():
    """`big` cannot get its minimum out, and the town cannot do without `local`."""
    network = uc.Network(
        [uc.Bus("mine"), uc.Bus("hub", 2), uc.Bus("town", 1)],
        [uc.Line("out", "mine", "hub", 0.1, limit=70), uc.Line("in", "hub", "town", 0.1, limit=45)],
    )
    units = [
        uc.Unit("big", 200, p_min=80, b=5, bus="mine"),
        uc.Unit("mid", 300, p_min=10, b=30, bus="hub"),
        uc.Unit("local", 100, p_min=40, a=500, b=60, bus="town"),
    ]
    return uc.Problem(units, [150, 120, 180], network=network)


def test_probing_finds_what_one_periods_lines_decide():
    system = system_of(pockets())
    assert solve_dispatch_relaxation(system)
    fleet = probed(system, np.ones((3, 3), dtype=bool)).fleet
    assert fleet.must_off.tolist() == [[True] * 3, [False] * 3, [False] * 3]
    assert fleet.must_on[2].tolist() == [True, False, True]


@pytest.mark.parametrize("route", [routes.congested_network, routes.large_network])
@pytest.mark.parametrize("seed", range(10))
def test_no_bound_on_a_large_networks_route_lies_above_the_optimum(seed, route, caplog):
    problem = random_system(seed, buses=4) if seed else pockets()
    expected, system = PlainModel(problem).optimum(), system_of(problem)
    if obvious_cause(system) or not first_estimate(system):
        assert math.isinf(expected)
        return
    run = on_route(system, route, 0.002, prove=True)
    assert run.bound <= expected + 0.01 and "is dropped" not in caplog.text
    assert run.status == ("infeasible" if math.isinf(expected) else "optimal")
