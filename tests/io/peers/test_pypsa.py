"""PyPSA itself says what its networks mean."""

import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, cli, needs_shared, optimum
from peer_systems import OF_PYPSA, in_its_own_terms, with_committed_links

import uc_models as uc
from uc_models.io.peers.pypsa import attributes

pypsa = pytest.importorskip("pypsa")
from pypsa_networks import optimized, random_network  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
SEEDS = range(9)
DATA = SHARED / "data" / "pypsa"


@cache
def made(seed):
    return random_network(seed)


def two_buses():
    n = pypsa.Network(snapshots=pd.date_range("2026-01-05", periods=4, freq="h"))
    n.add("Carrier", ["AC", "coal", "gas", "water"])
    n.add("Bus", ["north", "south"], carrier="AC")
    n.add("Line", "tie", bus0="north", bus1="south", x=0.1, s_nom=70, carrier="AC")
    n.add("Load", "town", bus="south", p_set=[40, 95, 120, 50])
    n.add(
        "Generator", "coal", bus="north", carrier="coal", p_nom=100, marginal_cost=[20, 21, 22, 23]
    )
    n.add("Generator", "gas", bus="south", carrier="gas", p_nom=80, marginal_cost=[60, 61, 62, 63])
    lake = {"p_nom": 10, "max_hours": 4, "efficiency_store": 0.9, "carrier": "water"}
    n.add("StorageUnit", "lake", bus="south", **lake)
    return n


def committed(n, name="gas", **values):
    for key, value in ({"committable": True, "p_min_pu": 0.15} | values).items():
        n.generators.loc[name, key] = value
    return n


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_network_has_the_optimum_that_pypsa_finds(seed, caplog):
    n = made(seed).copy()
    problem = uc.from_pypsa(n)
    assert n.equals(made(seed))
    assert not caplog.messages
    exact = n.generators.marginal_cost_quadratic.any()
    result, theirs = optimum(problem, method="auto", exact=exact, gap=1e-7), optimized(n)
    if np.isinf(theirs):
        assert result.status == "infeasible"
        return
    assert (result.status, result.cost) == ("optimal", pytest.approx(theirs, rel=2e-6))

    ours = made(seed).copy()
    uc.to_pypsa(result, ours)
    sent = pd.DataFrame(0.0, ours.snapshots, ours.buses.index)
    for kind in (ours.components["Line"], ours.components["Transformer"]):
        for end in "01":
            by_bus = kind.dynamic[f"p{end}"].T.groupby(kind.static[f"bus{end}"]).sum().T
            sent = sent.add(by_bus, fill_value=0)
    assert sent[ours.buses.index].to_numpy() == pytest.approx(ours.buses_t.p.to_numpy(), abs=1e-4)


def with_a_quadratic_link():
    n = two_buses()
    cost = {"marginal_cost_quadratic": 0.3, "efficiency": 0.9}
    n.add("Link", "cable", bus0="north", bus1="south", p_nom=40, **cost)
    return n


def test_a_links_quadratic_cost_is_pypsas():
    result = optimum(uc.from_pypsa(n := with_a_quadratic_link()), exact=True, gap=1e-8)
    assert result.cost == pytest.approx(optimized(n), rel=1e-6)


def test_a_committed_links_status_and_ports_are_filled_in():
    ours, theirs = (in_its_own_terms(with_committed_links, 1) for _ in range(2))
    uc.to_pypsa(optimum(uc.from_pypsa(ours)), ours)
    assert ours.objective == pytest.approx(optimized(theirs))
    committed = ours.links.index[ours.links.committable]
    for name, links in {
        "status": committed,
        **dict.fromkeys(("p0", "p1", "p2", "p3"), ours.links.index),
    }.items():
        one, other = (n.links_t[name].reindex(columns=links).fillna(0) for n in (ours, theirs))
        assert one.to_numpy() == pytest.approx(other.to_numpy(), abs=1e-4), name
    assert ours.buses_t.p.to_numpy() == pytest.approx(0, abs=1e-4)


