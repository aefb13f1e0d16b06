"""Units in headings are converted or refused, and rounded figures are read as they are meant."""

import pytest
from table_cases import WIND, load, plants, rows

import uc_models as uc

T = (1, 2, 3)


def unit_with(tmp_path, heading, cell):
    key = heading.split()[0]
    columns = {"name": "g", "p_max": 400, "b": 20}
    columns = {k: v for k, v in columns.items() if k != key} | {heading: cell}
    table = rows(",".join(f'"{each}"' for each in columns), *([each] for each in columns.values()))
    return getattr(load(tmp_path, units=table).units[0], key)


@pytest.mark.parametrize(
    ("heading", "cell", "value"),
    [
        ("p_max [kW]", 400000, 400),
        ("p_max (GW)", 0.4, 400),
        ("p_max (in MWe)", 400, 400),
        ("p_min kW", 5000, 5),
        ("min_up (min)", 90, 1.5),
        ("min_up (days)", 2, 48),
        ("min_down Hr", 2, 2),
        ("ramp_up (MW/min)", 2, 120),
        ("ramp_up MW/Min", 2, 120),
        ("ramp_up [MW per 15 min]", 10, 40),
        ("ramp_up (MW h-1)", 10, 10),
        ("a (k€/h)", 2, 2000),
        ("a ($)", 2, 2),
        ("b (EUR/kWh)", 0.02, 20),
        ("b (ct/kWh)", 2, 20),
        ("b (p/kWh)", 2, 20),
        ("b (2020 US$/MWh)", 20, 20),
        ("b (zł/MWh)", 20, 20),
        ("b (R$/MW)", 20, 20),
        ("b (MYR per MWh)", 20, 20),
        ("c ($/MW²h)", 0.1, 0.1),
        ("c ($/MW^2-h)", 0.1, 0.1),
        ("c ($/(MWh)^2)", 0.1, 0.1),
        ("hot_start (thousand $)", 2, 2000),
        ("hot_start ($'000)", 2, 2000),
        ("hot_start (1,000 USD)", 2, 2000),
        ("hot_start (TEUR)", 2, 2000),
        ("hot_start (Mio. €)", 0.002, 2000),
        ("hot_start (£/start)", 2, 2),
    ],
)
def test_a_unit_is_converted(heading, cell, value, tmp_path):
    assert unit_with(tmp_path, heading, cell) == pytest.approx(value)


@pytest.mark.parametrize(
    "heading",
    [
        *("p_max (MVA)", "p_max (MWh)", "p_max (MWth)"),
        *("min_up (periods)", "ramp_up (MW)", "ramp_up (%)", "a ($/MW^2h)", "a ($/MWh)"),
        *("b ($/MMBtu)", "b ($/h)", "b (€/t)", "c ($/h)", "hot_start ($/MWh)", "hot_start (h)"),
    ],
)
def test_any_other_unit_is_refused(heading, tmp_path):
    with pytest.raises(uc.InputError, match=r"units.csv, column .*: it must be in .*, not "):
        unit_with(tmp_path, heading, 1)


@pytest.mark.parametrize(
    ("table", "setting", "value"),
    [
        ("setting,value\nperiod_hours (min),30", "period_hours", 0.5),
        ("setting,value,unit\nperiod_hours,5,minutes\nformat_version,1,-", "period_hours", 1 / 12),
        ("setting,value (EUR/kWh)\nshed_price,3", "shed_price", 3000),
        ("setting,value\nshed_price [k$/MWh],3", "shed_price", 3000),
        *((f"setting,value\nperiod_hours,{h}", "period_hours", 1 / 12) for h in (0.0833333, 0.083)),
        ("setting,value\nperiod_hours,0.17", "period_hours", 1 / 6),
        ("setting,value\nperiod_hours,0.125", "period_hours", 0.125),
    ],
)
def test_settings(table, setting, value, tmp_path):
    assert getattr(load(tmp_path, settings=table), setting) == value


