"""Lanes and altitudes, from the files that hold them and back into ours."""

import json
import math

import numpy as np
import pytest
import yaml
from gis_files import geopackage, shapefiles, zipped

from wrsn_charger import InputError, Network, read_network, read_site
from wrsn_charger.cli.main import main
from wrsn_charger.files.stored.runs import read_run, run_text

LAYOUT = "id,lon,lat\ndock,5.2,52.1\na,5.201,52.1005\n"
RING_DEG = [[5.2, 52.1], [5.201, 52.1], [5.201, 52.101], [5.2, 52.101], [5.2, 52.1]]
CORNERS_M = {"a": (0, 0), "b": (10, 0), "c": (10, 10)}


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def lanes_of(path, network=None, notices=None):
    return read_site((), network, lanes=path, notices=[] if notices is None else notices)


def saved_rings():
    ring = [({"oneway": "yes"}, {"type": "LineString", "coordinates": RING_DEG})]
    kml_data = '<ExtendedData><Data name="oneway"><value>yes</value></Data></ExtendedData>'
    kml_line = f"<LineString><coordinates>{' '.join(f'{x},{y},0' for x, y in RING_DEG)}</coordinates></LineString>"
    wkt = f"LINESTRING ({', '.join(f'{x} {y}' for x, y in RING_DEG)})"
    return {
        "ring.geojson": lambda: collection(feature("LineString", RING_DEG, oneway=True)),
        "backwards.geojson": lambda: collection(feature("MultiLineString", [RING_DEG[::-1]], oneway=-1)),
        "ring.gpkg": lambda: geopackage("EPSG:28992", lanes=ring),
        "ring.zip": lambda: zipped(shapefiles("EPSG:32631", lanes=ring)),
        "ring.kml": lambda: f"<kml><Document><Placemark>{kml_data}{kml_line}</Placemark></Document></kml>",
        "ring.csv": lambda: f'WKT;One-way\n"{wkt}";TRUE\n',
    }


@pytest.mark.parametrize("name", saved_rings())
def test_a_one_way_ring_is_the_same_in_every_format(write, name):
    network = read_network(write(LAYOUT))
    site = lanes_of(write(saved_rings()[name](), name), network)
    trips = site.round_trips_m(network.depot_m, site.nearest_free(network.xy_m, network.depot_m))
    assert [*trips.out_m, *trips.back_m] == pytest.approx([68.5 + 55.6, 55.6 + 68.5 + 111.3], abs=0.3)


def test_a_gpx_track_is_a_lane(write):
    network = read_network(write(LAYOUT))
    track = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in RING_DEG)
    site = lanes_of(write(f"<gpx><trk><trkseg>{track}</trkseg></trk></gpx>", "walk.gpx"), network)
    assert site.lanes.lengths_m.sum() == pytest.approx(2 * (68.5 + 111.3), abs=0.3)


@pytest.mark.parametrize(
    ("stated", "limit_m_s"),
    [
        ({"speed_m_s": "0,5"}, 0.5),
        ({"speed_m_s": "5E-01"}, 0.5),
        ({"speed_m_s": 0.5}, 0.5),
        ({"maxspeed": "9"}, 2.5),
        ({"maxspeed": "5 mph"}, 2.2352),
        ({"speed": ""}, math.inf),
    ],
)
def test_a_speed_limit_is_read_in_its_unit(write, stated, limit_m_s):
    site = lanes_of(write(collection(feature("LineString", [[0, 0], [500, 0]], **stated)), "l.geojson"))
    assert site.lanes.limits_m_s[0] == pytest.approx([limit_m_s] * 2)


def route_graph(*edges):
    nodes = [feature("Point", at_m, id=k) for k, at_m in enumerate(CORNERS_M.values())]
    lines = [feature("MultiLineString", None, id=9 + k, **edge) for k, edge in enumerate(edges)]
    declared = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    return json.dumps(json.loads(collection(*nodes, *lines)) | {"crs": declared})


def test_a_route_graph_is_directed_in_metres_whatever_it_declares_and_has_its_limits(write):
    slow = dict(startid=0, endid=1, metadata={"speed_limit": 50.0})
    graph = route_graph(slow, dict(startid=1, endid=2, metadata={"abs_speed_limit": 0.5}), dict(startid=2, endid=0))
    site = lanes_of(write(graph, "graph.geojson"), Network.of([(10, 5)])).at_speed(2)
    assert site.distance_m((0, 0), (10, 10)) == pytest.approx(2 * 10 + 4 * 10)
    assert site.distance_m((10, 10), (10, 0)) == pytest.approx(math.hypot(10, 10) + 2 * 10)


def test_a_topological_map_is_directed(write):
    nodes = [
        {"node": {"name": name, "pose": {"position": {"x": x, "y": y, "z": 0}}, "edges": [{"node": onward}]}}
        for (name, (x, y)), onward in zip(CORNERS_M.items(), "bca", strict=True)
    ]
    site = lanes_of(write(yaml.safe_dump({"name": "farm", "nodes": nodes}), "farm.tmap2.yaml"))
    assert site.distance_m((10, 0), (0, 0)) == pytest.approx(10 + math.hypot(10, 10))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (collection(feature("LineString", [[0, 0], [500, 0]], oneway="perhaps")), "feature 1.*oneway must be true"),
        (collection(feature("LineString", [[0, 0], [500, 0]], maxspeed="walk")), "feature 1.*speed limit"),
        (collection(feature("LineString", [[0, 0], [500, "far"]])), "feature 1.*coordinate"),
        (collection(feature("Polygon", [[[0, 0], [500, 0], [0, 500], [0, 0]]])), "has no lines"),
        (route_graph(dict(startid=0, endid=7)), "endid is .?7.*no such node"),
        ("speed: 3", "holds no lanes"),
    ],
)
def test_bad_lanes_are_refused_with_their_place(write, text, message):
    with pytest.raises(InputError, match=f"bad.*{message}"):
        lanes_of(write(text, "bad.geojson" if text.startswith("{") else "bad.yaml"))


