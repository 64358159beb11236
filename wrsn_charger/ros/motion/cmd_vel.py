"""Drives a robot without Nav2, on cmd_vel."""

from __future__ import annotations

import math
import time

from geometry_msgs.msg import Twist, TwistStamped

from wrsn_charger.errors import InputError
from wrsn_charger.field.ground import Field
from wrsn_charger.mission.follower import Follower, Limits
from wrsn_charger.mission.pilot import Pilot
from wrsn_charger.mission.robot import Progress
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.site import Site
from wrsn_charger.ros import qos
from wrsn_charger.ros.motion.base import Base
from wrsn_charger.ros.node import ChargerNode

_TYPE_CHECK_S = 0.5
_ZEROS_S = 0.5  # after that cmd_vel is left alone, so that someone else can drive
_LONGEST_STEP_S = 0.2  # after a stall of this process, the speed must not jump
_OF_ARRIVAL = 0.5  # the follower ends well inside arrival_m
_OF_CLEARANCE = 0.25  # and cuts a bend by only a part of the clearance
_LEAST_TOLERANCE_M = 0.05  # a base cannot steer much finer


class CmdVelMotion:
    """Runs the pilot, and publishes its commands as the type that the base subscribes to."""

    chooses_own_way = False
    ignores_keep_outs = False

    def __init__(self, base: Base) -> None:
        if base.dock is not None and base.dock.yaw_rad is None:
            raise InputError("dock_id is for Nav2; with motion cmd_vel, give its heading in the dock as dock_yaw_deg")
        self._node = base.node
        self._pose = base.pose
        self._speed_m_s = base.spec.speed_m_s
        self._follower = Follower(_limits(base.node, base.spec))
        self._pilot = Pilot(self._follower, Site(), base.spec.depot_m, base.dock)
        self._stated_type = TwistStamped if base.node.values["stamped_cmd_vel"] else Twist
        self._out = base.node.create_publisher(self._stated_type, "cmd_vel", qos.COMMAND)
        self._stepped_s = time.monotonic()
        self._zeros_until_s = -math.inf
        base.node.every(_TYPE_CHECK_S, self._match_type)

    @property
    def progress(self) -> Progress:
        return self._pilot.progress

    @property
    def problem(self) -> str:
        return self._pilot.problem

    def go(self, to_m: Point, yaw_rad: float | None = None) -> None:
        self._pilot.go(self._pose(), to_m, yaw_rad)

    def dock(self) -> None:
        self._pilot.dock(self._pose())

    def undock(self) -> None:
        self._pilot.undock()

    def halt(self) -> None:
        self._pilot.halt()
        self._zeros_until_s = time.monotonic() + _ZEROS_S

    def follow_field(self, field: Field) -> None:
        self._pilot.site = field.site.at_speed(self._speed_m_s)

    def call_off(self) -> None:
        self.halt()

    def has_called_off(self) -> bool:
        return True

    def is_quiet(self) -> bool:
        return time.monotonic() > self._zeros_until_s

    def step(self, *, may_move: bool) -> None:
        now_s = time.monotonic()
        period_s = min(now_s - self._stepped_s, _LONGEST_STEP_S)
        self._stepped_s = now_s
        if may_move and self.progress is Progress.ACTIVE:
            self._pilot.step(self._pose(), period_s)
            self._zeros_until_s = now_s + _ZEROS_S
        if now_s <= self._zeros_until_s:
            self._out.publish(self._command())

    def _match_type(self) -> None:
        """Jazzy's bases mostly take Twist, and Kilted's TwistStamped."""
        names = {reader.topic_type for reader in self._node.get_subscriptions_info_by_topic(self._out.topic_name)}
        wanted = [kind for kind in (Twist, TwistStamped) if f"geometry_msgs/msg/{kind.__name__}" in names]
        kind = wanted[0] if len(wanted) == 1 else self._stated_type
        if wanted and kind is not self._out.msg_type:
            self._node.destroy_publisher(self._out)
            self._out = self._node.create_publisher(kind, "cmd_vel", qos.COMMAND)

    def _command(self) -> Twist | TwistStamped:
        twist = Twist()
        twist.linear.x = float(self._follower.speed_m_s)
        twist.angular.z = float(self._follower.turn_rad_s)
        if self._out.msg_type is Twist:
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


create = CmdVelMotion
