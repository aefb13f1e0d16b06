"""Schedules made by hand, each of which breaks one of the rules that format 3 adds."""

from dataclasses import replace

import pytest

import uc_models as uc

COAL = uc.Unit("coal", 100, p_min=20, b=20, initial_state=5, initial_power=60)
GAS = uc.Unit("gas", 50, p_min=10, b=50)
BURNER = replace(COAL, fuel="gas", heat_rate=2, second_fuel="oil")
FUELS = [uc.Fuel("gas", 3), uc.Fuel("oil", 9)]
STORE = uc.Storage("store", 20, 50, initial_level=30)
DISCHARGING = {
    "power": [[60, 50], [0, 0]],
    "storage_charge": {"store": [0, 0]},
    "storage_discharge": {"store": [0, 10]},
    "storage_level": {"store": [30, 20]},
}


def holding(member, mw, **terms):
    """The problem's and the schedule's arguments for one product, which the member holds."""
    return {"reserves": [uc.Reserve("r", mw, **terms)]}, {"reserve_held": {"r": {member: [mw, mw]}}}


def broken(given, series):
    problem = uc.Problem(**{"units": [COAL, GAS], "demand": [60, 60]} | given)
    series = {"power": [[60, 60], [0, 0]]} | series
    schedule = uc.Schedule(problem.unit_names, [[1, 1], [0, 0]], **series)
    return {each.rule for each in uc.check(problem, schedule)}


def offer(member, **terms):
    return {"reserve_offers": [uc.ReserveOffer("offer", "r", member, **terms)]}


def coal(**fields):
    return {"units": [replace(COAL, **fields), GAS]}


def burner(**fields):
    return {"units": [replace(BURNER, **fields), GAS], "fuels": FUELS}


def store(**fields):
    return {"storage": [replace(STORE, **fields)]}


def cap(most):
    return {"output_limits": [uc.OutputLimit("cap", {"coal": 0.5}, most=most)]}


def supply(most):
    return burner() | {"fuels": [replace(FUELS[0], supply=most), FUELS[1]]}


# By a word of the rule: what both problems share, the schedule, what keeps it, and what breaks it
CASES = {
    "share of r": (
        *holding("gas", 9),
        offer("gas", most_while_off=9),
        offer("gas", most_while_off=8),
    ),
    "share": (*holding("coal", 9), offer("coal", most=9), offer("coal", most=8)),
    "headroom": (
        *holding("coal", 9, regulation=True),
        coal(regulation_max=69),
        coal(regulation_max=68),
    ),
    "fixed regulation": (
        *holding("coal", 9, regulation=True),
        {},
        coal(fixed_regulation=[None, 0]),
    ),
    "ramp up for": (
        *holding("coal", 5, response_time=0.5, ramp_use="rate"),
        coal(ramp_up=10),
        coal(ramp_up=[10, 9.9]),
    ),
    "trajectory": (
        {},
        {},
        {},
        {"units": [COAL, replace(GAS, startup_trajectory=[4], next_start=1)]},
    ),
    "fuel supply": ({}, {"second_fuel_burnt": {"coal": [20, 20]}}, supply(100), supply(99)),
    "fuel switching": (
        *({}, {"second_fuel_burnt": {"coal": [0, 120]}}),
        *(burner(fuel_switching="while on"), burner(fuel_switching="while off")),
    ),
    "output limit": ({}, {}, cap(30), cap(29)),
    "fixed": ({}, DISCHARGING, store(fixed_output=[None, 10]), store(fixed_output=[None, 9])),
    "ramp": ({}, DISCHARGING, store(discharge_ramp_up=10), store(discharge_ramp_up=9)),
}


@pytest.mark.parametrize("words", CASES)
def test_a_rule_holds_at_its_limit_and_is_broken_just_past_it(words):
    shared, series, keeping, breaking = CASES[words]
    assert broken(shared | keeping, series) == set()
    rules = broken(shared | breaking, series)
    assert any(words in rule for rule in rules), rules
