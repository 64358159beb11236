"""The last pose and battery reading that could be trusted."""

from __future__ import annotations

import math

from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.parameters import MissionParameters
from wrsn_charger.mission.robot import Pose, Robot
from wrsn_charger.model.arrays import Point


class Senses:
    """Passes over readings that are old or not finite, and says which is missing."""

    def __init__(self, robot: Robot, parameters: MissionParameters, depot_m: Point) -> None:
        self._robot = robot
        self._parameters = parameters
        self.pose = Pose(depot_m)
        self.battery_j = 0.0
        self.fault: Fault | None = Fault.POSE_STALE
        """Set while a reading is missing; the robot must not move then."""
        self._complete_s = -math.inf

    def observe(self, now_s: float) -> Pose | None:
        """Take in the robot's readings. Returns the pose if it is fresh."""
        self.fault = None
        battery = self._robot.battery()
        if battery and battery.age_s <= self._parameters.battery_timeout_s and math.isfinite(battery.energy_j):
            self.battery_j = battery.energy_j
        else:
            self.fault = Fault.BATTERY_STALE
        pose = self._robot.pose()
        if not (pose and pose.age_s <= self._parameters.pose_timeout_s and math.isfinite(sum(pose.at_m))):
            self.fault = Fault.POSE_STALE
            return None
        self.pose = pose
        if self.fault is None:
            self._complete_s = now_s
        return pose

    def is_lost(self, now_s: float) -> bool:
        """Whether a reading has been missing for so long that the planner should do without this robot."""
        return now_s - self._complete_s > self._parameters.charger_timeout_s
