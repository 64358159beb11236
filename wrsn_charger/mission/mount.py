"""Where the antenna or pad sits on the robot. Stops say where it must be, and this says where the base then is."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from wrsn_charger.mission.robot import Pose
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.plan import Stop


@dataclass(frozen=True)
class Mount:
    """In the base's frame: x is ahead, and y to the left."""

    x_m: float = 0.0
    y_m: float = 0.0
    yaw_deg: float = 0.0

    def matters_at(self, stop: Stop) -> bool:
        """Whether the base's yaw decides who receives."""
        return stop.kind == "charge" and (stop.heading_deg is not None or bool(self.x_m or self.y_m))

    def goal(self, stop: Stop, from_m: Point) -> tuple[Point, float | None]:
        """The base's place for `stop`, and its yaw in radians if that matters."""
        if not self.matters_at(stop):
            return stop.at_m, None
        if stop.heading_deg is None:
            yaw_rad = cmath.phase(complex(*stop.at_m) - complex(*from_m))
        else:
            yaw_rad = math.radians(stop.heading_deg - self.yaw_deg)
        base = complex(*stop.at_m) - self._offset(yaw_rad)
        return (base.real, base.imag), yaw_rad

    def transmitter_m(self, pose: Pose) -> Point:
        place = complex(*pose.at_m) + self._offset(pose.yaw_rad)
        return place.real, place.imag

    def misses(self, stop: Stop, pose: Pose) -> tuple[float, float]:
        """By how many metres and degrees the robot is off."""
        if not self.matters_at(stop):
            return math.dist(pose.at_m, stop.at_m), 0.0
        heading_deg = math.degrees(pose.yaw_rad) + self.yaw_deg
        off_deg = 0.0 if stop.heading_deg is None else abs(math.remainder(heading_deg - stop.heading_deg, 360))
        return math.dist(self.transmitter_m(pose), stop.at_m), off_deg

    def _offset(self, yaw_rad: float) -> complex:
        return complex(self.x_m, self.y_m) * cmath.rect(1.0, yaw_rad)


CENTRED = Mount()
