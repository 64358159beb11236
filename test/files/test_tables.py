"""Text tables, as people save them."""

import numpy as np
import pytest

from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.reader import read_network

CLEAN = "id,x,y,rate_w,energy_j\n007,1200.5,-40,0.125,5000\nZoë,3,4.25,0.5,1234.5\n"
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").replace("ë", "e\u0308"),
    "german": "sep=;\nid;x;y;rate_w;energy_j\n007;1.200,5;-40;0,125;5.000\nZoë;3;4,25;0,5;1 234,5\n;;;;\n",
    "thousands": 'id,x,y,rate_w,energy_j\n007,"1,200.5",−40,0.125 W,"5,000"\nZoë,3,4.25,0.5 W,"1,234.5"\n',
    "title": 'Survey of x and y, 5" posts\n\n# a comment\n' + CLEAN.replace("\nZ", "\n\n# more\nZ") + "Total,,,1,2\n",
    "synonyms": "Energy (J),Notes,Y_Location,X_Location,MoteID,Consumption [W]\n"
    '5000,"a,\nb",-40,1200.5,007,0.125\n1234.5,,4.25,3,Zoë,0.5\n',
    "units row": "id,x,y,rate,energy\n,m,m,mW,kJ\n007,1200.5,-40,125,5\nZoë,3,4.25,500,1.2345\n",
    "spaces": "# id x (m) y (m) rate_w energy_j\n007  1200.5 -40\t0.125 5000 # gate\nZoë 3 4,25 0.5 1234.5\n",
    "footer": CLEAN + "\nSurveyed in May 2026, on foot\nNot to scale\n",
    "two header rows": "id,Position,,Consumption,Energy\n,x,y,W,J\n" + CLEAN.partition("\n")[2],
    "one column for both": 'id,Location,rate_w,energy_j\n007,"(1200.5, -40)",0.125,5000\nZoë,3 4.25,0.5,1234.5\n',
    "a day's use": "id,x,y,Consumption (Wh/day),energy_j\n007,1200.5,-40,3,5000\nZoë,3,4.25,12,1234.5\n",
    "padded": CLEAN.replace(",", " , "),
    "markdown": "```\n|" + CLEAN.replace(",", "|").replace("\n", "|\n|").replace("|007", "|--|--|\n|007") + "\n```",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_reads_the_same_however_it_was_saved(write, content):
    network = read_network(write(content))
    assert network.ids == ("007", "Zoë")
    assert network.xy_m.tolist() == [[1200.5, -40], [3, 4.25]]
    assert network.rate_w.tolist() == [0.125, 0.5]
    assert network.energy_j.tolist() == pytest.approx([5000, 1234.5], rel=1e-15)


def test_benchmark_format_with_and_without_a_depot_row(write):
    rows = "409.0 372.0 0.41249440001 10387.5056 \n557 346 1.234 9.355e3\n"
    network = read_network(write("500.0 250.0\n" + rows))
    assert (network.ids, network.depot_m, network.notices) == (("1", "2"), (500, 250), ())
    assert network.rate_w.tolist() == [0.41249440001, 1.234]
    assert read_network(write(rows)).depot_m == (483, 359)
    assert read_network(write("500 250\n" + rows), depot="-1, 2.5").depot_m == (-1, 2.5)


@pytest.mark.parametrize("rows", ["100 100 0.2 5000\n200 300 0.1 4000\n300 50 0.1 0\n", "100 100 6 5000\n"])
def test_round_figures_and_a_greedy_sensor_are_still_the_benchmark_format(write, rows):
    network = read_network(write(rows))
    assert network.xy_m[0].tolist() == [100, 100]
    assert "read the columns as x,y,rate_w,energy_j" in network.notices[0]


@pytest.mark.parametrize(("code_page", "name"), [("cp1250", "Łódź"), ("cp1251", "Датчик"), ("cp932", "ポンプ表")])
def test_other_code_pages(write, code_page, name):
    text = f"id;x;y\n{name};1;2\n"
    assert "--encoding" in read_network(write(text.encode(code_page))).notices[0]
    assert read_network(write(text.encode(code_page)), encoding=code_page).ids == (name,)
    assert read_network(write(text.encode("utf-8-sig")), encoding=code_page).ids == (name,)


