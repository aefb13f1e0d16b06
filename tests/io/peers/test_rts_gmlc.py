"""The published folder, against its own files and against Egret's reading of them."""

import csv
import logging
import re
import shutil
from functools import cache

import numpy as np
import pytest
from helpers import SHARED, needs_shared

import uc_models as uc
from uc_models.data import curves
from uc_models.model.compiling import compile_fleet

pytestmark = needs_shared
FOLDER, DAY = SHARED / "data" / "rts-gmlc", "2020-07-06"


@cache
def day():
    return uc.load(FOLDER, start=DAY, end=DAY)


def copied(tmp_path, old, new):
    """With this change in its pointers."""
    folder = shutil.copytree(FOLDER, tmp_path / "rts", copy_function=shutil.copyfile)
    file = folder / "SourceData" / "timeseries_pointers.csv"
    file.write_text(re.sub(old, new, file.read_text().replace("/HYDRO/", "/Hydro/")))
    return folder


def test_units_and_series_are_those_that_egret_reads(tmp_path):
    parser = pytest.importorskip("egret.parsers.rts_gmlc.parser")
    logging.getLogger("egret").setLevel(logging.ERROR)
    folder = copied(tmp_path, "REAL_TIME,.*\n", "")
    theirs = parser.create_model_data_dict(str(folder / "SourceData"), DAY, "2020-07-07")[
        "elements"
    ]
    problem, plants = day(), theirs["generator"]
    fleet = compile_fleet(problem)
    for row, unit in enumerate(problem.units):
        own = plants.pop(unit.name)
        keys = ("p_min", "p_max", "min_up_time", "min_down_time", "ramp_up_60min")
        ours = (unit.p_min, unit.p_max, unit.min_up, unit.min_down, unit.ramp_up)
        assert ours == pytest.approx([own[key] for key in keys])
        on = np.ones(fleet.room.shape, dtype=bool)
        burnt = fleet.fuel(on, fleet.room)[row, -1]  # Egret rounds each point to 0.1 MW.
        assert burnt == pytest.approx(
            curves.evaluate(own["p_fuel"]["values"], [unit.p_max])[0], 2e-3
        )
    for each in problem.renewables:
        assert each.maximum == pytest.approx(plants.pop(each.name)["p_max"]["values"])
    assert {each["unit_type"] for each in plants.values()} == {"SYNC_COND"}
    loads = [each["p_load"]["values"] for each in theirs["load"].values()]
    assert problem.demand == pytest.approx(np.sum(loads, axis=0))
    limits = {name: each["rating_long_term"] for name, each in theirs["branch"].items()}
    assert {line.name: line.limit for line in problem.network.lines} == limits


def test_what_egret_leaves_out():
    problem = day()
    battery, solar = sorted(problem.storage, key=lambda each: each.name, reverse=True)
    assert battery.charge_efficiency * battery.discharge_efficiency == pytest.approx(0.85)
    assert (solar.name, solar.p_charge, solar.inflow.max() > 100) == ("212_CSP_1", 0, True)
    (file,) = FOLDER.rglob("DAY_AHEAD_regional_Flex_Up.csv")
    rows = [row for row in csv.reader(file.read_text().splitlines()) if row[1:3] == ["7", "6"]]
    products = {each.name: each for each in problem.reserves}
    assert products["Flex_Up"].requirement.tolist() == list(map(float, rows[0][3:]))
    assert {name[0] for name in products["Spin_Up_R2"].members} == {"2"}


def test_a_day_is_proven():
    assert uc.solve(day(), threads=1).status == "optimal"


def test_a_misspelt_pointer_is_refused_with_its_place(tmp_path):
    folder = copied(tmp_path, "309_WIND_1", "309_WIND_9")
    with pytest.raises(uc.InputError, match=r"gen.csv.*no PMax MW for '309_WIND_1'"):
        uc.load(folder, start=DAY, end=DAY)


def test_a_category_is_known_whatever_its_spaces_and_case(tmp_path):
    file = copied(tmp_path, "", "") / "SourceData" / "gen.csv"
    file.write_text(file.read_text("utf-8").replace("Oil CT", "oil\xa0CT"), "utf-8")
    assert uc.load(file.parent, start=DAY, end=DAY).reserves == day().reserves


def test_an_initial_status_beside_the_sources_is_read(tmp_path):
    folder = copied(tmp_path, "^$", "")
    (source := folder / "SourceData").chmod(0o755)
    (source / "initial_status.csv").write_text("101_STEAM_3,101_CT_1\n5,-2\n50,0\n")
    units = {unit.name: unit for unit in uc.load(folder, start=DAY, end=DAY).units}
    assert (units["101_STEAM_3"].initial_state, units["101_STEAM_3"].power_before) == (5, 50)
    assert units["101_CT_1"].initial_state == -2


def test_a_prescient_folder_costs_what_egrets_reading_of_it_does():
    parser = pytest.importorskip("egret.parsers.rts_gmlc.parser")
    folder = SHARED / "data" / "prescient" / "5bus"
    theirs = uc.from_egret(parser.create_model_data_dict(str(folder), DAY, "2020-07-07"))
    ours = uc.load(folder, start=DAY, end=DAY)
    costs = [uc.solve(each, gap=0, shed_price=1e4).cost for each in (ours, theirs)]
    assert costs[0] == pytest.approx(costs[1], rel=1e-5)
    assert [unit.technology for unit in ours.units] == ["CT", "STEAM", "CC", "STEAM"]
