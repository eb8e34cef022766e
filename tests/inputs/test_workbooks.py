"""What only workbooks have: sheets, formulas, number formats and a packed size."""

import datetime
import re
import zipfile

import pytest

from surge import InputError
from tests.inputs.sheets import OPENING, read, xlsx_file

TABLE = [["Rising main"], [], [None, "Chainage", "Invert (m)"], [None, 0, 98.5], [None, "1+250", "104.250"]]
NUMBERS = [0, 98.5, 1250, 104.25]
OTHER = [["Chainage", "Level"], [0, 1], [90, 2]]
FORMULAS = [["Chainage", "Level"], [0, 1], [90, "=B2+1"], [180, "=B3+1"]]


def rewritten(file, old, new):
    """The workbook with a piece of its first sheet's XML replaced."""
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert re.search(old, parts["xl/worksheets/sheet1.xml"])
    parts["xl/worksheets/sheet1.xml"] = re.sub(old, new, parts["xl/worksheets/sheet1.xml"])
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file


def test_the_sheet_that_fits_is_found(tmp_path):
    pump = [["Flow", "Head"], [0, 80], [1, 70]]
    assert read(xlsx_file(tmp_path, Cover=[["Job", 4711]], Empty=[], Pump=pump, Main=TABLE)) == NUMBERS


def test_two_sheets_that_fit_need_a_choice_unless_one_is_hidden(tmp_path):
    file = xlsx_file(tmp_path, Old=OTHER, Main=TABLE)
    with pytest.raises(InputError, match='sheets "Old" and "Main"'):
        read(file)
    assert read(file, sheet="main") == NUMBERS
    with pytest.raises(InputError, match='Did you mean "Main"'):
        read(file, sheet="Mian")
    hidden = xlsx_file(
        tmp_path, lambda book: setattr(book["Old"], "sheet_state", "hidden"), Main=TABLE, Old=OTHER
    )
    assert read(hidden) == NUMBERS


@pytest.mark.parametrize(
    ("rows", "row", "phrase"),
    [
        ([*TABLE, [None, 900, 5]], 6, "runs backwards"),
        ([["Title"], [], ["Chainage", "Remarks"], [0, "a"], [5, "b"]], 3, "no elevation column"),
        ([*TABLE, [None, 1900, datetime.datetime(2024, 5, 1)]], 6, "date"),
        ([*TABLE, [None, 1900, True]], 6, "not a number"),
        (FORMULAS, 3, "formula with no saved value"),
    ],
)
def test_mistakes_name_file_sheet_and_row(tmp_path, rows, row, phrase):
    with pytest.raises(InputError, match=phrase) as caught:
        read(xlsx_file(tmp_path, Notes=[["Read me"]], Survey=rows))
    assert f'table.xlsx, sheet "Survey", row {row}' in str(caught.value)


def test_formulas_give_their_saved_values_unless_all_were_saved_as_zero(tmp_path):
    assert read(rewritten(xlsx_file(tmp_path, Main=FORMULAS), b"<v ?(/|></v)>", b"<v>7</v>")) == [
        0,
        1,
        90,
        7,
        180,
        7,
    ]
    with pytest.raises(InputError, match="formula with no saved value"):
        read(rewritten(xlsx_file(tmp_path, Main=FORMULAS), b"<v ?(/|></v)>", b"<v>0</v>"))


def test_a_wrong_stated_extent_does_not_cut_the_table_short(tmp_path):
    assert read(rewritten(xlsx_file(tmp_path, Main=TABLE), b'ref="A1:C5"', b'ref="A1:C4"')) == NUMBERS


def test_number_formats_give_percentages_times_and_units(tmp_path):
    def formatted(column, number_format):
        def dress(book):
            for cell in book["Main"][column][1:]:
                cell.number_format = number_format

        return dress

    rows = [["Time", "Opening (%)"], [datetime.time(0), 1], [datetime.timedelta(seconds=90), 0.25]]
    assert read(xlsx_file(tmp_path, formatted("B", "0%"), Main=rows), OPENING) == [0, 1, 90, 0.25]
    assert read(xlsx_file(tmp_path, formatted("A", '0.0 "km"'), Main=OTHER)) == [0, 1, 90e3, 2]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    file = rewritten(xlsx_file(tmp_path, Main=TABLE), b"<sheetData>", b"<sheetData>" + b" " * 2_000_000)
    monkeypatch.setenv("SURGE_MAX_WORKBOOK_BYTES", "1e6")
    with pytest.raises(InputError, match="SURGE_MAX_WORKBOOK_BYTES"):
        read(file)


def test_damaged_and_old_workbooks_are_named(tmp_path):
    file = xlsx_file(tmp_path, Main=TABLE)
    file.write_bytes(file.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read(file)
    file.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(60))
    with pytest.raises(InputError, match="old xls"):
        read(file)
