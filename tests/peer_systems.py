"""Seeded systems in Egret's and PyPSA's own terms, one kind for each feature, with their optima."""

import logging
import math
import warnings
from functools import cache

import numpy as np
import pytest

import uc_models as uc

PERIODS = 6


class Dice:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def some(self, **given):
        return {key: value for key, value in given.items() if self.random.random() < 0.6}

    def values(self, low, high):
        return self.random.uniform(low, high, PERIODS).round(2)

    def series(self, low, high):
        return {"data_type": "time_series", "values": self.values(low, high).tolist()}

    def with_gaps(self, low, high):
        return np.where(self.random.random(PERIODS) < 0.35, self.values(low, high), np.nan)


def egret_document(dice):
    """Four thermal units and wind, at one bus."""

    def thermal():
        size, on, price = dice.pick(60, 90, 140), dice.pick(True, False), dice.pick(17, 26, 33, 48)
        points = [(mw, 90 + price * mw + 0.05 * mw * mw) for mw in (size * 0.3, size * 0.6, size)]
        return {
            **{"generator_type": "thermal", "bus": "a", "p_min": size * 0.3, "p_max": size},
            "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": points},
            **{f"ramp_{way}_60min": dice.pick(35, 80, 200) for way in ("up", "down")},
            **{"min_up_time": dice.pick(1, 2), "min_down_time": 2},
            "initial_status": dice.pick(1, 4) * (1 if on else -1),
            "initial_p_output": size * 0.4 * on,
            "startup_cost": dice.pick(300, [(2, 200), (4, 700)]),
            **dice.pick({}, {"startup_capacity": size * 0.7, "shutdown_capacity": size * 0.5}),
            **{"area": dice.pick("east", "west"), "zone": dice.pick("hills", "coast")},
        }

    wind = {"generator_type": "renewable", "bus": "a", "p_min": 0, "p_max": dice.series(0, 60)}
    elements = {
        "bus": {"a": {"vm": 1, "va": 0}},
        "load": {"town": {"bus": "a", "p_load": dice.series(60, 230)}},
        "generator": {f"g{k}": thermal() for k in range(4)} | {"wind": wind},
    }
    system = {"time_keys": list(map(str, range(1, PERIODS + 1))), "baseMVA": 100}
    system |= {"time_period_length_minutes": dice.pick(60, 60, 30), "load_mismatch_cost": 900}
    system |= {"reference_bus": "a", "reference_bus_angle": 0}
    system |= {"reserve_requirement": dice.pick(0, 12), "reserve_shortfall_cost": 90}
    return {"elements": elements, "system": system}


def thermal_units(document):
    return [x for x in document["elements"]["generator"].values() if "p_cost" in x or "p_fuel" in x]


def with_reserves(document, dice, *more):
    services = ("spinning_reserve", "non_spinning_reserve", "supplemental_reserve")
    services += ("flexible_ramp_up", "flexible_ramp_down", *more)

    def requirements(most):
        return dice.some(**{f"{x}_requirement": dice.series(0, most) for x in services})

    document["system"] |= requirements(25) | dice.some(spinning_reserve_penalty_price=70)
    document["elements"]["area"] = {"east": requirements(10), "west": {}}
    document["elements"]["zone"] = {"hills": {}, "coast": requirements(10)}
    for unit in thermal_units(document):
        unit |= {"fast_start": dice.pick(True, False), "non_spinning_capacity": dice.pick(10, 30)}
        unit |= dice.some(
            spinning_capacity=dice.pick(4, dice.series(0, 20)),
            spinning_cost=dice.pick(1, dice.series(0, 6)),
            non_spinning_cost=dice.pick(0.5, 3),
            supplemental_start=True,
            supplemental_non_spinning_capacity=dice.pick(5, 35),
            supplemental_spinning_capacity=15,
            supplemental_cost=2,
        )
    thermal_units(document)[0]["fast_start"] = True  # Egret needs one.


