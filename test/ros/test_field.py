"""Edits through the base station's services, with a robot on wall-clock time."""

import json
import subprocess

import kills
import pytest
import shapely
from deployment import ALONE, CONTROLLER, send, track
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python

from wrsn_charger import msg, read_network, read_site
from wrsn_charger.deploy.processes import python_running
from wrsn_charger.ros import qos
from wrsn_charger.srv import EditField

pytestmark = pytest.mark.long
WALL = shapely.box(-1.2, 3.4, 1.2, 3.8)
CORNERS = shapely.get_coordinates(WALL)[:-1].ravel().tolist()


@pytest.mark.parametrize("motion", ["cmd_vel", "nav2"])
def test_a_keep_out_across_the_way_is_never_entered_even_after_a_restart_without_the_station(site, probe, motion):
    site.start((*ALONE, "base_station"), motion=motion, transmit_w=10)
    site.arm()
    probe.until(lambda: probe.fact("/base_station", "unknown"))
    send(probe, (0.0, 5.5, 0.3))
    probe.until(lambda: site["y"] > 0.1)
    answer = site.edit("keep_out", "wall", polygon_m=CORNERS)
    assert (answer.success, answer.revision) == (True, 1), answer.message
    assert not track(site, probe, lambda: site["on"]).intersects(WALL)
    assert site["y"] == pytest.approx(5.5, abs=0.4)
    site.kill("base_station")
    site.kill("charger_controller")
    site.restart()
    site.arm()
    assert site.command("send_home").success
    assert not track(site, probe, lambda: site["charging"]).intersects(WALL)


def test_a_robot_stands_and_still_answers_while_the_ways_on_a_detailed_site_are_worked_out(site, probe, tmp_path):
    posts = [shapely.box(x, y, x + 0.2, y + 0.2) for x in range(10, 30, 2) for y in range(10, 30, 2)]
    features = [
        {"type": "Feature", "properties": {"role": "keep_out"}, "geometry": own.__geo_interface__} for own in posts
    ]
    (tmp_path / "posts.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    site.start((*ALONE, "base_station"), motion="cmd_vel", site=str(tmp_path / "posts.geojson"), transmit_w=10)
    statuses = probe.listen(msg.ChargerStatus, "charger_status")
    site.arm()
    probe.until(lambda: probe.fact("/base_station", "unknown"))
    send(probe, (0.0, 5.5, 0.3))
    probe.until(lambda: site["y"] > 0.1)
    site.edit("keep_out", "wall", polygon_m=CORNERS)
    assert not track(site, probe, lambda: site["on"]).intersects(WALL)
    assert ("idle", 0, True) in {(own.phase, own.field_revision, own.y_m > 0.1) for own in statuses}


def set_parameter(probe, node, name, value):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return probe.call(f"{node}/set_parameters", SetParameters, request).results[0]


def parameter(probe, node, name):
    answer = probe.call(f"{node}/get_parameters", GetParameters, GetParameters.Request(names=[name]))
    return parameter_value_to_python(answer.values[0])


def test_settings_follow_param_set_on_every_node_and_edits_export(site, probe, tmp_path):
    site.start(planner="horizon", time_zone="UTC")
    fields = probe.listen(msg.Field, "field", qos.LATCHED)
    assert "work_hours" in set_parameter(probe, CONTROLLER, "work_hours", "lunch").reason
    assert not set_parameter(probe, CONTROLLER, "battery_j", 1.0).successful
    assert set_parameter(probe, CONTROLLER, "work_hours", "03:00-03:01").successful
    assert set_parameter(probe, "planner", "margin_sigmas", 2).successful
    probe.until(lambda: fields and fields[-1].revision == 2)
    assert parameter(probe, "planner", "work_hours") == "03:00-03:01"
    assert site.edit("retire", "a").success
    assert site.edit("add", "<new>", position_m=[4.0, 4.0], weight=[2.0]).success
    assert "meanwhile" in site.edit("undo", revision=[1]).message
    assert site.edit("keep_out", polygon_m=CORNERS).success
    for name in ("planner", "base_station"):
        site.kill(name)
        site.restart(name)
    probe.until(lambda: parameter(probe, "planner", "margin_sigmas") == 2)
    assert site.edit("set", "work_hours", value="").success
    assert parameter(probe, CONTROLLER, "work_hours") == ""
    subprocess.run([*python_running("wrsn_charger"), "export", "--out", tmp_path / "out"], check=True)
    layout = read_network(tmp_path / "out/layout.csv")
    assert (layout.ids, layout.weight.tolist(), layout.depot_m) == (("b", "<new>"), [1, 2], (0, 0))
    assert len(read_site(tmp_path / "out/site.geojson", layout).keep_out) == 2


def test_an_edit_that_a_robot_has_not_confirmed_is_not_called_done(site, probe):
    site.start((*ALONE, "base_station"), charger_timeout_s=2)
    states = probe.listen(msg.NetworkState, "network_state")
    probe.until(lambda: states and states[-1].chargers)
    site.kill("charger_controller")
    probe.until(lambda: not states[-1].chargers)
    request = EditField.Request(action="keep_out", polygon_m=CORNERS)
    client = probe.node.create_client(EditField, "edit_field")
    probe.until(client.service_is_ready)
    probe.spin(0.5)
    answer = probe.result(client.call_async(request))
    assert (answer.success, answer.stored) == (False, True)
    assert "charger has not confirmed" in answer.message


def test_a_restarted_station_waits_for_a_robot_that_it_has_yet_to_hear(site, probe):
    site.start((*ALONE, "base_station"))
    statuses = probe.listen(msg.ChargerStatus, "charger_status")
    probe.until(lambda: statuses)
    for name in ("charger_controller", "base_station"):
        site.kill(name)
    slow_robot = probe.node.create_publisher(msg.ChargerStatus, "charger_status", qos.outgoing(False))
    site.restart("base_station")
    probe.until(lambda: probe.fact("/base_station", "unknown"))
    fields = probe.listen(msg.Field, "field", qos.LATCHED)
    client = probe.node.create_client(EditField, "edit_field")
    probe.until(lambda: fields and client.service_is_ready())
    probe.spin(0.5)
    answer = client.call_async(EditField.Request(action="keep_out", polygon_m=CORNERS))
    probe.until(lambda: fields[-1].revision == 1)
    probe.until(lambda: slow_robot.publish(statuses[0]) or answer.done())
    assert (answer.result().success, answer.result().stored) == (False, True)
    assert "charger has not confirmed" in answer.result().message


def test_kills_lose_no_acknowledged_edit_and_spoil_no_history(tmp_path):
    outcome = kills.campaign(tmp_path, range(4))
    assert outcome.acknowledged > 4
    assert outcome.faults == []
