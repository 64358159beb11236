"""Excel workbooks."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.reader import read_network


def workbook(styles=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, style in styles:
        sheet[cell].number_format = style
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def test_cells_mean_what_they_show(write):
    rows = [["Survey"], [], [None, "ID", "X", "Y", "Battery"], [None, 7, 1.234, "2,5", 0.125], [None, 12, 3, 4, 1]]
    data = workbook([("B4", "000"), ("E4", "0%"), ("E5", "0.0%")], Notes=[["read me"]], Field=rows)
    network = read_network(write(data, "n.xlsx"), capacity_j=1000)
    assert (network.ids, network.xy_m.tolist()) == (("007", "12"), [[1.234, 2.5], [3, 4]])
    assert network.energy_j.tolist() == [125, 1000]


def test_a_unit_or_a_hemisphere_that_only_the_format_shows(write):
    styles = [("A2", '0.000"°S"'), ("B2", '0.000"°W"'), ("C2", '0.0 "Wh"'), ("D2", '0"A"')]
    data = workbook(styles, A=[["lat", "lon", "energy", "id"], [22.75, 47.62, 1.125, 7]])
    network = read_network(write(data, "n.xlsx"))
    assert (network.origin_deg, network.energy_j[0], network.ids) == ((-47.62, -22.75), 4050, ("7A",))


def rewritten(data, *changes):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            for old, new in changes:
                xml = re.sub(old, new, xml)
            target.writestr(name, xml)
    return out.getvalue()


FORMULA = workbook(A=[["x", "y", "rate_w"], [1, 2, "=0.1*2"]], Notes=[["=1+1"]])
NO_VALUE, CALCULATED = r"2</f><v ?/>|2</f><v></v>", (' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize("changes", [[], [CALCULATED], [(NO_VALUE, "2</f>")], [(NO_VALUE, "2</f><v>0</v>")]])
def test_a_formula_that_was_never_calculated_is_refused(write, changes):
    with pytest.raises(InputError, match="cell C2: the formulas were never calculated"):
        read_network(write(rewritten(FORMULA, *changes), "n.xlsx"))


def test_a_formula_gives_its_saved_value_whatever_another_sheet_lacks(write):
    network = read_network(write(rewritten(FORMULA, (NO_VALUE, "2</f><v>0.2</v>")), "n.xlsx"), depot="0,0")
    assert (network.rate_w.tolist(), network.notices) == ([0.2], ())


def test_zeros_that_a_spreadsheet_program_saved_without_calculating_get_a_notice(write):
    network = read_network(write(rewritten(FORMULA, (NO_VALUE, "2</f><v>0</v>"), CALCULATED), "n.xlsx"))
    assert "every formula gives 0" in network.notices[0]


def test_hidden_rows_are_read_with_a_notice(write):
    data = rewritten(workbook(A=[["x", "y"], [1, 2], [3, 4]]), ('<row r="3"', '<row r="3" hidden="1"'))
    network = read_network(write(data, "n.xlsx"))
    assert len(network) == 2
    assert "read row 3 too, though hidden" in network.notices[0]


@given(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 9), st.sampled_from([b"", b"<", b"9", b'"', b"e"]))))
def test_damage_inside_a_workbook_never_gives_a_traceback(write, edits):
    out = io.BytesIO()
    whole = io.BytesIO(workbook(A=[["id", "x", "y"], ["a", 1.5, 2], ["b", 30, 4]]))
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            xml = source.read(name)
            for start, length, junk in edits if "sheet1" in name else ():
                xml = xml[:start] + junk + xml[start + length :]
            target.writestr(name, xml)
    try:
        read_network(write(out.getvalue(), "n.xlsx"))
    except InputError as error:
        assert "n.xlsx" in str(error)


def test_two_sheets_of_sensors_need_a_choice(write):
    path = write(workbook(Old=[["x", "y"], [1, 2]], New=[["x", "y"], [3, 4]]), "n.xlsx")
    with pytest.raises(InputError, match="'Old', 'New' with --sheet"):
        read_network(path)
    with pytest.raises(InputError, match="no sheet 'Newer'"):
        read_network(path, sheet="Newer")
    assert read_network(path, sheet="new").xy_m.tolist() == [[3, 4]]


def test_a_number_that_excel_made_a_date_is_refused(write):
    with pytest.raises(InputError, match="sheet 'A', row 2, column 'y'"):
        read_network(write(workbook(A=[["x", "y"], [1, datetime.date(2024, 5, 1)]]), "n.xlsx"))


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_damaged_workbooks(write, share):
    data = workbook(A=[["x", "y"], [1, 2]])
    with pytest.raises(InputError, match="not a readable"):
        read_network(write(data[: int(len(data) * share)], "n.xlsx"))
