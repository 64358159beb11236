"""The ExecuteRound action, on top of a mission."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from wrsn_charger import msg
from wrsn_charger.action import ExecuteRound
from wrsn_charger.errors import InputError
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.machine import Mission
from wrsn_charger.mission.state import Execution
from wrsn_charger.model.status import ChargerStatus
from wrsn_charger.ros import convert
from wrsn_charger.ros.node import ChargerNode

ACTION = "execute_round"
_RESULT_KEPT_S = 60  # the default of 15 minutes would pile up goals in a fast simulation
_FEEDBACK_S = 0.1  # of real time


@dataclass(frozen=True)
class _Goal:
    handle: Any
    execution: Execution
    over: Future


class RoundServer:
    """Each goal is one execution of the mission, and ends when that does."""

    def __init__(self, node: ChargerNode, mission: Mission, catch_up: Callable[[], float]) -> None:
        """`catch_up` brings the mission up to date and returns the time."""
        self._node = node
        self._mission = mission
        self._catch_up = catch_up
        self._goals: dict[bytes, _Goal] = {}
        self._fed_s = -math.inf
        ActionServer(
            node,
            ExecuteRound,
            ACTION,
            self._execute,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
            result_timeout=_RESULT_KEPT_S,
        )

    def conclude(self) -> None:
        """End the goals whose plans are over."""
        for goal in self._goals.values():
            if goal.execution.finished and not goal.over.done():
                goal.over.set_result(None)

    def give_feedback(self, status: ChargerStatus) -> None:
        # A simulation at full speed has a hundred statuses a second.
        if self._node.simulated and time.monotonic() < self._fed_s + _FEEDBACK_S:
            return
        self._fed_s = time.monotonic()
        for goal in self._goals.values():
            if not goal.execution.finished:
                feedback = ExecuteRound.Feedback(
                    stop_index=goal.execution.index,
                    phase=status.phase.value,
                    dwell_left_s=max(goal.execution.dwell_left_s, 0.0),
                    battery_j=float(status.state.battery_j),
                )
                goal.handle.publish_feedback(feedback)

    def _begin(self, handle: Any) -> None:
        self._goals[_key(handle)] = _Goal(handle, self._accept(handle.request.plan), Future())
        handle.execute()
        self._catch_up()
        self.conclude()

    def _accept(self, message: msg.RoundPlan) -> Execution:
        now_s = self._catch_up()
        try:
            plan = convert.to_plan(message, self._node.stamps, now_s)
        except InputError as error:
            self._node.get_logger().warning(f"refusing a plan: {error}")
            self._mission.rounds.note(Fault.PLAN_MALFORMED)
            return Execution("", (), finished=True, fault=Fault.PLAN_MALFORMED)
        return self._mission.accept(plan)

    def _cancel(self, handle: Any) -> CancelResponse:
        if (goal := self._goals.get(_key(handle))) is not None:
            self._mission.cancel(goal.execution)
            self._catch_up()
            self.conclude()
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> ExecuteRound.Result:
        goal = self._goals[_key(handle)]
        await goal.over
        del self._goals[_key(handle)]
        result = ExecuteRound.Result(outcomes=goal.execution.outcomes)
        if (fault := goal.execution.fault) is not None:
            result.error = fault.name
            result.message = fault.value
        if handle.is_cancel_requested:
            handle.canceled()
        elif fault is None:
            handle.succeed()
        else:
            handle.abort()
        return result


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)