def test_the_random_networks_set_every_attribute_that_is_read():
    unset = {(kind, name) for kind, names in attributes.READ.items() for name in names}
    further = [in_its_own_terms(x, seed) for x in OF_PYPSA[1:4] for seed in range(4)]
    for n in (*map(made, SEEDS), *further, with_a_quadratic_link()):
        for kind, name in list(unset):
            given = n.components[kind]
            values, default = given.static[name].dropna(), given.defaults.at[name, "default"]
            if (values != default).any() or not given.dynamic.get(name, pd.DataFrame()).empty:
                unset.remove((kind, name))
    assert not unset


def test_each_input_of_pypsas_is_read_refused_or_harmless():
    for given in pypsa.Network().components.values():
        kind, defaults = given.name, given.defaults
        inputs = set(defaults.index[defaults.status.str.contains("Input")])
        if kind in attributes.READ:
            known = {*attributes.READ[kind], *attributes.REFUSED.get(kind, ())}
            known |= attributes.REFUSED_IN_PART.get(kind, set())
            assert not inputs - known - attributes.HARMLESS[kind], kind
            assert known <= inputs, kind
        else:
            assert kind in {*attributes.HARMLESS_COMPONENTS, "Process"}


def test_statistics_and_series_are_as_after_optimize():
    ours, theirs = two_buses(), two_buses()
    optimized(theirs)
    uc.to_pypsa(uc.solve(uc.from_pypsa(ours), gap=0, prices=True), ours)
    assert ours.objective == pytest.approx(theirs.objective)
    for kind, names in {
        "Generator": ["p"],
        "StorageUnit": ["p", "p_store", "p_dispatch", "state_of_charge"],
        "Line": ["p0", "p1"],
        "Load": ["p"],
        "Bus": ["p", "marginal_price"],
    }.items():
        for name in names:
            one, other = (each.components[kind].dynamic[name] for each in (ours, theirs))
            pd.testing.assert_frame_equal(one, other, atol=1e-5, check_like=True)
    pd.testing.assert_frame_equal(ours.statistics(), theirs.statistics(), atol=1e-3)


def test_some_snapshots_go_on_from_those_before():
    rules = {"min_up_time": 3, "start_up_cost": 200, "up_time_before": 0, "down_time_before": 5}
    ours, theirs = committed(two_buses(), **rules), committed(two_buses(), **rules)
    for part in (ours.snapshots[:2], ours.snapshots[2:]):
        uc.to_pypsa(uc.solve(uc.from_pypsa(ours, part), gap=0), ours)
        assert ours.objective == pytest.approx(optimized(theirs, part))
    assert ours.generators_t.status["gas"].tolist() == [0, 1, 1, 1]
    assert ours.generators_t.start_up["gas"].tolist() == [0, 1, 0, 0]
    assert ours.buses_t.marginal_price.isna().all(axis=None)


def test_all_that_is_not_modelled_is_refused_in_one_message():
    n = two_buses()
    n.generators.loc["gas", "p_nom_extendable"] = True
    n.add("Link", "boiler", bus0="north", bus1="south", bus2="north", delay2=1)
    n.add("Link", "cable", bus0="north", bus1="south", p_nom=1e-3, delay=1)
    with pytest.raises(uc.InputError) as refusal:
        uc.from_pypsa(n)
    for said in ("p_nom_extendable of Generator 'gas'", "delay2", "delay of Link 'cable'"):
        assert said in str(refusal.value)
    result = optimum(uc.from_pypsa(n, ignore=["p_nom_extendable", "delay2", "delay"]))
    assert result.options["ignore"] == "delay, delay2, p_nom_extendable"
    assert result.cost == pytest.approx(optimum(uc.from_pypsa(two_buses())).cost, abs=1)