def test_utf_16_without_its_mark_gets_a_message_and_can_be_named(write):
    path = write(CLEAN.encode("utf-16-be"))
    with pytest.raises(InputError, match="UTF-16"):
        read_network(path)
    assert read_network(path, encoding="utf-16-be").ids == ("007", "Zoë")


def test_units_are_converted(write):
    header = "x_km,y_cm,current (mA),Battery,capacity_mAh,min %,voltage\n"
    network = read_network(write(header + "1.5,250,10,50%,1000,5,3\n2,0,20,100%,2000,10,3.6\n"))
    assert network.xy_m.tolist() == [[1500, 2.5], [2000, 0]]
    assert network.rate_w == pytest.approx([0.03, 0.072])
    assert network.capacity_j == pytest.approx([10800, 25920])
    assert network.energy_j == pytest.approx([5400, 25920])
    assert network.minimum_j == pytest.approx([540, 2592])
    other = read_network(write("x,y,energy_Wh,Capacity (mAh @ 3.7 V)\n1,2,2,1000\n"))
    assert (other.energy_j[0], other.capacity_j[0]) == pytest.approx((7200, 13320))


def test_a_percentage_of_no_stated_capacity_is_recorded(write):
    network = read_network(write("x,y,battery %\n1,2,25\n"), capacity_j=1000)
    assert (network.energy_j[0], network.capacity_j[0]) == (250, 1000)
    assert "assumed capacity_j=1000" in network.notices[0]


def test_depot_row_weights_and_critical_sensors(write):
    network = read_network(write("id,x,y,weight,critical\nDepot,5,6\na,1,2,3,yes\nb,3,4,,\n"))
    assert (network.ids, network.depot_m) == (("a", "b"), (5, 6))
    assert (network.weight.tolist(), network.critical.tolist()) == ([3, 1], [True, False])
    assert read_network(write("x,y,type\n1,2,soil\n7,8,base station\n")).depot_m == (7, 8)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("x,y,enrgy_j\n1,2,3\n", "ignored the column 'enrgy_j'; did you mean 'energy_j'?"),
        ("x,y,battery\n1,2,3\n", "add its unit"),
        ("x,y,Weight (kg)\n1,2,3\n", "ignored the column 'Weight (kg)'"),
        ("x,y,energy_j\n1,2,n/a\n", "no value for 1 sensors, first at line 2"),
        (",x,y\na,1,2\n", "ignored column 1, which has no name"),
        ("id,x,y\na,1,2\n\nspare\n", "ignored line 4, as text below"),
        ("x,y\n0,0\n30,0\n0,40\n30,40\n30,4000\n", "check the position at line 6: 4.0 km"),
        ("id,x,y\n#1,1,2\n2,3,4\n", "skipped as comments: line 2"),
    ],
)
def test_what_is_left_out_is_said(write, content, notice):
    network = read_network(write(content))
    assert np.isnan(network.energy_j).all()
    assert notice in network.notices[0]


def test_ids_that_all_start_with_a_hash_are_not_comments(write):
    assert read_network(write("id,x,y\n#1,1,2\n#2,3,4\n")).ids == ("#1", "#2")


