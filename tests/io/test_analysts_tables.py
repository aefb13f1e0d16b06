"""Ordinary tables that state things in other terms than our fields. Values are worked by hand."""

from datetime import datetime

import pandas as pd
import pytest
from table_cases import load, load_workbook, rows

import uc_models as uc

FUELS = "name,price,co2\ncoal,2,0.1\ngas,5,0.05"
HOURS = [f"2026-03-{day} {hour:02}:00" for day in (13, 14) for hour in range(24)]
GRID = {
    "units": "name,p_max,b,bus\ncoal,600,20,north\ngas,600,50,south",
    "demand": "period,demand\n1,500",
    "buses": "name,load\nnorth,0\nsouth,1",
    "lines": "name,from,to,reactance,limit\ntie,north,south,0.1,100",
}


def cost(problem):
    return uc.solve(problem, gap=0, method="milp", threads=1).cost


def refusal(folder, **tables):
    with pytest.raises(uc.InputError) as error:
        load(folder, **tables)
    return str(error.value)


@pytest.mark.parametrize("fuels", [FUELS, "name,co2\ncoal,0.1\ngas,0.05\noil,0.07"])
def test_a_unit_with_its_own_price_still_burns_its_fuel(fuels, tmp_path):
    units = "name,p_max,fuel,heat_rate,Fuel price\nold,300,coal,10,3\nnew,300,Coal,10,4"
    problem = load(
        tmp_path, units=units + "\nccgt,600,gas,8,10", fuels=fuels, demand="demand\n500",
        budgets="name,quantity,most,members\npile,fuel,4000,coal",
        settings="setting,value\nco2_price,10",
    )  # fmt: skip
    assert cost(problem) == pytest.approx(300 * 40 + 100 * 50 + 100 * 84)


@pytest.mark.parametrize(
    ("price", "efficiency"),
    [
        ("price (EUR/MWh)\ngas,36", "Efficiency\n0.5"),
        ("price [EUR/MWh_th]\ngas,36", "Net efficiency (%)\n50"),
        ("price (EUR/GJ)\ngas,10", "Efficiency\n50%"),
        ("Fuel price (ct/kWh)\ngas,3.6", "eta\n50"),
        ("price\ngas,36", "efficiency\n0.5"),
    ],
)
def test_an_efficiency_is_a_heat_rate(price, efficiency, tmp_path):
    heading, value = efficiency.split("\n")
    units = f"name,p_max,fuel,VOM,{heading}\nccgt,100,gas,3,{value}"
    problem = load(tmp_path, units=units, fuels="name," + price, demand="demand\n10")
    assert cost(problem) == pytest.approx(10 * (72 + 3))


def test_an_efficiency_beside_a_whole_cost_adds_nothing(tmp_path, caplog):
    units = "name,p_max,b,fuel,Efficiency\nccgt,100,70,gas,0.5"
    assert cost(load(tmp_path, units=units, fuels=FUELS, demand="demand\n10")) == 700
    assert "'Efficiency' is ignored" in caplog.text


