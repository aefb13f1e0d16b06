"""Problems and results that use every field, for the tests of files. None needs to be solvable."""

import math
from dataclasses import replace

import numpy as np

import uc_models as uc
from uc_models.data.result import BindingLimit, Prices, Progress
from uc_models.data.schedule import UNIT_SERIES


def full_problem(seed=None):
    """With no seed, each field is used somewhere. With one, figures vary or not, by chance."""
    random = np.random.default_rng(seed)

    def figure(value, varies=False):
        if seed is None:
            return [value, value / 2, value, value * 0.75] if varies else value
        scaled = value * random.uniform(0.9, 1, 4)
        return scaled if random.random() < 0.5 else float(scaled[0])

    units = [
        uc.Unit(
            "base",
            200,
            p_min=40,
            min_up=2,
            min_down=1,
            initial_state=5,
            initial_power=90,
            a=100,
            b=10,
            c=0.01,
            hot_start=50,
            cold_start=90,
            t_cold=2,
            ramp_up=80,
            ramp_down=70,
            startup_limit=60,
            shutdown_limit=50,
            must_run=True,
            availability=[1, 1, 0.5, 1],
            co2_rate=0.9,
            minimum=figure(45, True),
            maximum=figure(190),
            bus="north",
            technology="Coal",
            forced_outage_rate=0.04,
            repair_time=50,
            quick_start=False,
            labels={"owner": "=North, Inc", "vintage": "1987"},
        ),
        uc.Unit(
            "gas, old",
            80,
            p_min=20,
            fuel="gas",
            heat_rate=[(20, 9), (50, 8), (80, 8.5)],
            start_fuel=30,
            variable_cost=figure(3, True),
            start_costs=[(1, 10), (3, 20), (6, 40)],
            fixed_status=[None, 1, None, 0],
            bus="south",
        ),
        uc.Unit(
            "gas new",
            90,
            fuel="gas",
            incremental_heat_rates=[(40, 6), (90, 7)],
            no_load_fuel=25,
            shutdown_cost=15,
            max_starts=2,
            ramp_free_switching=True,
            initial_state=3,
            free_initial_power=True,
            bus="3",
        ),
        uc.Unit(
            "oil", 30, fuel="oil", heat_rate=11, fuel_price=figure(14), max_starts=0, bus="south"
        ),
        uc.Unit("=peak", 60, cost_curve=[(0, 0), (30, figure(900, True)), (60, 2800)], bus="3"),
    ]
    battery = uc.Storage(
        "battery",
        figure(20),
        figure(80),
        p_charge=figure(15),
        level_min=figure(4),
        initial_level=30,
        final_level_min=20,
        final_level_max=60,
        charge_efficiency=figure(0.9),
        discharge_efficiency=figure(0.95),
        standing_loss=figure(0.001),
        charge_cost=figure(-0.5),
        discharge_cost=figure(2),
        p_charge_min=figure(1),
        p_discharge_min=figure(2),
        simultaneous=[True, False, False, True],
        bus="south",
        technology="Li-ion",
        labels={"owner": "West"},
    )
    lake = uc.Storage(
        "lake",
        50,
        900,
        p_charge=0,
        cyclic=True,
        inflow=figure(12, True),
        spill_cost=figure(0.1),
        level_cost=figure(0.02),
        simultaneous=True,
        bus="north",
    )
    network = uc.Network(
        [
            uc.Bus("north", figure(1), zone="hills", x=8.5, y=-3),
            uc.Bus("south", figure(120, True), zone="coast"),
            uc.Bus("3", figure(-0.1), surplus_limit=figure(7), extra_shed=figure(3)),
            uc.Bus("inf"),
        ],
        [
            uc.Line("n-s", "north", "south", 0.1, limit=[90, math.inf, 80, 90]),
            uc.Line("s-3", "south", "3", -0.02, limit=figure(70), emergency_limit=math.inf),
            uc.Line(
                "3-n",
                "3",
                "north",
                0.2,
                limit=figure(60),
                emergency_limit=figure(75),
                overload_price=figure(5000),
                phase_shift=figure(-2),
            ),
        ],
        links=[
            uc.Link(
                "cable",
                "south",
                "inf",
                figure(40, True),
                p_min=figure(-10),
                efficiency=figure(0.97),
                cost=figure(0.3),
                signed=True,
            )
        ],
        interfaces=[
            uc.Interface(
                "export",
                {"n-s": 1, "3-n": -1, "cable": 0.5},
                most=figure(130),
                least=figure(-50),
                overload_price=figure(800),
            )
        ],
        contingencies=["n-s", "3-n"] if seed is None or seed % 2 else "all",
        base_mva=50,
    )
    return uc.Problem(
        units,
        [150, 220, 260, 180],
        reserve_up=[10, 12, 14, 10],
        reserve_down=5,
        renewables=[
            uc.Renewable(
                "wind",
                [30, 20, 10, 40],
                [5, 0, 0, 5],
                cost=figure(-4, True),
                bus="inf",
                technology="Wind",
                labels={"owner": "West"},
            )
        ],
        period_hours=0.5,
        shed_price=figure(900, True),
        reserve_shortfall_price=300,
        timestamps=[f"2026-03-09 {at}" for at in ("00:00", "00:30", "01:00", "01:30")],
        storage=[battery, lake],
        flexible_loads=[
            uc.FlexibleLoad(
                "smelter",
                figure(25, True),
                figure(60),
                minimum=figure(2),
                bus="3",
                while_on="oil",
                technology="Industry",
                labels={"site": "Quay"},
            )
        ],
        fuels=[uc.Fuel("gas", figure(6, True), co2=0.053), uc.Fuel("oil", figure(14))],
        budgets=[
            uc.Budget("cap", "co2", most=400, price=80),
            uc.Budget("take", "energy", most=300, least=10, members=["gas, old", "wind"]),
            uc.Budget("pipe", "fuel", most=900, members=["gas"], first_period=2, last_period=3),
        ],
        reserves=[
            uc.Reserve(
                "fast",
                figure(8, True),
                members=["gas new", "battery", "wind"],
                response_time=1 / 6,
                duration=0.25,
                shortfall_price=figure(500),
            ),
            uc.Reserve("footroom", figure(4), direction="down", zone="coast"),
            uc.Reserve("idle", 0, members=[]),
        ],
        co2_price=figure(25, True),
        surplus_price=figure(40),
        network=network,
    )


