"""Every hint about a file is followed here, and must lead to a network."""

import json
import re
import shlex

import pytest
from gis_files import AREAS, POINTS, SURVEYS, geojson, geopackage, kml, placemark, shapefiles, zipped

from wrsn_charger.cli.main import main

OFFERED = re.compile(r"--(?:columns[ =][\w,-]*,[\w,-]+|coordinates (?:metres|degrees[\w-]*)|id-column(?:=-| '[^']+'))")
GRID = "x,y\n578861.35,6818226.97\n579023.88,6818390.07\n"


@pytest.fixture
def check(capsys, tmp_path, monkeypatch):
    """Gives the network, or None, and all that was said."""
    monkeypatch.chdir(tmp_path)

    def run(content, options=""):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["check", "file", "--json", *shlex.split(options)])
        out, err = capsys.readouterr()
        assert status in (0, 2)
        return None if status else json.loads(out), err

    return run


def survey(name):
    return (SURVEYS / name).read_bytes()


def wrongly_declared():
    return json.dumps(geojson(POINTS) | {"crs": geojson([], "EPSG:3857")["crs"]})


# The file, and the first of the options that its message offers
OFFERS = {
    "ids and degrees": (survey("no_header_id_lat_lon.csv"), "--columns id,lat,lon"),
    "longitude first": ("1,-94.80001,52.10001\n2,-94.80091,52.10091\n", "--columns id,lon,lat"),
    "degrees first": ("52.10001,-94.80001,3\n52.10091,-94.80091,3\n", "--columns lat,lon,-"),
    "repeated first column": ("4,52.10001,-94.80001,3\n4,52.10091,-94.80091,3\n", "--columns=-,lat,lon,-"),
    "three numbers": ("1,40,-20\n2,10,30\n", "--columns id,x,y"),
    "five numbers": ("1,40,20,0.1,900\n2,10,30,0.2,800\n", "--columns id,x,y,rate_w,energy_j"),
    "unknown header": (
        "Ort,Art,Breite,Laenge,Hoehe\na,u,52.10001,-94.8,3\nb,u,52.10091,-94.80091,3\n",
        "--columns id,-,lat,lon,-",
    ),
    "indoors": (survey("indoor_metres.geojson"), "--coordinates metres"),
    "bare degrees": ("x,y\n5.2,52.1\n5.20146,52.1009\n", "--coordinates degrees"),
    "swapped": ("lat,lon\n-94.8,52.1\n-94.7,52.2\n", "--coordinates degrees-swapped"),
    "no .prj": (zipped({k: v for k, v in shapefiles(a=POINTS).items() if k != "a.prj"}), "--coordinates degrees"),
    "wrong declaration": (wrongly_declared(), "--coordinates degrees"),
    "untitled placemarks": (kml(placemark("hedge"), placemark("pear")).replace("pear", "hedge"), "--id-column=-"),
    "odd id column": ("x,y,Plot Label\n1,2,a\n3,4,b\n", "--id-column 'Plot Label'"),
}


@pytest.mark.parametrize("name", OFFERS)
def test_each_option_that_is_offered_works(check, name):
    content, first = OFFERS[name]
    offered = OFFERED.findall(check(content)[1])
    assert offered[0] == first
    for option in offered:
        network, said = check(content, option)
        assert network, said
        assert max(abs(sensor[axis]) for sensor in network["sensors"] for axis in "xy") < 20_000


def test_the_hint_for_ids_and_degrees_gives_the_square(check):
    network, _ = check(survey("no_header_id_lat_lon.csv"), "--columns id,lat,lon")
    first, *_, fourth, _ = network["sensors"]
    assert (first["id"], fourth["x"] - first["x"]) == ("7101", pytest.approx(100.05, abs=0.02))


