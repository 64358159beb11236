"""What the visualizer shows of a field in degrees, and the origin that its nodes share."""

import json
import os

import pytest
import shapely
from relays import DETOUR
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from wrsn_charger import msg
from wrsn_charger.deploy import graph
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.ros import markers, qos

LAYOUT = "id,lon,lat\na,11.574,48.134\nb,11.576,48.136\n"
# foxglove_msgs has no wheel. Its GeoJSON is one string, as this is.
FOXGLOVE = """
from std_msgs.msg import String
class GeoJSON(String):
    def __init__(self, geojson=""):
        super().__init__(data=geojson)
"""


@pytest.fixture
def specs(tmp_path):
    def of(layout, **given):
        (tmp_path / "layout.csv").write_text(layout)
        fence = shapely.box(11.57, 48.13, 11.58, 48.14).__geo_interface__
        (tmp_path / "site.json").write_text(json.dumps(fence))
        files = dict(network=tmp_path / "layout.csv", site=tmp_path / "site.json", state_dir=tmp_path / "state")
        return {spec.name: spec for spec in graph.robot(files | given, role="base")}

    return of


def test_site_and_names_show_at_once_and_routes_reach_the_web_map(nodes, probe, specs, tmp_path, monkeypatch):
    (tmp_path / "foxglove_msgs").mkdir()
    (tmp_path / "foxglove_msgs/__init__.py").touch()
    (tmp_path / "foxglove_msgs/msg.py").write_text(FOXGLOVE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    system = specs(LAYOUT, origin="11.574,48.134")
    nodes.start(system["visualizer"])
    shapes, names = (probe.listen(MarkerArray, topic, qos.LATCHED) for topic in ("markers", "name_markers"))
    sensors, routes = (probe.listen(String, f"geojson/{topic}", qos.LATCHED) for topic in ("sensors", "routes"))
    probe.until(lambda: shapes and names and routes)
    assert [shape.ns for shape in shapes[-1].markers if shape.action == Marker.ADD] == ["site"]
    assert [shape.text for shape in names[-1].markers if shape.action == Marker.ADD] == ["a", "b"]

    def places(messages):
        features = json.loads(messages[-1].data)["features"] if messages else []
        return {feature["properties"]["name"]: feature["geometry"]["coordinates"] for feature in features}

    nodes.start(system["base_station"])
    plan = msg.RoundPlan(charger="rover", stops=[msg.Stop(x_m=50.0), msg.Stop()])
    probe.node.create_publisher(msg.FleetPlan, "plans", qos.LATCHED).publish(msg.FleetPlan(plans=[plan]))
    probe.until(lambda: sensors and "rover" in places(routes))
    assert places(sensors) == {"a": [11.574, 48.134], "b": [11.576, 48.136]}
    assert places(routes)["rover"][-1] == [11.574, 48.134]
    assert [11.57, 48.13] in places(routes)["boundary"]


def test_a_restart_with_one_more_sensor_keeps_the_guessed_origin(nodes, probe, specs):
    states = probe.listen(msg.NetworkState, "network_state", qos.LATCHED)
    nodes.start(specs(LAYOUT)["base_station"])
    probe.says("/base_station", "origin is not set, so using the guess 11.58,48.14")
    before = probe.until(lambda: states)[-1]
    nodes.stop()
    system = specs(LAYOUT + "c,11.573,48.133\n")
    nodes.start(system["base_station"])
    nodes.start(system["visualizer"])
    names = probe.listen(MarkerArray, "name_markers", qos.LATCHED)
    probe.until(lambda: names and len(states[-1].ids) == 3)
    assert states[-1].x_m[:2] == pytest.approx(before.x_m, abs=1e-6)
    assert names[0].markers[1].pose.position.x == pytest.approx(before.x_m[0], abs=1e-6)


def test_a_large_network_names_the_sensors_that_need_attention():
    state = msg.NetworkState(health=[msg.NetworkState.OK] * 1000, critical=[False] * 999 + [True])
    state.health[700] = state.PREDICTED_DEAD
    state.health[800] = state.SILENT
    assert markers.notable_sensors(state, 4).tolist() == [0, 700, 800, 999]
    _, name = markers.name_markers({"x" * 100 + "\x1b7": (0.0, 0.0)}, 1.0)
    assert name.text.endswith("x?7") and len(name.text) < 30


def test_a_relaying_network_shows_its_links_and_its_targets(nodes, probe, tmp_path):
    (tmp_path / "layout.csv").write_text(network_csv(DETOUR))
    given = dict(network=tmp_path / "layout.csv", depot="500,500", state_dir=tmp_path / "state")
    system = {spec.name: spec for spec in graph.robot(given | DETOUR.radio.stated(), role="base")}
    nodes.start(system["base_station"])
    nodes.start(system["visualizer"])
    heard = probe.listen(MarkerArray, "markers", qos.LATCHED)

    def places(name):
        shapes = heard[-1].markers if heard else []
        return [(point.x, point.y) for shape in shapes if shape.ns == name for point in shape.points]

    probe.until(lambda: places("links"))
    ends = places("links")
    assert ((690, 500), (620, 500)) in zip(ends[::2], ends[1::2], strict=True)
    assert (100, 100) not in ends
    assert (places("targets"), places("lost targets")) == ([(720, 500)], [])
