"""A way along lanes, cut up for a navigator that follows paths."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Point
from wrsn_charger.model.ways.base import Leg

_SHARP_RAD = math.radians(30)  # a path follower would cut a sharper bend, so the robot turns on the spot there
_SPACING_M = 0.05  # Nav2's controllers expect a pose for each cell of their costmap


class Stretch(NamedTuple):
    """What is driven without standing, at one speed limit."""

    poses: list[tuple[Point, float]]
    """Places with their yaws. The last faces the next stretch."""
    limit_m_s: float


def stretches(start_m: Point, legs: Sequence[Leg], yaw_rad: float | None) -> list[Stretch]:
    """Without a yaw for the end, the robot faces the way that it came."""
    found: list[Stretch] = []
    before_rad = math.nan
    for end_m, _, limit_m_s in legs:
        heading_rad = math.atan2(end_m[1] - start_m[1], end_m[0] - start_m[0])
        is_gentle = abs(math.remainder(heading_rad - before_rad, math.tau)) < _SHARP_RAD
        if found:
            found[-1].poses[-1] = start_m, heading_rad
        if not (found and is_gentle and found[-1].limit_m_s == limit_m_s):
            found.append(Stretch([(start_m, heading_rad)], limit_m_s))
        places_m = np.linspace(start_m, end_m, math.ceil(math.dist(start_m, end_m) / _SPACING_M) + 1)[1:]
        found[-1].poses.extend(((x_m, y_m), heading_rad) for x_m, y_m in places_m.tolist())
        start_m, before_rad = end_m, heading_rad
    if yaw_rad is not None:
        found[-1].poses[-1] = start_m, yaw_rad
    return found
