"""A real robot, reached through standard messages."""

from __future__ import annotations

import math
import time

from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.errors import InputError
from wrsn_charger.files.fleets import fleet_entry
from wrsn_charger.mission.equipment import LEASE_S, Dock, Equipment, Inputs, Mount
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Battery, Navigation, Pose
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.defaults import unstated_figures
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.site import Site
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.ros.robots.cmd_vel import CmdVelMotion
from wrsn_charger.ros.robots.nav2 import Nav2Motion
from wrsn_charger.ros.robots.pose import PoseSource
from wrsn_charger.ros.robots.signals import EMERGENCY_STOP, INHIBIT, BatterySource, Signals

_SURELY_OFF_S = LEASE_S + 0.1
_OF_MOTION = (
    Fault.NAVIGATION_FAILED,
    Fault.STOP_UNREACHABLE,
    Fault.STUCK,
    Fault.HOME_UNREACHABLE,
    Fault.DOCK_FAILED,
    Fault.UNDOCK_FAILED,
)


class Hardware:
    """The `Robot` and the `Wiring` of a deployment."""

    def __init__(self, node: ChargerNode, spec: Charger, site: Site) -> None:
        self._unstated = _unstated(node, spec)
        self._poses = PoseSource(node)
        self._battery = BatterySource(node, spec.battery_j)
        self.signals = Signals(node, spec)
        values, dock = node.values, _dock(node)
        self._motion: Nav2Motion | CmdVelMotion
        if values["motion"] == "nav2":
            self._motion = Nav2Motion(node, spec.depot_m, dock)
        else:
            self._motion = CmdVelMotion(node, spec, site, dock)
        self.equipment = Equipment(
            wiring=self,
            mount=Mount(values["mount_x_m"], values["mount_y_m"], values["mount_yaw_deg"]),
            dock=dock,
            lease_s=LEASE_S,
            has_own_map=values["motion"] == "nav2",
            max_pose_sigma_m=values["max_pose_sigma_m"] or math.inf,
            has_emergency_stop=values["has_emergency_stop"],
            is_configured=not self._unstated,
            needs_time_zone=True,
            explain=self.explain,
        )
        self._depot_m = spec.depot_m
        self._was_emergency = False
        self._surely_off_s = 0.0
        self._transmitter = node.create_publisher(Bool, "transmitter", qos.COMMAND)
        self._aim_out = node.create_publisher(msg.Stop, "transmitter_aim", qos.COMMAND)

    @property
    def navigation(self) -> Navigation:
        return self._motion.navigation

    def navigate(self, to_m: Point, yaw_rad: float | None = None) -> None:
        self._motion.navigate(self.pose() or Pose(to_m), to_m, yaw_rad)

    def dock(self) -> None:
        self._motion.dock(self.pose() or Pose(self._depot_m))

    def undock(self) -> None:
        self._motion.undock(self.pose() or Pose(self._depot_m))

    def inputs(self) -> Inputs:
        motion = self._motion
        inputs = self.signals.inputs(goal_is_blocked=motion.goal_is_blocked, was_not_docked=motion.was_not_docked)
        if inputs.emergency_stop and not self._was_emergency:
            self.cancel_orphans()
        self._was_emergency = inputs.emergency_stop
        return inputs

    def stop(self) -> None:
        self._motion.stop()

    def pose(self) -> Pose | None:
        return self._poses.pose()

    def battery(self) -> Battery | None:
        return self._battery.gauge.battery(time.monotonic())

    def transmit(self, aim: Aim | None) -> None:
        if aim is not None:
            self._aim_out.publish(convert.stop_msg(aim.stop()))
            self._surely_off_s = time.monotonic() + _SURELY_OFF_S
        self._transmitter.publish(Bool(data=aim is not None))

    def follow_site(self, site: Site) -> None:
        if isinstance(self._motion, CmdVelMotion):
            self._motion.pilot.site = site

    def drive(self) -> None:
        """Call at the control rate."""
        # "Off" can be late or lost, so the robot sets off only when the driver's lease has run out anyway.
        self._motion.step(self.pose(), may_move=time.monotonic() >= self._surely_off_s)

    def cancel_orphans(self) -> None:
        """Call off every goal, such as one that a controller left running when it died."""
        self._motion.cancel_orphans()

    def explain(self, fault: Fault) -> str:
        """What the fault means, and what the drivers know of its cause."""
        causes = dict.fromkeys(_OF_MOTION, self._motion.problem) | {
            Fault.NOT_CONFIGURED: f"missing: {', '.join(self._unstated)}",
            Fault.EMERGENCY_STOP_UNHEARD: self.signals.advice,
            Fault.POSE_STALE: self._poses.problem,
            Fault.POSE_UNCERTAIN: self._poses.doubt,
            Fault.BATTERY_STALE: self._battery.gauge.problem,
            Fault.BATTERY_UNHEALTHY: self._battery.health,
            Fault.EMERGENCY_STOP: self.signals.problem(EMERGENCY_STOP),
            Fault.TRANSMITTER_INHIBITED: self.signals.problem(INHIBIT),
        }
        return f"{fault.value} ({causes[fault]})" if causes.get(fault) else fault.value

    @property
    def battery_full_scale(self) -> float:
        return self._battery.gauge.full_scale

    def has_called_off(self) -> bool:
        return self._motion.has_called_off()

    def is_quiet(self) -> bool:
        """Whether the last stop has had time to reach the robot."""
        return self._motion.is_quiet()


def _unstated(node: ChargerNode, spec: Charger) -> list[str]:
    stated = node.stated | (fleet_entry(node.values["fleet"], spec.name) if node.values["fleet"] else {})
    return ([] if node.values["network"] else ["network"]) + unstated_figures(stated)


def _dock(node: ChargerNode) -> Dock | None:
    values = node.values
    yaw_deg = values["dock_yaw_deg"]
    if values["motion"] == "cmd_vel" and values["dock_id"] and yaw_deg is None:
        raise InputError("dock_id is for Nav2; with motion cmd_vel, give the dock's direction as dock_yaw_deg")
    if yaw_deg is None and not values["dock_id"]:
        return None
    return Dock(None if yaw_deg is None else math.radians(yaw_deg), values["dock_approach_m"], values["dock_speed_m_s"])
