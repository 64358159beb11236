"""The checklist. Each failure names the setting that mends it."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.msg import State
from rclpy.qos import QoSCompatibility, qos_check_compatible

from wrsn_charger.config.nodes import KEEPOUT_ADVICE, MOTIONS
from wrsn_charger.files.text import listed
from wrsn_charger.mission.faults import PEERS_HINT
from wrsn_charger.mission.robot import Pose
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.ros.doctor.listening import NAME, Examination, full_name
from wrsn_charger.ros.robots.signals import EMERGENCY_STOP, INHIBIT

OK, NOTE, FAIL = "ok", "note", "FAIL"
_MOST_SKEW_S = 1.0  # beyond the pose's own age; Nav2 tolerates less
_MOST_ASKEW_DEG = 30.0  # a dock holds a robot straighter than this
_SLOWER = 0.85  # of the stated speed; plans that rest on that are then visibly wrong
_BOOL = ("std_msgs/msg/Bool",)
_TWISTS = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
_POSE_TOPICS = {
    "odom": ("odom", "nav_msgs/msg/Odometry"),
    "pose": ("pose", "geometry_msgs/msg/PoseStamped"),
    "pose_with_covariance": ("pose", "geometry_msgs/msg/PoseWithCovarianceStamped"),
}
_OF_QOS = ("odom", "battery_state", EMERGENCY_STOP, INHIBIT, "transmitter", "transmitter_aim", "cmd_vel")


class Finding(NamedTuple):
    """A line of the checklist."""

    verdict: str
    subject: str
    text: str


def robot_findings(exam: Examination, diagnosis: DiagnosticStatus, status: ChargerStatus | None) -> Iterator[Finding]:
    """`status` is the controller's, if the base station has heard it."""
    yield _pose(exam)
    yield _clocks(exam)
    yield _battery(exam)
    yield from (_safety_input(exam, topic) for topic in (EMERGENCY_STOP, INHIBIT))
    yield _output(exam, "transmitter", _BOOL, "a driver listens")
    if exam.values["motion"] == "cmd_vel":
        yield _output(exam, "cmd_vel", _TWISTS, "the base listens")
    yield from (_server(exam, action) for action in exam.actions)
    yield _qos(exam)
    if status is not None:
        yield _dock(exam, status)
        yield from _keep_outs(exam, status)
        yield from _figures(exam, status)
    yield Finding(FAIL if diagnosis.level == DiagnosticStatus.ERROR else OK, "controller", diagnosis.message)


def readings_finding(estimate: Estimate | None) -> Finding:
    if estimate is None:
        return Finding(FAIL, "readings", f"no base station is heard; {PEERS_HINT}")
    ids = estimate.network.ids
    unheard = [name for name, health in zip(ids, estimate.health, strict=True) if health == Health.UNKNOWN]
    silent = [name for name, health in zip(ids, estimate.health, strict=True) if health == Health.SILENT]
    if unheard:
        advice = "wait for two of report_period_s, or check input, unit and that the layout has the ids that they send"
        return Finding(FAIL, "readings", f"fewer than two from {listed(unheard)}: {advice}")
    if silent:
        return Finding(FAIL, "readings", f"none lately from {listed(silent)}: check them, input and report_period_s")
    down = int((estimate.health != Health.OK).sum())
    return Finding(NOTE if down else OK, "readings", f"{len(ids) - down} of {len(ids)} sensors report")


def _pose(exam: Examination) -> Finding:
    values, pose = exam.values, exam.poses.pose()
    source = values["pose_source"]
    if pose is None and source == "tf":
        return Finding(FAIL, "pose", f"{exam.poses.problem}; set base_frame, frame_id, namespaced_tf or pose_source")
    if pose is None:
        topic, kind = _POSE_TOPICS[source]
        missing = _missing_end(exam, topic, (kind,), is_input=True)
        return Finding(FAIL, "pose", f"{missing}, or change pose_source" if missing else exam.poses.problem)
    if exam.oldest_pose_s > values["pose_timeout_s"]:
        advice = "raise pose_timeout_s, or change pose_source"
        return Finding(FAIL, "pose", f"none came for {exam.oldest_pose_s:.1f} s: {advice}")
    if pose.sigma_m > (values["max_pose_sigma_m"] or math.inf):
        return Finding(FAIL, "pose", f"too uncertain for max_pose_sigma_m: {exam.poses.doubt}")
    return Finding(OK, "pose", f"at {_place(pose)} in the frame {values['frame_id']}, by {source}")