def format_3_problem(seed=None):
    """The full problem, with every field that only format 3 holds."""
    problem = full_problem(seed)
    base, old, new, *others = problem.units
    base = replace(
        base,
        ramp_up=[80, math.inf, 60, 70],
        ramp_down=[70, 60, 60, 70],
        startup_trajectory=[5, 20],
        shutdown_trajectory=[15],
        next_start=0.5,
        regulation_min=[50, 55, 50, 50],
        regulation_max=170,
        regulation_cost=12,
        fixed_regulation=[1, None, 0, None],
    )
    old = replace(old, cold_start_fuel=[(3, 10), (6, 25)], second_fuel="oil")
    switching = {"fuel_switching": "while off", "initially_on_second_fuel": True}
    new = replace(new, second_fuel="oil", second_fuel_price=[13, 14, 15, 14], **switching)
    battery, lake = problem.storage
    ramps = {f"{way}_ramp_{side}": 9 for way in ("charge", "discharge") for side in ("up", "down")}
    battery = replace(battery, initial_charge=2, initial_discharge=0, **ramps)
    settings = {"fixed_output": [None, -3, 4, None], "fixed_charge": [0] * 4}
    lake = replace(lake, level_min=-50, fixed_discharge=[None, 2, None, None], **settings)
    fast, *rest = problem.reserves
    reserves = [
        replace(fast, stands_in_for="standing", regulation=True, ramp_use="mean"),
        *rest,
        uc.Reserve("standing", 9, spinning=False),
        uc.Reserve("standing, south", 3, part_of="standing", zone="coast"),
    ]
    (cable,) = problem.network.links
    ports = [
        uc.Port("waste heat", "3", [0.1, 0.2, 0.1, 0], link="cable"),
        uc.Port("feed", "inf", -2.5, unit="oil"),
    ]
    links = [replace(cable, ramp_up=[10, 20, 10, 10], ramp_down=30, initial_flow=-5)]
    weights = {"base": 1, "wind": -0.5, "battery": 2}
    return replace(
        problem,
        units=[base, old, new, *others],
        storage=[battery, lake],
        fuels=[replace(problem.fuels[0], supply=[900, math.inf, 800, 900]), problem.fuels[1]],
        reserves=reserves,
        reserve_offers=[
            uc.ReserveOffer("oil stands by", "standing", "oil", most_while_off=[9, 9, 0, 9]),
            uc.ReserveOffer("battery bids", "fast", "battery", price=[1, 2, 3, 2], most=5),
        ],
        output_limits=[
            uc.OutputLimit(
                "pocket", weights, most=[90, math.inf, 80, 90], least=-5, violation_price=70
            )
        ],
        period_weight=[1, 2, 0.5, 1],
        network=replace(problem.network, links=links, ports=ports),
    )


def full_result(problem, seed=0):
    """Made-up numbers in every series."""
    random = np.random.default_rng(seed)

    def series(*shape):
        return random.uniform(0, 50, (*shape, problem.periods)).round(3)

    def named(*names):
        return {name: series() for name in names}

    stores = ("battery", "lake")
    schedule = uc.Schedule(
        problem.unit_names,
        series(len(problem.units)) > 20,
        series(len(problem.units)),
        renewables=problem.renewable_names,
        renewable_power=series(1),
        **named("shed", "reserve_shortfall", "reserve_down_shortfall", "surplus"),
        **{f"storage_{kind}": named(*stores) for kind in ("charge", "discharge", "level")},
        storage_spill=named("lake"),
        flexible_load=named("smelter"),
        reserve_held={"fast": named("gas new", "battery"), "footroom": named("oil"), "idle": {}},
        reserve_short=named("fast"),
        bus_shed=named("south"),
        bus_surplus=named("3"),
        flow=named("n-s", "s-3", "3-n", "cable"),
        overload=named("3-n"),
        **{key: named("base") for key in UNIT_SERIES if problem.reserve_offers},
    )
    buses = [bus.name for bus in problem.network.buses]
    prices = Prices(
        *series(3),
        reserve=named("fast", "footroom", "idle"),
        budget=named("cap", "take", "pipe"),
        bus=named(*buses),
        congestion=named(*buses),
    )
    return uc.Result(
        status="feasible",
        schedule=schedule,
        cost=1200.5,
        objective=1201.0,
        bound=1100.0,
        seconds=0.25,
        history=(Progress(0.1, 1201.0, None, "epl"),),
        prices=prices,
        options={"gap": 0.005},
        versions={"uc_models": "0.2.0"},
        problem=problem,
        fuel_burnt=named("gas, old", "gas new", "oil"),
        co2=named("base", "gas, old", "gas new"),
        binding_limits=(BindingLimit("n-s", None, 2, 12.5), BindingLimit("3", "3-n", 4, 3.0)),
    )


def stopped_short(result):
    """As a rolling run leaves it."""
    return replace(result, status="unknown", schedule=None, partial=result.schedule, prices=None)
