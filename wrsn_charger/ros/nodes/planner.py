"""The planner: turns the network's state into goals for the controllers."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionClient

from wrsn_charger import msg
from wrsn_charger.action import ExecuteRound
from wrsn_charger.errors import RunError
from wrsn_charger.planning.registry import planner_class
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.ros.solver import Solver

_RESEND_S = 3.0  # a goal's answer can be lost while discovery is still going on
_GIVE_UP_S = 30.0
_RETRY_S = 5.0


@dataclass
class _Delivery:
    plan: msg.RoundPlan
    since_s: float
    sent_s: float = -math.inf
    answer: Any = None


class Planner(ChargerNode):
    def __init__(self) -> None:
        super().__init__("planner")
        planner_class(self.settings.planner)
        site = self.read_layout().site
        self._solver = Solver(self.settings, site, self.create_guard_condition(self._solved).trigger)
        self._waiting: msg.NetworkState | None = None
        self._action_clients: dict[str, ActionClient] = {}
        self._actions: dict[str, str] = {}
        self._deliveries: dict[str, _Delivery] = {}
        self._plans: dict[str, msg.RoundPlan] = {}
        self._reply: msg.SimReply | None = None
        self._turn, self._heard_s, self._failed_s, self._error, self._closing = 0, -math.inf, -math.inf, "", False
        self._plans_out = self.create_publisher(msg.FleetPlan, "plans", qos.LATCHED)
        self._reply_out = self.create_publisher(msg.SimReply, "sim/reply", qos.LATCHED) if self.simulated else None
        self.create_subscription(msg.NetworkState, "network_state", self._hear_state, qos.LATCHED)
        self.every(0.2, self._deliver)

    def close(self) -> None:
        self._closing = True
        self._solver.close()

    def diagnose(self) -> Diagnosis:
        dying = sum(len(plan.dying) for plan in self._plans.values())
        unserved = [name for plan in self._plans.values() for name in plan.unserved]
        facts: dict[str, object] = {"planner": self.settings.planner, "solving": self._solver.busy, "dying": dying}
        facts["unserved"] = ", ".join(unserved[:20])
        if self._error:
            return ERROR, f"planning failed: {self._error}", facts
        if not self.simulated and time.monotonic() - self._heard_s > self.settings.plan_expiry_s / 4:
            return ERROR, "no network state: is the base station running?", facts
        if dying or unserved:
            return WARN, f"{dying} sensors are expected to die; {len(unserved)} cannot be served", facts
        return OK, "no deaths expected" if self._plans else "waiting for reports and an armed charger", facts

    def _hear_state(self, state: msg.NetworkState) -> None:
        self._heard_s, self._waiting = time.monotonic(), state
        self._actions = {status.spec.name: status.action for status in state.chargers}
        for action in set(self._actions.values()) - self._action_clients.keys():
            self._action_clients[action] = ActionClient(self, ExecuteRound, action)
        self._solve()

    def _solve(self) -> None:
        if self._solver.busy or self._waiting is None or time.monotonic() - self._failed_s < _RETRY_S:
            return
        state, self._waiting = self._waiting, None
        if not self.simulated:
            self.now_s()  # notices a clock step before the stamps are read
        self._turn = state.sequence
        self._solver.submit(convert.to_estimate(state, self.stamps))

    def _solved(self) -> None:
        if self._closing:
            return
        answer = self._solver.take()
        if answer.error and self.simulated:
            raise RunError(f"planning failed: {answer.error}")
        if answer.error:
            self._error, self._failed_s = answer.error, time.monotonic()
        for plan in answer.plans:
            message = convert.plan_msg(plan, self.stamps, self.settings.plan_expiry_s)
            self._plans[plan.charger], self._deliveries[plan.charger] = message, _Delivery(message, time.monotonic())
            self._error = ""
            self.get_logger().info(
                f"plan {plan.id} for {plan.charger}: {len(plan.stops)} stops, {len(plan.deaths_s)} deaths expected"
                + "".join(f"; {note}" for note in plan.notes)
            )
        if answer.plans or self._plans.keys() - self._actions.keys():
            self._plans = {name: plan for name, plan in self._plans.items() if name in self._actions}
            self._plans_out.publish(msg.FleetPlan(plans=list(self._plans.values())))
        self._reply = msg.SimReply(
            sender="planner", turn=self._turn, planned=bool(answer.plans), planning_s=answer.planning_s
        )
        # A state from before the goals arrive would only repeat the request.
        self._waiting = None if answer.plans else self._waiting
        self._deliver()
        self._solve()

    def _deliver(self) -> None:
        """Send each plan until its controller has answered, then let a simulation go on."""
        now_s = time.monotonic()
        for name, delivery in list(self._deliveries.items()):
            client = self._action_clients.get(self._actions.get(name, ""))
            answered = delivery.answer is not None and delivery.answer.done()
            if answered or client is None or now_s - delivery.since_s > _GIVE_UP_S:
                del self._deliveries[name]
            elif now_s - delivery.sent_s > _RESEND_S and client.server_is_ready():
                delivery.sent_s, delivery.answer = now_s, client.send_goal_async(ExecuteRound.Goal(plan=delivery.plan))
                delivery.answer.add_done_callback(lambda _: self._deliver())
        if self._reply_out is not None and self._reply is not None and not self._deliveries:
            self._reply_out.publish(self._reply)
            self._reply = None
