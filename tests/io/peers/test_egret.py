"""Egret's own files and optima, and Egret itself on what those files leave out."""

import copy
import json
import logging
import shutil

import numpy as np
import pytest
from helpers import SHARED, needs_shared, optimum

import uc_models as uc

DATA = SHARED / "data" / "egret"
OPTIMA = {
    "tiny_uc_1": 487_389.24,
    "tiny_uc_2": 158_980.27,
    "tiny_uc_11": 481_071.67,
    "tiny_uc_9": 52_800.00,
    "tiny_uc_tc_3": 486_110.33,
    "tiny_uc_tc_4": 486_110.33,
    "tiny_uc_tc_9": -1_029_524.01,
    "tiny_uc_tc_10": -1_568_449.66,
    "test_case_1": 4_201_915.02,
    "test_case_3": 5_999_272.36,
}
PERIODS = 5


def over_time(values):
    return {"data_type": "time_series", "values": [round(float(each), 2) for each in values]}


def random_document(seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def thermal():
        size, on = pick(60, 90, 140), pick(True, False)
        low, price = size * 0.3, random.uniform(15, 50)
        points = [(mw, 90 + price * mw + 0.05 * mw * mw) for mw in (low, size * 0.6, size)]
        curve = pick(
            {"cost_curve_type": "piecewise", "values": points},
            {"cost_curve_type": "polynomial", "values": {0: 90, 1: price, 2: 0.05}},
        )
        return {
            "generator_type": "thermal",
            "bus": pick("a", "b", "c"),
            "p_min": low,
            "p_max": size,
            "p_cost": {"data_type": "cost_curve", **curve},
            "ramp_up_60min": pick(25, 200),
            "ramp_down_60min": pick(25, 200),
            "min_up_time": pick(1, 2, 3),
            "min_down_time": 2,
            "initial_status": pick(1, 4) * (1 if on else -1),
            "initial_p_output": size * 0.4 * on,
            "startup_cost": pick(300, [(2, 200), (4, 700)]),
            "shutdown_cost": pick(0, 80),
            **pick({}, {"startup_capacity": size * 0.7, "shutdown_capacity": size * 0.5}),
            **pick({}, {}, {"fixed_commitment": over_time([1] * PERIODS)} if on else {}),
        }

    wind = {"generator_type": "renewable", "bus": "a", "p_min": 0, "p_cost": pick(0, 3)}
    wind["p_max"] = over_time(random.uniform(0, 60, PERIODS))
    store = {"bus": "b", "energy_capacity": 50, "initial_state_of_charge": 0.4}
    store |= {"max_charge_rate": 20, "max_discharge_rate": 20, "charge_efficiency": 0.9}
    store |= {f"ramp_{a}_{b}_60min": 50 for a in ("up", "down") for b in ("input", "output")}
    store |= {"discharge_efficienty": 0.9, "retention_rate_60min": pick(1, 0.97)}
    line = {"branch_type": "line", "resistance": 0, "charging_susceptance": 0}
    line |= {"angle_diff_min": -90, "angle_diff_max": 90}
    elements = {
        "bus": {name: {"vm": 1, "va": 0} for name in "abc"},
        "load": {k: {"bus": k, "p_load": over_time(random.uniform(20, 80, PERIODS))} for k in "bc"},
        "generator": {f"g{k}": thermal() for k in range(4)} | {"wind": wind},
        "storage": {"battery": store},
        "branch": {
            ends: line
            | {"from_bus": ends[0], "to_bus": ends[1], "reactance": pick(0.1, 0.2)}
            | {"rating_long_term": pick(40, 90)}
            for ends in ("ab", "bc", "ca")
        },
    }
    for each in (one for kind in elements.values() for one in kind.values()):
        each["in_service"] = True
    system = {"time_keys": list(map(str, range(1, PERIODS + 1))), "baseMVA": 100}
    system |= {"time_period_length_minutes": pick(60, 60, 30), "load_mismatch_cost": 900}
    system |= {"reference_bus": "a", "reference_bus_angle": 0, "reserve_requirement": pick(0, 15)}
    return {"elements": elements, "system": system | {"reserve_shortfall_cost": 90}}


@pytest.mark.parametrize("seed", range(5))
def test_a_random_system_has_the_optimum_of_egrets_own_model(seed):
    models = pytest.importorskip("egret.models.unit_commitment")
    import pyomo.environ as pyo
    from egret.data.model_data import ModelData

    logging.getLogger("egret").setLevel(logging.ERROR)
    data = ModelData(document := random_document(seed))
    before = copy.deepcopy(document)
    result = optimum(uc.from_egret(data), method="auto", segments=2)
    assert data.data == before
    model = models.create_tight_unit_commitment_model(data, network_constraints="btheta_power_flow")
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    assert result.objective == pytest.approx(pyo.value(model.TotalCostObjective), rel=1e-6)


@needs_shared
@pytest.mark.parametrize("name", OPTIMA)
def test_its_own_files(name):
    """A gap of zero takes the two larger ones too long for a test."""
    gap = 0.005 if name.startswith("test_case") else 0
    result = uc.solve(uc.load(DATA / f"{name}.json"), segments=2, gap=gap, threads=1)
    slack = 1e-5 * abs(OPTIMA[name])
    assert result.status == "optimal"
    assert result.bound - slack <= OPTIMA[name] <= result.objective + slack


def test_what_its_code_passes_over_holds_here_with_a_warning(tmp_path, caplog):
    document = random_document(0)
    document["elements"]["generator"]["g0"] |= {"must_run": True, "fixed_commitment": None}
    document["elements"]["storage"]["battery"]["discharge_efficiency"] = 0.7
    (tmp_path / "case.json").write_text(json.dumps(document))
    problem = uc.load(tmp_path / "case.json")
    assert problem.units[0].must_run and problem.storage[0].discharge_efficiency == 0.7
    assert "'g0': must_run holds" in caplog.text and "'battery': discharge_eff" in caplog.text


def test_many_refusals_for_one_reason_give_it_once():
    document = random_document(0)
    document["elements"]["generator"]["g0"] |= dict.fromkeys(
        ("min_up_time", "shutdown_cost"), over_time(range(1, PERIODS + 1))
    )
    with pytest.raises(uc.InputError, match=r"min_up_time.*shutdown_cost") as refusal:
        uc.from_egret(document)
    assert str(refusal.value).count("cannot vary by period") == 1


def with_a_contingency(document):
    document["elements"]["contingency"] = {"loss": {"branch_contingency": "ab"}}
    for branch in document["elements"]["branch"].values():
        branch["rating_emergency"] = 60
    document["elements"]["branch"]["bc"] |= {"violation_penalty": 15, "rating_long_term": 10}


def with_derates(document):
    for unit in document["elements"]["generator"].values():
        if unit["generator_type"] == "thermal":
            unit["p_max"] = over_time(unit["p_max"] * np.array([1, 1, 0.8, 0.8, 1]))
            unit["p_cost"] |= {"cost_curve_type": "polynomial", "values": {0: 9, 1: 20, 2: 0.2}}
            unit |= {"ramp_up_60min": 900, "ramp_down_60min": 900}


def with_fractions_of_hours_off(document):
    for unit in document["elements"]["generator"].values():
        if unit["generator_type"] == "thermal":
            unit.pop("fixed_commitment", None)
            unit |= {"initial_status": -3.5, "initial_p_output": 0}
            unit["startup_cost"] = [(2, 200), (4, 700)]


def with_a_bus_that_has_no_plant(document):
    for plant in document["elements"]["generator"].values():
        plant["bus"] = "a"
    del document["elements"]["storage"], document["elements"]["load"]["b"]
    document["elements"]["branch"]["ab"]["reactance"] = 0.8
    document["elements"]["branch"]["bc"]["rating_long_term"] = 2


@pytest.mark.parametrize(
    "change",
    [with_a_contingency, with_derates, with_fractions_of_hours_off, with_a_bus_that_has_no_plant],
)
def test_a_corner_of_its_model_has_egrets_optimum(change):
    models = pytest.importorskip("egret.models.unit_commitment")
    from egret.data.model_data import ModelData

    if not shutil.which("cbc"):
        pytest.skip("Egret's own solve needs CBC.")
    logging.getLogger("egret").setLevel(logging.ERROR)
    change(document := random_document(0))
    result = optimum(uc.from_egret(document), method="auto", segments=2)
    theirs = models.solve_unit_commitment(ModelData(document), "cbc", mipgap=0, solver_tee=False)
    assert result.objective == pytest.approx(theirs.data["system"]["total_cost"], rel=1e-6)
