"""Drives a robot without Nav2: along the site's shortest path, on cmd_vel."""

from __future__ import annotations

import math
import time

from geometry_msgs.msg import Twist, TwistStamped

from wrsn_charger.mission.follower import Follower, Limits
from wrsn_charger.mission.robot import Navigation, Pose
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.site import Site
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ChargerNode

_ZEROS_S = 0.5  # after that cmd_vel is left alone, so that someone else can drive
_LONGEST_STEP_S = 0.2


class CmdVelMotion:
    def __init__(self, node: ChargerNode, spec: Charger, site: Site) -> None:
        values = node.values
        tolerance_m = min(node.settings.arrival_m / 2, max(node.settings.clearance_m / 4, 0.05))
        turning = values["turn_rad_s"], values["turn_acceleration_rad_s2"]
        self._follower = Follower(Limits(spec.speed_m_s, values["acceleration_m_s2"], *turning, tolerance_m))
        self._node, self._site = node, site
        self._out = node.create_publisher(TwistStamped if values["stamped_cmd_vel"] else Twist, "cmd_vel", qos.COMMAND)
        self._stepped_s, self._zeros_until_s = time.monotonic(), -math.inf
        self.navigation, self.problem = Navigation.IDLE, ""

    def navigate(self, pose: Pose, to_m: Point) -> None:
        path_m = self._site.path(pose.at_m, to_m)
        if path_m is None:
            self.stop()
            self.navigation, self.problem = Navigation.FAILED, "the site leaves no way from here to the stop"
        else:
            self._follower.follow(pose.at_m, path_m)
            self.navigation, self.problem = Navigation.ACTIVE, ""

    def stop(self) -> None:
        self._follower.halt()
        self.navigation, self._zeros_until_s = Navigation.IDLE, time.monotonic() + _ZEROS_S

    def cancel_orphans(self) -> None:
        self.stop()

    def is_quiet(self) -> bool:
        return time.monotonic() > self._zeros_until_s

    def step(self, pose: Pose | None) -> None:
        now_s = time.monotonic()
        period_s, self._stepped_s = min(now_s - self._stepped_s, _LONGEST_STEP_S), now_s
        if self.navigation == Navigation.ACTIVE and pose is not None:
            self._follower.step(pose, period_s)
            self._zeros_until_s = now_s + _ZEROS_S
            if self._follower.done:
                self.navigation = Navigation.SUCCEEDED
        if now_s > self._zeros_until_s:
            return
        message = twist = Twist()
        twist.linear.x, twist.angular.z = float(self._follower.speed_m_s), float(self._follower.turn_rad_s)
        if self._node.values["stamped_cmd_vel"]:
            message = TwistStamped(twist=twist)
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = self._node.values["base_frame"]
        self._out.publish(message)
