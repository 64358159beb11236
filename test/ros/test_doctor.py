"""The doctor on a right robot, and on seeded faults of wiring, several at a time."""

import subprocess

import pytest
from std_msgs.msg import Bool

from wrsn_charger.deploy.processes import python_running
from wrsn_charger.ros import qos

pytestmark = pytest.mark.long
RIGHT = dict(dock_yaw_deg=180, has_emergency_stop=True, input_timeout_s=1, pose_timeout_s=1, dry_run=True)


def failures(probe):
    """What the doctor says of each subject that fails, the controller's own word aside."""
    doctor = subprocess.Popen([*python_running("wrsn_charger"), "doctor"], stdout=subprocess.PIPE, text=True)
    probe.until(lambda: doctor.poll() is not None)
    lines = [line.split(maxsplit=2) for line in doctor.communicate()[0].splitlines()]
    failed = {subject: text for verdict, subject, text in lines if verdict == "FAIL"}
    assert doctor.returncode == bool(failed) and len(lines) > 10
    return {subject: text for subject, text in failed.items() if subject != "controller" or len(failed) == 1}


def assert_found(probe, **advice):
    failed = failures(probe)
    assert failed.keys() == advice.keys(), failed
    assert all(text in failed[subject] for subject, text in advice.items()), failed


def test_a_right_robot_passes_and_then_each_fault_of_its_own_is_found(site, probe):
    site.misbehave(contact_dock=True)
    site.start(**RIGHT, emergency_stop_topic="platform/stop")
    emergency = probe.node.create_publisher(Bool, "platform/stop", qos.LATCHED)
    emergency.publish(Bool(data=False))
    probe.says("/base_station", "all sensors report")
    assert_found(probe)
    assert (site["goals"], site["x"]) == (0, 0)

    emergency.publish(Bool(data=True))
    site.misbehave(contact_dock=True, battery_scale=10000, clock_skew_s=40, inactive=True)
    site.kill("example_transmitter")
    deaf = probe.node.create_subscription(Bool, "transmitter", lambda _: None, qos.LATCHED)
    inactive = dict.fromkeys(
        ("navigate_to_pose", "dock_robot", "undock_robot", "backup", "drive_on_heading"), "autostart"
    )
    assert_found(
        probe,
        battery="battery_full_scale",
        clocks="use_sim_time",
        emergency_stop="emergency_stop_topic",
        QoS="cannot hear /charger_controller on /transmitter",
        **inactive,
    )
    probe.node.destroy_subscription(deaf)


def test_wrong_names_are_found(site, probe):
    names = dict(battery_state_topic="battery", transmitter_topic="pad", navigate_to_pose_action="nav/navigate_to_pose")
    site.start(("charger_controller", "base_station"), **RIGHT, **names, frame_id="world")
    assert_found(
        probe,
        pose="frame_id",
        battery="set battery_state_topic, perhaps to '/battery_state'",
        emergency_stop="has_emergency_stop",
        transmitter="transmitter_topic",
        navigate_to_pose="set navigate_to_pose_action to '/navigate_to_pose'",
        readings="'b': wait for two of report_period_s, or check input",
    )


@pytest.mark.parametrize(
    ("settings", "flaws", "advice"),
    [
        (dict(dock_yaw_deg=90), dict(battery_period_s=60), dict(battery="battery_timeout_s")),
        (dict(dock_yaw_deg=90), {}, dict(dock="set dock_yaw_deg to 180")),
        (dict(depot="3,3", motion="cmd_vel", cmd_vel_topic="drive"), {}, dict(dock="set depot", cmd_vel="/cmd_vel")),
        (dict(dock_backwards=True, pose_source="pose_with_covariance"), {}, dict(dock="to false", pose="pose_source")),
    ],
)
def test_wrong_settings_are_found(site, probe, settings, flaws, advice):
    site.misbehave(contact_dock=True, **flaws)
    site.start(**RIGHT | {"has_emergency_stop": False} | settings)
    probe.says("/base_station", "all sensors report")
    assert_found(probe, **advice)
