"""Windows: what crosses their boundaries, retries, and resuming."""

from dataclasses import replace

import pytest
from helpers import ISLAND, optimum, random_problem

import uc_models as uc
from uc_models.drivers.rolling import Rolling

BACKUP = uc.Unit("backup", 1000, b=100)


@pytest.mark.parametrize("seed", range(700, 720))
def test_the_joined_schedule_is_one_feasible_schedule(seed):
    problem = replace(random_problem(seed, units=5, periods=12), shed_price=900)
    hours, method = problem.period_hours, ("auto", "epl", "milp")[seed % 3]
    result = uc.solve(
        problem, method=method, window=(1 + seed % 4) * hours, lookahead=seed % 5 * hours
    )
    whole = optimum(problem)
    if result.schedule:
        assert not uc.check(problem, result.schedule)
        assert result.objective >= whole.objective - 1e-4
        assert result.bound is None or len(result.windows) == 1
    else:
        assert result.status == "unknown" or whole.status == "infeasible"


@pytest.mark.parametrize("method", ["auto", "hybrid", "milp", "epl"])
def test_time_in_a_state_adds_up_over_windows_with_no_change(method):
    waiting = uc.Unit("g", 100, b=10, min_down=7, initial_state=-2, start_costs=[(1, 5), (7, 50)])
    result = uc.solve(uc.Problem([waiting, BACKUP], [50] * 8), method=method, window=2)
    assert result.cost == pytest.approx(5 * 5000 + 3 * 500 + 50)
    assert [window.first_period for window in result.windows] == [1, 3, 5, 7]
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)


def test_the_last_output_crosses_the_boundary():
    slow = uc.Unit("g", 100, b=10, ramp_up=10, initial_state=5)
    result = uc.solve(uc.Problem([slow, BACKUP], [100] * 4), window=1, gap=0)
    assert result.schedule.power[0] == pytest.approx([10, 20, 30, 40])


@pytest.mark.parametrize(
    ("fields", "demand", "power"),
    [
        ({"p_min": 20, "shutdown_limit": 30}, [90, 90, 0], [90, 30, 0]),  # Left too high to stop
        (
            {"a": 9000, "min_down": 3},
            [50, 50, 1050],
            [0, 0, 100],
        ),  # Stopped just before it is needed
    ],
)
def test_a_window_with_no_schedule_is_retried_with_the_past_open(fields, demand, power):
    unit = uc.Unit("g", 100, b=10, initial_state=5, **fields)
    result = uc.solve(uc.Problem([unit, BACKUP], demand), window=1, gap=0)
    assert result.schedule.commitment[0].tolist() == [1, 1, int(power[-1] > 0)]
    assert result.schedule.power[0, -1] == pytest.approx(power[-1])
    assert len(result.windows) < 3


def test_a_stop_does_not_take_back_the_last_windows_reserve():
    unit = uc.Unit("g", 100, a=50, b=10, shutdown_limit=20, initial_state=5)
    problem = uc.Problem([unit], [20, 0, 0], reserve_up=[60, 0, 0])
    assert uc.solve(problem, window=1, gap=0).schedule.commitment.tolist() == [[1, 1, 0]]


def test_a_must_run_unit_rests_across_the_boundary_after_an_outage():
    unit = uc.Unit(
        "g", 100, b=200, must_run=True, min_down=3, initial_state=5, availability=[1, 0, 1, 1, 1, 1]
    )
    result = uc.solve(uc.Problem([unit, BACKUP], [50] * 6), window=2, gap=0)
    assert result.schedule.commitment[0].tolist() == [1, 0, 0, 0, 1, 1]


def test_a_run_that_cannot_go_on_says_where_and_keeps_the_rest():
    result = uc.solve(uc.Problem([BACKUP], [50] * 6 + [2000, 50]), window=2)
    assert (result.status, result.schedule, result.partial.periods) == ("infeasible", None, 6)
    assert "window from period 7" in result.message
    assert "by 1,000 MW in period 7" in result.message


def test_an_interrupted_run_resumes_and_a_changed_one_does_not(tmp_path, monkeypatch, caplog):
    def interrupt(window):
        if window.first_period == 13:
            raise KeyboardInterrupt

    problem, file = uc.load(ISLAND), tmp_path / "run.resume"
    options = {"window": 12, "lookahead": 6, "gap": 0.02, "prices": True}
    whole = uc.solve(problem, **options)
    assert uc.solve(problem, **options, checkpoint=file, progress=interrupt).partial.periods == 24
    file.write_text(file.read_text() + '{"window": {"first')  # Torn by a kill

    solved, next_window = [], Rolling.next_window
    monkeypatch.setattr(
        Rolling, "next_window", lambda self: solved.append(self.reached) or next_window(self)
    )
    resumed = uc.solve(problem, **options, checkpoint=file)
    assert solved == [24, 36]
    assert (resumed.schedule, resumed.prices) == (whole.schedule, whole.prices)
    uc.solve(replace(problem, reserve_down=0), **options, checkpoint=file)
    assert solved[2] == 0
    assert "starting afresh" in caplog.text


def test_a_file_that_is_no_checkpoint_is_left_alone(tmp_path):
    (file := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(uc.InputError, match="not a checkpoint"):
        uc.solve(uc.load(ISLAND), window=24, checkpoint=file)
    assert file.read_text() == "mine"


@pytest.mark.parametrize("method", ["auto", "epl", "milp"])
@pytest.mark.parametrize("rest", [3, 12])
def test_a_window_goes_back_as_far_as_the_stop_that_stranded_it(method, rest):
    coal = uc.Unit("coal", 400, p_min=100, min_down=rest, initial_state=10, a=5000, b=20)
    gas = uc.Unit("gas", 200, initial_state=10, b=30)
    problem = uc.Problem([coal, gas], [150] * (rest - 1) + [500] * 6)
    result = uc.solve(problem, method=method, window=1, gap=0)
    assert result.cost == pytest.approx(8000 * (rest - 1) + 16_000 * 6)


def test_a_window_that_no_past_can_help_says_why():
    unit = uc.Unit("g", 100, p_min=60, b=10)
    result = uc.solve(uc.Problem([unit], [80] * 9 + [30, 80]), window=1)
    assert (result.status, result.partial.periods) == ("infeasible", 9)
    assert "by 30 MW in period 10" in result.message


def test_the_heuristic_keeps_a_must_run_unit_in_each_window():
    units = [
        uc.Unit("g", 100, p_min=40, a=500, b=20, min_up=2),
        uc.Unit("k", 100, b=60, must_run=True),
    ]
    result = uc.solve(uc.Problem(units, [10, 90, 90, 10]), method="epl", window=2, lookahead=2)
    assert result.cost == pytest.approx(5800)
