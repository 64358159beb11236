"""A robot that is left alone: its dock, its safety inputs, and what crashes and restarts may do to it."""

import dataclasses
import json
import math
import signal
import time

import pytest
from deployment import ALONE, CONTROLLER, HOME, errs, outcomes, send
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.ros import qos

pytestmark = pytest.mark.long


@pytest.mark.parametrize(
    ("arguments", "dockings"),
    [
        (dict(dock_id="shed", behavior_tree="slow.xml", dock_speed_m_s=0.6), ["shed"] * 2),
        (dict(motion="cmd_vel", dock_yaw_deg=180, dock_speed_m_s=0.6), []),
    ],
)
def test_it_undocks_and_docks_again_after_a_miss_and_a_dead_dock_is_an_error(site, probe, arguments, dockings):
    site.start(ALONE, site="", recharge_stall_s=1.5, **arguments)
    site.misbehave(contact_dock=True, missed_entries=[2], top=0.99)
    site.arm()
    assert outcomes(probe, send(probe, (1.5, 0.5, 0.5), HOME)) == ["done"] * 2
    assert (site["entries"], site["charging"], site["dockings"], site["tore_loose"]) == (3, True, dockings, False)
    if dockings:
        assert set(site["behavior_trees"]) == {"slow.xml"} and len(site["behavior_trees"]) > 1
    else:
        assert abs(math.remainder(site["yaw"] - math.pi, math.tau)) < 0.2
    send(probe, (0.0, 0.0, 1e4))
    site.misbehave(contact_dock=True, dead_dock=True)
    errs(probe, "DOCK_")
    site.misbehave(contact_dock=True)
    probe.says(CONTROLLER, "recharge")


def test_safety_inputs(site, probe):
    site.start(ALONE, site="", pose_source="odom", max_pose_sigma_m=0.5, input_timeout_s=1)
    inhibit = probe.node.create_publisher(Bool, "transmitter_inhibit", qos.LATCHED)
    emergency = probe.node.create_publisher(Bool, "emergency_stop", qos.TELEMETRY)
    said = [False]
    probe.node.create_timer(0.1, lambda: said and emergency.publish(Bool(data=said[0])))
    inhibit.publish(Bool(data=True))
    site.arm()
    goal = send(probe, (6.0, 0.0, 1.0))
    for trip, text in (
        (lambda: said.insert(0, True), "EMERGENCY_STOP"),
        (said.clear, "silent"),
        (lambda: site.misbehave(sigma_m=2.0), "POSE_UNCERTAIN"),
        (lambda: site.misbehave(health=2), "OVERHEAT"),
    ):
        probe.until(lambda: site["speed"] > 0.2 or site["x"] > 5.5)
        trip()
        errs(probe, text)
        probe.until(lambda: not site["speed"])
        said[:] = [False]
        site.misbehave()
    probe.until(lambda: probe.fact(CONTROLLER, "phase") == "dwell")
    probe.spin(1.5)
    assert not site["dwells"]
    # Latched, it may stay silent.
    inhibit.publish(Bool(data=False))
    assert outcomes(probe, goal) == ["done"]
    # A crash does not make it forget an input that has fallen silent.
    said.clear()
    site.kill("charger_controller")
    site.restart(start_armed=True)
    errs(probe, "emergency_stop has been silent")


def test_nav2_is_stopped_without_the_controller_and_after_any_restart(site, probe):
    site.start(("charger_controller", "watchdog"), site="")
    state = site.folder / "state" / "controller_charger.json"

    def killed_on_a_leg():
        site.arm()
        send(probe, (site["x"] + 25, 0.0, 0.1))
        probe.until(lambda: site["speed"] > 1)
        site.kill("charger_controller")
        del probe.rounds
        return site["x"]

    probe.says("/watchdog", "watching")
    killed_m = killed_on_a_leg()
    probe.until(lambda: not site["speed"])
    assert site["x"] - killed_m < 10
    errs(probe, "silent", "/watchdog")
    site.kill("watchdog")
    site.restart()
    for spoil in (state.unlink, lambda: state.write_text("{")):
        killed_m = killed_on_a_leg()
        spoil()
        site.restart()
        assert site.command("stop").success
        assert not site["speed"] and site["x"] - killed_m < 20
        assert site.command("reset").success


def test_a_stop_that_cannot_be_saved_says_so_and_a_restart_is_still_stopped(site, probe):
    site.start(ALONE[:1], site="", start_armed=True)
    state = site.folder / "state" / "controller_charger.json"
    probe.says(CONTROLLER, "idle")
    send(probe, (20.0, 0.0, 0.1))
    probe.until(lambda: site["speed"] > 1)
    # Not even root can write here.
    state.parent.rename(site.folder / "gone")
    state.parent.touch()
    answer = site.command("stop")
    assert not answer.success and "restart will forget" in answer.message and not site["speed"]
    site.kill("charger_controller")
    site.restart()
    assert "cannot write" in errs(probe, "stopped")
    site.kill("charger_controller")
    state.parent.unlink()
    state.mkdir(parents=True)  # can be neither read nor written
    site.restart()
    errs(probe, "stopped")


def test_batteries_as_they_come(site, probe):
    site.start(ALONE[:1], site="", battery_timeout_s=0.5)
    site.arm()
    site.misbehave(percentage=1.06)
    probe.spin(0.3)
    site.misbehave(percentage=116.7)
    probe.until(lambda: probe.fact(CONTROLLER, "battery_full_scale") == "100")
    assert outcomes(probe, send(probe, (0.5, 0.0, 0.1))) == ["done"]
    site.misbehave(percentage=50.0, battery_period_s=1)
    errs(probe, "raise battery_timeout_s")


