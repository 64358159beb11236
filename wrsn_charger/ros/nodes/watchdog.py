"""Cancels Nav2's goals when the controller falls silent: Nav2 itself drives on for a client that has died."""

from __future__ import annotations

import time

from wrsn_charger import msg
from wrsn_charger.model.status import Phase
from wrsn_charger.ros import qos
from wrsn_charger.ros.motion.goals import Canceller
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis

_CHECK_S = 0.1
_SILENCE_S = 1.5  # three of the controller's heartbeats
_START_S = 60.0  # a controller that has not spoken by then has failed to start


class Watchdog(ChargerNode):
    """A process of its own, so that it outlives the controller, and also tells of its absence."""

    def __init__(self) -> None:
        super().__init__("watchdog")
        self._canceller = Canceller(self)
        self._silent_at_s = time.monotonic() + _START_S
        self._has_heard = False
        self._may_drive = False
        self._action = self.resolve_topic_name("execute_round")
        self.create_subscription(msg.ChargerStatus, self.shared("charger_status"), self._hear, qos.BUSY_TELEMETRY)
        self.every(_CHECK_S, self._check)

    def diagnose(self) -> Diagnosis:
        if time.monotonic() > self._silent_at_s:
            return ERROR, "the controller is silent", {}
        if not self._has_heard:
            return WARN, "has not heard the controller yet, and would cancel nothing", {}
        return OK, "watching the controller", {}

    def _hear(self, status: msg.ChargerStatus) -> None:
        if status.action == self._action:
            self._has_heard = True
            self._silent_at_s = time.monotonic() + _SILENCE_S
            # It may send a goal before it can tell of it. While it is held, the goals are somebody else's.
            self._may_drive = status.phase not in (Phase.DISARMED, Phase.PAUSED, Phase.STOPPED)

    def _check(self) -> None:
        if self._may_drive and time.monotonic() > self._silent_at_s:
            self._may_drive = False
            self.get_logger().error("the controller is silent: cancelling Nav2's goals")
            self._canceller.cancel_all()
        self._canceller.step()
