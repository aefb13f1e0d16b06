"""The runner and its child process, on plain matrices. A solver that is absent is skipped."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import uc_models as uc
from uc_models.data.errors import SolverError
from uc_models.model.bridge.compiled import compile_model
from uc_models.runtime import deadline
from uc_models.solvers import catalogue
from uc_models.solvers import runner as highs_runner
from uc_models.solvers.events import Bound, Finished, Incumbent, Request, StartVerdict
from uc_models.solvers.highs import load, run_lp, solve_lp
from uc_models.solvers.job import Job
from uc_models.solvers.plain_form import in_plain_form
from uc_models.solvers.program import Program
from uc_models.solvers.runner import Runner

INF = np.inf
EXACT = Request(gap=0)


@pytest.fixture(scope="module", params=catalogue.TITLES)
def solve(request):
    """Gives a solve's events. One child serves all of a solver's tests, as it does a run."""
    if not catalogue.is_installed(request.param):
        pytest.skip("absent")
    with closing(Runner()) as runner:
        yield lambda matrix, asked=EXACT, start=None: runner.solve(
            matrix, asked, start, request.param
        )


def matrix_of(cost, rows, low, high, *, lower=0, upper=1, integer=True, offset=0.0):
    program, low, high = Program(), *np.broadcast_arrays(np.atleast_1d(low), high)
    x = program.columns("x", (cost,), low=lower, high=upper, whole=integer)
    body = (x * np.broadcast_to(rows, (len(low), len(cost)))).sum(axis=1)
    program.require("rows", (low,), body.between(low, high))
    program.pay(x * np.array(cost))
    return replace(program.matrix(), offset=offset)


def knapsack(offset=0.0):
    """With its optimum, by dynamic programming."""
    random = np.random.default_rng(1)
    weights = random.integers(20, 90, 30)
    worth, room = weights + random.integers(0, 12, 30), weights.sum() // 2
    best = np.zeros(room + 1)
    for weight, gain in zip(weights, worth, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + gain)
    return matrix_of(-worth, [weights], [-INF], [room], offset=offset), offset - best[-1]


def market_split(slack):
    """Small, but no solver ends it. Without slack, none finds a solution either."""
    rows = np.random.default_rng(0).integers(0, 100, (7, 60))
    half, units = rows.sum(axis=1) // 2, np.eye(7)
    upper = [1] * 60 + [INF if slack else 0] * 14
    return matrix_of([0] * 60 + [1] * 14, np.hstack([rows, units, -units]), half, half, upper=upper)


def of_kind(kind, events):
    return [event for event in events if isinstance(event, kind)]


def test_a_gap_of_zero_is_proven_with_the_largest_seed(solve):
    matrix, best = knapsack(offset=1e6)
    events = list(solve(matrix, Request(gap=0, seed=2**31 - 1, threads=2)))
    found = of_kind(Incumbent, events)[-1]
    assert events[-1] == Finished("solved")
    assert matrix.accepts(found.values)
    assert (found.objective, of_kind(Bound, events)[-1].value) == pytest.approx(
        (best, best), abs=1e-3
    )


def test_ranges_free_rows_and_no_integers(solve):
    rows = [[1, 1], [1, -1], [0, 0], [1, 0]]
    limits = [2, -1, -1, -INF], [3.5, 0.5, 1, INF]
    matrix = matrix_of([-2, -1], rows, *limits, lower=-INF, upper=INF, integer=False)
    assert of_kind(Incumbent, solve(matrix))[-1].values == pytest.approx([2, 1.5])


def test_a_start_is_taken(solve):
    matrix, _ = knapsack()
    assert StartVerdict(True) in list(solve(matrix, start=np.eye(30)[0]))


def test_a_start_that_breaks_a_row_does_no_harm(solve):
    matrix, best = knapsack()
    events = list(solve(matrix, start=np.ones(30)))
    assert of_kind(Incumbent, events)[-1].objective == pytest.approx(best)


@pytest.mark.parametrize(("total", "outcome"), [(2, "unbounded"), (5, "infeasible")])
def test_infeasible_is_told_from_unbounded(solve, total, outcome):
    rows, limits = [[0, 1, 1, 0], [0, 0, 1, 1], [0, 1, 0, 1]], ([total] * 3, [total] * 3)
    matrix = matrix_of([-1, 0, 0, 0], rows, *limits, upper=[INF, 9, 9, 9])
    assert list(solve(matrix))[-1] == Finished(outcome)


def test_a_limit_with_no_solution_is_no_error(solve):
    events = list(solve(market_split(slack=False), Request(gap=0, nodes=5)))
    assert (events[-1], of_kind(Incumbent, events)) == (Finished("stopped"), [])
    with suppress(deadline.OutOfTime), deadline.within(0.4):
        assert list(solve(market_split(slack=False)))[-1] == Finished("stopped")


def test_ctrl_c_keeps_what_was_found_and_leaves_nothing_running(solve, monkeypatch):
    matrix, events, check = market_split(slack=True), [], deadline.check
    before = set(psutil.Process().children(recursive=True))  # Such as multiprocessing's tracker

    def press_ctrl_c():
        searching = any(
            each.name() == "cbc" and sum(each.cpu_times()[:2]) > 0.2
            for each in psutil.Process().children(recursive=True)
        )
        if searching or of_kind(Incumbent, events):
            monkeypatch.setattr(deadline, "check", check)
            raise KeyboardInterrupt

    monkeypatch.setattr(highs_runner, "TINY_MODEL", 0)
    monkeypatch.setattr(highs_runner, "GRACE", 30)
    monkeypatch.setattr(deadline, "check", press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        events.extend(solve(matrix))
    assert set(psutil.Process().children(recursive=True)) <= before
    if sys.platform != "win32":  # There CBC cannot be asked for its solution.
        assert matrix.accepts(of_kind(Incumbent, events)[-1].values)


def test_no_more_threads_than_cores_are_asked_for():
    job = Job("cplex", knapsack()[0], Request(gap=0, threads=1024), None, INF)
    assert in_plain_form(job).request.threads == catalogue.cores_at_hand()


@pytest.mark.parametrize("entry", [1e16, np.nan])
def test_a_model_that_highs_refuses_is_not_solved_as_an_empty_one(entry):
    with pytest.raises(SolverError, match="number"):
        solve_lp(matrix_of([1], [[entry]], [1], [2], integer=False))


def optimum_on(solver):
    with closing(Runner()) as runner:
        return of_kind(Incumbent, runner.solve(knapsack()[0], EXACT, solver=solver))[-1].objective


@pytest.mark.skipif(not catalogue.is_installed("scip"), reason="absent")
def test_two_threads_solve_at_once():
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(optimum_on, ["scip"] * 2)) == pytest.approx([knapsack()[1]] * 2)


def test_the_child_bears_a_talkative_start_and_odd_paths(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os.write(1, b'hello\\n\\x80'); print(1)")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path, Path(), None])
    monkeypatch.setattr(highs_runner, "TINY_MODEL", 0)
    assert optimum_on("highs") == pytest.approx(knapsack()[1])


def test_the_child_imports_neither_pyomo_nor_a_power_system():
    code = "import sys, uc_models.solvers.worker, uc_models.solvers.highs; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pyomo", "uc_models.data.problem"} & set(loaded.stdout.split())


def test_the_bound_of_a_start_that_highs_must_complete_is_not_passed_on():
    """With the dearest units held on, HiGHS's restricted MIP has a bound far above the optimum."""
    model = uc.build_model(uc.load("benchmark-10"))
    compiled = compile_model(model)
    start = [
        1.0 if each.name.startswith(("on[g8", "on[g9", "on[g10")) else np.nan
        for each in compiled.variables
    ]
    with closing(Runner()) as runner:
        events = list(runner.solve(compiled.matrix, Request(gap=0.01), np.array(start)))
    assert 0 < max(each.value for each in events if isinstance(each, Bound)) < 563_978


def test_an_lp_gets_what_is_left_of_the_time_as_its_own_limit():
    """Presolve hears no interrupt."""
    highs = load(compile_model(uc.build_model(uc.load("benchmark-10"))).matrix.relaxed())
    with deadline.within(50):
        run_lp(highs)
    assert 0 < highs.getOptionValue("time_limit")[1] <= 50
