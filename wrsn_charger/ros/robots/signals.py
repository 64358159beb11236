"""The robot's battery, its safety inputs, the transmitter's feedback, and the robots that share the dock."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.mission.equipment import Inputs, Peer
from wrsn_charger.mission.faults import PEERS_HINT
from wrsn_charger.mission.robot import Battery
from wrsn_charger.mission.telemetry import BatteryGauge, Switch
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.status import Claim
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ChargerNode

_IS_CHARGING = {
    BatteryState.POWER_SUPPLY_STATUS_CHARGING: True,
    BatteryState.POWER_SUPPLY_STATUS_FULL: True,
    BatteryState.POWER_SUPPLY_STATUS_DISCHARGING: False,
}
_HEALTHY = (BatteryState.POWER_SUPPLY_HEALTH_UNKNOWN, BatteryState.POWER_SUPPLY_HEALTH_GOOD)
_HEALTH = "POWER_SUPPLY_HEALTH_"
_HEALTH_NAMES = {
    getattr(BatteryState, name): name.removeprefix(_HEALTH) for name in vars(BatteryState) if name.startswith(_HEALTH)
}
EMERGENCY_STOP, INHIBIT = "emergency_stop", "transmitter_inhibit"
_SAME_DOCK_M = 0.1


class BatterySource:
    """`health` is the name of the last one that was reported."""

    def __init__(self, node: Node, values: Mapping[str, Any], capacity_j: float) -> None:
        self._logger = node.get_logger()
        self.gauge = BatteryGauge(capacity_j, values["battery_full_scale"], values["battery_timeout_s"])
        self.health = ""
        node.create_subscription(BatteryState, "battery_state", self._hear, qos.TELEMETRY)

    def _hear(self, state: BatteryState) -> None:
        # Without a status, a negative current proves nothing: a full battery may run down a little in a live dock.
        is_unstated = state.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_UNKNOWN
        by_current = True if is_unstated and state.current > 0 else None
        said = Battery(
            0.0,
            is_charging=_IS_CHARGING.get(state.power_supply_status, by_current),
            is_full=state.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_FULL,
            is_healthy=state.power_supply_health in _HEALTHY,
        )
        self.health = _HEALTH_NAMES.get(state.power_supply_health, str(state.power_supply_health))
        scale = self.gauge.full_scale
        self.gauge.hear(state.percentage, state.charge, state.capacity, time.monotonic(), said)
        if self.gauge.full_scale != scale:
            self._logger.warning(f"battery_state says {state.percentage:g}: taking battery_full_scale to be 100")


def safety_switches(node: Node, timeout_s: float) -> dict[str, Switch]:
    """Each is heard from any publisher, and once more from a latched one, whose silence means no change."""
    switches = {topic: Switch(timeout_s) for topic in (EMERGENCY_STOP, INHIBIT)}
    for topic, switch in switches.items():
        _listen(node, topic, switch.hear, qos.TELEMETRY)
        _listen(node, topic, switch.hear_latched, qos.LATCHED)
    return switches


def _listen(node: Node, topic: str, hear: Callable[[bool, float], None], profile: QoSProfile) -> None:
    qos.subscribe_quietly(node, Bool, topic, lambda flag: hear(flag.data, time.monotonic()), profile)


class Signals:
    """The safety inputs, the transmitter's feedback, and the other robots of the dock."""

    def __init__(self, node: ChargerNode, spec: Charger) -> None:
        self._node = node
        self._spec = spec
        self._switches = safety_switches(node, node.values["input_timeout_s"])
        self._is_transmitting: bool | None = None
        self._listens_until_s = time.monotonic() + node.values["input_timeout_s"]
        self._peers: dict[str, tuple[Peer, float]] = {}
        for profile in (qos.TELEMETRY, qos.LATCHED):
            _listen(node, "transmitter_active", self._hear_feedback, profile)
        node.create_subscription(msg.ChargerStatus, node.shared("charger_status"), self._hear_peer, qos.BUSY_TELEMETRY)

    def inputs(self, *, ignores_keep_outs: bool) -> Inputs:
        now_s = time.monotonic()
        timeout_s = self._node.settings.charger_timeout_s
        # A robot that falls silent in the dock is still in it.
        return Inputs(
            emergency_stop=self._switches[EMERGENCY_STOP].is_tripped(now_s),
            has_heard_emergency_stop=self._switches[EMERGENCY_STOP].is_wired,
            inhibit=self._switches[INHIBIT].is_tripped(now_s),
            is_listening=self.is_listening,
            is_transmitting=self._is_transmitting,
            ignores_keep_outs=ignores_keep_outs,
            peers=tuple(
                peer
                for peer, heard_s in self._peers.values()
                if now_s - heard_s <= timeout_s or peer.claim is Claim.HELD
            ),
        )

    @property
    def wired(self) -> tuple[str, ...]:
        return tuple(topic for topic, switch in self._switches.items() if switch.is_wired)

    @property
    def is_listening(self) -> bool:
        return time.monotonic() < self._listens_until_s and len(self.wired) < len(self._switches)

    @property
    def advice(self) -> str:
        """For an emergency stop that is not heard."""
        return f"it listens on {self._node.resolve_topic_name(EMERGENCY_STOP)}; {PEERS_HINT}"

    def expect(self, topics: tuple[str, ...]) -> None:
        for topic in self._switches.keys() & topics:
            self._switches[topic].expect()

    def problem(self, topic: str) -> str:
        is_silent = self._switches[topic].is_silent(time.monotonic())
        return f"{topic} has been silent for input_timeout_s, which counts as true" if is_silent else ""

    def _hear_feedback(self, is_on: bool, _: float) -> None:
        self._is_transmitting = is_on

    def _hear_peer(self, status: msg.ChargerStatus) -> None:
        spec = status.spec
        is_of_this_dock = math.dist((spec.depot_x_m, spec.depot_y_m), self._spec.depot_m) < _SAME_DOCK_M
        is_sound = spec.battery_j > spec.reserve_j and status.dock_claim <= max(Claim)
        if spec.name != self._spec.name and is_of_this_dock and is_sound:
            share = (status.battery_j - spec.reserve_j) / (spec.battery_j - spec.reserve_j)
            self._peers[spec.name] = Peer(spec.name, Claim(status.dock_claim), share), time.monotonic()
