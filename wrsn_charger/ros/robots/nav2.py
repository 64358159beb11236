"""Drives a robot through Nav2's NavigateToPose action."""

from __future__ import annotations

import importlib
import math
import time
from dataclasses import dataclass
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
_ANSWER_S = 5.0  # a running server answers at once; this allows for discovery


@dataclass(eq=False)
class _Request:
    """A goal that the server has not answered yet."""

    goal: Any
    made_s: float
    is_sent: bool = False


class Nav2Motion:
    """One goal at a time: first a request, then, once it is accepted, a handle."""

    def __init__(self, node: ChargerNode) -> None:
        self._node = node
        self._type = _action_type(node.values["nav2_action_type"])
        self._client = ActionClient(node, self._type, _ACTION)
        self._canceller = node.create_client(CancelGoal, f"{node.resolve_topic_name(_ACTION)}/_action/cancel_goal")
        self._request: _Request | None = None
        self._handle: Any = None
        self._unanswered: set[Any] = set()
        self._may_have_orphans = False
        self.navigation = Navigation.IDLE
        self.problem = ""

    def navigate(self, pose: Pose, to_m: Point, yaw_rad: float | None) -> None:
        # Nav2 pre-empts the old goal by itself, and keeps moving.
        self._request = _Request(self._goal(pose, to_m, yaw_rad), time.monotonic())
        self._may_have_orphans = False
        self.navigation = Navigation.ACTIVE

    def stop(self) -> None:
        if self._handle is not None:
            self._track(self._handle.cancel_goal_async())
        if self._request is not None and self._request.is_sent:
            # A goal whose answer is late or lost may be running all the same.
            self._may_have_orphans = True
        self._request = None
        self._handle = None
        self.navigation = Navigation.IDLE

    def cancel_orphans(self) -> None:
        self._may_have_orphans = True

    def is_quiet(self) -> bool:
        return not self._unanswered

    def step(self, _: Pose | None) -> None:
        if self._may_have_orphans and self._canceller.service_is_ready():
            self._may_have_orphans = False
            self._canceller.call_async(CancelGoal.Request())  # no id and no stamp: all goals
        request = self._request
        if request is None:
            return
        if time.monotonic() - request.made_s > _ANSWER_S:
            self._fail(f"no answer from the {_ACTION} server")
        elif not request.is_sent and self._client.server_is_ready():
            request.is_sent = True
            answer = self._client.send_goal_async(request.goal)
            answer.add_done_callback(partial(self._answered, request))
            self._track(answer)

    def _goal(self, pose: Pose, to_m: Point, yaw_rad: float | None) -> Any:
        if yaw_rad is None:
            # Facing the way that it came, the robot need not turn at the end.
            yaw_rad = math.atan2(to_m[1] - pose.at_m[1], to_m[0] - pose.at_m[0])
        goal = self._type.Goal()
        goal.pose.header.frame_id = self._node.values["frame_id"]
        goal.pose.header.stamp = self._node.get_clock().now().to_msg()
        goal.pose.pose.position.x, goal.pose.pose.position.y = to_m
        goal.pose.pose.orientation.z = math.sin(yaw_rad / 2)
        goal.pose.pose.orientation.w = math.cos(yaw_rad / 2)
        return goal

    def _track(self, future: Any) -> None:
        self._unanswered.add(future)
        future.add_done_callback(self._unanswered.discard)

    def _answered(self, request: _Request, answer: Any) -> None:
        handle = answer.result()
        if request is not self._request:
            if handle.accepted:
                self._track(handle.cancel_goal_async())
        elif handle.accepted:
            self._request = None
            self._handle = handle
            handle.get_result_async().add_done_callback(partial(self._ended, handle))
        else:
            self._fail("Nav2 rejected the goal: is it active?")

    def _ended(self, handle: Any, result: Any) -> None:
        if handle is not self._handle:
            return
        self._handle = None
        if self._request is not None:
            return  # pre-empted by our own next goal
        # The result's fields differ between distros, and a pre-empted goal has error code 0: only the status counts.
        status = result.result().status
        if status == GoalStatus.STATUS_SUCCEEDED:
            self.navigation = Navigation.SUCCEEDED
            self.problem = ""
        else:
            self._fail(f"the Nav2 goal ended with status {status}")

    def _fail(self, problem: str) -> None:
        self.stop()
        self.navigation = Navigation.FAILED
        self.problem = problem


def _action_type(name: str) -> Any:
    module, _, action = name.rpartition("/")
    try:
        return getattr(importlib.import_module(module.replace("/", ".")), action)
    except (ImportError, AttributeError, ValueError):
        raise InputError(f"{name} is not installed: install Nav2's messages, or set motion to cmd_vel") from None
