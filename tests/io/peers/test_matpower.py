"""A case is MATPOWER's DC optimal power flow, and the tables beside it make it a commitment."""

import math

import highspy
import pytest
from helpers import optimum

import uc_models as uc

BUSES = [(1, 3, 0, 0), (2, 1, 90, 4), (5, 1, 110, 0), (7, 2, 30, 0), (9, 4, 500, 0)]  # With Pd, Gs
GENERATORS = [(1, 1, 200, 20), (7, 1, 120, 10), (2, 0, 300, 0), (5, 1, 60, 0)]  # Status, max, min
BRANCHES = [  # x, rating, tap, shift, status
    (1, 2, 0.10, 100, 0, 0, 1),
    (1, 5, 0.20, 0, 0.95, 0, 1),
    (2, 5, 0.15, 50, 1.02, -2, 1),
    (5, 7, 0.10, 45, 0, 0, 1),
    (1, 7, 0.05, 0, 0, 0, 0),
]
COSTS = [
    "2 500 0 2 14 100 0 0 0 0",
    "1 300 50 3 0 0 60 1500 120 3600",
    "2 0 0 2 1 0 0 0 0 0",
    "2 0 0 3 0 55 0 0 0 0",
]


def write_case(folder, more=""):
    matrices = {
        "bus": [f"{k} {kind} {pd} 0 {gs} 0 1 1 0 230 1 1.1 0.9" for k, kind, pd, gs in BUSES],
        "gen": [f"{b} 0 0 0 0 1 100 {on} {high} {low}" for b, on, high, low in GENERATORS],
        "branch": [
            f"{a} {b} 0.01 {x} 0 {mw} 0 0 {tap} {shift} {on} -360 360"
            for a, b, x, mw, tap, shift, on in BRANCHES
        ],
        "gencost": COSTS,
    }
    text = "function mpc = tiny\n% It's made up.\nmpc.version = '2';\nmpc.baseMVA = 50;\n"
    for name, rows in matrices.items():
        text += f"mpc.{name} = [\n" + "".join(f"\t{row};\n" for row in rows) + "];\n"
    (folder / "tiny.m").write_text(text + "mpc.bus_name = {\n'a%b';\n};\n" + more)
    return folder / "tiny.m"


def by_angles():
    lp = highspy.Highs()
    lp.silent()
    angle = {k: lp.addVariable(-9, 9) for k, *_ in BUSES[:4]}
    first, second, fourth = (
        lp.addVariable(20, 200, 14),
        lp.addVariable(10, 120),
        lp.addVariable(0, 60, 55),
    )
    paid = lp.addVariable(obj=1)
    lp.addConstrs(paid >= 25 * second, paid >= 35 * second - 600)
    net = {1: first + 0, 2: 0 * first - 94, 5: fourth - 110, 7: second - 30}
    for a, b, x, mw, tap, shift, _ in BRANCHES[:4]:
        flow = 50 / (x * (tap or 1)) * (angle[a] - angle[b] - math.radians(shift))
        lp.addConstrs(flow <= (mw or 1e9), flow >= -(mw or 1e9))
        net[a], net[b] = net[a] - flow, net[b] + flow
    lp.addConstrs(*(each == 0 for each in net.values()))
    lp.run()
    return lp.getObjectiveValue() + 100


def test_alone_a_case_is_its_dc_optimal_power_flow(tmp_path):
    problem = uc.load(write_case(tmp_path))
    assert problem.unit_names == ("g1", "g2", "g4")
    result = optimum(problem, method="auto")
    assert result.binding_limits and result.cost == pytest.approx(by_angles())


def test_tables_beside_it_add_demand_and_commitment(tmp_path):
    write_case(tmp_path)
    (tmp_path / "demand.csv").write_text("period,demand\n1,234\n2,60\n3,60\n4,234\n")
    (tmp_path / "units.csv").write_text("name,min_down,initial_state\ng2,3,-9\n")
    problem = uc.load(tmp_path)
    unit = problem.units[1]
    assert (unit.p_max, unit.min_down, unit.hot_start, unit.shutdown_cost) == (120, 3, 300, 50)
    assert optimum(problem).schedule.commitment[1].tolist() == [1, 1, 1, 1]
    uc.save(problem, tmp_path / "ours.xlsx")
    assert optimum(uc.load(tmp_path / "ours.xlsx")).cost == pytest.approx(optimum(problem).cost)


@pytest.mark.parametrize(
    ("more", "table", "said"),
    [
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\n", "", r"tiny.m: line \d+: .* is code"),
        ("mpc.reserves.req = [60];\n", "", "--ignore reserves"),
        ("", "name,min_up\ng7,2\n", "units.csv.*no unit 'g7'"),
    ],
)
def test_refusals(tmp_path, more, table, said):
    if table:
        (tmp_path / "units.csv").write_text(table)
    with pytest.raises(uc.InputError, match=said):
        uc.load(write_case(tmp_path, more))


def one_bus(folder, load, *generators):
    """Each generator is its Pmax, its Pmin, its RAMP_30 and its row of costs."""
    gen = "".join(
        f"1 0 0 0 0 1 100 1 {a} {b} {'0 ' * 8}{ramp} 0 0;" for a, b, ramp, _ in generators
    )
    (folder / "one.m").write_text(
        "function mpc = one\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
        f"mpc.bus = [1 3 {load} 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 0 0 0 0 1 1 0 230 1 1.1 0.9];\n"
        f"mpc.gen = [{gen}];\nmpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1 -360 360];\n"
        f"mpc.gencost = [{';'.join(cost for *_, cost in generators)}];\n"
    )
    return folder / "one.m"


def test_an_infinite_pmax_is_no_limit_and_is_named(tmp_path, caplog):
    case = one_bus(tmp_path, 150, (100, 0, 0, "2 0 0 2 20 0"), ("Inf", 0, 0, "2 0 0 2 50 0"))
    assert optimum(uc.load(case)).cost == pytest.approx(2000 + 2500)
    assert "PMAX of generator 'g2'" in caplog.text


def test_a_ramp_that_is_not_read_is_named(tmp_path, caplog):
    (tmp_path / "demand.csv").write_text("demand\n50\n150\n")
    uc.load(one_bus(tmp_path, 150, (200, 0, 10, "2 0 0 2 20 0")))
    assert "RAMP_30 of generator 'g1' is not read" in caplog.text


@pytest.mark.parametrize(("fixed", "cost"), [(100, 1400 - 600 + 100), (500, 1000)])
def test_a_plant_pumps_only_while_it_pays_to_be_on(fixed, cost, tmp_path):
    """Pumping 20 MW earns 10 a MWh over the cost of the power."""
    (tmp_path / "demand.csv").write_text("demand\n50\n")
    case = one_bus(tmp_path, 50, (200, 0, 0, "2 0 0 2 20 0"), (9, -20, 0, f"2 0 0 2 30 {fixed}"))
    for method in ("auto", "milp"):
        assert optimum(uc.load(case), method=method).cost == pytest.approx(cost)


def test_genfuel_is_the_technology(tmp_path):
    fuels = "mpc.genfuel = {\n'coal'; % 'old'\n'ng';\n'oil';\n'hydro';\n};\n"
    units = uc.load(write_case(tmp_path, fuels)).units
    assert [unit.technology for unit in units] == ["coal", "ng", "hydro"]