def with_regulation(document, dice):
    with_reserves(document, dice, "regulation_up", "regulation_down")
    both = {f"regulation_{way}_requirement": dice.series(1, 8) for way in ("up", "down")}
    document["system"] |= both
    for region in (document["elements"]["area"]["east"], document["elements"]["zone"]["coast"]):
        complete_pairs(region, "regulation")
    for unit in thermal_units(document)[:3]:
        unit |= {"agc_capable": True, "ramp_agc": dice.pick(1, 3)}
        unit |= {"p_min_agc": unit["p_min"] + dice.pick(0, 6)}
        unit |= {"p_max_agc": unit["p_max"] - dice.pick(0, 10)}
        unit |= dice.some(agc_fixed_cost=25, agc_marginal_cost=dice.series(0, 5))


def complete_pairs(region, family):
    """Egret fails on a region that asks for only one direction."""
    keys = [f"{family}_{way}_requirement" for way in ("up", "down")]
    if any(key in region for key in keys):
        region |= {key: region.get(key, 0) for key in keys}


def with_shared_ramps(document, dice):
    with_regulation(document, dice)
    document["system"]["reserve_ramping_constraints"] = True


def with_trajectories(document, dice):
    if not document["system"]["reserve_requirement"]:  # Egret's row would still cover their output.
        del document["system"]["reserve_requirement"]
    for unit in thermal_units(document):
        unit |= dice.some(startup_curve=[12, 5], shutdown_curve=dice.pick([9], [14, 3]))
        unit |= dice.some(future_status=dice.pick(1, 2))
    thermal_units(document)[0]["startup_curve"] = [15, 7]


def with_fuel_supplies(document, dice):
    hours = document["system"]["time_period_length_minutes"] / 60
    for unit in thermal_units(document)[:3]:
        points = [(mw, cost / 3) for mw, cost in unit.pop("p_cost")["values"]]
        unit |= {"p_fuel": {"data_type": "fuel_curve", "values": points}, "fuel_supply": "pipe"}
        unit |= {
            "fuel_cost": dice.pick(2, 3),
            "startup_fuel": dice.pick([(2, 60)], [(2, 40), (4, 150)]),
        }
        unit |= dice.some(non_fuel_startup_cost=30, non_fuel_no_load_cost=20)
        del unit["startup_cost"]
    supply = {"fuel_supply_type": "instantaneous"}
    document["elements"]["fuel_supply"] = {
        "pipe": supply | {"fuel_available": dice.series(1400 * hours, 2200 * hours)},
        "tank": supply | {"fuel_available": 900 * hours},
    }


def with_second_fuels(document, dice, ways=((True, True),)):
    with_fuel_supplies(document, dice)
    hours = document["system"]["time_period_length_minutes"] / 60
    document["elements"]["fuel_supply"]["pipe"]["fuel_available"] = dice.series(
        700 * hours, 1500 * hours
    )
    for unit in thermal_units(document)[:2]:
        blends, switches = dice.pick(*ways)
        unit |= {"aux_fuel_capable": True, "aux_fuel_cost": dice.pick(1.5, 4, 5)}
        unit |= {"aux_fuel_blending": blends, "aux_fuel_online_switching": switches}
        unit |= {"aux_fuel_supply_initial": dice.pick(True, False)}
        unit |= dice.some(aux_fuel_supply="tank")


def with_fuel_switching(document, dice):
    with_second_fuels(document, dice, [(False, True), (False, False)])


def with_store_ramps(document, dice):
    store = {"bus": "a", "energy_capacity": 120, "initial_state_of_charge": 0.4}
    store |= {"max_charge_rate": 40, "max_discharge_rate": 40, "charge_efficiency": 0.9}
    ramps = (f"ramp_{a}_{b}_60min" for a in ("up", "down") for b in ("input", "output"))
    document["elements"]["storage"] = {"battery": store | {x: dice.pick(8, 15, 90) for x in ramps}}


