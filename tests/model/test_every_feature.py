"""With every feature on: each method against a model that shares no code with the product."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import on_route, optimum, system_of
from whole_systems import PlainModel, random_system

import uc_models as uc
from uc_models.lagrangian.dual import DualFunction
from uc_models.model.bridge.compiled import compile_model
from uc_models.model.causes import obvious_cause
from uc_models.model.features import balance
from uc_models.strategy import routes

SEEDS = range(30)


@cache
def case(seed):
    problem = random_system(seed)
    return problem, PlainModel(problem).optimum()


@pytest.mark.parametrize("seed", SEEDS)
def test_every_way_to_the_optimum(seed, caplog, monkeypatch):
    problem, expected = case(seed)
    monkeypatch.setattr(balance, "FEW_BUSES", seed % 2 * 9)  # So that shedding comes on demand too
    model = uc.build_model(problem, formulation="carrion-arroyo" if seed % 2 else "tight")
    results = [
        optimum(problem, method="auto", prices=True),
        optimum(problem, formulation="tight" if seed % 2 else "carrion-arroyo"),
        uc.solve(model, gap=0, method="hybrid" if seed % 3 else "milp", threads=1),
    ]
    if math.isinf(expected):
        assert [result.status for result in results] == ["infeasible"] * 3
        assert results[0].message != "No schedule keeps all the rules."
        return
    for result in results:
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected, abs=0.01))
        assert not uc.check(problem, result.schedule)
        assert -0.01 <= result.objective - result.cost <= 0.01 * abs(result.cost) + 50
    uc.set_start(model, results[0].schedule)
    compiled = compile_model(model)
    assert compiled.matrix.accepts(compiled.values())
    assert compiled.matrix.objective(compiled.values()) == pytest.approx(expected, abs=0.01)
    assert not [each for each in caplog.messages if "can never" not in each]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_lies_above_the_optimum(seed, caplog, monkeypatch):
    problem, expected = case(seed)
    monkeypatch.setattr(balance, "FEW_BUSES", seed % 2 * 9)
    system = system_of(problem)
    if obvious_cause(system):
        assert math.isinf(expected)
        return
    route = routes.many_rows if system.separator or seed % 3 == 0 else routes.one_bus
    run = on_route(system, route, 1e-4)
    assert run.bound <= expected + 0.01 <= run.best.objective + 0.02
    assert not caplog.messages
    if math.isfinite(expected):
        dual, random = DualFunction(system), np.random.default_rng(seed)
        for scale in (1, 30, 1000):
            prices = random.normal(0, scale, system.program.height)
            assert dual.evaluate(prices).bound <= expected + 0.01


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_windows_join_into_one_feasible_schedule(seed):
    problem, expected = case(seed)
    hours, method = problem.period_hours, ("auto", "epl", "milp")[seed % 3]
    result = uc.solve(
        problem, method=method, window=2 * hours, lookahead=seed % 3 * hours, prices=True
    )
    if result.schedule:
        assert not uc.check(problem, result.schedule)
        assert result.objective >= expected - 0.01
    else:
        chosen_first = any(store.level_before is None for store in problem.storage)
        assert math.isinf(expected) or (
            result.status == "unknown" and (method == "epl" or chosen_first)
        )


def test_the_heuristic_finds_a_schedule_for_nearly_all():
    feasible = [problem for problem, best in map(case, SEEDS) if math.isfinite(best)]
    assert len(feasible) > len(SEEDS) / 2
    assert sum(uc.run_epl(problem) is None for problem in feasible) <= 2


@pytest.mark.parametrize("seed", range(100, 112))
def test_the_order_of_buses_and_the_direction_of_lines_do_not_matter(seed):
    problem = random_system(seed, buses=4)
    network = replace(problem.network, interfaces=())
    turned = [
        replace(x, source=x.target, target=x.source, phase_shift=-x.phase_shift)
        for x in network.lines
    ]
    other = replace(network, buses=network.buses[::-1], lines=turned)
    one, two = (optimum(replace(problem, network=each)) for each in (network, other))
    assert (one.status, one.objective) == (two.status, pytest.approx(two.objective))


@pytest.mark.parametrize("seed", range(120, 132))
def test_with_no_limits_the_answer_is_that_of_one_bus(seed):
    problem = random_system(seed, buses=4)
    lines = [uc.Line(f"l{k}", "b0", f"b{k}", 0.1) for k in (1, 2, 3)]
    problem = replace(problem, network=uc.Network(problem.network.buses, lines))
    on_lines, one_bus = optimum(problem), optimum(problem, network="none")
    assert (on_lines.status, on_lines.objective) == (
        one_bus.status,
        pytest.approx(one_bus.objective),
    )


@pytest.mark.parametrize("seed", range(140, 152))
def test_a_bus_price_lies_between_the_costs_of_less_and_more(seed):
    problem = replace(random_system(seed, buses=4), storage=(), reserves=(), shed_price=400)
    lossless = [replace(link, efficiency=1) for link in problem.network.links]
    problem = replace(problem, network=replace(problem.network, links=lossless))
    result = optimum(problem, prices=True)
    if result.schedule is None:
        assert math.isinf(PlainModel(problem).optimum())
        return
    rows = zip(problem.units, result.schedule.commitment, strict=True)
    held = replace(problem, units=[replace(unit, fixed_status=on) for unit, on in rows])
    weights = np.array([bus.load + 0 * problem.demand for bus in problem.network.buses])
    loads, t = weights / weights.sum(axis=0) * problem.demand, seed % problem.periods

    def slope(bus, step):
        moved = loads.copy()
        moved[bus, t] += step
        buses = [
            uc.Bus(each.name, mw) for each, mw in zip(problem.network.buses, moved, strict=True)
        ]
        changed = replace(
            held, demand=moved.sum(axis=0), network=replace(held.network, buses=buses)
        )
        return (PlainModel(changed).optimum() - result.objective) / step / problem.period_hours

    prices = np.array(list(result.prices.bus.values()))
    for bus in range(4):
        less = slope(bus, -0.1) if loads[bus, t] > 0.1 else -math.inf
        assert less - 0.05 <= prices[bus, t] <= slope(bus, 0.1) + 0.05
    assert result.prices.energy == pytest.approx((prices * loads).sum(axis=0) / problem.demand)
