"""robot.launch.py's nodes on wall-clock time. A docstring names the report of a fault that others' users met."""

import math
import signal
import time

import pytest
from action_msgs.msg import GoalStatus
from deployment import ALONE, CONTROLLER, send

from wrsn_charger import msg
from wrsn_charger.ros import qos

pytestmark = pytest.mark.long


def test_cmd_vel_finishes_rounds_around_a_keep_out_and_hears_best_effort_telemetry(site, probe):
    """create3_docs#454"""
    site.start(motion="cmd_vel", pose_source="odom")
    probe.says(CONTROLLER, "disarmed")
    probe.says("/base_station", "all sensors report")
    assert (site["x"], site["dwells"]) == (0, [])
    site.arm()
    probe.until(lambda: site["rounds"] >= 2)
    assert not site["trespassed"]
    assert {name for name, _ in site["dwells"]} == {"a", "b"}


def test_nav2_finishes_rounds_though_every_node_is_killed_in_one(site, probe):
    site.start()
    statuses, states = (
        probe.listen(msg.ChargerStatus, "charger_status"),
        probe.listen(msg.NetworkState, "network_state"),
    )
    site.arm()
    probe.until(lambda: site["rounds"] >= 1)
    started = states[-1].started
    for name in ("planner", "gateway", "visualizer", "example_transmitter", "base_station"):
        probe.until(lambda: statuses[-1].phase == "travel" and statuses[-1].stop_index < 2)
        site.kill(name)
        states.clear()
        site.nodes.start(site.specs[name])
    probe.spin(0.3)
    states.clear()
    first = probe.until(lambda: states and states[0])
    assert (first.started.sec, list(first.rate_w)) == (started.sec, pytest.approx([0.4, 0.4], abs=0.15))
    probe.says("/gateway", "reading")
    probe.until(lambda: site["on"])
    site.kill("charger_controller")
    site.nodes.start(site.specs["charger_controller"])
    probe.says(CONTROLLER, "disarmed")
    rounds = site["rounds"]
    site.arm()
    probe.until(lambda: site["rounds"] >= rounds + 2)


def test_a_killed_controller_leaves_the_transmitter_off_and_repeats_no_dwell(site, probe):
    site.start(ALONE, motion="cmd_vel", stamped=True)
    site.arm()
    send(probe, (2.5, 0.0, 0.4), (2.5, 1.8, 3.0))
    probe.until(lambda: site["dwells"] and site["dwells"][-1][0] == "b" and site["dwells"][-1][1] > 1)
    site.kill("charger_controller")
    killed_s = time.time()
    probe.until(lambda: not site["on"])
    assert (site.folder / "switch").stat().st_mtime - killed_s < 1
    before = len(site["dwells"])
    site.nodes.start(site.specs["charger_controller"])
    probe.says(CONTROLLER, "disarmed by a restart")
    assert len(site["dwells"]) == before
    site.arm()
    probe.says(CONTROLLER, "idle")
    assert {name for name, _ in site["dwells"][before:]} == {"b"}
    assert sum(dwell_s for _, dwell_s in site["dwells"][before:]) < 2.8


@pytest.mark.parametrize("motion", ["cmd_vel", "nav2"])
def test_the_mounted_pad_is_put_in_place_and_its_driver_is_told_the_sensor(site, probe, motion):
    site.start(
        ALONE, motion=motion, site="", transmitter="pad", point_w=5, mount_x_m=0.8, mount_yaw_deg=90, arrival_m=0.3
    )
    aims = probe.listen(msg.Stop, "transmitter_aim")
    site.arm()
    send(probe, (2.5, 0.0, 2.0), only="a", heading_deg=[180.0])
    probe.until(lambda: site["on"] and aims)
    # The pad points to the base's left, so the base faces north, and stands 0.8 m to the south.
    assert math.dist((site["x"], site["y"]), (2.5, -0.8)) < 0.3
    assert math.remainder(site["yaw"], math.tau) == pytest.approx(math.pi / 2, abs=0.2)
    assert (aims[-1].only, list(aims[-1].heading_deg)) == ("a", [180])


