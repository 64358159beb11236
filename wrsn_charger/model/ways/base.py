"""What every kind of ground answers. Lengths are in level metres: what takes as long on flat ground, at full speed."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.model.arrays import MAX_COORDINATE_M, Bools, Floats, Point, distances_m

EVERYWHERE = shapely.box(*np.multiply(2 * MAX_COORDINATE_M, (-1, -1, 1, 1)))
GRAZE_M = 1e-5
"""Shortest paths touch corners, which rounding would turn into collisions."""


class Leg(NamedTuple):
    """A straight part of a way."""

    to_m: Point
    cost: float = 1.0
    """Level metres for each of its metres."""
    limit_m_s: float = math.inf


class Ways(ABC):
    """Where there is no way, a distance is infinite. The way back may be another."""

    is_slow = False
    """Whether `prepare` takes long enough to be worth a thread."""

    @abstractmethod
    def distances_m(self, a: Floats, b: Floats) -> Floats:
        """From each of `a` (rows) to each of `b` (columns)."""

    @abstractmethod
    def distance_m(self, a: Point, b: Point) -> float: ...

    @abstractmethod
    def way(self, start_m: Point, end_m: Point) -> list[Leg] | None:
        """The shortest, between two places that differ."""

    @abstractmethod
    def allows(self, places_m: Floats) -> Bools:
        """Whether a robot may stop at each place."""

    @abstractmethod
    def room(self, depot_m: Point) -> BaseGeometry:
        """The area, or the lines, of all such places that a robot can get to from the depot and back."""

    def legs_m(self, route_m: Floats) -> Floats:
        places_m = [(x_m, y_m) for x_m, y_m in route_m.tolist()]
        return np.array(list(map(self.distance_m, places_m, places_m[1:])))

    def connects(self, a_m: Point, b_m: Point) -> bool:
        return math.isfinite(self.distance_m(a_m, b_m))

    def prepare(self) -> None:  # noqa: B027
        """Do now what the first question would have to."""


class Plane(Ways):
    """Nothing is in the way."""

    def distances_m(self, a: Floats, b: Floats) -> Floats:
        return distances_m(a, b)

    def distance_m(self, a: Point, b: Point) -> float:
        return math.dist(a, b)

    def legs_m(self, route_m: Floats) -> Floats:
        return np.hypot(*np.diff(route_m, axis=0).T)

    def way(self, start_m: Point, end_m: Point) -> list[Leg]:
        return [Leg(end_m)]

    def allows(self, places_m: Floats) -> Bools:
        return np.asarray(np.isfinite(places_m).all(axis=1))

    def room(self, depot_m: Point) -> BaseGeometry:
        return EVERYWHERE


def grown(shape: BaseGeometry, by_m: float) -> BaseGeometry:
    # Mitred corners keep at least the clearance with far fewer vertices than round ones.
    return shape.buffer(by_m, join_style="mitre", mitre_limit=2.0) if by_m else shape


def inside(shape: BaseGeometry, places_m: Floats) -> Bools:
    shapely.prepare(shape)  # pickling drops the index
    return np.asarray(shapely.intersects_xy(shape, places_m[:, 0], places_m[:, 1]))
