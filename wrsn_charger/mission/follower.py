"""Steers a differential drive along straight segments, within speed and acceleration limits."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from wrsn_charger.mission.robot import Pose
from wrsn_charger.model.arrays import Point

_ALIGNED_RAD = 0.25  # further off than this it turns on the spot, so that it cuts no corner
_GENTLE_RAD = 0.1  # a bend that it steers through
_MOST_BENDS_AHEAD = 20
_FACING_RAD = 0.02  # about a degree, which costs even a narrow beam little
_LAG_S = 0.25  # expected between a command and the pose that shows it
_LOOK_AHEAD = 4  # times the tolerance, or the way driven during the lag; nearer, the steering would swing
_CREEP_TOLERANCE_M = 0.01  # charging contacts give about that much
_CREEP_AHEAD_M = 0.15  # pulls an offset at the start of an approach in before its end
_GENTLE = 0.7  # share of the allowed braking that is planned with; the rest corrects errors


@dataclass(frozen=True)
class Limits:
    """What the base can do, and how near to a bend counts as there."""

    speed_m_s: float
    acceleration_m_s2: float
    turn_rad_s: float
    turn_acceleration_rad_s2: float
    tolerance_m: float


class Follower:
    """After each `step`, `speed_m_s` and `turn_rad_s` are the command to send."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._route: list[Point] = []
        self._limits_m_s: list[float] = []
        """Of each segment of the route."""
        self._final_yaw_rad: float | None = None
        self._most_m_s = limits.speed_m_s
        self._tolerance_m = limits.tolerance_m
        self._direction = 1
        self._is_straight = False
        self.speed_m_s = 0.0
        self.turn_rad_s = 0.0

    @property
    def done(self) -> bool:
        is_standing = not self.speed_m_s and not self.turn_rad_s
        return len(self._route) < 2 and self._final_yaw_rad is None and is_standing

    def follow(
        self, start_m: Point, path_m: list[Point], yaw_rad: float | None = None, limits_m_s: Sequence[float] = ()
    ) -> None:
        """Given a yaw, it turns to that on the spot at the end. `limits_m_s` has one for each of `path_m`."""
        self._route = [start_m, *path_m]
        self._limits_m_s = list(limits_m_s) or [math.inf] * len(path_m)
        self._final_yaw_rad = yaw_rad
        self._most_m_s = self._limits.speed_m_s
        self._tolerance_m = self._limits.tolerance_m
        self._direction = 1
        self._is_straight = False

    def creep(self, start_m: Point, end_m: Point, speed_m_s: float, *, backwards: bool) -> None:
        """Along this line, slowly and to its very end, without turning there: into a dock, or out of it."""
        self.follow(start_m, [end_m])
        self._most_m_s = min(speed_m_s, self._limits.speed_m_s)
        self._tolerance_m = _CREEP_TOLERANCE_M
        self._direction = -1 if backwards else 1
        self._is_straight = True

    def halt(self) -> None:
        """A stop ignores the acceleration limit: the base brakes as hard as it may."""
        self._route = []
        self._final_yaw_rad = None
        self.speed_m_s = 0.0
        self.turn_rad_s = 0.0

    def step(self, pose: Pose, period_s: float) -> None:
        limits = self._limits
        while len(self._route) > 1 and self._left_m(pose) <= self._tolerance_m:
            self._route.pop(0)
            self._limits_m_s.pop(0)
        speed_m_s, turn_rad_s = self._wanted(pose) if len(self._route) > 1 else (0.0, self._final_turn_rad_s(pose))
        self.speed_m_s = _towards(self.speed_m_s, speed_m_s, limits.acceleration_m_s2 * period_s)
        self.turn_rad_s = _towards(self.turn_rad_s, turn_rad_s, limits.turn_acceleration_rad_s2 * period_s)

    def _wanted(self, pose: Pose) -> tuple[float, float]:
        """The speed and the turn rate, before the limits on acceleration."""
        limits = self._limits
        left_m = self._left_m(pose)
        target_m = self._target_m(left_m)
        bearing_rad = math.atan2(target_m[1] - pose.at_m[1], target_m[0] - pose.at_m[0])
        error_rad = math.remainder(bearing_rad - pose.yaw_rad + math.pi * (self._direction < 0), math.tau)
        clear_m = left_m + self._smooth_m()
        speed_m_s = min(self._most_m_s, self._limits_m_s[0], _stoppable(clear_m, limits.acceleration_m_s2))
        alignment = max(1 - (error_rad / _ALIGNED_RAD) ** 2, 0.0)
        return self._direction * speed_m_s * alignment, self._turn_rad_s(error_rad)

    def _left_m(self, pose: Pose) -> float:
        """While creeping or in a curve, only what is left along the line counts: no turning back for a near miss."""
        start, end, at = (complex(*place_m) for place_m in (*self._route[:2], pose.at_m))
        if not (self._is_straight or self._is_gentle(1)) or start == end:
            return abs(end - at)
        return ((end - at) / (end - start)).real * abs(end - start)

    def _is_gentle(self, bend: int) -> bool:
        """Whether it can pass that place of its route without slowing down, as along a curved lane."""
        if bend + 1 >= len(self._route) or self._limits_m_s[bend] < self._limits_m_s[bend - 1]:
            return False
        before, at, after = (complex(*place_m) for place_m in self._route[bend - 1 : bend + 2])
        return before != at != after and abs(cmath.phase((after - at) / (at - before))) < _GENTLE_RAD

    def _smooth_m(self) -> float:
        """From the next place of its route to the first at which it must stand, if that is near."""
        bends = itertools.takewhile(self._is_gentle, range(1, _MOST_BENDS_AHEAD))
        return sum(math.dist(self._route[bend], self._route[bend + 1]) for bend in bends)

    def _final_turn_rad_s(self, pose: Pose) -> float:
        if self._final_yaw_rad is None or self.speed_m_s:
            return 0.0
        error_rad = math.remainder(self._final_yaw_rad - pose.yaw_rad, math.tau)
        if abs(error_rad) <= _FACING_RAD:
            self._final_yaw_rad = None
            return 0.0
        return self._turn_rad_s(error_rad)

    def _turn_rad_s(self, error_rad: float) -> float:
        limits = self._limits
        turn_rad_s = min(limits.turn_rad_s, _stoppable(abs(error_rad), limits.turn_acceleration_rad_s2))
        return math.copysign(turn_rad_s, error_rad)

    def _target_m(self, left_m: float) -> Point:
        """Steering at a point on the segment, not at its end, pulls the robot back to the line."""
        start_m, end_m = self._route[:2]
        length_m = math.dist(start_m, end_m)
        ahead_m = _LOOK_AHEAD * max(self._tolerance_m, _LAG_S * abs(self.speed_m_s))
        # While creeping it aims past the end, and so arrives on the line's heading.
        behind_m = left_m - max(ahead_m, _CREEP_AHEAD_M) if self._is_straight else max(left_m - ahead_m, 0.0)
        back = min(behind_m / length_m, 1.0) if length_m else 0.0
        return end_m[0] + back * (start_m[0] - end_m[0]), end_m[1] + back * (start_m[1] - end_m[1])


def _stoppable(distance: float, braking: float) -> float:
    """The speed from which, after the lag, gentle braking ends within `distance`."""
    braking *= _GENTLE
    return math.sqrt((braking * _LAG_S) ** 2 + 2 * braking * distance) - braking * _LAG_S


def _towards(value: float, wanted: float, most: float) -> float:
    return wanted if abs(wanted - value) <= most else value + math.copysign(most, wanted - value)
