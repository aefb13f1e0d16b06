"""What the tests share: the outside referee, random fleets, brute force and the command line."""

import csv
import importlib.util
import itertools
import json
import math
import subprocess
import sys
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import highspy
import numpy as np
import pytest

import uc_models as uc
from uc_models.data.options import Options
from uc_models.io.peers.pglib import problem_from_document
from uc_models.io.results.document import result_to_document
from uc_models.lagrangian.columns import NoDualError
from uc_models.model.compiling import compile_fleet
from uc_models.model.features import describe
from uc_models.solvers.runner import Runner
from uc_models.strategy.run import Run
from uc_models.strategy.stages.whole_milp import BranchAndBound
from uc_models.strategy.state import SearchState

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
PGLIB = SHARED / "data" / "pglib-uc"
ISLAND = ROOT / "examples" / "island"
FORMULATIONS = ("tight", "carrion-arroyo")
needs_shared = pytest.mark.skipif(not (SHARED / "referee.py").exists(), reason="no shared files")


@cache
def shared_module(name):
    if name == "grid_referee":
        sys.modules["referee"] = shared_module("referee")
    spec = importlib.util.spec_from_file_location(name, SHARED / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    sys.dont_write_bytecode, before = True, sys.dont_write_bytecode
    spec.loader.exec_module(module)
    sys.dont_write_bytecode = before
    return module


def reference(table):
    """(best known objective, proven bound) by case."""
    file = SHARED / "reference" / f"{table}.csv"
    rows = csv.DictReader(file.read_text().splitlines()) if file.exists() else ()
    return {row["case"]: (float(row["best_objective"]), float(row["bound"])) for row in rows}


def awkward():
    file = SHARED / "reference" / "awkward.jsonl"
    return [json.loads(line) for line in file.read_text().splitlines()] if file.exists() else []


def grid_awkward():
    file = SHARED / "reference" / "grid-awkward.jsonl"
    return [json.loads(line) for line in file.read_text().splitlines()] if file.exists() else []


def assert_grid_referee_accepts(document, result):
    verdict = shared_module("grid_referee").judge(document, result_to_document(result))
    assert verdict["feasible"], verdict["violations"]


def paper_document(name):
    module = shared_module("paper_case")
    return module.case(*module.CASES[name])


def from_document(document):
    return problem_from_document(document, "test", "test")


def assert_referee_accepts(document, result):
    verdict = shared_module("referee").judge(document, result_to_document(result))
    assert verdict["feasible"], verdict["violations"]
    assert verdict["piecewise_cost"] == pytest.approx(result.objective, rel=1e-7)


def cli(*arguments, cwd=None):
    command = [sys.executable, "-m", "uc_models", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=200)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def system_of(problem, segments=8):
    return describe(compile_fleet(problem, segments))


def optimum(problem, **options):
    return uc.solve(problem, **{"method": "milp", "gap": 0, "threads": 1} | options)


def unlike(problem, seed=0):
    random = np.random.default_rng(seed)
    moved = ("p_max", "p_min", "a", "b", "c", "hot_start", "cold_start")
    units = [
        replace(unit, **{key: getattr(unit, key) * random.uniform(0.97, 1.03) for key in moved})
        for unit in problem.units
    ]
    return replace(problem, units=units)


def random_unit(random, name, periods, *, ramps=True, outages=True):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    p_max = pick(40, 60, 100, 150)
    p_min = p_max * pick(0, 0.2, 0.3, 0.5, 0.5, 1)
    span, on = p_max - p_min, random.random() < 0.5
    fields = {
        "p_min": p_min,
        "min_up": pick(0, 1, 2, 3, 2.5, 20),
        "min_down": pick(0, 1, 2, 3, 1.5),
        "initial_state": pick(1, 2, 2.5, 9) * (1 if on else -1),
        "initial_power": p_min + span * pick(0, 0.4, 1) if on else None,
        "must_run": random.random() < 0.08,
        "startup_limit": pick(math.inf, math.inf, p_min, p_min + span / 3, p_min + 5, p_min * 0.9),
        "shutdown_limit": pick(math.inf, math.inf, p_min, p_min + span / 2, p_min + 5, p_min * 0.9),
    }
    lags = np.sort(random.choice([1, 2, 2.5, 3, 4, 6], pick(1, 2, 3), replace=False))
    paid = np.cumsum(random.integers(0, 300, len(lags))) - pick(0, 0, 0, 100)
    fields["start_costs"] = list(zip(lags, paid, strict=True))
    if random.random() < 0.4 or not span:
        fields |= {"a": pick(0, 100, 300), "b": random.uniform(5, 40), "c": pick(0, 0.02, 0.1)}
    else:
        mw = np.linspace(p_min, p_max, pick(2, 3, 4))
        slopes = np.sort(random.uniform(-5, 45, len(mw) - 1))
        cost = random.uniform(0, 30) * (p_min + 5) + np.append(0, np.cumsum(slopes * np.diff(mw)))
        fields["cost_curve"] = list(zip(mw, cost, strict=True))
    if ramps:
        fields |= {key: pick(math.inf, span / 2, span / 3, 11) for key in ("ramp_up", "ramp_down")}
    if outages and random.random() < 0.35:
        fields["availability"] = random.choice([1, 1, 1, 1, 0.7, 0.4, 0], periods)
    return uc.Unit(name, p_max, **fields)


def random_problem(seed, units=5, periods=8, *, copies=1, **features):
    """Every feature may be on. About two thirds of these problems are feasible."""
    random = np.random.default_rng(seed)
    fleet = []
    for n in range(units):
        unit = random_unit(random, f"u{n}", periods, **features)
        for copy in range(copies):
            state = random.choice([-4, -1, 1, 5]) if copy else unit.initial_state
            power = None if copy else unit.initial_power
            fleet.append(
                replace(unit, name=f"u{n}.{copy}", initial_state=state, initial_power=power)
            )
    capacity = sum(unit.p_max for unit in fleet)
    demand = capacity * (0.5 + np.clip(np.cumsum(random.normal(0, 0.06, periods)), -0.25, 0.2))
    wind = demand * random.uniform(0, 0.7, periods)
    soft = random.random() < 0.5
    return uc.Problem(
        fleet,
        demand,
        reserve_up=demand * random.choice([0, 0.05, 0.1]),
        reserve_down=demand * random.choice([0, 0, 0.04]),
        renewables=[uc.Renewable("wind", wind, wind * 0.1)] if random.random() < 0.8 else [],
        period_hours=random.choice([1, 1, 0.5, 2]),
        shed_price=random.choice([30, 500]) if soft else None,
        reserve_shortfall_price=random.choice([5, 200]) if soft and random.random() < 0.8 else None,
    )


def brute_force(problem, segments=8):
    """The optimum of any small problem, written from docs/rules.md: one LP a commitment."""
    rows = [
        [(row, paid) for row in itertools.product((0, 1), repeat=problem.periods)
         if (paid := _start_costs(problem, unit, row)) is not None]
        for unit in problem.units
    ]  # fmt: skip
    totals = [
        dispatch_cost(problem, [row for row, _ in choice], segments) + sum(p for _, p in choice)
        for choice in itertools.product(*rows)
    ]
    return min(totals, default=math.inf)


def _capacity(unit, t):
    """None in an outage."""
    mw = unit.p_max * (1 if unit.availability is None else unit.availability[t])
    return mw if mw > 0 and mw >= unit.p_min else None


def _start_costs(problem, unit, row):
    """None if the row breaks a rule on switching."""
    was_on, hours, paid, had_outage = unit.initial_state > 0, abs(unit.initial_state), 0, False
    for t, on in enumerate(row):
        out = _capacity(unit, t) is None
        had_outage |= out
        may_start = hours >= unit.min_down and unit.startup_limit >= unit.p_min
        if on and (out or (not was_on and not may_start)):
            return None
        if not on and not out:
            if was_on and (hours < unit.min_up or unit.shutdown_limit < unit.p_min):
                return None
            if unit.must_run and not (had_outage and not was_on and not may_start):
                return None
        if on and not was_on:
            steps = unit.start_steps
            paid += ([cost for lag, cost in steps if lag <= hours] or [steps[0][1]])[-1]
        was_on, hours = on, (hours if on == was_on else 0) + problem.period_hours
    return paid


def dispatch_cost(problem, rows, segments=8):
    lp, hours = highspy.Highs(), problem.period_hours
    lp.silent()
    periods = range(problem.periods)
    zero = lp.addVariable(0, 0)
    supply, up, down = ([1.0 * zero for _ in periods] for _ in range(3))
    for unit, row in zip(problem.units, rows, strict=True):
        grid = np.unique(np.linspace(unit.p_min, unit.p_max, segments + 1))
        points = unit.cost_curve or [(p, unit.a + unit.b * p + unit.c * p * p) for p in grid]
        was_on, capacity_before = unit.initial_state > 0, unit.power_before
        before = zero + (unit.power_before - unit.p_min) * was_on
        for t, on in enumerate(row):
            capacity, above = _capacity(unit, t), 1.0 * zero
            if on:
                above = 1.0 * lp.addVariable(0, capacity - unit.p_min)
                fuel = lp.addVariable(points[0][1] if len(points) == 1 else -math.inf, obj=hours)
                for (x0, y0), (x1, y1) in itertools.pairwise(points):
                    lp.addConstr(fuel >= y0 + (y1 - y0) / (x1 - x0) * (above + unit.p_min - x0))
                stops_next = t + 1 < len(row) and not row[t + 1] and _capacity(unit, t + 1)
                limits = [capacity, *[unit.startup_limit] * (not was_on)]
                limits += [unit.shutdown_limit] * bool(stops_next)
                available = lp.addVariable(0, min(limits) - unit.p_min)
                lp.addConstr(above - available <= 0)
                lp.addConstr(available - before <= min(unit.ramp_up * hours, 1e6))
                supply[t] = supply[t] + above + unit.p_min
                up[t], down[t] = up[t] + available - above, down[t] + above
            if was_on and capacity is not None:
                fall = max(unit.ramp_down * hours, capacity_before - capacity)
                lp.addConstr(before - above <= min(fall, 1e6))
                if not on:
                    lp.addConstr(before <= min(unit.shutdown_limit - unit.p_min, 1e6))
            was_on, before, capacity_before = on, above, capacity

    def short(price, most):
        return lp.addVariable(0, 0 if price is None else most, obj=hours * (price or 0))

    price = problem.reserve_shortfall_price
    for t in periods:
        for each in problem.renewables:
            supply[t] = supply[t] + lp.addVariable(each.minimum[t], each.maximum[t])
        lp.addConstr(supply[t] + short(problem.shed_price, problem.demand[t]) == problem.demand[t])
        lp.addConstr(up[t] + short(price, problem.reserve_up[t]) >= problem.reserve_up[t])
        lp.addConstr(down[t] + short(price, problem.reserve_down[t]) >= problem.reserve_down[t])
    lp.run()
    solved = lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return lp.getObjectiveValue() if solved else math.inf


def on_route(system, route, gap=0, *, prove=False):
    """A run that took this route, whatever the system's size. With `prove`, the MILP follows."""
    with closing(Runner()) as runner:
        state = SearchState(Run(system, Options(gap=gap), runner))
        with state.run.ending():
            with suppress(NoDualError):
                route(state)
            if prove:
                state.apply(BranchAndBound())
    return state.run
