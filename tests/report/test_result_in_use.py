"""What an analyst does with a result: frames, the parts of its cost, and slips in a call."""

import copy
import pickle

import pandas as pd
import pytest

import uc_models as uc
from uc_models.report.summary import describe_result

PLOTS = [name for name in uc.__all__ if name.startswith("plot_")]


@pytest.fixture(scope="module")
def result():
    steam = uc.Unit(
        "steam", 200, bus="west", fuel="gas", heat_rate=8, variable_cost=3, start_fuel=50,
        initial_state=-1,
    )  # fmt: skip
    network = uc.Network(
        [uc.Bus("west"), uc.Bus("east", load=1)], [uc.Line("tie", "west", "east", 0.2)]
    )
    problem = uc.Problem(
        [steam], [40, 60, 100], fuels=[uc.Fuel("gas", 5, co2=0.05)], co2_price=20, network=network
    )
    return uc.solve(problem, method="milp", gap=0, prices=True)


def test_series_by_name_make_a_frame_with_a_row_a_period(result):
    lmp = 8 * 5 + 8 * 0.05 * 20 + 3
    for each in (result, copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        expected = pd.DataFrame({"west": [lmp] * 3, "east": [lmp] * 3}, dtype=float)
        pd.testing.assert_frame_equal(pd.DataFrame(each.prices.bus), expected)
        assert pd.DataFrame(each.schedule.flow)["tie"].tolist() == pytest.approx([40, 60, 100])
        assert pd.DataFrame(each.fuel_burnt)["steam"].tolist() == pytest.approx([370, 480, 800])


def test_series_by_name_cannot_be_changed(result):
    with pytest.raises(TypeError):
        result.prices.bus["west"] = [0, 0, 0]
    with pytest.raises(TypeError):
        result.prices.bus.pop("west")


def test_the_summary_and_the_report_tell_fuel_from_co2_and_variable_costs(result, tmp_path):
    """200 MWh burn 1,600 of fuel at 5, and the start 50. All 1,650 emit 0.05 t each, at 20."""
    lines = {label.strip(): text.split()[0] for label, text in reversed([*describe_result(result)])}
    parts = [lines[label] for label in ("fuel", "CO2", "variable", "starts", "Cost")]
    assert parts == ["8,000.00", "1,650.00", "600.00", "250.00", "10,500.00"]
    uc.write_report(result, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "CO2 cost" in page
    assert "variable cost" in page


@pytest.mark.parametrize("plot", PLOTS)
def test_a_plot_says_what_it_needs(result, plot):
    for wrong in (result.schedule, result.problem, [result], "result.json", None):
        with pytest.raises(uc.InputError, match=r"a (Result|Study) is needed"):
            getattr(uc, plot)(wrong)


def test_a_report_says_what_it_needs(result, tmp_path):
    for wrong in (result.schedule, result.problem, [result], {"a": result}, pd.DataFrame()):
        with pytest.raises(uc.InputError, match="one Result, Study or Simulation"):
            uc.write_report(wrong, tmp_path / "r.html")
    assert not list(tmp_path.iterdir())