def with_output_limits(document, dice):
    with_store_ramps(document, dice)

    def limit(generators, **terms):
        coefs = {
            "data_type": "coefs",
            "values": {"generator": generators, "storage": {"battery": 1}},
        }
        return {"security_constraint_type": "pg", "coefs": coefs, **terms}

    document["elements"]["security_constraint"] = {
        "export": limit({"g0": 1, "g1": 0.7, "wind": 0.5}, upper_bound=dice.series(90, 130)),
        "inertia": limit(
            {"g2": 1, "g3": -0.4}, lower_bound=20, upper_bound=60, violation_penalty=12
        ),
    }


def with_all_of_egrets(document, dice):
    for add in (with_trajectories, with_reserves, with_output_limits, with_second_fuels):
        add(document, dice)


def pypsa_network(dice):
    """A town with two plants, a gas well, and a heat load with a boiler."""
    import pypsa

    n = pypsa.Network(snapshots=range(PERIODS))
    n.add("Bus", ["power", "gas", "heat", "air"])
    n.add("Load", "town", bus="power", p_set=dice.values(30, 120))
    n.add("Load", "homes", bus="heat", p_set=dice.values(20, 60))
    n.add("Generator", "well", bus="gas", p_nom=600, marginal_cost=dice.values(15, 25))
    n.add("Generator", "grid", bus="power", p_nom=150, marginal_cost=dice.values(40, 110))
    coal = {"committable": True, "p_min_pu": 0.3, "start_up_cost": 200, "min_up_time": 2}
    n.add("Generator", "coal", bus="power", p_nom=50, marginal_cost=45, up_time_before=0, **coal)
    n.add("Link", "boiler", bus0="gas", bus1="heat", p_nom=100, efficiency=0.85)
    return n


def with_ports(n, dice, **more):
    ends = {"bus0": "gas", "bus1": "power", "bus2": "heat", "bus3": "air", "efficiency3": 0.2}
    shares = {"efficiency": dice.pick(0.4, dice.values(0.3, 0.5))}
    shares["efficiency2"] = dice.pick(0.3, dice.values(0.2, 0.45))
    n.add("Link", dice.pick("chp", "coal"), p_nom=160, marginal_cost=1, **ends, **shares, **more)
    n.add(
        "Link",
        "capture",
        bus0="power",
        bus1="air",
        bus2="heat",
        p_nom=40,
        efficiency=-0.8,
        efficiency2=-0.1,
    )
    levels = {"e_min_pu": -1, "e_max_pu": dice.pick(0.3, [1] * (PERIODS - 1) + [-0.1])}
    n.add(
        "Store",
        "atmosphere",
        bus="air",
        e_nom=60,
        **levels,
        **dice.some(e_initial=-10, standing_loss=0.02),
    )


def with_committed_links(n, dice):
    terms = dice.some(
        min_up_time=3, min_down_time=2, start_up_cost=150, shut_down_cost=40, stand_by_cost=25
    )
    terms |= dice.pick(
        {"up_time_before": 0, "down_time_before": 3}, {"up_time_before": 2, "p_init": 60}
    )
    ramps = {
        "ramp_limit_up": 0.3,
        "ramp_limit_down": 0.4,
        "ramp_limit_start_up": 0.45,
        "ramp_limit_shut_down": 0.5,
    }
    with_ports(n, dice, committable=True, p_min_pu=0.25, **terms, **dice.pick({}, ramps))
    if dice.pick(True, False):
        n.add(
            "Link",
            "engine",
            bus0="gas",
            bus1="power",
            p_nom=60,
            efficiency=0.35,
            committable=True,
            p_min_pu=0.5,
        )


def with_ramps(n, dice):
    limits = dice.some(ramp_limit_down=dice.pick(0.3, dice.with_gaps(0.1, 0.3)), p_init=20)
    n.add(
        "Link",
        "turbine",
        bus0="gas",
        bus1="power",
        p_nom=150,
        efficiency=0.5,
        ramp_limit_up=dice.pick(0.1, dice.values(0.05, 0.3)),
        **limits,
    )
    limits = {"ramp_limit_up": dice.with_gaps(0.05, 0.3), "ramp_limit_down": dice.values(0.1, 0.5)}
    n.add("Generator", "lignite", bus="power", p_nom=70, marginal_cost=25, **limits)


