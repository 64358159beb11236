"""Goals of the actions that move a robot: sending one, and calling off all."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.node import Node

from wrsn_charger.config.nodes import ACTIONS
from wrsn_charger.mission.robot import Progress

_WINDING_DOWN_S = 3.0  # a server that is told to cancel has stopped by then, or has gone
_ANSWER_S = 5.0  # a running server answers at once; this allows for discovery
_REPEAT_S = 0.5  # a request can be lost while discovery is still going on
_DISCOVERY_S = 15.0  # a server that is not found by then had no goal; a later one's are somebody else's
_ENDINGS = {GoalStatus.STATUS_ABORTED: "gave up", GoalStatus.STATUS_CANCELED: "was cancelled by another node"}


class Canceller:
    """Cancels all goals, whoever sent them. Each of these servers drives by itself."""

    def __init__(self, node: Node) -> None:
        self._clients = [
            node.create_client(CancelGoal, f"{node.resolve_topic_name(action)}/_action/cancel_goal")
            for action in ACTIONS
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
    tried_since_s: float = math.inf
    is_sent: bool = False


class Goals:
    """One goal of one action at a time: first a request, then, once it is accepted, a handle."""

    def __init__(self, node: Node, action: str, kind: Any, errors: Mapping[int, str]) -> None:
        """`errors` names the codes that the result's own type does not."""
        self.type = kind
        self._action = action
        constants = {name: getattr(kind.Result, name) for name in vars(kind.Result) if name.isupper()}
        self._errors = {**errors, **{code: name for name, code in constants.items() if isinstance(code, int)}}
        # Remapping an action's name does not reach its topics and services by itself.
        self._client = ActionClient(node, kind, node.resolve_topic_name(action))
        self._request: _Request | None = None
        self._handle: Any = None
        self._cancelled: Any = None
        self._cancelled_s = -math.inf
        self._unanswered: set[Any] = set()
        self.progress = Progress.IDLE
        self.problem = ""
        self.error_code: int | None = None
        """Of a goal that the server has aborted."""
        self.was_rejected = False
        self.may_have_orphans = False
        """A goal whose answer is late or lost may be running all the same."""

    @property
    def is_quiet(self) -> bool:
        return not self._unanswered

    @property
    def is_winding_down(self) -> bool:
        """Whether a goal that was cancelled has yet to end."""
        return self._cancelled is not None and time.monotonic() - self._cancelled_s < _WINDING_DOWN_S

    @property
    def has_server(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(self, goal: Any) -> None:
        """It goes out at the next `step`."""
        self._request = _Request(goal)
        self.progress = Progress.ACTIVE
        self.error_code = None
        self.was_rejected = False

    def stop(self) -> None:
        if self._handle is not None:
            self._track(self._handle.cancel_goal_async())
            self._cancelled, self._cancelled_s = self._handle, time.monotonic()
        if self._request is not None and self._request.is_sent:
            self.may_have_orphans = True
        self._request = None
        self._handle = None
        self.progress = Progress.IDLE

    def step(self) -> None:
        request = self._request
        if request is None:
            if self._handle is not None and not self.has_server:
                self._fail(Progress.UNAVAILABLE, f"the {self._action} server has gone")
            return
        request.tried_since_s = min(request.tried_since_s, time.monotonic())
        if time.monotonic() - request.tried_since_s > _ANSWER_S:
            self._fail(Progress.UNAVAILABLE, f"no answer from the {self._action} server")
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
            return
        self._request = None
        if handle.accepted:
            self._handle = handle
            handle.get_result_async().add_done_callback(partial(self._ended, handle))
        else:
            self.was_rejected = True
            self._fail(Progress.UNAVAILABLE, f"{self._action} rejected the goal: is Nav2 active?")

    def _ended(self, handle: Any, future: Any) -> None:
        if handle is self._cancelled:
            self._cancelled = None
        if handle is not self._handle:
            return
        self._handle = None
        if self._request is not None:
            return  # pre-empted by our own next goal
        # A pre-empted goal has error code 0, and a failed undocking still says success: only the status counts.
        answer = future.result()
        if answer.status == GoalStatus.STATUS_SUCCEEDED:
            self.progress = Progress.SUCCEEDED
            return
        # The result's fields differ between distros.
        if answer.status == GoalStatus.STATUS_ABORTED:
            self.error_code = getattr(answer.result, "error_code", 0)
        problem = f"{self._action} {_ENDINGS.get(answer.status, 'has forgotten the goal')}"
        if self.error_code:
            problem += f": {self._errors.get(self.error_code, 'error')} ({self.error_code})"
        if text := getattr(answer.result, "error_msg", ""):
            problem += f": {text}"
        self._fail(Progress.FAILED, problem)

    def _fail(self, progress: Progress, problem: str) -> None:
        self.stop()
        self.progress = progress
        self.problem = problem
