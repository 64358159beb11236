"""A node's health, for people and for aggregators."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
Diagnosis = tuple[bytes, str, dict[str, object]]
"""A level, a message and facts."""
PERIOD_S = 1.0  # what aggregators expect
_DEPTH = 10


class Diagnostics:
    """Publishes on the system's `topic`, and on /diagnostics, which is where aggregators listen."""

    def __init__(self, node: Node, topic: str, name: str, hardware_id: str = "") -> None:
        self._node = node
        self._name = name
        self._hardware_id = hardware_id or "wrsn_charger"
        topics = {node.resolve_topic_name(own): own for own in (topic, "/diagnostics")}
        self._publishers = [node.create_publisher(DiagnosticArray, own, _DEPTH) for own in topics.values()]

    def publish(self, diagnosis: Diagnosis | None) -> None:
        if diagnosis is None:
            return
        level, message, facts = diagnosis
        values = [KeyValue(key=key, value=str(value)) for key, value in facts.items()]
        status = DiagnosticStatus(
            level=level, name=self._name, message=message, hardware_id=self._hardware_id, values=values
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        for publisher in self._publishers:
            publisher.publish(array)