def with_set_dispatch(n, dice):
    setting = dice.pick(
        {"p_set": dice.with_gaps(-8, 8)},
        {"p_dispatch_set": dice.with_gaps(0, 8), "p_store_set": dice.with_gaps(0, 8)},
    )
    n.add(
        "StorageUnit",
        "lake",
        bus="power",
        p_nom=25,
        max_hours=4,
        state_of_charge_initial=50,
        efficiency_store=0.9,
        **setting,
    )
    n.add("Store", "tank", bus="heat", e_nom=90, e_initial=45, p_set=dice.with_gaps(-9, 9))


def with_uneven_periods(n, dice):
    n.snapshot_weightings = n.snapshot_weightings.mul(
        dice.random.choice([0.5, 1, 2, 4], PERIODS), axis=0
    )
    if dice.pick(True, False):
        n.snapshot_weightings["objective"] *= dice.values(1, 2)
    n.generators.loc["coal", ["stand_by_cost", "e_sum_max"]] = 30, 300
    n.add(
        "StorageUnit",
        "battery",
        bus="power",
        p_nom=25,
        max_hours=3,
        efficiency_store=0.9,
        standing_loss=0.02,
        inflow=2,
        marginal_cost_storage=0.1,
    )


def with_all_of_pypsas(n, dice):
    for add in (with_committed_links, with_ramps, with_uneven_periods):
        add(n, dice)


OF_EGRET = [
    *(with_reserves, with_regulation, with_shared_ramps, with_trajectories, with_fuel_supplies),
    *(
        with_second_fuels,
        with_fuel_switching,
        with_store_ramps,
        with_output_limits,
        with_all_of_egrets,
    ),
]
OF_PYPSA = [
    with_ports,
    with_committed_links,
    with_ramps,
    with_set_dispatch,
    with_uneven_periods,
    with_all_of_pypsas,
]
FEATURES = OF_EGRET + OF_PYPSA


def in_its_own_terms(feature, seed):
    """Egret's document, or PyPSA's network."""
    dice = Dice([seed, FEATURES.index(feature)])
    if feature in OF_PYPSA:
        pytest.importorskip("pypsa")
    feature(given := (egret_document if feature in OF_EGRET else pypsa_network)(dice), dice)
    if feature in OF_EGRET:
        elements = given["elements"]
        for region in (*elements.get("area", {}).values(), *elements.get("zone", {}).values()):
            complete_pairs(region, "flexible_ramp")
    return given


@cache
def problem_with(feature, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return (uc.from_egret if feature in OF_EGRET else uc.from_pypsa)(
            in_its_own_terms(feature, seed)
        )


@cache
def peers_optimum(feature, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        given = in_its_own_terms(feature, seed)
        return _egrets_optimum(given) if feature in OF_EGRET else _pypsas_optimum(given)


def _egrets_optimum(document):
    models = pytest.importorskip("egret.models.unit_commitment")
    import pyomo.environ as pyo
    from egret.data.model_data import ModelData

    logging.getLogger("egret").setLevel(logging.ERROR)
    model = models.create_tight_unit_commitment_model(
        ModelData(document), network_constraints="btheta_power_flow"
    )
    outcome = pyo.SolverFactory("highs").solve(
        model, options={"mip_rel_gap": 0}, load_solutions=False
    )
    if not pyo.check_optimal_termination(outcome):
        return math.inf
    model.solutions.load_from(outcome)
    return pyo.value(model.TotalCostObjective)


def _pypsas_optimum(n):
    status, _ = n.optimize(solver_name="highs", log_to_console=False, mip_rel_gap=0, threads=1)
    return n.objective if status == "ok" else math.inf
