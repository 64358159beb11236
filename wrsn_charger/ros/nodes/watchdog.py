"""Tells of a dead console, and cancels Nav2's goals for a silent controller, for which Nav2 would drive on."""

from __future__ import annotations

import math
import time
from typing import Any

from wrsn_charger import msg
from wrsn_charger.errors import InputError
from wrsn_charger.model.status import Phase
from wrsn_charger.ros import qos
from wrsn_charger.ros.console_ear import ConsoleEar
from wrsn_charger.ros.motion.goals import Canceller
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.ui.alerting import letters
from wrsn_charger.ui.alerting.post import Post, destinations_of

_CHECK_S = 0.1
_SILENCE_S = 1.5  # three of the controller's heartbeats
_START_S = 60.0  # a node that has not spoken by then has failed to start
_NO_CONSOLE = "The console has fallen silent, so no other alert will come"


class Watchdog(ChargerNode):
    """A process of its own, so that it outlives the controller, and also tells of its absence."""

    def __init__(self) -> None:
        super().__init__("watchdog")
        self._canceller = Canceller(self)
        self._silent_at_s = time.monotonic() + _START_S
        self._has_heard = False
        self._may_drive = False
        self._action = self.resolve_topic_name("execute_round")
        self._console = ConsoleEar(self)
        self._refusal = ""
        try:
            self._post = Post(destinations_of(self.values, self.values["console_url"]))
        except InputError as error:
            # It must guard the robot all the same.
            self._post, self._refusal = Post([]), str(error)
        self._console_due_s = time.monotonic() + _START_S if self._post.senders else math.inf
        self._alert: dict[str, Any] | None = None
        """While the console is silent."""
        self.create_subscription(msg.ChargerStatus, self.shared("charger_status"), self._hear, qos.BUSY_TELEMETRY)
        self.every(_CHECK_S, self._check)

    def diagnose(self) -> Diagnosis:
        if time.monotonic() > self._silent_at_s:
            return ERROR, "the controller is silent", {}
        if self._refusal:
            return ERROR, self._refusal, {}
        if self._alert is not None:
            return WARN, "the console is silent", {}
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
        self._check_console()

    def _check_console(self) -> None:
        is_expected = self._console.has_heard or time.monotonic() > self._console_due_s
        now_s = self.get_clock().now().nanoseconds * 1e-9
        if self._alert is None and is_expected and self._console.is_silent:
            self._alert = dict(key="silent console", kind="system", level=letters.ERROR, subject="console")
            self._alert |= dict(text=_NO_CONSOLE, since_s=now_s, due_s=None, acknowledged=False)
            self.get_logger().error(_NO_CONSOLE)
            self._post.send(letters.new_letter(letters.RAISED, now_s, _NO_CONSOLE, [self._alert]))
        elif self._alert is not None and not self._console.is_silent:
            self._post.send(letters.new_letter(letters.CLEARED, now_s, f"cleared: {_NO_CONSOLE}", [self._alert]))
            self._alert = None
