"""Drives a robot without Nav2, on cmd_vel."""

from __future__ import annotations

import math
import time

from geometry_msgs.msg import Twist, TwistStamped

from wrsn_charger.mission.equipment import Dock
from wrsn_charger.mission.follower import Follower, Limits
from wrsn_charger.mission.pilot import Pilot
from wrsn_charger.mission.robot import Navigation, Pose
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.site import Site
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ChargerNode

_ZEROS_S = 0.5  # after that cmd_vel is left alone, so that someone else can drive
_LONGEST_STEP_S = 0.2  # after a stall of this process, the speed must not jump
_OF_ARRIVAL = 0.5  # the follower ends well inside arrival_m
_OF_CLEARANCE = 0.25  # and cuts a bend by only a part of the clearance
_LEAST_TOLERANCE_M = 0.05  # a base cannot steer much finer


class CmdVelMotion:
    """Runs the pilot, and publishes its commands."""

    goal_is_blocked = False
    was_not_docked = False

    def __init__(self, node: ChargerNode, spec: Charger, site: Site, dock: Dock | None) -> None:
        self._node = node
        self._follower = Follower(_limits(node, spec))
        self.pilot = Pilot(self._follower, site, spec.depot_m, dock, backwards=node.values["dock_backwards"])
        self.navigate, self.dock, self.undock = self.pilot.navigate, self.pilot.dock, self.pilot.undock
        self._is_stamped: bool = node.values["stamped_cmd_vel"]
        self._out = node.create_publisher(TwistStamped if self._is_stamped else Twist, "cmd_vel", qos.COMMAND)
        self._stepped_s = time.monotonic()
        self._zeros_until_s = -math.inf

    @property
    def navigation(self) -> Navigation:
        return self.pilot.navigation

    @property
    def problem(self) -> str:
        return self.pilot.problem

    def stop(self) -> None:
        self.pilot.stop()
        self._zeros_until_s = time.monotonic() + _ZEROS_S

    def cancel_orphans(self) -> None:
        self.stop()

    def has_called_off(self) -> bool:
        return True

    def is_quiet(self) -> bool:
        return time.monotonic() > self._zeros_until_s

    def step(self, pose: Pose | None, may_move: bool) -> None:
        now_s = time.monotonic()
        period_s = min(now_s - self._stepped_s, _LONGEST_STEP_S)
        self._stepped_s = now_s
        if may_move and self.navigation == Navigation.ACTIVE and pose is not None:
            self.pilot.step(pose, period_s)
            self._zeros_until_s = now_s + _ZEROS_S
        if now_s <= self._zeros_until_s:
            self._out.publish(self._command())

    def _command(self) -> Twist | TwistStamped:
        twist = Twist()
        twist.linear.x = float(self._follower.speed_m_s)
        twist.angular.z = float(self._follower.turn_rad_s)
        if not self._is_stamped:
            return twist
        stamped = TwistStamped(twist=twist)
        stamped.header.stamp = self._node.get_clock().now().to_msg()
        stamped.header.frame_id = self._node.values["base_frame"]
        return stamped


def _limits(node: ChargerNode, spec: Charger) -> Limits:
    at_bends_m = max(_OF_CLEARANCE * node.settings.clearance_m, _LEAST_TOLERANCE_M)
    return Limits(
        speed_m_s=spec.speed_m_s,
        acceleration_m_s2=node.values["acceleration_m_s2"],
        turn_rad_s=node.values["turn_rad_s"],
        turn_acceleration_rad_s2=node.values["turn_acceleration_rad_s2"],
        tolerance_m=min(_OF_ARRIVAL * node.settings.arrival_m, at_bends_m),
    )
