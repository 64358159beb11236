"""Turns a real robot's raw signals into a pose, a battery level and safety inputs that know their age."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from wrsn_charger.mission.faults import PEERS_HINT
from wrsn_charger.mission.robot import Battery, Pose
from wrsn_charger.model.arrays import Point

_WINDOW_S = 0.4  # long enough to average out jitter, short enough to see a robot start
_MOST_POSES = 500  # a window's worth at over 1 kHz
_LEAST_SPAN_S = 1e-6  # two poses can arrive in one instant
_BODY_M = 0.25  # turning counts as the speed of a point this far out
_HOLD_S = 0.5  # after a true, so that a second publisher's false cannot overrule it in between
_OVERSHOOT = 1.25  # gauges that go by the voltage read well over full: a TurtleBot3 up to 1.17
_PERCENT = 100
_READINGS_TO_RESCALE = 3  # in a row, once the standard scale has worked; one alone is a glitch
_GAPS = 2  # in a row tell a slow gauge from a dropout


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


class Switch:
    """Tripped while true. One that has been heard and falls silent is tripped too, unless it is latched."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._latched: bool | None = None
        self._value = False
        self._heard_s: float | None = None
        self._true_s = -math.inf

    def hear(self, value: bool, steady_s: float) -> None:
        self._value = value
        self._heard_s = steady_s
        if value:
            self._true_s = steady_s

    def hear_latched(self, value: bool, steady_s: float) -> None:
        """A latched publisher's messages come here as well as to `hear`."""
        self._latched = value
        self.hear(value, steady_s)

    def expect(self) -> None:
        """An earlier process has heard it, so it is silent until it is heard again."""
        if self._heard_s is None:
            self._heard_s = -math.inf

    @property
    def is_wired(self) -> bool:
        return self._heard_s is not None

    def is_silent(self, steady_s: float) -> bool:
        return self._latched is None and self._heard_s is not None and steady_s - self._heard_s > self._timeout_s

    def is_tripped(self, steady_s: float) -> bool:
        return self._value or bool(self._latched) or steady_s - self._true_s < _HOLD_S or self.is_silent(steady_s)


class BatteryGauge:
    """Reads `percentage`, or where that is NaN `charge / capacity`, as a share of the stated capacity."""

    def __init__(self, capacity_j: float, full_scale: float, timeout_s: float = math.inf) -> None:
        self._capacity_j = capacity_j
        self._timeout_s = timeout_s
        self._battery: Battery | None = None
        self._heard_s = -math.inf
        self._gaps_s: deque[float] = deque(maxlen=_GAPS)
        self._too_high = 0
        self._has_said_charging = False
        self.full_scale = full_scale
        """Becomes 100 for good when the readings show that they are per cent."""
        self.problem = f"nothing has come on battery_state; {PEERS_HINT}"

    def hear(
        self, percentage: float, charge_ah: float, capacity_ah: float, steady_s: float, said: Battery | None = None
    ) -> None:
        """`said` has what the battery says of itself, apart from its energy."""
        self._learn_scale(percentage)
        share = percentage / self.full_scale
        if math.isnan(share) and capacity_ah > 0:
            share = charge_ah / capacity_ah
        if not 0 <= share <= _OVERSHOOT:
            self.problem = f"battery_state has a percentage of {percentage:g}, and battery_full_scale is "
            self.problem += f"{self.full_scale:g}; it has no usable charge and capacity either"
            return
        if self._battery is not None:
            self._gaps_s.append(steady_s - self._heard_s)
        said = said or Battery(0.0)
        self._has_said_charging |= bool(said.is_charging) and not said.is_full
        if said.is_charging is False and not self._has_said_charging:
            # A Husky's says so even while it charges.
            said = replace(said, is_charging=None)
        self._battery = replace(said, energy_j=min(share, 1.0) * self._capacity_j)
        self._heard_s = steady_s
        self.problem = f"nothing on battery_state for battery_timeout_s ({self._timeout_s:g} s)"
        if self._is_slow():
            self.problem = f"battery_state comes every {min(self._gaps_s):.3g} s: raise battery_timeout_s above that"

    def battery(self, steady_s: float) -> Battery | None:
        """None from a gauge that is too slow, or the robot would drive in fits and starts."""
        if self._battery is None or self._is_slow():
            return None
        return replace(self._battery, age_s=steady_s - self._heard_s)

    def _is_slow(self) -> bool:
        return len(self._gaps_s) == _GAPS and min(self._gaps_s) > self._timeout_s

    def _learn_scale(self, percentage: float) -> None:
        is_percent = self.full_scale == 1 and _OVERSHOOT < percentage <= _PERCENT * _OVERSHOOT
        self._too_high = self._too_high + 1 if is_percent else 0
        if self._too_high >= (1 if self._battery is None else _READINGS_TO_RESCALE):
            self.full_scale = _PERCENT
