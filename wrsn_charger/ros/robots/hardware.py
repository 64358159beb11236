"""A real robot, reached through standard messages."""

from __future__ import annotations

import time

from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Battery, Navigation, Pose
from wrsn_charger.mission.telemetry import BatteryGauge
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.site import Site
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.ros.robots.cmd_vel import CmdVelMotion
from wrsn_charger.ros.robots.nav2 import Nav2Motion
from wrsn_charger.ros.robots.pose import PoseSource

_LEASE_S = 0.6  # a driver switches off after 0.5 s of silence
_OF_MOTION = (Fault.NAVIGATION_FAILED, Fault.STOP_UNREACHABLE, Fault.HOME_UNREACHABLE)


class Hardware:
    """The `Robot` of a deployment: a pose source, a battery gauge, a way to move and a transmitter."""

    def __init__(self, node: ChargerNode, spec: Charger, site: Site) -> None:
        self._poses = PoseSource(node)
        self._gauge = BatteryGauge(spec.battery_j, node.values["battery_full_scale"])
        self._motion = Nav2Motion(node) if node.values["motion"] == "nav2" else CmdVelMotion(node, spec, site)
        self._surely_off_s = 0.0
        self._transmitter = node.create_publisher(Bool, "transmitter", qos.COMMAND)
        self._aim_out = node.create_publisher(msg.Stop, "transmitter_aim", qos.COMMAND)
        node.create_subscription(BatteryState, "battery_state", self._hear_battery, qos.TELEMETRY)

    @property
    def navigation(self) -> Navigation:
        return self._motion.navigation

    def navigate(self, to_m: Point, yaw_rad: float | None = None) -> None:
        self._motion.navigate(self.pose() or Pose(to_m), to_m, yaw_rad)

    def stop(self) -> None:
        self._motion.stop()

    def pose(self) -> Pose | None:
        return self._poses.pose()

    def battery(self) -> Battery | None:
        return self._gauge.battery(time.monotonic())

    def transmit(self, aim: Aim | None) -> None:
        if aim is not None:
            self._aim_out.publish(convert.stop_msg(aim.stop()))
            self._surely_off_s = time.monotonic() + _LEASE_S
        self._transmitter.publish(Bool(data=aim is not None))

    def drive(self) -> None:
        """Call at the control rate."""
        # "Off" can be late or lost, so the robot sets off only when the driver's lease has run out anyway.
        if time.monotonic() >= self._surely_off_s:
            self._motion.step(self.pose())

    def cancel_orphans(self) -> None:
        """Call off what a controller that died here may have left running."""
        self._motion.cancel_orphans()

    def explain(self, fault: Fault) -> str:
        """What the drivers know about the cause, or else what the fault means."""
        problems = dict.fromkeys(_OF_MOTION, self._motion.problem)
        problems[Fault.POSE_STALE] = self._poses.problem
        problems[Fault.BATTERY_STALE] = self._gauge.problem
        return problems.get(fault) or fault.value

    def is_quiet(self) -> bool:
        """Whether the last stop has had time to reach the robot."""
        return self._motion.is_quiet()

    def _hear_battery(self, state: BatteryState) -> None:
        self._gauge.hear(state.percentage, state.charge, state.capacity, time.monotonic())