def test_lines_that_are_given_as_a_site_lead_to_the_option(write):
    with pytest.raises(InputError, match="--lanes"):
        read_site(write(collection(feature("LineString", [[0, 0], [500, 0]])), "rows.geojson"))


@pytest.fixture
def farm(tmp_path, monkeypatch, capsys):
    """A command on a square with a row that does not quite join it, and a one-way that leads nowhere."""
    monkeypatch.chdir(tmp_path)
    rows = "dock,0,0,,,410\nnear,200,101,0.002,700,430\nlost,100,100,0.002,700,420\nfar,150,220,0.002,700,420\n"
    (tmp_path / "farm.csv").write_text(f"id,x_m,y_m,rate_w,energy_j,altitude_m\n{rows}")
    square = feature("LineString", [[0, 0], [200, 0], [200, 200], [0, 200], [0, 0]], oneway=True)
    (tmp_path / "rows.geojson").write_text(collection(square, feature("LineString", [[100, 0.3], [100, 150]])))

    def run(command, *arguments):
        assert main([command, "farm.csv", "--lanes=rows.geojson", "--preset=pad-rover", *arguments]) == 0
        return capsys.readouterr().out

    return run


def test_check_names_the_sensors_that_cannot_be_served_and_the_ends_that_nearly_meet(farm):
    facts = json.loads(farm("check", "--json"))["lanes"]
    assert (facts["cut_off"], facts["too_far"]) == (["lost"], ["far"])
    assert facts["near_misses"] == [{"at": [100, 0.3], "gap_m": pytest.approx(0.3)}]
    assert "0.30 m at (100, 0.3)" in farm("check")


def test_an_export_has_the_lanes_the_altitudes_and_the_dates_and_reads_back(farm, tmp_path):
    farm("plan", "--set=start_date=2027-05-01", "--set=work_days=mon-fri", "--export=p.geojson", "--export=p.json")
    stops = json.loads((tmp_path / "p.json").read_text())["chargers"][0]["stops"]
    visit = next(stop for stop in stops if stop["kind"] == "charge")
    assert (visit["arrive"][:14], visit["altitude_m"]) == ("2027-05-03T08:", pytest.approx(430, abs=0.1))
    again = read_network("p.geojson")
    assert (again.altitude_m.tolist(), again.depot_altitude_m) == ([430, 420, 420], 410)
    assert lanes_of("p.geojson", again).distance_m((10, 0), (0, 0)) == pytest.approx(790)


def test_a_stored_run_keeps_its_lanes_and_altitudes(farm, tmp_path):
    farm("simulate", "--duration=2d", "--out=run")
    run = read_run(tmp_path / "run/run.json")
    assert run_text(run) == (tmp_path / "run/run.json").read_text()
    assert run.scenario.site.lanes == lanes_of("rows.geojson").lanes
    assert run.scenario.network.altitude_m.tolist() == [430, 420, 420]


def test_the_examples_lanes_are_dropped_with_its_layout(tmp_path, capsys):
    main(["init", "--preset=pad-rover", str(tmp_path)])
    for has_lanes in (True, False):
        capsys.readouterr()
        assert main(["check", f"--settings={tmp_path}/settings.yaml", "--json"]) == 0
        assert bool(json.loads(capsys.readouterr().out).get("lanes")) == has_lanes
        (tmp_path / "layout.csv").write_text("id,x_m,y_m\ndock,0,0\na,700,5\n")


def saved_hills():
    points = [({"id": "a"}, [5.2, 52.1, 410.0]), ({"id": "b"}, [5.201, 52.1, 455.5])]
    layer = [(own, {"type": "Point", "coordinates": at}) for own, at in points]
    waypoints = "".join(
        f'<wpt lon="{x}" lat="{y}"><ele>{z}</ele><name>{own["id"]}</name></wpt>' for own, (x, y, z) in points
    )
    marks = "".join(
        f"<Placemark><name>{own['id']}</name><Point><altitudeMode>absolute</altitudeMode>"
        f"<coordinates>{x},{y},{z}</coordinates></Point></Placemark>"
        for own, (x, y, z) in points
    )
    return {
        "hills.geojson": lambda: collection(*(feature("Point", at, **own) for own, at in points)),
        "hills.gpx": lambda: f"<gpx>{waypoints}</gpx>",
        "hills.kml": lambda: f"<kml><Document>{marks}</Document></kml>",
        "hills.gpkg": lambda: geopackage(sensors=layer),
        "hills.csv": lambda: "id,lon,lat,Elevation (ft)\na,5.2,52.1,1345.144\nb,5.201,52.1,1494.423\n",
    }


@pytest.mark.parametrize("name", saved_hills())
def test_altitudes_are_the_same_in_every_format(write, name):
    network = read_network(write(saved_hills()[name](), name))
    assert network.altitude_m == pytest.approx([410, 455.5], abs=0.001)
    assert np.isnan(network.height_m).all()
