"""Excel workbooks."""

import datetime
import io

import openpyxl
import pytest

from wrsn_charger.errors import InputError
from wrsn_charger.files.networks import read_network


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