@pytest.mark.parametrize("header", ["", "nom,est,nord,couleur,conso\n"])
def test_columns_option_names_what_the_file_does_not(write, header):
    path = write(header + "8,1,2,red,30\n9,4,5,blue,60\n")
    with pytest.raises(InputError, match="--columns"):
        read_network(path)
    network = read_network(path, columns="id,x,y,-,rate_mw")
    assert (network.ids, network.xy_m.tolist(), network.rate_w.tolist()) == (("8", "9"), [[1, 2], [4, 5]], [0.03, 0.06])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,x,y\na,1,2\n\na,3,4\n", "line 4, column 'id': 'a' is already the id at line 2"),
        ("id,x,y\na,1,2\n,3,4\n", "line 3, column 'id': the cell is empty"),
        ("x,y,rate_w\n1,2,NaN\n", "line 2, column 'rate_w': 'NaN' is not a number"),
        ("x,y,rate_w\n1,2,-0.1\n", "line 2, column 'rate_w': '-0.1' is negative"),
        ("x,y,rate_w\n1,2,5 mW\n", "not in the unit of its column"),
        ("x,y,rate (kg)\n1,2,5\n", "the unit 'kg' is not known"),
        ("x,y,energy_j,capacity_j\n1,2,11,10\n", "line 2, column 'energy_j': '11' is more than"),
        ("x,y,energy_mah\n1,2,3\n", "needs a voltage"),
        ("x,y,battery_mah,voltage\n1,2,3,3\n", "could be the capacity or the energy"),
        ("x,y,rate_w,rate_mw\n1,2,3,4\n", "both give the rate"),
        ("x;y\n1,234;5\n", "could mean 1.2340 or 1234"),
        ("x;y\n1.234;5\n", "could mean 1.2340 or 1234"),
        ("x,y,rate_w\n1,2,0,5\n", "line 2: has 4 cells for 3 columns"),
        ("x,y,rate_w\n1,2,3\n4,5\n", "line 3: has 2 cells for 3 columns"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "line 2: a quotation mark is not closed"),
        ("x_km,y\n1,2\n", "the same unit"),
        ("5 5\n1 2 0.1 9\n3 4 0.0.17 9\n", "line 3, column 'rate_w': '0.0.17' is not a number"),
        ("1 2 0.1 9\n3 4\n5 6 0.1 9\n", "line 2: has 2 cells for 4 columns"),
        ("1 20 30\n2 25 35\n", "--columns id,x,y or --columns x,y,rate_w"),
        ("1 20 30 9\n2 25 35 9\n3 1 1 9\n", "could mean several things"),
        ("101 20 30 9\n102 25 35 9\n104 1 1 9\n", "could mean several things"),
        ("007 20 3 9\n120 25 3 9\n", "could mean several things"),
        ("17 20.5 30 9\n203 25 35 9\n", "could mean several things"),
        ("10.5 20.5 5000 0.2\n", "could mean several things"),
        ("x,y,energy,unit\n1,2,3,Wh\n", "line 2, column 'unit'"),
        ("x,y,battery %\n1,2,50%\n3,4,0.64\n", "line 3, column 'battery %': '0.64' could be a fraction"),
        ("x,y\n584000,2324000\n0,0\n584100,2324100\n", "line 3, column 'y': '0' puts the sensor at 0,0"),
        ("id,x,y\na,1,2\n\nb,3,\n", "line 4, column 'y': the cell has no value"),
        ("id,x,y\ndepot,1,2\ndock,3,4\na,5,6\n", "line 3: a second depot"),
        ("id,x,y\n", "no sensors"),
        (" \n", "empty"),
        (b"\xd0\xcf\x11\xe0....", "save it as .xlsx"),
    ],
)
def test_broken_or_ambiguous_tables_name_the_place_and_cause(write, content, message):
    with pytest.raises(InputError, match=r"n\.csv") as error:
        read_network(write(content))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(depot="1"), "--depot must be X,Y"),
        (dict(depot="nan,1"), "finite"),
        (dict(columns="id,x,y,rate_ww,-"), "did you mean 'rate_w'"),
        (dict(columns="x,y"), "has 5 columns"),
        (dict(coordinates="feet"), "metres, degrees or degrees-swapped"),
        (dict(encoding="klingon"), "--encoding 'klingon' is not known"),
        (dict(encoding="ascii"), "not valid ASCII"),
        (dict(sheet="a"), "only to Excel"),
    ],
)
def test_bad_options(write, options, message):
    with pytest.raises(InputError, match=message):
        read_network(write(CLEAN), **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,x,y,capacity,energy\na,1,2,12,400\n", "capacity, which states no unit and was read as J"),
        ("id,x,y,capacity\na,1,2,12\n", "minimum at or above its capacity: 540 J of 12 J"),
    ],
)
def test_a_capacity_without_a_unit_shows_in_the_error_that_it_causes(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_network(write(text)).with_limits(Settings())
