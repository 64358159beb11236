"""Steers a differential drive along straight segments, within speed and acceleration limits."""

from __future__ import annotations

import math
from dataclasses import dataclass

from wrsn_charger.mission.robot import Pose
from wrsn_charger.model.arrays import Point

_ALIGNED_RAD = 0.25  # further off than this it turns on the spot, so that it cuts no corner
_LAG_S = 0.25  # expected between a command and the pose that shows it


@dataclass(frozen=True)
class Limits:
    speed_m_s: float
    acceleration_m_s2: float
    turn_rad_s: float
    turn_acceleration_rad_s2: float
    tolerance_m: float


class Follower:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._route: list[Point] = []
        self.speed_m_s = self.turn_rad_s = 0.0

    @property
    def done(self) -> bool:
        return len(self._route) < 2 and not self.speed_m_s and not self.turn_rad_s

    def follow(self, start_m: Point, path_m: list[Point]) -> None:
        self._route = [start_m, *path_m]

    def halt(self) -> None:
        """A stop ignores the acceleration limit: the base brakes as hard as it may."""
        self._route, self.speed_m_s, self.turn_rad_s = [], 0.0, 0.0

    def step(self, pose: Pose, period_s: float) -> None:
        """Update the speed and turn rate to command."""
        limits = self._limits
        while len(self._route) > 1 and math.dist(pose.at_m, self._route[1]) <= limits.tolerance_m:
            self._route.pop(0)
        speed_m_s, turn_rad_s = self._wanted(pose) if len(self._route) > 1 else (0.0, 0.0)
        self.speed_m_s = _towards(self.speed_m_s, speed_m_s, limits.acceleration_m_s2 * period_s)
        self.turn_rad_s = _towards(self.turn_rad_s, turn_rad_s, limits.turn_acceleration_rad_s2 * period_s)

    def _wanted(self, pose: Pose) -> tuple[float, float]:
        limits, (start, end), (x, y) = self._limits, self._route[:2], pose.at_m
        left_m, length_m = math.dist(pose.at_m, end), math.dist(start, end)
        # Aiming at a point on the segment, not at its end, pulls the robot back to the line.
        ahead_m = max(4 * limits.tolerance_m, 4 * _LAG_S * self.speed_m_s)
        short = min(max(left_m - ahead_m, 0.0) / length_m, 1.0) if length_m else 0.0
        aim_x, aim_y = end[0] + short * (start[0] - end[0]), end[1] + short * (start[1] - end[1])
        error_rad = math.remainder(math.atan2(aim_y - y, aim_x - x) - pose.yaw_rad, math.tau)
        turn_rad_s = min(limits.turn_rad_s, _stoppable(abs(error_rad), limits.turn_acceleration_rad_s2))
        speed_m_s = min(limits.speed_m_s, _stoppable(left_m, limits.acceleration_m_s2))
        return speed_m_s * max(1 - (error_rad / _ALIGNED_RAD) ** 2, 0.0), math.copysign(turn_rad_s, error_rad)


def _stoppable(distance: float, braking: float) -> float:
    """The speed from which, after the lag, gentle braking ends within `distance`."""
    braking *= 0.7
    return math.sqrt((braking * _LAG_S) ** 2 + 2 * braking * distance) - braking * _LAG_S


def _towards(value: float, wanted: float, most: float) -> float:
    return wanted if abs(wanted - value) <= most else value + math.copysign(most, wanted - value)