def test_an_unknown_result_is_a_failure_and_a_cancel_waits_for_the_standstill(site, probe):
    """navigation2#3765, navigation2#911"""
    site.start(ALONE, site="")
    site.misbehave(forget_goals=True)
    site.arm()
    send(probe, (0.2, 0.0, 1.0))
    probe.says(CONTROLLER, "STUCK")
    assert "has forgotten the goal" in probe.diagnoses[CONTROLLER].message and not site["dwells"]

    site.misbehave(braking_m_s2=0.8)
    feedback = []
    goal = send(probe, (9.0, 0.0, 1.0), feedback=feedback.append)
    probe.until(lambda: site["speed"] > 1 and feedback)
    probe.result(goal.cancel_goal_async())
    assert probe.result(goal.get_result_async()).status == GoalStatus.STATUS_CANCELED
    assert feedback[-1].feedback.dwell_left_s == 1
    site.command("resume")
    assert (
        probe.result(send(probe, (site["x"] + 0.3, 0.0, 0.5)).get_result_async()).status == GoalStatus.STATUS_SUCCEEDED
    )

    refused = probe.result(send(probe, (1.0, 0.0, 1e6)).get_result_async())
    assert (refused.status, refused.result.error) == (GoalStatus.STATUS_ABORTED, "PLAN_INFEASIBLE")
    for stop in ((float("nan"), 0.0, 5.0), (1.0, 0.0, -1.0), (1.0, 0.0, float("inf"))):
        assert probe.result(send(probe, stop).get_result_async()).result.error == "PLAN_MALFORMED"


def test_a_bad_battery_is_a_named_fault_and_a_stop_outlives_the_process(site, probe):
    """kobuki_ros#56"""
    site.start(ALONE[:1], site="")
    site.arm()
    send(probe, (20.0, 0.0, 0.1))
    probe.until(lambda: site["speed"] > 1)
    site.misbehave(no_battery=True)
    probe.says(CONTROLLER, "BATTERY_STALE")
    probe.until(lambda: site["speed"] == 0)
    site.misbehave(battery_scale=10000)
    probe.says(CONTROLLER, "battery_full_scale")
    assert site.command("stop").success
    site.misbehave()
    site.kill("charger_controller")
    site.nodes.start(site.specs["charger_controller"])
    probe.says(CONTROLLER, "stopped")
    assert "latched" in site.command("arm").message
    assert site.command("reset").success
    site.arm()


@pytest.mark.parametrize(
    ("busy", "number"), [("speed", signal.SIGINT), ("speed", signal.SIGHUP), ("on", signal.SIGHUP)]
)
def test_ctrl_c_and_a_hangup_stop_robot_and_transmitter_and_exit_cleanly(site, probe, busy, number):
    """ros2/rclpy#1077, #1166"""
    site.start(ALONE, site="")
    site.arm()
    send(probe, (20.0, 0.0, 1.0) if busy == "speed" else (1.0, 0.0, 5.0))
    probe.until(lambda: site[busy])
    controller = site.nodes.processes["charger_controller"]
    for _ in range(2):
        controller.send_signal(number)
        time.sleep(0.02)
    assert controller.wait(20) == 0
    probe.until(lambda: not site[busy])
    assert site["x"] < 10


def test_a_stop_calls_off_a_goal_whose_answer_was_lost(site, probe):
    site.start(ALONE[:1], site="")
    site.arm()
    probe.result(send(probe, (1.0, 0.0, 0.1)).get_result_async())
    site.misbehave(lose_answers=True)
    send(probe, (20.0, 0.0, 1.0))
    probe.until(lambda: site["speed"] > 1)
    assert site.command("stop").success
    probe.until(lambda: not site["speed"])
    assert site["x"] < 10


def test_a_dry_run_shows_a_plan_and_stays_put(site, probe):
    site.start(dry_run=True, planner="horizon", start_armed=True, plan_timeout_s=3)
    plans = probe.listen(msg.FleetPlan, "plans", qos.LATCHED)
    # The first plan may rest on two reports that came at once, and so see no need.
    probe.until(lambda: any(stop.kind == stop.CHARGE for fleet in plans for p in fleet.plans for stop in p.stops))
    probe.says(CONTROLLER, "dry run")
    assert not site.command("arm").success
    probe.spin(1)
    assert (site["goals"], site["dwells"]) == (0, [])
