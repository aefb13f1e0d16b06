"""The constructor takes a period's length from timestamps, and a stored problem keeps its own."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import uc_models as uc

COAL = [uc.Unit("coal", 100, b=10)]
QUARTERS = pd.date_range("2026-01-05", periods=3, freq="15min")


@pytest.mark.parametrize(
    ("stamps", "hours"),
    [
        (QUARTERS, 0.25),
        (["05.01.2026 00:00", "05.01.2026 00:30", "05.01.2026 01:00"], 0.5),
        (["23:50", "23:55", "00:00"], 1 / 12),
        (["2026-01-05", "2026-01-06", "2026-01-07"], 24),
        (pd.date_range("2026-03-29 01:30", periods=3, freq="30min", tz="Europe/Berlin"), 0.5),
        (["night", "day", "peak"], 1),
        ([15, 30, 45], 1),
    ],
)
def test_timestamps_or_an_index_set_the_period(stamps, hours):
    assert uc.Problem(COAL, [90] * 3, timestamps=stamps).period_hours == hours
    assert uc.Problem(COAL, pd.Series(90.0, stamps)).period_hours == hours


def test_a_period_index_sets_it_too():
    assert uc.Problem(COAL, pd.Series(90.0, QUARTERS.to_period())).period_hours == 0.25


@pytest.mark.parametrize(
    ("stamps", "said"),
    [(QUARTERS[::-1], "order of time"), (["00:00", "00:15", "00:45"], "timestamp 3.*equally long")],
)
def test_times_that_tell_no_period_are_refused(stamps, said):
    with pytest.raises(uc.InputError, match=said):
        uc.Problem(COAL, [90] * 3, timestamps=stamps)
    assert uc.Problem(COAL, [90] * 3, timestamps=stamps, period_hours=2).period_hours == 2


def test_hours_with_a_gap_stay_hours(caplog):
    stamps = [f"2026-0{month}-05 0{hour}:00" for month in (1, 7) for hour in (0, 1)]
    assert uc.Problem(COAL, [90] * 4, timestamps=stamps).period_hours == 1
    assert "timestamp 3" in caplog.text


@pytest.mark.parametrize("later", [{}, {"co2_price": 5}])
def test_a_stored_problem_keeps_its_hour(later, tmp_path):
    problem = uc.Problem(COAL, [90] * 3, timestamps=QUARTERS, period_hours=1, **later)
    uc.save(problem, path := tmp_path / "p.json")
    document = json.loads(path.read_text())
    document.pop("period_hours", None)
    path.write_text(json.dumps(document))
    assert uc.load(path) == problem
    assert replace(problem, demand=[1, 2, 3]).period_hours == 1
