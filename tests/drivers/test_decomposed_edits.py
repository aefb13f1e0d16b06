"""Edits that become part of the system, against Pyomo's own solve of the same model."""

import logging
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ISLAND, on_route, random_problem, unlike
from whole_systems import random_system

import uc_models as uc
from uc_models.drivers.edits.reading import Reading
from uc_models.drivers.edits.translating import Translation
from uc_models.strategy import routes


def theirs(model):
    twin = model.clone()
    solver = pyo.SolverFactory("highs")
    found = solver.solve(twin, options={"mip_rel_gap": 0}, load_solutions=False)
    return found.problem.upper_bound if pyo.check_optimal_termination(found) else np.inf


def names(m):
    return list(m.units)


def cap(m, problem):
    emitted = sum(m.power[u, t] for u in names(m)[::2] for t in m.periods)
    m.cap = pyo.Constraint(expr=emitted <= 0.46 * problem.demand.sum())


def cap_by_variables(m, problem):
    m.emitted, m.all_emitted = pyo.Var(m.periods), pyo.Var(bounds=(0, 0.3 * problem.demand.sum()))
    m.by_period = pyo.Constraint(
        m.periods,
        rule=lambda m, t: 2 * m.emitted[t] == 3 + sum(m.power[u, t] for u in names(m)[::2]),
    )
    m.in_all = pyo.Constraint(expr=m.all_emitted == sum(m.emitted.values()))
    m.total_cost.expr += 4 * m.all_emitted + 77


def battery(m, problem):
    size = 0.05 * problem.demand.max()
    m.into, m.out = (pyo.Var(m.periods, domain=pyo.NonNegativeReals) for _ in "12")
    m.stored, m.filling = (
        pyo.Var(m.periods, bounds=(0, 3 * size)),
        pyo.Var(m.periods, domain=pyo.Binary),
    )
    m.battery = pyo.ConstraintList()
    for t in m.periods:
        m.battery.add(m.stored[t] == m.stored[m.periods.prevw(t)] + 0.9 * m.into[t] - m.out[t])
        m.battery.add(m.into[t] <= size * m.filling[t])
        m.battery.add(m.out[t] <= size * (1 - m.filling[t]))
        m.extra_supply[t] += m.out[t] - m.into[t]


def own_consumption(m, _):
    for t in m.periods:
        m.extra_supply[t] -= 0.02 * m.thermal[t] + 2 * m.on[names(m)[0], t] - 1


def peak_charge(m, _):
    m.peak, m.blocks = pyo.Var(), pyo.Var(domain=pyo.NonNegativeIntegers)
    m.over = pyo.Constraint(m.periods, rule=lambda m, t: m.peak >= m.power[names(m)[1], t])
    m.booked = pyo.Constraint(expr=15 * m.blocks >= m.peak)
    m.total_cost.expr += 20 * m.peak + 90 * m.blocks


def soft_limit(m, problem):
    m.beyond = pyo.Var(m.periods, domain=pyo.NonNegativeReals)
    m.soft = pyo.Constraint(
        m.periods, rule=lambda m, t: m.thermal[t] - m.beyond[t] <= 0.7 * problem.demand[t - 1]
    )
    m.total_cost.expr += 11 * sum(m.beyond.values())


def fixed(m, problem):
    free = [u for u in problem.units if u.initial_state > 0 and u.availability is None]
    for unit in free[:1]:
        m.on[unit.name, 1].fix(1)
        m.power[unit.name, 2].setub(unit.p_min + 4)
    m.thermal[3].setlb(0.4 * problem.demand[2])
    m.renewable[2].fix(pyo.value(m.renewable[2].ub or 0) / 2) if m.renewable[2].ub else None


def other_costs(m, _):
    first, second, third = names(m)[:3]
    m.total_cost.expr += (
        0.5 * m.fuel_cost[first] + 2 * m.start_cost[second] - 0.4 * m.start_cost[first]
    )
    m.total_cost.expr += sum(t * m.power[third, t] - 9 * m.on[second, t] for t in m.periods)
    m.total_cost.expr += 3 * m.thermal[2] + 5 * m.renewable[1] - 1000


def fuel_bill(m, _):
    m.bill = pyo.Var(domain=pyo.NonNegativeReals)
    m.billed = pyo.Constraint(
        expr=m.fuel_cost[names(m)[0]] + m.fuel_cost[names(m)[1]] <= 2000 + m.bill
    )
    m.total_cost.expr += 0.7 * m.bill


def other_reserve(m, _):
    m.bought = pyo.Var(bounds=(0, 12))
    row = m.upward_reserve[2]
    row.set_value(row.lb + 15 - m.bought <= row.body)
    m.upward_reserve[3].deactivate()
    m.total_cost.expr += 6 * m.bought


