"""Takes plans to the controllers' action servers."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from rclpy.action import ActionClient
from rclpy.task import Future

from wrsn_charger import msg
from wrsn_charger.action import ExecuteRound
from wrsn_charger.ros.node import ChargerNode

_RESEND_S = 3.0  # a goal's answer can be lost while discovery is still going on
_GIVE_UP_S = 30.0  # the controller asks again if it comes back
_CHECK_S = 0.2


@dataclass
class _Delivery:
    plan: msg.RoundPlan
    since_s: float
    sent_s: float = -math.inf
    answer: Future | None = None


class PlanSender:
    """Sends each plan until its controller has answered, and calls `delivered` whenever none is under way."""

    def __init__(self, node: ChargerNode, delivered: Callable[[], None]) -> None:
        self._node = node
        self._delivered = delivered
        self._clients: dict[str, ActionClient] = {}
        self._deliveries: dict[str, _Delivery] = {}
        self.action_of: dict[str, str] = {}
        """For each charger that the base station hears."""
        node.every(_CHECK_S, self._deliver)

    def follow(self, chargers: Iterable[msg.ChargerStatus]) -> None:
        self.action_of = {status.spec.name: status.action for status in chargers}
        for action in set(self.action_of.values()) - self._clients.keys():
            self._clients[action] = ActionClient(self._node, ExecuteRound, action)

    def send(self, plans: Iterable[msg.RoundPlan]) -> None:
        for plan in plans:
            self._deliveries[plan.charger] = _Delivery(plan, time.monotonic())
        self._deliver()

    def _deliver(self) -> None:
        now_s = time.monotonic()
        for name, delivery in list(self._deliveries.items()):
            client = self._clients.get(self.action_of.get(name, ""))
            is_answered = delivery.answer is not None and delivery.answer.done()
            if is_answered or client is None or now_s - delivery.since_s > _GIVE_UP_S:
                del self._deliveries[name]
            elif now_s - delivery.sent_s > _RESEND_S and client.server_is_ready():
                delivery.sent_s = now_s
                delivery.answer = client.send_goal_async(ExecuteRound.Goal(plan=delivery.plan))
                delivery.answer.add_done_callback(lambda _: self._deliver())
        if not self._deliveries:
            self._delivered()
