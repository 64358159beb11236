"""Goals of Nav2's actions: sending one, and calling off all."""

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
from rclpy.node import Node

from wrsn_charger.errors import InputError
from wrsn_charger.mission.robot import Navigation

NAVIGATE, DOCK, UNDOCK = "navigate_to_pose", "dock_robot", "undock_robot"
_ANSWER_S = 5.0  # a running server answers at once; this allows for discovery
_REPEAT_S = 0.5  # a request can be lost while discovery is still going on
_DISCOVERY_S = 15.0  # a server that is not found by then had no goal; a later one's are somebody else's


class Canceller:
    """Cancels all goals, whoever sent them. The docking server drives by itself, so it is asked too."""

    def __init__(self, node: Node) -> None:
        self._clients = [
            node.create_client(CancelGoal, f"{node.resolve_topic_name(action)}/_action/cancel_goal")
            for action in (DOCK, UNDOCK, NAVIGATE)
        ]
        self._owed: dict[Any, list[Any]] = {}
        """The clients whose servers have not answered, each with its requests."""
        self._asked_s = -math.inf
        self._repeat_s = -math.inf

    @property
    def is_done(self) -> bool:
        """Whether every server that is known has answered."""
        return not any(client.service_is_ready() for client in self._owed)

    def cancel_all(self) -> None:
        self.forget()
        self._owed = {client: [] for client in self._clients}
        self._asked_s = self._repeat_s = time.monotonic()
        self.step()

    def forget(self) -> None:
        for client in list(self._owed):
            self._settle(client)

    def step(self) -> None:
        now_s = time.monotonic()
        if now_s - self._asked_s > _DISCOVERY_S:
            self.forget()
        is_due = now_s >= self._repeat_s
        if is_due:
            self._repeat_s = now_s + _REPEAT_S
        for client, requests in list(self._owed.items()):
            if any(request.done() for request in requests):
                self._settle(client)
            elif (is_due or not requests) and client.service_is_ready():
                requests.append(client.call_async(CancelGoal.Request()))  # no id and no stamp: all goals

    def _settle(self, client: Any) -> None:
        for request in self._owed.pop(client):
            client.remove_pending_request(request)


@dataclass(eq=False)
class _Request:
    """A goal that the server has not answered yet."""

    goal: Any
    made_s: float
    is_sent: bool = False


class Goals:
    """One goal of one action at a time: first a request, then, once it is accepted, a handle."""

    def __init__(self, node: Node, action: str, type_name: str) -> None:
        self.type = _action_type(type_name)
        self._action = action
        # Remapping an action's name does not reach its topics and services by itself.
        self._client = ActionClient(node, self.type, node.resolve_topic_name(action))
        self._request: _Request | None = None
        self._handle: Any = None
        self._unanswered: set[Any] = set()
        self.navigation = Navigation.IDLE
        self.problem = ""
        self.error_code: int | None = None
        """Of a goal that the server has aborted."""
        self.may_have_orphans = False
        """A goal whose answer is late or lost may be running all the same."""

    @property
    def is_quiet(self) -> bool:
        return not self._unanswered

    @property
    def has_server(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(self, goal: Any) -> None:
        """Nav2 pre-empts the old goal by itself, and keeps moving."""
        self._request = _Request(goal, time.monotonic())
        self.navigation = Navigation.ACTIVE
        self.error_code = None

    def stop(self) -> None:
        if self._handle is not None:
            self._track(self._handle.cancel_goal_async())
        if self._request is not None and self._request.is_sent:
            self.may_have_orphans = True
        self._request = None
        self._handle = None
        self.navigation = Navigation.IDLE

    def step(self) -> None:
        request = self._request
        if request is None:
            return
        if time.monotonic() - request.made_s > _ANSWER_S:
            self._fail(f"no answer from the {self._action} server")
        elif not request.is_sent and self.has_server:
            request.is_sent = True
            answer = self._client.send_goal_async(request.goal)
            answer.add_done_callback(partial(self._answered, request))
            self._track(answer)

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
            self._fail(f"{self._action} rejected the goal: is Nav2 active?")

    def _ended(self, handle: Any, future: Any) -> None:
        if handle is not self._handle:
            return
        self._handle = None
        if self._request is not None:
            return  # pre-empted by our own next goal
        # A pre-empted goal has error code 0, and a failed undocking still says success: only the status counts.
        answer = future.result()
        if answer.status == GoalStatus.STATUS_SUCCEEDED:
            self.navigation = Navigation.SUCCEEDED
            self.problem = ""
            return
        # The result's fields differ between distros.
        if answer.status == GoalStatus.STATUS_ABORTED:
            self.error_code = getattr(answer.result, "error_code", 0)
        problem = f"{self._action} ended with status {answer.status}"
        if self.error_code:
            problem += f", error code {self.error_code}"
        if text := getattr(answer.result, "error_msg", ""):
            problem += f": {text}"
        self._fail(problem)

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
