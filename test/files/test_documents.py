"""JSON, YAML and GeoJSON, alone and as networks."""

import json

import pytest

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import read_document
from wrsn_charger.files.networks.reader import read_network


def test_yaml_has_no_surprises(write):
    text = "a: [no, 010, 1e-3, 12:30, '5', 5, true, ~]\nb: &b {x: 1, y: 2}\nc: {<<: *b, x: 3}\n"
    assert read_document(write(text.encode("utf-16"), "d.yaml")) == {
        "a": ["no", "010", 0.001, "12:30", "5", 5, True, None],
        "b": {"x": 1, "y": 2},
        "c": {"x": 3, "y": 2},
    }


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.json", '{"b": {"a": 0},\n"a": 1,\n"a": 2}', "line 3: the key 'a' appears twice"),
        ("d.json", '{"a":\n}', "line 2, column 1: not valid JSON"),
        ("d.yaml", "a: 1\na: 2\n", "line 2: the key 'a' appears twice"),
        ("d.yaml", "a:\n\tb: 1\n", "line 2.*tabs"),
        ("d.yaml", "a: 1\n---\nb: 2\n", "second document"),
        ("d.yaml", "a: &a [*a]\n", "line 1: .*recursive"),
        ("d.yaml", "a: !!python/tuple [1]\n", "tag"),
    ],
)
def test_broken_documents(write, name, text, message):
    with pytest.raises(InputError, match=message):
        read_document(write(text, name))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("n.yaml", "depot: [5, 6]\nrate_mw: 100\nsensors:\n- {id: 1.10, x: 1, y: 2}\n- {id: 007, x: 3, y: 4}\n"),
        ("n.yml", "Depot: {y: 6, x: 5}\nrate_w: 0.1\nNodes:\n  1.10: [1, 2]\n  007: {position: [3, 4]}\n"),
        (
            "n.txt",
            '[{"id": "1.10", "x": 1, "y": "2", "rate_w": 0.1}, {"id": "007", "x": 3, "y": 4, "rate_w": 0.1},'
            '{"role": "depot", "x": 5, "y": 6}]',
        ),
    ],
)
def test_shapes_of_a_network(write, name, text):
    network = read_network(write(text, name))
    assert (network.ids, network.depot_m) == (("1.10", "007"), (5, 6))
    assert (network.xy_m.tolist(), network.rate_w.tolist()) == ([[1, 2], [3, 4]], [0.1, 0.1])


@pytest.mark.parametrize(
    "columns",
    [dict(id=["a", "b"], x=[1, 3], y=[2, 4]), dict(id={0: "a", 1: "b"}, x={1: 3, 0: 1}, y={0: 2, 1: 4})],
)
def test_a_document_of_columns(write, columns):
    network = read_network(write(json.dumps(columns), "n.json"))
    assert (network.ids, network.xy_m.tolist()) == (("a", "b"), [[1, 2], [3, 4]])


def test_a_misspelt_key_gets_a_suggestion(write):
    network = read_network(write("capacty_j: 500\nsensors: [[1, 2]]", "n.yaml"))
    assert "did you mean 'capacity_j'" in network.notices[0]


def test_scenario_yaml(write):
    text = (
        "node_phy_spe: {capacity: 900, threshold: 45, com_range: 80}\nbase_station: [50, 60]\n"
        "nodes:\n- [10.5, 20]\n- [30, -4]\ntargets:\n- [1, 1]\n"
    )
    network = read_network(write(text, "n.yaml"))
    assert (network.xy_m.tolist(), network.depot_m) == ([[10.5, 20], [30, -4]], (50, 60))
    assert (network.capacity_j.tolist(), network.minimum_j.tolist()) == ([900, 900], [45, 45])
    assert (network.targets_m.tolist(), network.radio.stated(), network.notices) == ([[1, 1]], {"com_range": 80}, ())


def points(*entries, **members):
    features = [dict(type="Feature", geometry=dict(type="Point", coordinates=at), properties=p) for at, p in entries]
    return json.dumps(dict(type="FeatureCollection", features=features, **members))


def test_geojson_points(write):
    text = points(([0.001, 0, 35], dict(name="a", rate_mw=5, lat=9)), ([0.002, 0], dict(role="depot")))
    network = read_network(write(text, "n.geojson"))
    assert (network.ids, network.rate_w[0]) == (("a",), 0.005)
    assert (*network.xy_m[0], *network.depot_m) == pytest.approx((111.32, 0, 222.64, 0), abs=0.01)


def test_projected_geojson_is_converted_unless_its_metres_are_asked_for(write):
    path = write(points(([691000, 5334000], None), crs=dict(properties=dict(name="EPSG:32632"))), "n.geojson")
    assert read_network(path).origin_deg == (11.57, 48.13)
    assert read_network(path, coordinates="metres").xy_m.tolist() == [[691000, 5334000]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sensors: [{x: 1, y: 2}, {x: true, y: 2}]", "entry 2, column 'x': 'True' is not a number"),
        ("depot: {x_m: 1, y_m: 2}\nsensors: [{lat: 1, lon: 2}]", "both be in metres, or both in degrees"),
        ("units: km\nsensors: [{x: 1, y: 2}]", "x_km"),
        ("sensor: [{x: 1, y: 2}]", "no list 'sensors'"),
        ("format: wrsn-network/2", "format must be 'wrsn-network/1'"),
    ],
)
def test_broken_networks(write, text, message):
    with pytest.raises(InputError, match=message):
        read_network(write(text, "n.yaml"))