def test_co2_by_the_mwh_of_heat_and_a_budget_in_megatonnes(tmp_path):
    problem = load(
        tmp_path,
        units="name,p_max,fuel,Efficiency\nccgt,900,gas,0.5",
        fuels="name,price (EUR/MWh),CO2 (t/MWh)\ngas,36,0.2",
        budgets="name,quantity,most (Mt)\ncap,co2,1.5",
    )
    assert problem.budgets[0].most == 1.5e6
    assert problem.units[0].heat_rate * problem.fuels[0].co2 == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Start cost ($/MW)", 10, "hot_start", 2000),
        ("Start-up cost EUR/MW", 10, "hot_start", 2000),
        ("cold_start ($/kW)", 0.01, "cold_start", 2000),
        ("p_min (%)", 40, "p_min", 80),
        ("Min stable level (%)", "40%", "p_min", 80),
        ("p_min_pu (%)", 40, "p_min", 80),
        ("Ramp rate (%/min)", 0.5, "ramp_down", 60),
        ("No-load cost", 70, "a", 70),
        ("CO2 (kg/MWh)", 400, "co2_rate", 0.4),
    ],
)
def test_a_figure_relative_to_the_capacity(heading, cell, field, value, tmp_path):
    (unit,) = load(tmp_path, units=f"name,p_max,b,{heading}\ng,200,1,{cell}").units
    assert getattr(unit, field) == pytest.approx(value)


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        (
            "Unit,PowerCapacity,RampUpRate,PartLoadMin,Marginal cost\ng,400,0.005,0.25,20",
            {"ramp_up": 120, "p_min": 100},
        ),
        (
            "Resource,Existing_Cap_MW,Min_Power,Var_OM_Cost_per_MWh,Start_Cost_per_MW\ng,400,0.8,2,5",
            {"p_min": 320, "variable_cost": 2, "hot_start": 2000},
        ),
        (
            "name,max_capacity,operation_cost,fixed_cost,startup_cost\ng,400,2,0.5,10",
            {"variable_cost": 2, "a": 200, "hot_start": 4000},
        ),
    ],
    ids=["Dispa-SET", "GenX", "PowNet"],
)
def test_another_tools_headings_count_in_its_units(units, expected, tmp_path):
    (unit,) = load(tmp_path, units=units).units
    assert {key: getattr(unit, key) for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("energy,Round-trip efficiency\n200,0.81", {"charge_efficiency": 0.9}),
        ("energy,RTE (%),charge_efficiency\n200,72,0.8", {"discharge_efficiency": 0.9}),
        ("Duration (h),Initial SOC (%)\n4,25", {"level_max": 200, "initial_level": 50}),
        ("Capacity (MWh),Charge power (kW)\n120,20000", {"level_max": 120, "p_charge": 20}),
    ],
)
def test_a_store_in_other_terms(columns, expected, tmp_path):
    heading, cells = columns.split("\n")
    (store,) = load(tmp_path, storage=f"name,power,{heading}\ns,50,{cells}").storage
    assert {key: getattr(store, key) for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("outages", "available"),
    [
        ("unit,from,to\ncoal,2,3", {1: 0, 2: 0}),
        (f"unit,from,to\ncoal,{HOURS[1]},{HOURS[3]}", {1: 0, 2: 0}),
        ("Plant,Start,End\ncoal,2026-03-13 01:30,2026-03-13 02:10", {1: 0, 2: 0}),
        ("unit,from,to\ncoal,14/03/2026,20/03/2026", dict.fromkeys(range(24, 48), 0)),
        ("unit,from,to\ncoal,2026-01-01,2026-03-13\ncoal,2026-06-01,", dict.fromkeys(range(24), 0)),
        (f"unit,from,Duration (h),MW available\ncoal,{HOURS[5]},1,100", {5: 100}),
        ("unit,from,to,MW lost\ncoal,1,2,50\ncoal,2,2,100", {0: 350, 1: 250}),
        ("unit,from,to,Derate (%)\ncoal,48,,25", {47: 300}),
    ],
)
def test_a_list_of_outages(outages, available, tmp_path):
    problem = load(tmp_path, demand=rows("timestamp,demand", HOURS, 100), outages=outages)
    coal, gas = problem.units
    assert list(400 * coal.availability) == pytest.approx(
        [available.get(t, 400) for t in range(48)]
    )
    assert gas.availability is None


def test_a_workbooks_dates_are_whole_days_of_outage(tmp_path):
    def add(book):
        for row in [["unit", "from", "to"], ["gas", datetime(2026, 3, 13), datetime(2026, 3, 13)]]:
            (book["outages"] if "outages" in book else book.create_sheet("outages")).append(row)
        book["demand"].delete_rows(1, 9)
        for number, row in enumerate([("timestamp", "demand"), *((t, 9) for t in HOURS)], 1):
            for column, value in enumerate(row, 1):
                book["demand"].cell(number, column, value)

    assert list(load_workbook(tmp_path, add).units[1].availability) == [0] * 24 + [1] * 24


@pytest.mark.parametrize("heading", ["Capacity", "Rating (MVA)", "Thermal limit MW", "s_nom"])
def test_a_lines_limit(heading, tmp_path):
    lines = GRID["lines"].replace("limit", heading)
    assert load(tmp_path, **GRID | {"lines": lines}).network.lines[0].limit == 100


def test_our_heading_counts_before_a_usual_one(tmp_path):
    lines = "name,from,to,reactance,Capacity,limit\ntie,north,south,0.1,900,100"
    assert load(tmp_path, **GRID | {"lines": lines}).network.lines[0].limit == 100


def test_a_name_that_was_saved_as_a_number(tmp_path):
    tables = {key: text.replace("north", "1").replace("south", "2") for key, text in GRID.items()}
    tables["units"] = GRID["units"].replace("north", "1.0").replace("south", "2.0")
    assert [unit.bus for unit in load(tmp_path, **tables).units] == ["1", "2"]


def test_demand_by_zone_is_added_up(tmp_path, caplog):
    problem = load(tmp_path, demand="period,North,South (GW),Total\n1,100,0.2,300\n2,120,0.3,420")
    assert list(problem.demand) == [300, 420]
    assert "the sum of North, South" in caplog.text


def test_demand_by_bus_and_zone_lands_where_it_is_named(tmp_path):
    buses = "name,zone,load\nnorth,hills,\nsouth,coast,3\nport,coast,1"
    demand = "period,Load north (MW),coast\n1,50,400\n2,0,80"
    problem = load(tmp_path, **GRID | {"buses": buses, "demand": demand})
    assert list(problem.demand) == [450, 80]
    assert [list(bus.load) for bus in problem.network.buses] == [[50, 0], [300, 60], [100, 20]]


