"""The robot's battery, from battery_state."""

from __future__ import annotations

import time

from sensor_msgs.msg import BatteryState

from wrsn_charger.mission.gauge import BatteryGauge
from wrsn_charger.mission.robot import Battery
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


class BatterySource:
    """`health` is the name of the last one that was reported."""

    def __init__(self, node: ChargerNode, capacity_j: float) -> None:
        self._logger = node.get_logger()
        self.gauge = BatteryGauge(capacity_j, node.values["battery_full_scale"], node.settings.battery_timeout_s)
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
