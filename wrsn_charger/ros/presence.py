"""Keeps two nodes of one name from working at once, and ends a node that hears nothing."""

from __future__ import annotations

import contextlib
import json
import math
import os
import socket
import time
from typing import NamedTuple

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Empty, String

from wrsn_charger.deploy.transport import drop_strangers
from wrsn_charger.errors import RunError
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ERROR, PERIOD_S, Diagnostics

SINGULAR = ("base_station", "planner", "charger_controller")
_BEAT_S = 0.2
_LISTEN_S = 1.5  # before starting; discovery mostly takes less, and a later find still ends the second
_GONE_S = 5.0  # a node can be this busy with a large network
_STARTED_S = time.time()
_MOST_UNHEARD = 10  # calls, a second apart; they are counted, not timed, so that a node may be busy or frozen


class HearingCheck:
    """A node calls itself through its own socket. One that does not hear even that can only be restarted."""

    def __init__(self, node: Node) -> None:
        self._out = node.create_publisher(Empty, "~/_echo", 1)
        node.create_subscription(Empty, "~/_echo", self._hear, 1)
        self._unheard = 0
        self._due_s = -math.inf

    def check(self) -> None:
        if time.monotonic() < self._due_s:
            return
        if self._unheard >= _MOST_UNHEARD:
            raise RunError("this node hears nobody, not even itself; is the loopback interface down or firewalled?")
        self._unheard += 1
        self._due_s = time.monotonic() + PERIOD_S
        self._out.publish(Empty())

    def _hear(self, _: Empty) -> None:
        self._unheard = 0


class _Claim(NamedTuple):
    """The least wins: one that works already, and else the first to start."""

    is_waiting: bool
    started_s: float
    where: str


class Presence:
    """Announces this process on ~/presence, and listens for a better claim to the name."""

    def __init__(self, node: Node, *, is_waiting: bool) -> None:
        self._own = _Claim(is_waiting, _STARTED_S, f"process {os.getpid()} on {socket.gethostname()}")
        self._rival = ""
        self._heard_s = -math.inf
        out = node.create_publisher(String, "~/presence", qos.TELEMETRY)
        node.create_subscription(String, "~/presence", self._hear, qos.TELEMETRY)
        beat = String(data=json.dumps(self._own))
        node.create_timer(_BEAT_S, lambda: out.publish(beat), clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def rival(self) -> str:
        """Where the node runs that has the name, if that is another."""
        return self._rival if time.monotonic() - self._heard_s < _GONE_S else ""

    def _hear(self, beat: String) -> None:
        with contextlib.suppress(ValueError, TypeError):
            other = _Claim(*json.loads(beat.data))
            if other.where != self._own.where and other < self._own:
                self._rival = str(other.where)
                self._heard_s = time.monotonic()


class Candidate(Node):
    """Stands in for a node until its name is free. It has none of that node's topics or services."""

    def __init__(self, executable: str) -> None:
        super().__init__(
            executable, start_parameter_services=False, automatically_declare_parameters_from_overrides=True
        )
        drop_strangers()
        self.is_simulated = str(self.get_parameter_or("simulated").value).lower() == "true"
        self._presence = Presence(self, is_waiting=True)
        self._diagnostics = Diagnostics(self, "diagnostics", f"{self.get_fully_qualified_name()} (second)")
        self._free_s = time.monotonic() + _LISTEN_S
        self._named = ""
        self.create_timer(PERIOD_S, self._complain, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def may_start(self) -> bool:
        """A simulation has a domain of its own, and no time to lose."""
        return self.is_simulated or (time.monotonic() >= self._free_s and not self._presence.rival)

    def _complain(self) -> None:
        if rival := self._presence.rival:
            text = f"{self.get_fully_qualified_name()} runs already, as {rival}; this one does nothing"
            self._diagnostics.publish((ERROR, text, {}))
            if rival != self._named:
                self._named = rival
                self.get_logger().error(text)
