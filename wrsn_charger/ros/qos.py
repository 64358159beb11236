"""The quality of service of each kind of topic."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""State and plans: a late subscriber gets the latest."""

LOSSLESS = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""In a simulation, what is sent before discovery ends must still arrive."""

STREAM = QoSProfile(depth=200)
"""Reports and statuses of a real system: reliable for those who ask, and never replayed."""

TELEMETRY = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Subscriptions that must hear best-effort publishers too."""

BUSY_TELEMETRY = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
REPORTS_IN = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)

COMMAND = QoSProfile(depth=1, lifespan=Duration(seconds=0.3))
"""Motion and the transmitter: never latched, and never delivered late."""


def outgoing(simulated: bool) -> QoSProfile:
    """Of reports and charger statuses. A simulation's turns keep the backlog short."""
    return QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL) if simulated else STREAM


def subscribe_quietly(node: Node, kind: Any, topic: str, callback: Callable[[Any], None], profile: QoSProfile) -> None:
    """For a topic that is heard under two profiles. One is expected not to match, which is worth no warning."""
    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    node.create_subscription(kind, topic, callback, profile, event_callbacks=quiet)