def _clocks(exam: Examination) -> Finding:
    is_simulated = bool(exam.graph.count_publishers("/clock"))
    if exam.values["use_sim_time"] and not is_simulated:
        return Finding(FAIL, "clocks", "nothing publishes /clock: set use_sim_time to false")
    seconds, nanoseconds = exam.poses.stamp
    pose = exam.poses.pose()
    if pose is None or not (seconds or nanoseconds):
        return Finding(NOTE, "clocks", "not compared, for lack of a pose with a stamp")
    skew_s = exam.node.get_clock().now().nanoseconds * 1e-9 - seconds - nanoseconds * 1e-9 - pose.age_s
    if abs(skew_s) <= _MOST_SKEW_S:
        return Finding(OK, "clocks", "the robot's agrees with ours")
    advice = "set use_sim_time" if is_simulated else "synchronise the computers, or set use_sim_time in a simulator"
    return Finding(FAIL, "clocks", f"the pose's stamp is {abs(skew_s):.3g} s off our clock: {advice}")


def _battery(exam: Examination) -> Finding:
    gauge = exam.battery.gauge
    battery = gauge.battery(time.monotonic())
    if missing := _missing_end(exam, "battery_state", ("sensor_msgs/msg/BatteryState",), is_input=True):
        return Finding(FAIL, "battery", missing)
    if battery is None or battery.age_s > exam.values["battery_timeout_s"]:
        is_silent = gauge.problem.startswith("nothing")
        return Finding(FAIL, "battery", "it is too slow for battery_timeout_s" if is_silent else gauge.problem)
    share = battery.energy_j / exam.values["battery_j"]
    text = f"{share:.0%} full, on a scale of {gauge.full_scale:g}"
    if not battery.is_healthy:
        return Finding(FAIL, "battery", f"{text}; its health is {exam.battery.health}")
    if battery.energy_j < exam.values["reserve_j"]:
        return Finding(FAIL, "battery", f"{text}, which is below reserve_j: charge it, or correct battery_full_scale")
    return Finding(OK, "battery", text)


def _safety_input(exam: Examination, topic: str) -> Finding:
    switch, now_s = exam.switches[topic], time.monotonic()
    is_needed = topic == EMERGENCY_STOP and exam.values["has_emergency_stop"]
    if not switch.is_wired:
        has_publisher = bool(exam.graph.count_publishers(exam.node.resolve_topic_name(topic)))
        if not is_needed and not has_publisher:
            return Finding(NOTE if topic == EMERGENCY_STOP else OK, topic, "the robot has none")
        missing = _missing_end(exam, topic, _BOOL, is_input=True)
        text = missing or "its publisher is silent: latch it, or repeat it within input_timeout_s"
        return Finding(FAIL, topic, text + "; a robot without one needs has_emergency_stop false" * is_needed)
    if switch.is_silent(now_s):
        return Finding(FAIL, topic, "it falls silent, which counts as true: latch it, or raise input_timeout_s")
    if switch.is_tripped(now_s):
        return Finding(FAIL, topic, f"it is true: release it, or check that {topic}_topic is not of the opposite sense")
    return Finding(OK, topic, "heard, and false")


def _output(exam: Examination, topic: str, kinds: tuple[str, ...], text: str) -> Finding:
    missing = _missing_end(exam, topic, kinds, is_input=False)
    return Finding(FAIL if missing else OK, topic, missing or text)


def _server(exam: Examination, action: str) -> Finding:
    name = exam.node.resolve_topic_name(action)
    if action not in exam.states:
        topics = (topic.removesuffix("/_action/status") for topic, _ in exam.node.get_topic_names_and_types())
        others = [other for other in topics if other != name and other.endswith(f"/{action}")]
        advice = f"set {action}_action to {listed(others)}" if others else f"start it, or set {action}_action or motion"
        return Finding(FAIL, action, f"no server is at {name}: {advice}")
    answer = exam.states[action].answer
    if answer is not None and answer.current_state.id != State.PRIMARY_STATE_ACTIVE:
        advice = "give Nav2 an initial pose, and set its lifecycle manager's autostart"
        return Finding(FAIL, action, f"its server is {answer.current_state.label}, not active: {advice}")
    return Finding(OK, action, "its server is up")