def test_a_frozen_controller_makes_up_its_dwell_and_a_dead_transmitter_is_an_error(site, probe):
    site.start(ALONE, site="", retries=0)
    site.arm()
    goal = send(probe, (1.0, 0.0, 2.5))
    probe.until(lambda: site["on"])
    site.nodes.processes["charger_controller"].send_signal(signal.SIGSTOP)
    time.sleep(3)
    site.nodes.processes["charger_controller"].send_signal(signal.SIGCONT)
    assert outcomes(probe, goal) == ["done"]
    assert sum(dwell_s for _, dwell_s in site["dwells"]) > 2
    site.kill("example_transmitter")
    assert outcomes(probe, send(probe, (1.0, 0.0, 1.0))) == ["NO_POWER"]
    errs(probe, "TRANSMITTER_DEAD")
    probe.node.create_publisher(Bool, "transmitter_active", qos.LATCHED).publish(Bool(data=True))
    errs(probe, "TRANSMITTER_STUCK_ON")


@pytest.mark.parametrize(("is_cached", "outcome"), [(True, "done"), (False, "NO_RESPONSE")])
def test_only_a_fresh_reading_can_accuse_the_transmitter(site, probe, is_cached, outcome):
    site.start(ALONE, site="", retries=0, transmitter="pad", point_w=50, report_step_j=1, arrival_m=0.3)
    reports = probe.node.create_publisher(msg.EnergyReports, "energy_reports", qos.STREAM)
    batch = msg.EnergyReports(ids=["a"], energy_j=[60.0])
    probe.node.create_timer(0.2, lambda: reports.publish(batch))
    site.arm()
    goal = send(probe, (2.5, 0.0, 2.0), only="a")
    probe.until(lambda: site["on"])
    batch.cached = [is_cached]
    assert outcomes(probe, goal) == [outcome]


def test_nav2s_errors_are_passed_on_and_avoided_places_can_be_cleared(site, probe):
    site.start(site="")
    statuses = probe.listen(msg.ChargerStatus, "charger_status")
    site.misbehave(errors={"navigate_to_pose": (206, "the goal is occupied")})
    site.arm()
    probe.until(lambda: statuses and statuses[-1].unreachable)
    assert any("GOAL_OCCUPIED (206): the goal is occupied" in status.fault_text for status in statuses)
    site.misbehave()
    probe.spin(0.5)
    assert site.command("clear_avoided").success
    probe.until(lambda: not statuses[-1].unreachable)
    plans = {status.plan_id for status in statuses}
    assert site.command("replan").success
    probe.until(lambda: statuses[-1].plan_id not in plans)


def test_it_is_an_error_when_all_sensors_fall_silent(site, probe):
    site.start(("base_station", "gateway"))
    probe.says("/base_station", "all sensors report")
    site.kill("gateway")
    errs(probe, "no sensor reports", "/base_station")


def test_a_second_node_of_the_same_name_is_named_and_does_nothing(site, probe):
    names = ("charger_controller", "base_station")
    site.start(names, site="")
    probe.says(CONTROLLER, "disarmed")
    probe.says("/base_station", "unknown")
    for name in names:
        site.nodes.processes[f"first {name}"] = first = site.nodes.processes[name]
        site.restart(name)
        assert f"process {first.pid}" in errs(probe, "does nothing", f"/{name} (second)")
    for topic in ("transmitter", "network_state"):
        probe.until(lambda: probe.node.count_publishers(topic) == 1)  # noqa: B023


def test_after_the_depot_has_changed_the_old_plan_is_dropped_and_a_pose_in_a_keep_out_drives_out(site, probe):
    site.start(ALONE, motion="cmd_vel", plan_timeout_s=1)
    site.arm()
    send(probe, (0.6, 0.0, 5.0), HOME)
    probe.until(lambda: site["on"])
    site.kill("charger_controller")
    keep_out = json.loads((site.folder / "site.geojson").read_text())
    edge_m = site["x"] - 0.01
    keep_out["features"][0]["geometry"]["coordinates"] = [[(edge_m, -1), (2, -1), (2, 1), (edge_m, 1), (edge_m, -1)]]
    (site.folder / "site.geojson").write_text(json.dumps(keep_out))
    site.restart(depot="-1,2")
    site.arm()
    probe.until(lambda: math.dist((site["x"], site["y"]), (-1, 2)) < 0.3)
    assert len(site["dwells"]) == 1


def test_under_a_namespace_diagnostics_reach_the_aggregator_too(site, probe):
    site.start(("example_transmitter",))
    own = probe.listen(DiagnosticArray, "/farm/diagnostics")
    site.nodes.start(dataclasses.replace(site.specs["watchdog"], namespace="farm"))
    probe.says("/farm/watchdog", "has not heard the controller")  # there is none
    assert probe.diagnoses["/farm/watchdog"].level == DiagnosticStatus.WARN
    probe.until(lambda: own)


def test_text_that_ros_has_read_as_a_number_is_refused(nodes, capfd):
    nodes.start(NodeSpec("sensors", "sensors", {"solo_sensors": 8.0}))
    assert nodes.processes["sensors"].wait(60) == 2
    assert "solo_sensors is text" in capfd.readouterr().err
