"""What becomes of each of PyPSA's inputs. One that is not listed is refused where it is set."""

from math import inf

_EXPANSION = "capacity is not chosen here; n.optimize.fix_optimal_capacities() fixes it"
_INVESTMENT = {  # They bear only on extendable capacity, or on which assets a period has.
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost", "build_year", "lifetime"),
    *(f"{size}_nom_{what}" for size in "pse" for what in ("min", "max", "set", "mod")),
    *("state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period"),
    *("e_initial_per_period", "e_cyclic_per_period", "max_growth", "max_relative_growth"),
}
_LABELS = {"name", "type", "carrier", "unit", "location", "color", "nice_name", "weight"}
_POWER_FLOW = {"control", "q_set", "v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max", "v_ang_min"}
_MAINTENANCE = {"maintenance_duration", "maintenance_pu", "maintenance_events"}
_COMMITMENT = {
    *("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time"),
    *(
        "up_time_before",
        "down_time_before",
        "ramp_limit_start_up",
        "ramp_limit_shut_down",
        "p_init",
    ),
}
_BRANCH = {
    *("bus0", "bus1", "active", "type", "x", "r", "g", "b", "s_nom", "s_max_pu"),
    *("num_parallel", "v_ang_max"),
}
_STORING = {"bus", "active", "p_set", "marginal_cost", "marginal_cost_storage", "standing_loss"}

READ = {
    "Bus": {"v_nom", "carrier", "x", "y"},
    "Carrier": {"co2_emissions"},
    "GlobalConstraint": {"type", "carrier_attribute", "sense", "constant"},
    "Load": {"bus", "active", "p_set", "sign"},
    "Generator": {
        *("bus", "active", "carrier", "sign", "p_nom", "p_min_pu", "p_max_pu", "p_set"),
        *("marginal_cost", "marginal_cost_quadratic", "efficiency", "e_sum_min", "e_sum_max"),
        *("committable", "ramp_limit_up", "ramp_limit_down", *_COMMITMENT),
    },
    "StorageUnit": {
        *("p_nom", "p_min_pu", "p_max_pu", "max_hours", "efficiency_store", "efficiency_dispatch"),
        *("inflow", "spill_cost", "state_of_charge_initial", "state_of_charge_set"),
        *("cyclic_state_of_charge", "p_dispatch_set", "p_store_set", *_STORING),
    },
    "Store": {"e_nom", "e_min_pu", "e_max_pu", "e_initial", "e_set", "e_cyclic", *_STORING},
    "Line": {"length", *_BRANCH},
    "Transformer": {"model", "tap_ratio", "tap_side", "tap_position", "phase_shift", *_BRANCH},
    "Link": {
        *("bus0", "bus1", "active", "p_nom", "p_min_pu", "p_max_pu", "p_set"),
        *("efficiency", "marginal_cost", "marginal_cost_quadratic"),
        *("committable", "ramp_limit_up", "ramp_limit_down", *_COMMITMENT),
    },
}

_OF_A_STORE = {
    "sign": "a store counts in MW",
    "marginal_cost_quadratic": "a store's costs are linear",
}
REFUSED = {
    "Generator": {"p_nom_extendable": _EXPANSION, "maintainable": "maintenance is not planned"},
    "StorageUnit": {"p_nom_extendable": _EXPANSION, **_OF_A_STORE},
    "Store": {"e_nom_extendable": _EXPANSION, **_OF_A_STORE},
    "Line": {"s_nom_extendable": _EXPANSION},
    "Transformer": {
        "s_nom_extendable": _EXPANSION,
        **dict.fromkeys(("phase_shift_min", "phase_shift_max"), "a phase shift is not chosen"),
    },
    "Link": {
        "p_nom_extendable": _EXPANSION,
        "maintainable": "maintenance is not planned",
        "delay": "a link delivers at once",
    },
}

# Each is refused by its own reader, and only where it would matter.
REFUSED_IN_PART = {"GlobalConstraint": {"investment_period"}}

# Figures that an earlier solve or a division may leave a rounding error outside their range
_SIZE, _SHARE = (0, inf), (0, 1)
RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "Generator": dict.fromkeys(("p_nom", "p_min_pu", "p_max_pu", "e_sum_max"), _SIZE),
    "StorageUnit": {
        **dict.fromkeys(("p_nom", "p_max_pu", "max_hours", "inflow"), _SIZE),
        **dict.fromkeys(("state_of_charge_initial", "state_of_charge_set"), _SIZE),
        **dict.fromkeys(("efficiency_store", "efficiency_dispatch", "standing_loss"), _SHARE),
        "p_min_pu": (-inf, 0),
    },
    "Store": {
        **dict.fromkeys(("e_nom", "e_min_pu", "e_max_pu", "e_initial", "e_set"), _SIZE),
        "standing_loss": _SHARE,
    },
    **{kind: dict.fromkeys(("s_nom", "s_max_pu"), _SIZE) for kind in ("Line", "Transformer")},
    "Link": {"p_nom": _SIZE},
}

_ANYWHERE = _INVESTMENT | _LABELS | _POWER_FLOW | _MAINTENANCE
HARMLESS = dict.fromkeys(READ, _ANYWHERE) | {
    "GlobalConstraint": {"name", "bus"},  # Only limits on expansion have a bus.
    "Line": _ANYWHERE | {"terrain_factor"},
    "Link": _ANYWHERE | {"length", "terrain_factor", "cyclic_delay"},
}

# Whole components. PyPSA applies the types itself, and its optimisation reads none of the rest.
HARMLESS_COMPONENTS = {"LineType", "TransformerType", "ShuntImpedance", "Shape", "SubNetwork"}
