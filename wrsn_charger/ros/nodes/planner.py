"""The planner: turns the network's state into goals for the controllers."""

from __future__ import annotations

import math
import time

from wrsn_charger import msg
from wrsn_charger.deploy.solver import Answer, Solver
from wrsn_charger.errors import RunError
from wrsn_charger.field.edits import TUNABLE
from wrsn_charger.model.defaults import unstated_transmitter
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.transmitter import transmitter_of
from wrsn_charger.ros import convert, qos, senders
from wrsn_charger.ros.field_link import FieldLink
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.ros.plan_sender import PlanSender
from wrsn_charger.ros.tuning import Tuning

_RETRY_S = 5.0  # a planner that fails is not asked again at every state
_SILENCE = 0.25  # of plan_expiry_s without a state is an error, well before plans would be refused
_DEADLINE = 1 / 6  # of plan_expiry_s for a search, so that a plan is fresh even after a second try
_POLL_S = 0.5
_PATIENCE_S = 0.01  # most states need no plan, and waiting for that answer is cheaper than being woken for it
_MOST_LISTED = 20  # keeps a diagnostic readable


class Planner(ChargerNode):
    """Solves for the latest state, one at a time; states that come meanwhile replace one another."""

    def __init__(self) -> None:
        super().__init__("planner", TUNABLE)
        if not self.simulated and self.settings.deadline_s is None:
            self.settings = self.settings.updated({"deadline_s": _DEADLINE * self.settings.plan_expiry_s})
        scenario = self.sources.read_scenario(self.settings, self.read_layout())
        self._transmitter = transmitter_of(self.settings)
        # A simulation's time stands still while it plans, so its plans never expire.
        useful_s = math.inf if self.simulated else self.settings.plan_expiry_s
        notify = self.create_guard_condition(self._solved).trigger
        self._solver = Solver(scenario.settings, scenario.site, notify, useful_s)
        # Fast DDS loses a trigger that comes just as a wait ends, and the answer would then lie there for ever.
        # An overrun is noticed here too.
        self.every(_POLL_S, self._solved)
        self._sender = PlanSender(self, self._end_turn)
        self._waiting: msg.NetworkState | None = None
        self._plans: dict[str, msg.RoundPlan] = {}
        self._heard_s = -math.inf
        self._failed_s = -math.inf
        self._error = ""
        self._is_closing = False
        self._turn_number = 0
        self._reply: msg.SimReply | None = None
        """For the world, once the plans are delivered."""
        self._plans_out = self.create_publisher(msg.FleetPlan, "plans", qos.LATCHED)
        self._reply_out = self.create_publisher(msg.SimReply, "sim/reply", qos.LATCHED) if self.simulated else None
        self._tuning = Tuning(self, self._amend)
        self._link = FieldLink(self, scenario.network, scenario.site, self._follow_field)
        self._told = scenario.settings
        self.create_subscription(msg.NetworkState, "network_state", self._hear_state, qos.LATCHED)

    def close(self) -> None:
        self._is_closing = True
        self._solver.close()

    def diagnose(self) -> Diagnosis:
        dying = sum(len(plan.dying) for plan in self._plans.values())
        unserved = [name for plan in self._plans.values() for name in plan.unserved]
        reasons = dict.fromkeys(reason for plan in self._plans.values() for reason in plan.unserved_reasons)
        facts: dict[str, object] = {
            "planner": self.settings.planner,
            "solving": self._solver.busy,
            "dying": dying,
            "unserved": ", ".join(unserved[:_MOST_LISTED]),
            "unserved_because": "; ".join(reasons),
            **{name: getattr(self._told, name) for name in TUNABLE},
        }
        if self._link.error:
            return ERROR, self._link.error, facts
        if self._error:
            return ERROR, f"planning failed: {self._error}", facts
        if not self.simulated and (unstated := unstated_transmitter(self.stated)):
            return ERROR, f"it plans for the paper's transmitter: state {', '.join(unstated)}", facts
        if not self.simulated and time.monotonic() - self._heard_s > _SILENCE * self.settings.plan_expiry_s:
            return ERROR, "no network state: is the base station running?", facts
        if dying or unserved:
            return WARN, f"{dying} sensors are expected to die; {len(unserved)} cannot be served", facts
        return OK, "no deaths expected" if self._plans else "waiting for reports and an armed charger", facts

    def _follow_field(self) -> None:
        self._tuning.follow(self._link.field.edits.settings)
        self._amend()
        self.publish_diagnosis()
        self._solve()

    def _amend(self) -> None:
        tuned = {name: getattr(self._tuning.settings, name) for name in TUNABLE}
        if (settings := self._told.updated(tuned)) != self._told:
            self._told = settings
        field = self._link.field
        self._solver.amend(self._told, field.site, field.edits.visits)

    def _hear_state(self, state: msg.NetworkState) -> None:
        self._heard_s = time.monotonic()
        self._waiting = state
        self._sender.follow(state.chargers)
        self._solve()

    def _solve(self) -> None:
        state = self._waiting
        if state is None or self._is_closing or self._solver.busy or time.monotonic() - self._failed_s < _RETRY_S:
            return
        if state.field_revision > self._link.field.edits.revision:
            return  # its site is still on the way
        self._waiting = None
        if not self.simulated:
            self.now_s()  # notices a clock step before the stamps are read
        self._turn_number = state.sequence
        estimate = convert.to_estimate(state, self.stamps, self._transmitter)
        self._solver.submit(estimate, _PATIENCE_S if self.simulated else 0.0)
        self._solved()

    def _solved(self) -> None:
        if self._is_closing or not self._solver.has_answer:
            return
        answer = self._solver.take()
        if answer.error:
            self._fail(answer.error)
        elif answer.plans:
            self._error = ""
            # A state from before the goals arrive would only repeat the request.
            if self._waiting is not None and self._waiting.field_revision == answer.plans[0].field_revision:
                self._waiting = None
        messages = [self._plan_msg(plan) for plan in answer.plans]
        self._show(messages)
        self._reply = self._reply_msg(answer)
        self._reply.plans = messages
        self._sender.send(messages)
        self._solve()

    def _fail(self, error: str) -> None:
        if self.simulated:
            raise RunError(f"planning failed: {error}")
        if error != self._error:
            self.get_logger().error(f"planning failed: {error}")
        self._error = error
        self._failed_s = time.monotonic()

    def _plan_msg(self, plan: Plan) -> msg.RoundPlan:
        summary = f"plan {plan.id} for {plan.charger}: {len(plan.stops)} stops, {len(plan.deaths_s)} deaths expected"
        self.get_logger().info("; ".join([summary, *plan.notes]))
        return convert.plan_msg(plan, self.stamps, self.settings.plan_expiry_s)

    def _show(self, new: list[msg.RoundPlan]) -> None:
        """Publish the fleet's plans if one is new, or its charger has left."""
        plans = self._plans | {plan.charger: plan for plan in new}
        self._plans = {name: plan for name, plan in plans.items() if name in self._sender.action_of}
        if new or len(self._plans) < len(plans):
            self._plans_out.publish(msg.FleetPlan(plans=list(self._plans.values())))

    def _reply_msg(self, answer: Answer) -> msg.SimReply:
        return msg.SimReply(
            sender=senders.PLANNER,
            turn=self._turn_number,
            planned=bool(answer.plans),
            chargers=[plan.charger for plan in answer.plans],
            planning_s=answer.planning_s,
            quiet_until_s=answer.quiet_until_s,
        )

    def _end_turn(self) -> None:
        if self._reply_out is not None and self._reply is not None:
            self._reply_out.publish(self._reply)
        self._reply = None
