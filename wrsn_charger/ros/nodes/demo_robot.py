"""What nav2_loopback_sim lacks of a charging robot and its field: a battery, a dock, a transmitter and sensors."""

from __future__ import annotations

import math
import time

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.mission.equipment import LEASE_S
from wrsn_charger.mission.robot import Pose
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.radio import Radio
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.node import OK, ChargerNode, Diagnosis
from wrsn_charger.ros.robots.pose import PoseSource

_STEP_S = 0.1
_CONTACTS_M = 0.1  # twice the docking server's threshold
_VOLTS = 24.0


class DemoRobot(ChargerNode):
    """It is switched on in its dock, with a full battery."""

    def __init__(self) -> None:
        super().__init__("demo_robot")
        scenario = self.sources.read_scenario(self.settings, self.sources.read_network(self.settings)).completed()
        self._network, self._spec = scenario.network, scenario.fleet[0]
        self._radio = Radio(self._network, self._spec.transmitter)
        self._energy_j = self._network.energy_j.copy()
        self._battery_j = self._spec.battery_j
        self._poses = PoseSource(self, self.values)
        self._aim: Stop | None = None
        self._on_until_s = -math.inf
        self._stepped_s = time.monotonic()
        self._start_out = self.create_publisher(PoseWithCovarianceStamped, "initialpose", qos.STREAM)
        self._battery_out = self.create_publisher(BatteryState, "battery_state", qos.STREAM)
        self._reports_out = self.create_publisher(msg.EnergyReports, "energy_reports", qos.STREAM)
        self.create_publisher(Bool, "emergency_stop", qos.LATCHED).publish(Bool(data=False))
        self.create_subscription(Bool, "transmitter", self._hear_switch, qos.TELEMETRY)
        self.create_subscription(msg.Stop, "transmitter_aim", self._hear_aim, qos.TELEMETRY)
        self.every(_STEP_S, self._step)
        self.every(self.settings.report_period_s, self._report)

    def diagnose(self) -> Diagnosis:
        return OK, "simulating a battery and sensors", {"battery_j": round(self._battery_j)}

    def _hear_switch(self, switch: Bool) -> None:
        self._on_until_s = time.monotonic() + LEASE_S if switch.data else -math.inf

    def _hear_aim(self, aim: msg.Stop) -> None:
        self._aim = convert.to_stop(aim)

    def _step(self) -> None:
        now_s = time.monotonic()
        span_s, self._stepped_s = now_s - self._stepped_s, now_s
        self._poses.refresh()
        pose = self._poses.pose()
        if pose is None:
            self._place_in_dock()
            return
        aim = self._aim if now_s < self._on_until_s else None
        is_served = aim is not None and math.dist(aim.at_m, pose.at_m) <= self.settings.arrival_m
        taken_w = self._network.taken_w(self._radio.received_w(aim)) if aim and is_served else 0.0
        energy_j = self._energy_j + (taken_w - self._network.rate_w) * span_s
        self._energy_j = np.clip(energy_j, 0.0, self._network.capacity_j)
        self._use_battery(self._gain_w(pose, aim), span_s)

    def _gain_w(self, pose: Pose, aim: Stop | None) -> float:
        spec = self._spec
        if aim is not None:
            return -self._radio.draw_w(spec, aim)
        if pose.speed_m_s > self.settings.standstill_m_s:
            return -spec.draw.driving_w
        is_docked = math.dist(pose.at_m, spec.depot_m) <= _CONTACTS_M
        return (spec.recharge_w or spec.battery_j) if is_docked else -spec.draw.waiting_w

    def _use_battery(self, gain_w: float, span_s: float) -> None:
        self._battery_j = min(max(self._battery_j + gain_w * span_s, 0.0), self._spec.battery_j)
        state = BatteryState(percentage=self._battery_j / self._spec.battery_j, voltage=_VOLTS, current=gain_w / _VOLTS)
        state.header.stamp = self.get_clock().now().to_msg()
        is_fed = gain_w > 0
        state.power_supply_status = (
            BatteryState.POWER_SUPPLY_STATUS_CHARGING if is_fed else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        )
        self._battery_out.publish(state)

    def _place_in_dock(self) -> None:
        start = PoseWithCovarianceStamped()
        start.header.frame_id = self.values["frame_id"]
        start.pose.pose = convert.pose_msg(self._spec.depot_m, math.radians(self.values["dock_yaw_deg"] or 0.0))
        self._start_out.publish(start)

    def _report(self) -> None:
        alive = np.flatnonzero(self._energy_j >= self._network.minimum_j)
        ids = [self._network.ids[j] for j in alive]
        self._reports_out.publish(msg.EnergyReports(ids=ids, energy_j=convert.doubles(self._energy_j[alive])))