def _qos(exam: Examination) -> Finding:
    """The controller hears any publisher, but the robot's other nodes need not."""
    for topic in _OF_QOS:
        name = exam.node.resolve_topic_name(topic)
        readers = _others(exam, exam.graph.get_subscriptions_info_by_topic(name))
        for writer, reader in itertools.product(exam.graph.get_publishers_info_by_topic(name), readers):
            verdict, reason = qos_check_compatible(writer.qos_profile, reader.qos_profile)
            if verdict == QoSCompatibility.ERROR:
                cause = reason.removeprefix("ERROR: ").partition(";")[0]
                text = f"{full_name(reader)} cannot hear {full_name(writer)} on {name} ({cause}): change its QoS"
                return Finding(FAIL if full_name(writer) == exam.controller else NOTE, "QoS", text)
    return Finding(OK, "QoS", "publishers and subscribers match")


def _dock(exam: Examination, status: ChargerStatus) -> Finding:
    dock, pose, battery = exam.dock, exam.poses.pose(), exam.battery.gauge.battery(time.monotonic())
    theirs = exam.docking.values.get("dock_backwards") if exam.docking else None
    if dock is not None and dock.yaw_rad is not None and theirs is not None and theirs != dock.is_backwards:
        return Finding(FAIL, "dock", f"set dock_backwards to {str(theirs).lower()}, as Nav2's docking server has it")
    if pose is None or battery is None or not battery.is_charging:
        return Finding(NOTE, "dock", "its place and heading are checked only while the battery says that it charges")
    if math.dist(pose.at_m, status.state.spec.depot_m) > exam.values["arrival_m"]:
        return Finding(FAIL, "dock", f"it charges away from the depot: set depot to {_place(pose)}")
    if dock is None:
        return Finding(NOTE, "dock", "it only stands at the depot; to have it dock, set dock_yaw_deg or dock_id")
    off_rad = 0.0 if dock.yaw_rad is None else math.remainder(pose.yaw_rad - dock.yaw_rad, math.tau)
    if abs(math.degrees(off_rad)) > _MOST_ASKEW_DEG:
        return Finding(FAIL, "dock", f"it faces another way: set dock_yaw_deg to {math.degrees(pose.yaw_rad):.0f}")
    return Finding(OK, "dock", "it charges at the depot")


def _keep_outs(exam: Examination, status: ChargerStatus) -> Iterator[Finding]:
    if status.ignores_keep_outs:
        yield Finding(NOTE, "keep-outs", f"Nav2 does not get the site, and none can be drawn: {KEEPOUT_ADVICE}")
    elif MOTIONS[exam.values["motion"]].actions:
        yield Finding(OK, "keep-outs", "Nav2's global costmap reads the mask")


def _figures(exam: Examination, status: ChargerStatus) -> Iterator[Finding]:
    spec = status.state.spec
    stated_j_m = (exam.values["move_w"] + exam.values["idle_w"]) / exam.values["speed_m_s"]
    if spec.speed_m_s < _SLOWER * exam.values["speed_m_s"] or _SLOWER * spec.travel_j_m > stated_j_m:
        measured = f"speed_m_s {spec.speed_m_s:.3g} and move_w {spec.move_w:.3g}"
        yield Finding(NOTE, "figures", f"driving costs more than stated, so plans use {measured}; state those")


def _missing_end(exam: Examination, topic: str, kinds: tuple[str, ...], *, is_input: bool) -> str:
    """What is wrong with the robot's end of one of our topics, if anything."""
    node = exam.node
    find = exam.graph.get_publishers_info_by_topic if is_input else exam.graph.get_subscriptions_info_by_topic
    name = node.resolve_topic_name(topic)
    ends = _others(exam, find(name))
    if any(end.topic_type in kinds for end in ends):
        return ""
    if ends:
        return f"{name} is a {ends[0].topic_type}, not a {kinds[0]}: set {topic}_topic to another"
    ours = {node.resolve_topic_name(own) for own in (*_OF_QOS, "transmitter_active")}
    alike = [other for other, types in node.get_topic_names_and_types() if set(types) & set(kinds)]
    others = [other for other in alike if other not in ours and _others(exam, find(other))]
    text = f"nobody {'publishes' if is_input else 'listens on'} {name}: set {topic}_topic"
    return f"{text}, perhaps to {listed(others)}" if others else f"{text}, or peers if that is on another computer"


def _others(exam: Examination, ends: list[Any]) -> list[Any]:
    return [end for end in ends if full_name(end) != exam.controller and not end.node_name.startswith(NAME)]


def _place(pose: Pose) -> str:
    return f"{pose.at_m[0]:.2f},{pose.at_m[1]:.2f}"
