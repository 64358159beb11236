"""Drives a robot through Nav2's actions."""

from __future__ import annotations

import math

from geometry_msgs.msg import PoseStamped

from wrsn_charger.mission.equipment import Dock
from wrsn_charger.mission.robot import Navigation, Pose
from wrsn_charger.model.arrays import Point
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.ros.robots.goals import DOCK, NAVIGATE, UNDOCK, Canceller, Goals

_GOAL_OUTSIDE_MAP, _GOAL_OCCUPIED = 204, 206  # of ComputePathToPose, which NavigateToPose passes on
_STAGING_S = 1e6  # the controller has its own limit on the way home, which may be long


class Nav2Motion:
    """One goal at a time, of any of the three actions."""

    def __init__(self, node: ChargerNode, depot_m: Point, dock: Dock | None) -> None:
        self._node = node
        self._depot_m = depot_m
        self._dock = dock
        self._goals = {NAVIGATE: Goals(node, NAVIGATE, node.values["nav2_action_type"])}
        if dock is not None:
            self._goals[DOCK] = Goals(node, DOCK, node.values["dock_action_type"])
            self._goals[UNDOCK] = Goals(node, UNDOCK, node.values["undock_action_type"])
        self._current = self._goals[NAVIGATE]
        self._canceller = Canceller(node)
        self.problem = ""
        """Of the last goal that failed, until one of its action succeeds."""
        self._problem_of: Goals | None = None

    @property
    def navigation(self) -> Navigation:
        return self._current.navigation

    @property
    def goal_is_blocked(self) -> bool:
        return self._current.error_code in (_GOAL_OUTSIDE_MAP, _GOAL_OCCUPIED)

    @property
    def was_not_docked(self) -> bool:
        """The docking server then aborts with no error code."""
        return self._current is self._goals.get(UNDOCK) and self._current.error_code == 0

    def navigate(self, pose: Pose, to_m: Point, yaw_rad: float | None) -> None:
        if yaw_rad is None:
            # Facing the way that it came, the robot need not turn at the end.
            yaw_rad = math.atan2(to_m[1] - pose.at_m[1], to_m[0] - pose.at_m[0])
        self._send(NAVIGATE, pose=self._stamped(to_m, yaw_rad), behavior_tree=self._node.values["behavior_tree"])

    def dock(self, _: Pose) -> None:
        assert self._dock is not None
        values = self._node.values
        self._send(
            DOCK,
            use_dock_id=bool(values["dock_id"]),
            dock_id=values["dock_id"],
            dock_pose=self._stamped(self._depot_m, self._dock.yaw_rad or 0.0),
            dock_type=values["dock_type"],
            max_staging_time=_STAGING_S,
        )

    def undock(self, _: Pose) -> None:
        self._send(UNDOCK, dock_type=self._node.values["dock_type"])

    def stop(self) -> None:
        self._current.stop()

    def cancel_orphans(self) -> None:
        self._canceller.cancel_all()

    def has_called_off(self) -> bool:
        return self._canceller.is_done and not self._current.may_have_orphans

    def is_quiet(self) -> bool:
        return self.has_called_off() and all(goals.is_quiet for goals in self._goals.values())

    def step(self, _: Pose | None, may_move: bool) -> None:
        for goals in self._goals.values():
            if goals.may_have_orphans:
                goals.may_have_orphans = False
                self.cancel_orphans()
        self._canceller.step()
        if may_move and self.navigation == Navigation.ACTIVE and self._canceller.is_done:
            if self._current.has_server:
                # From here on, cancelling everything would hit our own goal.
                self._canceller.forget()
            self._current.step()
        self._note_problem()

    def _note_problem(self) -> None:
        if self._current.problem:
            self.problem, self._problem_of = self._current.problem, self._current
        elif self._problem_of is not None and not self._problem_of.problem:
            self.problem = ""

    def _send(self, action: str, **fields: object) -> None:
        goals = self._goals[action]
        if goals is not self._current:
            self._current.stop()
        self._current = goals
        # An action type of the user's own may lack the fields that are left empty.
        goals.send(goals.type.Goal(**{name: value for name, value in fields.items() if value != ""}))

    def _stamped(self, at_m: Point, yaw_rad: float) -> PoseStamped:
        stamped = PoseStamped()
        stamped.header.frame_id = self._node.values["frame_id"]
        stamped.header.stamp = self._node.get_clock().now().to_msg()
        stamped.pose.position.x, stamped.pose.position.y = at_m
        stamped.pose.orientation.z = math.sin(yaw_rad / 2)
        stamped.pose.orientation.w = math.cos(yaw_rad / 2)
        return stamped
