"""What the driving of one trip has really cost, from which the robot judges its way home."""

from __future__ import annotations

import math
from typing import NamedTuple


class Driving(NamedTuple):
    """A way by the site's map, and the energy and the time that it takes."""

    way_m: float = 0.0
    energy_j: float = 0.0
    time_s: float = 0.0


class TripMeter:
    """Counts progress towards each stop, not the wheels' turns, so that a navigator's detours count as cost."""

    def __init__(self) -> None:
        self.total = Driving()
        self._last = (0.0, 0.0, 0.0)

    def begin_leg(self, left_m: float, battery_j: float, now_s: float) -> None:
        self._last = left_m, battery_j, now_s

    def count(self, left_m: float, battery_j: float, now_s: float) -> None:
        last_m, last_j, last_s = self._last
        self._last = left_m, battery_j, now_s
        if math.isfinite(last_m + left_m):
            way_m, energy_j, time_s = self.total
            self.total = Driving(way_m + last_m - left_m, energy_j + last_j - battery_j, time_s + now_s - last_s)

    def expected(self, way_m: float) -> Driving:
        """At most what was measured in all: one step of a coarse gauge on a short way must not be scaled up."""
        share = way_m / self.total.way_m if way_m < self.total.way_m else 1.0
        return Driving(way_m, share * self.total.energy_j, share * self.total.time_s)