def test_demand_by_bus_in_frames():
    units = pd.DataFrame({"name": ["g"], "p_max": 9, "b": 1})
    demand = pd.DataFrame(
        {"a": [1, 2], "b": [3, 4]}, pd.date_range("2026-01-01", periods=2, freq="30min")
    )
    problem = uc.Problem.from_frames(units, demand)
    assert (list(problem.demand), problem.period_hours) == ([4, 6], 0.5)


@pytest.mark.parametrize(
    ("table", "prices"),
    [
        ("date,gas\n2026-03-31,5\n2026-04-01,6", [5, 6]),
        ("month,gas\n2026-02,4\n2026-03,5\n2026-04,6", [5, 6]),
        ("Month,gas\nMar 2026,5\nApr 2026,6", [5, 6]),
        ("quarter,gas\nQ1 2026,5\nQ2 2026,6", [5, 6]),
    ],
)
def test_a_price_holds_for_its_day_or_month(table, prices, tmp_path):
    demand = "timestamp,demand\n2026-03-31 23:00,100\n2026-04-01 00:00,200"
    problem = load(tmp_path, demand=demand, fuels="name\ngas", fuels_price=table)
    assert list(problem.fuels[0].price) == prices


def test_hours_1_to_24_end_their_periods(tmp_path):
    dates = [stamp[:10] for stamp in HOURS]
    problem = load(
        tmp_path,
        demand=rows("date,hour,demand", dates, [*range(1, 25)] * 2, 100),
        renewables=rows("timestamp,wind", HOURS, range(0, 96, 2)),
        budgets="name,quantity,most,from,to\nb,energy,0,2026-03-14,2026-03-14",
    )
    assert problem.renewables[0].maximum[12] == 24
    assert problem.budgets[0].span == slice(24, 48)
    assert uc.load(tmp_path, start="2026-03-13", end="2026-03-13").periods == 24


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {"units": "name,p_max,fuel,heat_rate,VOM\na,9,coal,10,1\nb,9,gas,,2", "fuels": FUELS},
            "units.csv, row 3: its fuel 'gas' has a price, but it has no heat rate",
        ),
        (
            {"units": "name,p_max,fuel,heat_rate,eff\na,9,coal,10,\nb,9,gas,,.5", "fuels": FUELS},
            "what fuel is counted in",
        ),
        (
            {"units": "name,p_max,b,Min load\ng,400,1,0.4"},
            "'Min load': its values look like shares",
        ),
        ({"units": "name,p_max,b,Ramping speed\ng,400,1,40"}, "looks like ramp"),
        ({"storage": "name,power,energy,RTE (%)\na,1,1,0.9\nb,1,1,75"}, "row 2: its round_trip"),
        ({"demand": "period,Town,Wind\n1,3,4"}, "no column 'demand'"),
        ({"outages": "unit,from,to\ncole,1,2"}, "row 2: the problem has nothing named 'cole'"),
        ({"outages": "unit,from,to\ncoal,3,1"}, "row 2: it ends before it begins"),
        ({"outages": "unit,from,to,lost\ncoal,1,2,401"}, "row 2: the MW lost must be from 0"),
        ({"outages": "unit,from,to,Size MW\ncoal,1,2,40"}, "Size MW of table 'outages'"),
        ({"outages": "unit,from,to\ncoal,2026-03-01,2026-03-02"}, "demand has no times"),
        (GRID | {"demand": "period,north,east\n1,3,4"}, "'east': there is no such bus or zone"),
        (GRID | {"buses": "name,load\nnorth,350\nsouth,30%"}, "row 2, column 'load': it is in MW"),
        (
            GRID | {"links": "name,from,to,capacity\nns,north,south,9\nsn,south,north,9"},
            "the two directions of one",
        ),
    ],
)
def test_what_would_be_misread_is_refused(tables, said, tmp_path):
    assert said in refusal(tmp_path, **tables)


def test_a_column_that_looks_like_a_field_is_left_out_only_when_asked(tmp_path):
    lines = "name,from,to,reactance,Summer MVA,Length\ntie,north,south,0.1,100,30"
    assert '--ignore "Summer MVA"' in refusal(tmp_path, **GRID | {"lines": lines})
    problem = uc.load(tmp_path, ignore=["Summer MVA"])
    assert (cost(problem), problem.read_with) == (500 * 20, {"ignore": "Summer MVA"})


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"lines": "name,from,to,reactance"}, "no line or link joins the buses"),
        (
            {"buses": "name\nnorth\nsouth", "buses_load": "period,north,south\n1,100,150"},
            "add up to 250 MW in period 1, and the demand is 500 MW",
        ),
    ],
)
def test_a_network_that_is_probably_not_meant_gets_a_warning(tables, said, tmp_path, caplog):
    load(tmp_path, **GRID | tables)
    assert said in caplog.text
