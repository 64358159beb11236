"""Drives a robot through Nav2's NavigateToPose action."""

from __future__ import annotations

import importlib
import math
import time
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient

from wrsn_charger.errors import InputError
from wrsn_charger.mission.robot import Navigation, Pose
from wrsn_charger.model.arrays import Point
from wrsn_charger.ros.node import ChargerNode

_ACTION = "navigate_to_pose"
_ANSWER_S = 5.0


class Nav2Motion:
    def __init__(self, node: ChargerNode) -> None:
        self._node, self._type = node, _action_type(node.values["nav2_action_type"])
        self._client = ActionClient(node, self._type, _ACTION)
        self._canceller = node.create_client(CancelGoal, f"{node.resolve_topic_name(_ACTION)}/_action/cancel_goal")
        self._goal: Any = None
        self._handle: Any = None
        self._open: set[Any] = set()
        self._asked_s, self._sent, self._orphans = 0.0, False, False
        self.navigation, self.problem = Navigation.IDLE, ""

    def navigate(self, pose: Pose, to_m: Point) -> None:
        # Nav2 pre-empts the old goal by itself, and keeps moving.
        goal, yaw_rad = self._type.Goal(), math.atan2(to_m[1] - pose.at_m[1], to_m[0] - pose.at_m[0])
        goal.pose.header.frame_id = self._node.values["frame_id"]
        goal.pose.header.stamp = self._node.get_clock().now().to_msg()
        goal.pose.pose.position.x, goal.pose.pose.position.y = map(float, to_m)
        goal.pose.pose.orientation.z, goal.pose.pose.orientation.w = math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)
        self._goal, self._asked_s, self._sent, self._orphans = goal, time.monotonic(), False, False
        self.navigation = Navigation.ACTIVE

    def stop(self) -> None:
        if self._handle is not None:
            self._track(self._handle.cancel_goal_async())
        self._goal, self._handle, self.navigation = None, None, Navigation.IDLE

    def cancel_orphans(self) -> None:
        self._orphans = True

    def is_quiet(self) -> bool:
        return not self._open

    def step(self, _: Pose | None) -> None:
        if self._orphans and self._canceller.service_is_ready():
            self._orphans = False
            self._canceller.call_async(CancelGoal.Request())  # no id and no stamp: all goals
        if self._goal is None:
            return
        if time.monotonic() - self._asked_s > _ANSWER_S:
            # A goal whose answer was lost may be running all the same.
            self._orphans = self._sent
            self._fail(f"no answer from the {_ACTION} server")
        elif not self._sent and self._client.server_is_ready():
            self._sent, answer = True, self._client.send_goal_async(self._goal)
            answer.add_done_callback(partial(self._answered, self._goal))
            self._track(answer)

    def _track(self, future: Any) -> None:
        self._open.add(future)
        future.add_done_callback(self._open.discard)

    def _answered(self, goal: Any, answer: Any) -> None:
        handle = answer.result()
        if goal is not self._goal:
            if handle.accepted:
                self._track(handle.cancel_goal_async())
        elif handle.accepted:
            self._goal, self._handle = None, handle
            handle.get_result_async().add_done_callback(partial(self._ended, handle))
        else:
            self._fail("Nav2 rejected the goal: is it active?")

    def _ended(self, handle: Any, result: Any) -> None:
        if handle is not self._handle:
            return
        self._handle = None
        if self._goal is not None:
            return  # pre-empted by our own next goal
        # The result's fields differ between distros, and a pre-empted goal has error code 0: only the status counts.
        status = result.result().status
        if status == GoalStatus.STATUS_SUCCEEDED:
            self.navigation, self.problem = Navigation.SUCCEEDED, ""
        else:
            self._fail(f"the Nav2 goal ended with status {status}")

    def _fail(self, problem: str) -> None:
        self.stop()
        self.navigation, self.problem = Navigation.FAILED, problem


def _action_type(name: str) -> Any:
    module, _, action = name.rpartition("/")
    try:
        return getattr(importlib.import_module(module.replace("/", ".")), action)
    except (ImportError, AttributeError, ValueError):
        raise InputError(f"{name} is not installed: install Nav2's messages, or set motion to cmd_vel") from None
