"""Hears, on a robot, whether the console is there and whether its alerts get anywhere."""

from __future__ import annotations

import math
import time

from diagnostic_msgs.msg import DiagnosticArray

from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ChargerNode

DESTINATIONS = "alerts_go_to"
"""A fact among the console's diagnostics."""
_SILENCE_S = 15.0  # a launch has started a console again by then


class ConsoleEar:
    """Listens to the system's diagnostics."""

    def __init__(self, node: ChargerNode) -> None:
        topic = node.shared("diagnostics")
        self._console = node.resolve_topic_name(node.shared("console"), only_expand=True)
        self._heard_s = -math.inf
        self._has_destinations = False
        node.create_subscription(DiagnosticArray, topic, self._hear, qos.BUSY_TELEMETRY)

    @property
    def has_heard(self) -> bool:
        return math.isfinite(self._heard_s)

    @property
    def is_silent(self) -> bool:
        return time.monotonic() - self._heard_s > _SILENCE_S

    @property
    def warning(self) -> str:
        """Empty if an alert would reach somebody."""
        if self.is_silent:
            return "no alert would reach anybody: no console is heard; launch with a notify_url"
        return "" if self._has_destinations else "no alert would reach anybody: no notify_url or webhook_url takes them"

    def _hear(self, array: DiagnosticArray) -> None:
        for status in array.status:
            if status.name == self._console:
                self._heard_s = time.monotonic()
                self._has_destinations = any(pair.key == DESTINATIONS and pair.value for pair in status.values)
