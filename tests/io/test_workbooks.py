"""Workbooks and files that are not what they seem."""

import zipfile

import pytest
from table_cases import load, load_workbook

import uc_models as uc


def edited(folder, *replacements):
    """The plain workbook with its XML changed. Gas costs 50 in the cell C3."""
    load_workbook(folder, lambda book: None)
    with zipfile.ZipFile(folder / "case.xlsx") as plain:
        parts = {name: plain.read(name).decode() for name in plain.namelist()}
    for old, new in replacements:
        assert any(old in text for text in parts.values())
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    with zipfile.ZipFile(folder / "edited.xlsx", "w") as book:
        for name, text in parts.items():
            book.writestr(name, text)
    return uc.load(folder / "edited.xlsx")


def test_a_formulas_zero_counts_only_once_it_was_calculated(tmp_path):
    zero = ("<v>50</v>", "<f>C2*3</f><v>0</v>")
    with pytest.raises(uc.InputError, match="row 3, column 'b': its formula has no saved value"):
        edited(tmp_path, zero)
    assert edited(tmp_path, zero, ('fullCalcOnLoad="1"', "")).units[1].b == 0
    assert edited(tmp_path, ("<v>50</v>", "<f>C2*3</f><v>60</v>")).units[1].b == 60


@pytest.mark.parametrize(
    "added",
    [
        '<mergeCells><mergeCell ref="Z50:XFD1048576"/></mergeCells>',
        '<hyperlinks><hyperlink ref="A1:XFD1048576" location="A1"/></hyperlinks>',
    ],
)
def test_a_range_to_the_sheets_end_costs_nothing(added, tmp_path):
    assert edited(tmp_path, ("</sheetData>", f"</sheetData>{added}")) == load(tmp_path)


def test_a_table_of_no_bytes_is_named(tmp_path, caplog):
    (tmp_path / "availability.csv").touch()
    load(tmp_path)
    assert "'availability.csv' is ignored: it is empty" in caplog.text


def test_a_store_may_begin_under_its_minimum(tmp_path):
    storage = "name,power,energy,level_min,initial_level\nbattery,50,100,20,10"
    result = uc.solve(load(tmp_path, storage=storage), gap=0)
    assert result.cost == pytest.approx(28500 + 50 * 20 - 40 * 50)
