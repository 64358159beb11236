"""Turns a real robot's raw readings into a pose and a battery that know their age."""

from __future__ import annotations

import math
from collections import deque

from wrsn_charger.mission.robot import Battery, Pose
from wrsn_charger.model.arrays import Point

_WINDOW_S = 0.4
_BODY_M = 0.25  # turning counts as the speed of a point this far out
_OVERSHOOT = 1.05  # gauges read a little over full


class PoseTracker:
    def __init__(self) -> None:
        self._poses: deque[tuple[float, Point, float]] = deque(maxlen=500)
        self._odometry: tuple[float, float] = (-math.inf, 0.0)

    def hear_pose(self, at_m: Point, yaw_rad: float, steady_s: float) -> None:
        self._poses.append((steady_s, at_m, yaw_rad))
        while len(self._poses) > 2 and self._poses[1][0] <= steady_s - _WINDOW_S:
            self._poses.popleft()

    def hear_speed(self, speed_m_s: float, turn_rad_s: float, steady_s: float) -> None:
        self._odometry = steady_s, abs(speed_m_s) + abs(turn_rad_s) * _BODY_M

    def pose(self, steady_s: float) -> Pose | None:
        """The speed is odometry's while that is fresh, since a localised pose jitters; else the poses tell it."""
        if len(self._poses) < 2:
            return None
        (then_s, was_m, was_rad), (heard_s, at_m, yaw_rad) = self._poses[0], self._poses[-1]
        moved_m = math.dist(was_m, at_m) + abs(math.remainder(yaw_rad - was_rad, math.tau)) * _BODY_M
        fresh = steady_s - self._odometry[0] <= _WINDOW_S
        speed_m_s = self._odometry[1] if fresh else moved_m / max(heard_s - then_s, 1e-6)
        return Pose(at_m, speed_m_s, steady_s - heard_s, yaw_rad)


class BatteryGauge:
    """Reads `percentage`, or where that is NaN `charge / capacity`, as a share of the stated capacity."""

    def __init__(self, capacity_j: float, full_scale: float) -> None:
        self._capacity_j, self._full_scale = capacity_j, full_scale
        self._last: tuple[float, float] | None = None
        self._wrong_scale = False
        self.problem = ""

    def hear(self, percentage: float, charge_ah: float, capacity_ah: float, steady_s: float) -> None:
        share = percentage / self._full_scale
        # Once the scale is known to be wrong, a later 0.9 would mean 0.9%, so no reading is believed again.
        if self._wrong_scale or _OVERSHOOT < share <= 100 * _OVERSHOOT:
            self._wrong_scale, self._last = True, None
            self.problem = f"percentage went above {self._full_scale:g}: set battery_full_scale to 100 if that is full"
            return
        if math.isnan(share) and capacity_ah > 0:
            share = charge_ah / capacity_ah
        if 0 <= share <= _OVERSHOOT:
            self._last, self.problem = (min(share, 1.0) * self._capacity_j, steady_s), ""
        else:
            self.problem = "BatteryState has no usable percentage, nor a charge and a capacity"

    def battery(self, steady_s: float) -> Battery | None:
        return None if self._last is None else Battery(self._last[0], steady_s - self._last[1])
