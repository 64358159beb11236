"""The last pose, battery reading and signals that could be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.equipment import ALL_CLEAR, Equipment
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Battery, Pose, Robot
from wrsn_charger.model.arrays import Point


class Senses:
    """Passes over readings that are old or not finite, and says what forbids moving."""

    def __init__(
        self,
        robot: Robot,
        parameters: MissionParameters,
        depot_m: Point,
        equipment: Equipment,
        is_off_site: Callable[[Point], bool],
    ) -> None:
        self._robot = robot
        self._parameters = parameters
        self._equipment = equipment
        self._is_off_site = is_off_site
        self.pose = Pose(depot_m)
        self.battery = Battery(0.0)
        self.inputs = ALL_CLEAR
        self.has_pose = False
        """A fresh one."""
        self.has_battery = False
        self.fault: Fault | None = Fault.POSE_STALE
        """While this is set, the robot must neither move nor transmit."""
        self._complete_s = -math.inf

    @property
    def battery_j(self) -> float:
        return self.battery.energy_j

    def observe(self, now_s: float) -> None:
        parameters = self._parameters
        battery = self._robot.battery()
        self.has_battery = False
        if battery and battery.age_s <= parameters.battery_timeout_s and math.isfinite(battery.energy_j):
            self.has_battery = True
            self.battery = battery
        pose = self._robot.pose()
        self.has_pose = False
        if pose and pose.age_s <= parameters.pose_timeout_s and math.isfinite(sum(pose.at_m)):
            self.has_pose = True
            self.pose = pose
        if self._equipment.inputs is not None:
            self.inputs = self._equipment.inputs()
        self.fault = self._gravest()
        if self.fault is None:
            self._complete_s = now_s

    def is_lost(self, now_s: float) -> bool:
        """Whether a fault has lasted so long that the planner should do without this robot."""
        return now_s - self._complete_s > self._parameters.charger_timeout_s

    def _gravest(self) -> Fault | None:
        if self.inputs.emergency_stop:
            return Fault.EMERGENCY_STOP
        if not self.has_pose:
            return Fault.POSE_STALE
        if not self.has_battery:
            return Fault.BATTERY_STALE
        if not self.battery.is_healthy:
            return Fault.BATTERY_UNHEALTHY
        if self.pose.sigma_m > self._equipment.max_pose_sigma_m:
            return Fault.POSE_UNCERTAIN
        return Fault.OFF_SITE if self._is_off_site(self.pose.at_m) else None
