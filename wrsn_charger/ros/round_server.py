"""The ExecuteRound action, on top of a mission."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from wrsn_charger.action import ExecuteRound
from wrsn_charger.mission.execution import Execution
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.machine import Mission
from wrsn_charger.model.status import ChargerStatus
from wrsn_charger.ros import convert
from wrsn_charger.ros.node import ChargerNode

ACTION = "execute_round"


class RoundServer:
    def __init__(self, node: ChargerNode, mission: Mission, step: Callable[[], float]) -> None:
        """`step` brings the mission up to date and returns the time."""
        self._node, self._mission, self._step = node, mission, step
        self._goals: dict[bytes, tuple[Any, Execution, Future]] = {}
        ActionServer(
            node,
            ExecuteRound,
            ACTION,
            self._execute,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
            result_timeout=60,
        )

    def conclude(self) -> None:
        """End the goals whose plans are over."""
        for _, execution, over in self._goals.values():
            if execution.finished and not over.done():
                over.set_result(None)

    def give_feedback(self, status: ChargerStatus) -> None:
        for handle, execution, _ in self._goals.values():
            if not execution.finished:
                left_s = float(max(execution.stop.dwell_s - execution.dwelt_s, 0.0))
                progress = dict(stop_index=execution.index, phase=status.phase.value, dwell_left_s=left_s)
                handle.publish_feedback(ExecuteRound.Feedback(battery_j=float(status.state.battery_j), **progress))

    def _begin(self, handle: Any) -> None:
        message, stamps = handle.request.plan, self._node.stamps
        plan = convert.to_plan(message, stamps, self._step())
        if message.header.frame_id in ("", stamps.frame_id):
            execution = self._mission.accept(plan)
        else:
            execution = Execution(plan.id, plan.stops, finished=True, fault=Fault.PLAN_MALFORMED)
        self._goals[bytes(handle.goal_id.uuid)] = handle, execution, Future()
        handle.execute()
        self._step()

    def _cancel(self, handle: Any) -> CancelResponse:
        if (goal := self._goals.get(bytes(handle.goal_id.uuid))) is not None:
            self._mission.cancel(goal[1])
            self._step()
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> ExecuteRound.Result:
        key = bytes(handle.goal_id.uuid)
        _, execution, over = self._goals[key]
        await over
        del self._goals[key]
        fault = execution.fault
        if handle.is_cancel_requested:
            handle.canceled()
        elif fault is None:
            handle.succeed()
        else:
            handle.abort()
        error, message = (fault.name, fault.value) if fault else ("", "")
        return ExecuteRound.Result(error=error, message=message, outcomes=execution.outcomes)