@pytest.mark.parametrize(
    ("heading", "factor", "name"),
    [
        ("Wind [MW]", 1, "Wind"),
        ("Wind [kW]", 1000, "Wind"),
        *((h, 1000, h) for h in ("Wind (kW)", "wind_kw", "wind1_kW", "Wind [kW] - DE", "W in kW")),
        *((h, 1, h) for h in ("Wind (MW)", "Wind (MWh)", "Wind (North)", "Wind [S]", "Wind (2)")),
        *((h, 1, h) for h in ("Wind (min)", "Wind (150 MW)", "PV 500 kW", "Wasser KW", "PV (MWp)")),
    ],
)
def test_a_plants_own_heading(heading, factor, name, tmp_path):
    table = rows(f"period,{heading}", T, [factor * mw for mw in WIND])
    assert plants(load(tmp_path, renewables=table)) == {name: WIND}


def test_energy_a_period_a_row_of_units_and_the_compass(tmp_path):
    table = "period,a (MWh),b,c (W),d (E)\n" + rows("-,,kW,,", T, 10, 5000, 1, 2)
    problem = load(tmp_path, renewables=table, settings="setting,value\nperiod_hours,0.25")
    assert [each.maximum[0] for each in problem.renewables] == [40, 5, 1, 2]


@pytest.mark.parametrize(
    ("most", "least", "cell"),
    [
        ("Roof (MW)", "Roof", 5),
        ("Roof", "roof (kW)", 5000),
        ("Roof (North) (MW)", "Roof (North) [kW]", 5000),
    ],
)
def test_one_plant_under_two_headings(most, least, cell, tmp_path):
    problem = load(
        tmp_path,
        renewables=rows(f"period,{most}", T, WIND),
        renewables_minimum=rows(f"period,{least}", T, cell),
    )
    assert problem.renewables == (uc.Renewable(most, WIND, 5),)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"renewables": rows("period,Wind (%)", T, 5)}, "must be in MW, not %"),
        ({"renewables": rows("period,Wind (p.u.)", T, 1)}, "must be in MW, not p.u."),
        ({"renewables": rows("period,Wind (m/s)", T, 5)}, "must be in MW, not m/s"),
        ({"renewables": rows("period,Wind (W)", T, 5)}, "watts or west"),
        ({"renewables": rows("period,Wind (MW),Wind (kW)", T, 5, 5000)}, "two columns"),
        ({"renewables": "All values in kW\n" + rows("period,Wind", T, 5)}, "title speaks of kW"),
        ({"availability": rows("period,coal [MW]", T, 1)}, "not MW"),
        ({"availability": rows("period,coal [%]", T, 1)}, "no value is above 1"),
        ({"availability": rows("period,coal", T, 1.00001)}, "not 1.00001$"),
        ({"units": "name,p_max,a ($/h),b (€/MWh)\ng,5,1,1"}, "use one currency"),
        ({"units": "name,p_max,p_min,b\ng,5,5.0000001,1"}, r"p_min \(5.0000001\) is above"),
        ({"cost_curves": "unit,mw,cost ($/MWh)\ngas,0,0"}, "must be in money per hour"),
        ({"settings": "setting,value\nshed_price (%),3"}, "row 2, setting .* money per MWh"),
        ({"settings": "setting,value,unit\nperiod_hours (h),3,min"}, "in h and in min"),
    ],
)
def test_refusals(tables, message, tmp_path):
    with pytest.raises(uc.InputError, match=message):
        load(tmp_path, **tables)


def test_a_share_that_is_one_but_for_rounding(tmp_path, caplog):
    problem = load(tmp_path, availability=rows("period,coal", T, 1.0000001))
    assert problem.units[0] == uc.Unit("coal", 400, b=20, availability=[1.0000001] * 3)
    assert problem.units[0].availability.tolist() == [1, 1, 1]
    assert "column 'coal': 1.0000001 is taken as 1" in caplog.text


def test_durations_are_rounded_as_their_period_is():
    problem = uc.Problem([uc.Unit("g", 9, b=1, min_up=0.1667)], [1], period_hours=0.1667)
    assert problem.period_hours == problem.units[0].min_up == 1 / 6


@pytest.mark.parametrize("steps", [[(4, 10), (4, 30), (9, 50)], [(4, 30), (4, 10), (9, 50)]])
def test_of_start_costs_with_the_same_hours_the_coldest_counts(steps):
    assert uc.Unit("g", 9, b=1, start_costs=steps).start_steps == ((4, 30), (9, 50))
    assert uc.Unit("g", 9, b=1, min_down=4, start_costs=steps).start_steps[1] == (4, 30)
