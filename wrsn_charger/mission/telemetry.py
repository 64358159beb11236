"""Turns a real robot's raw readings into a pose that knows its age and speed."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from wrsn_charger.mission.robot import Pose
from wrsn_charger.model.arrays import Point

_WINDOW_S = 0.4  # long enough to average out jitter, short enough to see a robot start
_MOST_POSES = 500  # a window's worth at over 1 kHz
_LEAST_SPAN_S = 1e-6  # two poses can arrive in one instant
_BODY_M = 0.25  # turning counts as the speed of a point this far out


class _Heard(NamedTuple):
    steady_s: float
    at_m: Point
    yaw_rad: float


class PoseTracker:
    """The latest pose, with a speed."""

    def __init__(self) -> None:
        self._poses: deque[_Heard] = deque(maxlen=_MOST_POSES)
        self._odometry_m_s = 0.0
        self._odometry_heard_s = -math.inf

    def hear_pose(self, at_m: Point, yaw_rad: float, steady_s: float) -> None:
        self._poses.append(_Heard(steady_s, at_m, yaw_rad))
        while len(self._poses) > 2 and self._poses[1].steady_s <= steady_s - _WINDOW_S:
            self._poses.popleft()

    def hear_speed(self, speed_m_s: float, turn_rad_s: float, steady_s: float) -> None:
        self._odometry_m_s = abs(speed_m_s) + abs(turn_rad_s) * _BODY_M
        self._odometry_heard_s = steady_s

    def pose(self, steady_s: float) -> Pose | None:
        if len(self._poses) < 2:
            return None
        last = self._poses[-1]
        return Pose(last.at_m, self._speed_m_s(steady_s), steady_s - last.steady_s, last.yaw_rad)

    def _speed_m_s(self, steady_s: float) -> float:
        """Odometry's while that is fresh, since a localised pose jitters; else the poses tell it."""
        if steady_s - self._odometry_heard_s <= _WINDOW_S:
            return self._odometry_m_s
        first, last = self._poses[0], self._poses[-1]
        turned_rad = abs(math.remainder(last.yaw_rad - first.yaw_rad, math.tau))
        moved_m = math.dist(first.at_m, last.at_m) + turned_rad * _BODY_M
        return moved_m / max(last.steady_s - first.steady_s, _LEAST_SPAN_S)
