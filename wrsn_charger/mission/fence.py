"""The last defence of a drawn keep-out, against a navigator that has been told of it and heads there all the same."""

from __future__ import annotations

import math
from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.model.arrays import Point

_TOO_NEAR = 0.5  # of the clearance; the rest is for braking
_MOST_TRESPASSES = 2
_NEARER_M = 0.02  # more than a pose jitters


class Fence:
    """Tells when the robot must be called back. It may always drive away."""

    def __init__(self, drawn: Sequence[BaseGeometry], clearance_m: float) -> None:
        self._drawn = shapely.union_all(drawn)
        self._too_near_m = _TOO_NEAR * clearance_m
        self._furthest_m = -math.inf
        self._trespasses = 0
        self.is_trespassing = False
        """It is too near, and has come nearer since the goal was given."""

    @property
    def is_blocked(self) -> bool:
        """Each further try would creep a braking distance nearer. This lasts until somebody moves the robot."""
        return self._trespasses >= _MOST_TRESPASSES

    def note_goal(self) -> None:
        self._furthest_m = -math.inf
        self.is_trespassing = False

    def watch(self, at_m: Point) -> None:
        away_m = self._away_m(at_m)
        self._furthest_m = max(self._furthest_m, away_m)
        if away_m > self._too_near_m:
            self._trespasses = 0
            self.is_trespassing = False
        elif away_m < self._furthest_m - _NEARER_M and not self.is_trespassing:
            self._trespasses += 1
            self.is_trespassing = True

    def _away_m(self, at_m: Point) -> float:
        """Negative inside."""
        place = shapely.Point(at_m)
        return float(self._drawn.distance(place) or -self._drawn.boundary.distance(place))