TWO_SITES = json.dumps([dict(site=name, nodes=[dict(x=1, y=2)]) for name in ("annex", "hall")])
# The file, a part of the hint, and what follows it: options, or a text and its replacement
ADVICE = [
    (GRID, "name it with --crs", "--crs EPSG:3857"),
    (GRID.replace("x,y", "lon,lat"), "a map grid's --crs", "--crs EPSG:3857"),
    (json.dumps(geojson(POINTS, "EPSG:3857") | {"crs": None}), "name a map grid with --crs", "--crs EPSG:3857"),
    (json.dumps(geojson(POINTS, "EPSG:3857") | {"crs": "ours"}), "give its EPSG code with --crs", "--crs 3857"),
    (json.dumps(geojson(POINTS, "EPSG:3857") | {"crs": "EPSG:4326"}), "a map grid's --crs", "--crs EPSG:3857"),
    (geopackage(old=POINTS, new=POINTS), "layers 'old', 'new' with --sheet", "--sheet new"),
    (TWO_SITES, "groups 'annex', 'hall' with --sheet", "--sheet hall"),
    ("id,x,y\nŽ,1,2\n".encode("cp1250"), "add --encoding, such as cp1250", "--encoding cp1250"),
    ("Survey, in feet\nx,y\n1,2\n", "the header needs 'x (feet)' and 'y (feet)'", ("x,y", "x (feet),y (feet)")),
    ("x,y,rate\n1,2,3\n# all rates in mW\n", "the header needs 'rate (mW)'", (",rate", ",rate (mW)")),
    ("x,y,battery_wh\n1,2,3\n", "rename it capacity_wh or energy_wh", ("battery", "capacity")),
    ("x,y,capacity_mah\n1,2,300\n", "rename it 'capacity_mah @ 3.7 V'", ("mah", "mah @ 3.7 V")),
    ("x,y,capacity_mah\n1,2,300\n", "add a column voltage_v", ("\n1,2,300", ",voltage_v\n1,2,300,4")),
    ("x,y,energy_pct\n1,2,0.5\n", "rename it energy_fraction", ("pct", "fraction")),
    ("x,y,energy,unit\n1,2,3,Wh\n", "as in 'energy (Wh)'", ("energy", "energy (Wh)")),
    ("x,y,battery\n1,2,30\n", "add its unit to the name", ("battery", "battery %")),
    ("x,y,rate_w,rate_mw\n1,2,3,4\n", "a name such as unused", ("rate_mw", "unused")),
    ("x,y,capacitance\n1,2,3\n", "such as _f", ("capacitance", "capacitance_f")),
    ("id,x,y\n#1,1,2\n2,3,4\n", "in quotes", ("#1", '"#1"')),
    ("id,x,y\na,b,1,2\n", "quote cells that hold a comma", ("a,b", '"a,b"')),
    (
        '{"units": "km", "sensors": [{"x": 1, "y": 2}]}',
        "as in x_km",
        ('"units": "km", "sensors": [{"x": 1, "y"', '"sensors": [{"x_km": 1, "y_km"'),
    ),
    (
        '{"result": [{"devEui": "02"}]}',
        "the tags latitude and longitude",
        ('"02"', '"02", "tags": {"latitude": "1", "longitude": "2"}'),
    ),
    (
        "<!DOCTYPE kml [<!ENTITY a 'b'>]>" + kml(placemark("hedge"))[21:],
        "remove its DOCTYPE",
        ("<!DOCTYPE kml [<!ENTITY a 'b'>]>", ""),
    ),
]


@pytest.mark.parametrize(("content", "hint", "remedy"), ADVICE, ids=[hint for _, hint, _ in ADVICE])
def test_advice_works_when_it_is_followed(check, content, hint, remedy):
    assert hint in check(content)[1]
    network, said = check(content, remedy) if isinstance(remedy, str) else check(content.replace(*remedy))
    assert network, said
    assert hint not in said


def test_advice_about_sites_works(check, tmp_path):
    (tmp_path / "fence.gpkg").write_bytes(geopackage("EPSG:3857", areas=AREAS))
    assert "whose map grid --crs names" in check(GRID, "--site fence.gpkg")[1]
    assert check(GRID, "--site fence.gpkg --crs EPSG:3857")[0]
    (tmp_path / "fence.csv").write_text("x,y\n578800,6818200\n579100,6818200\n579100,6818400\n578800,6818400\n")
    assert "--crs names a map grid" in check(survey("points.kml"), "--site fence.csv")[1]
    assert check(survey("points.kml"), "--site fence.csv --crs EPSG:3857")[0]
    (tmp_path / "half.csv").write_text("x,y\n0,0\n9,0\n9,9\n0,9\n")
    assert "the name, or the property role, 'boundary'" in check("x,y\n1,1\n2,2\n", "--site half.csv --depot 20,0")[1]
    (tmp_path / "half.csv").write_text("x,y,name\n0,0,boundary\n30,0,boundary\n9,9,boundary\n0,9,boundary\n")
    assert check("x,y\n1,1\n2,2\n", "--site half.csv --depot 20,1")[0]


@pytest.mark.parametrize(
    ("options", "notice"),
    [
        ("--depot 1,1 --depot 2,2", "--depot takes one value: '2,2' replaces '1,1'"),
        ("--set seed=1 --set seed=2", "--set seed=2 replaces seed=1"),
        ("--seed 1 --set seed=2", "--set seed=2 gives way"),
    ],
)
def test_no_repeated_option_is_dropped_without_a_word(check, options, notice):
    network, said = check("x,y\n1,2\n", options)
    assert network
    assert notice in said
    assert not check("x,y\n1,2\n", "--depot 1,1 --depot 1,1 --seed 1 --set seed=1")[1]
