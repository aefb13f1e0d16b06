"""Forced outages, against the exact loss of load of the IEEE Reliability Test System."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import needs_shared, shared_module
from realities import simulated, wide

import uc_models as uc
from uc_models.io.results.fingerprint import content_key, fingerprint
from uc_models.simulation.outages import forced_outages

pytestmark = pytest.mark.usefixtures("no_report")


def fleet(*names, rate=0.2):
    return [
        uc.Unit(x, 50, b=10 + k, forced_outage_rate=rate, repair_time=5)
        for k, x in enumerate(names)
    ]


@needs_shared
def test_the_draws_give_the_published_loss_of_load(tmp_path):
    shared_module("rts79").write(tmp_path)
    problem = uc.load(tmp_path)
    capacity, hours = np.array([unit.p_max for unit in problem.units]), np.arange(8736.0)
    years = (capacity @ ~forced_outages(problem, 0, sample, hours) for sample in range(500))
    short = np.array([(mw < problem.demand - 1e-9).sum() for mw in years])
    error = short.std(ddof=1) / np.sqrt(len(short))
    assert abs(short.mean() - 9.39418) < 3 * error < 2.5


def test_draws_begin_in_the_steady_state_and_last_the_repair_time():
    problem = uc.Problem(fleet(*(f"u{k}" for k in range(2000))), [1])
    out = forced_outages(problem, 0, 0, np.arange(0, 100, 0.05))
    assert out[:, 0].mean() == pytest.approx(0.2, abs=0.03)
    assert 0.05 * out.sum() / (out[:, :-1] & ~out[:, 1:]).sum() == pytest.approx(5, rel=0.05)


def test_draws_depend_on_the_seed_the_sample_and_the_name_alone():
    hours, problem = np.arange(5000.0), uc.Problem(fleet("a", "b"), [1])
    a, b = forced_outages(problem, 1, 2, hours)
    assert (
        forced_outages(uc.Problem(fleet("c", "b"), [2, 3]), 1, 2, hours[4000:])[1] == b[4000:]
    ).all()
    for other in (
        b,
        forced_outages(problem, 2, 2, hours)[0],
        forced_outages(problem, 1, 3, hours)[0],
    ):
        assert (other != a).any()


def test_all_cases_meet_the_same_outages_and_every_unit_at_hand_is_used(tmp_path):
    problem = uc.Problem(fleet("a", "b", "c"), [90] * 12)
    more = replace(problem, units=fleet("d", "c", "b", "a"))
    found = simulated(problem, tmp_path, cases={"more": more}, samples=3, seed=4)
    out = found.table("forced_outage").query("name != 'd'").groupby("case")
    assert (
        len({frozenset(zip(x["sample"], x["period"], x["name"], strict=True)) for _, x in out}) == 1
    )
    for sample in range(3):
        left = 150 - 50 * forced_outages(problem, 4, sample, np.arange(12.0)).sum(axis=0)
        shed = wide(found, "periods", case="base", sample=sample)["shed"]
        assert shed.tolist() == pytest.approx(np.maximum(90 - left, 0))
    base = found.summary.query("case == 'base'")
    assert base["shed_hours"].std() > 0
    assert base["lole_hours"].tolist() == pytest.approx([base["shed_hours"].mean()] * 3)
    assert base["eue_mwh_standard_error"][0] == pytest.approx(base["shed_mwh"].std() / 3**0.5)


def test_outage_rates_orphan_no_checkpoint_or_result():
    plain = uc.Problem([uc.Unit("a", 50, b=10)], [1])
    rated = replace(plain, units=[replace(fleet("a")[0], quick_start=False)])
    assert (fingerprint(rated), content_key(rated)) == (fingerprint(plain), content_key(plain))