def test_where_its_code_and_its_docs_differ_the_docs_hold_with_a_warning(caplog):
    n = committed(two_buses(), ramp_limit_up=0.4, ramp_limit_start_up=1, stand_by_cost=3000)
    cost = optimum(uc.from_pypsa(n)).cost
    assert "Generator 'gas': PyPSA forces output" in caplog.text
    assert cost < optimized(n) - 1


@pytest.mark.parametrize("name", ["net.nc", "folder"])
def test_its_files_load_and_convert(name, tmp_path):
    n = made(0).copy()
    (n.export_to_netcdf if "." in name else n.export_to_csv_folder)(tmp_path / name)
    uc.save(uc.load(tmp_path / name), tmp_path / "ours.xlsx")
    expected = optimum(uc.from_pypsa(n)).cost
    assert optimum(uc.load(tmp_path / "ours.xlsx")).cost == pytest.approx(expected)
    assert uc.load(tmp_path / name, start="2026-03-02 02:00").periods == 3


def test_without_pypsa_the_message_says_what_to_install(tmp_path):
    two_buses().export_to_netcdf(tmp_path / "net.nc")
    code = "import sys; sys.modules['pypsa'] = None; from uc_models.cli import main; main()"
    command = [sys.executable, "-c", code, "solve", tmp_path / "net.nc"]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert "pip install pypsa" in " ".join(said.split()) and "Traceback" not in said


@needs_shared
def test_scigrid_as_it_stands():
    result = uc.solve(uc.load(DATA / "scigrid-de"), threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(6_684_817.32, rel=1e-7))


@needs_shared
def test_extendable_capacity_is_refused_by_name():
    done = cli("solve", DATA / "storage-hvdc")
    assert done.returncode and "--ignore p_nom_extendable" in " ".join(done.stderr.split())


def test_a_gap_in_its_tables_gets_a_warning(tmp_path, caplog):
    two_buses().export_to_csv_folder(tmp_path)
    file = tmp_path / "generators.csv"
    file.write_text(file.read_text().replace("100.0", "n/a"))
    uc.load(tmp_path)
    assert "generators.csv: 'coal' has no p_nom, which PyPSA takes for 0" in caplog.text


def vast(n):
    n.generators["p_nom"] *= 1e6
    n.loads_t.p_set *= 1e6
    n.lines["s_nom"] *= 1e6
    n.add("Link", "pipe", bus0="north", bus1="south", p_nom=2.5e7)
    n.add("Store", "cavern", bus="south", e_nom=3e7)


def with_a_market(n):
    n.remove("Generator", ["coal", "gas"])
    n.add("Generator", "market", bus="south", p_nom=300, p_min_pu=-1, marginal_cost=[9, 90, 4, 40])


def with_rounding_errors(n):
    n.add("Store", "tank", bus="south", e_nom=-1e-10)


def in_one_investment_period(n):
    n.investment_periods = [2030]


@pytest.mark.parametrize(
    "change", [vast, with_a_market, with_rounding_errors, in_one_investment_period]
)
def test_an_unusual_network_has_pypsas_optimum(change):
    change(n := two_buses())
    assert optimum(uc.from_pypsa(n)).cost == pytest.approx(optimized(n), rel=1e-6)


@pytest.mark.parametrize(("carrier", "mwh"), [("coal", 200), ("gas", 150)])
def test_an_equalitys_shadow_price_and_a_phase_shift_are_written_back(carrier, mwh):
    ours, theirs = two_buses(), two_buses()
    for n in (ours, theirs):
        n.add("Transformer", "t", bus0="north", bus1="south", x=40, s_nom=900, phase_shift=0.5)
        limit = {"type": "operational_limit", "carrier_attribute": carrier, "constant": mwh}
        n.add("GlobalConstraint", "quota", sense="==", **limit)
    uc.to_pypsa(optimum(uc.from_pypsa(ours), prices=True), ours)
    optimized(theirs)
    assert ours.global_constraints.mu["quota"] == pytest.approx(
        theirs.global_constraints.mu["quota"]
    )
    assert ours.transformers_t.phase_shift_opt["t"].tolist() == pytest.approx([0.5] * 4)
