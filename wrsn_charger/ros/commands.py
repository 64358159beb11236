"""The operator's services. One that answers with success has been carried out."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

from wrsn_charger.files.stored.controller import ControllerStore
from wrsn_charger.mission.machine import Mission
from wrsn_charger.ros.console_ear import ConsoleEar
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.ros.robots.hardware import Hardware

_COMMANDS = ("arm", "pause", "resume", "send_home", "stop", "reset", "replan", "clear_avoided")
_HALTS = ("stop", "pause")
_LATCHES = (*_HALTS, "send_home")
_STANDS_S = 0.3  # a base that is braking or reversing passes through a standstill
_POSE_PATIENCE_S = 5.0  # just after the start, a busy computer takes seconds to find the publisher of poses


@dataclass(eq=False)
class _Pending:
    name: str
    made_s: float
    plans_taken: int
    answer: Future
    moved_s: float


class Commands:
    """On a robot, a command waits for its effect. Call `conclude` after each step."""

    def __init__(
        self,
        node: ChargerNode,
        mission: Mission,
        step: Callable[[], None],
        hardware: Hardware | None,
        store: ControllerStore | None,
        console: ConsoleEar | None,
    ) -> None:
        self._settings = node.settings
        self._mission = mission
        self._step = step
        self._hardware = hardware
        self._store = store
        self._console = console
        self._pending: list[_Pending] = []
        group = ReentrantCallbackGroup()
        for name in _COMMANDS:
            node.create_service(Trigger, f"~/{name}", self._server(name), callback_group=group)

    def conclude(self) -> None:
        now_s = time.monotonic()
        for pending in list(self._pending):
            if not self._mission.is_standing:
                pending.moved_s = now_s
            missing, patience_s = self._missing(pending, now_s)
            if not missing or now_s - pending.made_s >= patience_s:
                self._pending.remove(pending)
                pending.answer.set_result(missing)

    def _server(self, name: str) -> Callable[[Trigger.Request, Trigger.Response], object]:
        async def serve(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            refusal = await self._carry_out(name)
            response.success = not refusal
            response.message = refusal or self._mission.status().phase.value
            if name == "arm" and not refusal and self._console is not None and self._console.warning:
                response.message += f"; but {self._console.warning}"
            return response

        return serve

    async def _carry_out(self, name: str) -> str:
        self._step()
        plans_taken = self._mission.rounds.request.plans_taken
        refusal: str | None = getattr(self._mission, name)()
        if self._hardware is not None and name == "stop":
            self._hardware.motion.call_off()
        self._step()
        if refusal or self._hardware is None:
            return refusal or ""
        pending = _Pending(name, time.monotonic(), plans_taken, Future(), time.monotonic())
        self._pending.append(pending)
        return str(await pending.answer)

    def _missing(self, pending: _Pending, now_s: float) -> tuple[str, float]:
        """What has not happened yet, and how long that may take."""
        assert self._hardware is not None
        settings, is_standing = self._settings, self._mission.is_standing
        if pending.name == "replan" and self._mission.rounds.request.plans_taken == pending.plans_taken:
            return "no new plan came; is the planner running?", settings.plan_timeout_s
        if pending.name in _HALTS and is_standing is None:
            return "told to stand, but without a pose there is no telling whether it does", _POSE_PATIENCE_S
        if pending.name in _HALTS and (
            now_s - pending.moved_s < _STANDS_S or not self._hardware.motion.has_called_off()
        ):
            return "told to stand, but it still moves or transmits, or Nav2 does not answer", settings.settle_timeout_s
        if pending.name in _LATCHES and self._store is not None and not self._store.has_latches:
            cause = self._store.error or "the disk does not answer"
            return f"done, but a restart will forget it: {cause}", 0 if self._store.error else settings.settle_timeout_s
        return "", 0.0