def flow_limit(m, _):
    if hasattr(m, "line_limit"):
        m.corridor = pyo.Constraint(
            m.periods, rule=lambda m, t: m.flow["l0", t] + m.flow["dc", t] <= 20
        )
        m.flow["l1", 2].setlb(-5)


EDITS = [
    *(cap, cap_by_variables, battery, own_consumption, peak_charge, soft_limit, fixed),
    *(other_costs, fuel_bill, other_reserve, flow_limit),
]


def edited(seed):
    problem = random_system(seed) if seed % 2 else random_problem(seed, 4, 5)
    problem = replace(problem, shed_price=400)
    model = uc.build_model(
        problem, formulation="carrion-arroyo" if seed % 3 else "tight", segments=3
    )
    for edit in dict.fromkeys(
        [EDITS[seed % len(EDITS)], EDITS[seed * 7 // 3 % len(EDITS)], flow_limit]
    ):
        edit(model, problem)
    return model


@pytest.mark.parametrize("seed", range(22))
def test_the_optimum_is_pyomos_and_no_bound_lies_above_it(seed, caplog):
    caplog.set_level(logging.INFO, "uc_models")
    model = edited(seed)
    expected, result = theirs(model), uc.solve(model, gap=0, threads=1, prices=True)
    if np.isinf(expected):
        assert result.status == "infeasible"
        return
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, abs=0.01))
    assert pyo.value(model.total_cost) == pytest.approx(result.objective)
    assert result.message is None and "is dropped" not in caplog.text
    if "asks more of fuel_cost" in caplog.text:  # Its fuel signal is taken.
        assert model.uc_layout.system.problem.fuels
        return
    assert "goes to hybrid" not in caplog.text
    run = on_route(Translation(Reading(model)).system, routes.many_rows)
    assert -np.inf < run.bound <= expected + 0.01


@pytest.mark.parametrize("edit", [cap, battery])
def test_prices_prove_a_larger_edited_model(edit):
    problem = unlike(uc.load("benchmark-100"))
    edit(model := uc.build_model(problem, segments=2), problem)
    result = uc.solve(model, threads=1)
    assert result.status == "optimal"
    assert (
        "prices" in (sources := {step.source for step in result.history}) and "milp" not in sources
    )


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda m: m.minimum_up_time.deactivate(), "minimum_up_time has a row"),
        (lambda m: m.output["g3", 2, 1].set_value(m.power["g3", 2] == 25), "output has a row"),
        (lambda m: m.balance[2].set_value(m.balance[2].body >= 760), "balance[2] is no equation"),
        (lambda m: m.shed[2].setub(5), "shed[2] has wider bounds"),
        (lambda m: m.add_component("mine", pyo.Constraint(expr=m.fuel_cost["g3"] >= 900)), "mine"),
        (lambda m: m.add_component("mine", pyo.Constraint(expr=m.start_cost["g3"] <= 9)), "mine"),
    ],
)
def test_other_edits_go_to_hybrid_and_the_log_names_them(edit, named, caplog):
    caplog.set_level(logging.INFO, "uc_models")
    whole = uc.load("benchmark-10")
    problem = uc.Problem(whole.units, whole.demand[:4])
    edit(model := uc.build_model(problem, segments=2))
    result = uc.solve(model, gap=0, threads=1)
    assert f"goes to hybrid, since {named}" in caplog.text
    assert result.bound == pytest.approx(theirs(model))


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_function_edits_each_windows_model(method):
    problem, firsts = uc.load(ISLAND), []
    limit = 0.9 * uc.run_epl(problem).power[1].max()

    def edit(model, first_period):
        firsts.append((first_period, len(model.periods)))
        name = problem.unit_names[1]
        model.mine = pyo.Constraint(model.periods, rule=lambda m, t: m.power[name, t] <= limit)
        for t in model.periods:
            model.extra_supply[t] += 5 * (first_period + t - 1 > 24)

    options = {"method": method, "gap": 0.05, "prices": True, "segments": 2, "threads": 1}
    result = uc.solve(problem, window=24, lookahead=3, edit=edit, **options)
    assert (result.status, firsts) == ("feasible", [(1, 27), (25, 24)])
    assert result.schedule.power[1].max() <= limit + 1e-6
    assert len(result.prices.energy) == 48
    lower = problem.demand - 5 * (np.arange(48) >= 24)
    assert not uc.check(replace(problem, demand=lower), result.schedule)


def test_an_edit_that_leaves_no_schedule_keeps_the_periods_before():
    def edit(model, first_period):
        if (t := 7 - first_period) in model.periods:
            model.thermal[t].fix(0)

    problem = uc.Problem([uc.Unit("g", 9, b=1)], [5] * 6)
    result = uc.solve(problem, window=2, edit=edit)
    assert (result.status, result.partial.periods) == ("infeasible", 4)
    with pytest.raises(uc.InputError, match="edit needs a window"):
        uc.solve(problem, edit=edit)
