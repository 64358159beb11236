"""Straight pieces, and the places on them that are nearest to others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.model.arrays import Bools, Floats, Ints

SAME_M = 1e-6
"""Less is rounding."""


class Feet(NamedTuple):
    """An entry for each pair of a place and a segment near it, in the order of the places."""

    place: Ints
    segment: Ints
    share: Floats
    """Of the segment, from its start to the foot."""
    at_m: Floats
    gap_m: Floats

    def only(self, kept: Bools | Ints) -> Feet:
        return Feet._make(column[kept] for column in self)

    def least(self, cost: Floats) -> Feet:
        """One for each place."""
        order = np.lexsort((cost, self.place))
        return self.only(order[np.unique(self.place[order], return_index=True)[1]])


class Segments:
    """`ends_m` has a start and an end for each."""

    def __init__(self, ends_m: Floats) -> None:
        self.ends_m = ends_m
        self.lines = shapely.linestrings(ends_m) if len(ends_m) else np.empty(0, dtype=object)
        self.tree = shapely.STRtree(self.lines)

    @classmethod
    def of(cls, lines: BaseGeometry) -> Segments:
        xy_m, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
        return cls(np.stack([xy_m[:-1], xy_m[1:]], axis=1)[line[:-1] == line[1:]])

    def __len__(self) -> int:
        return len(self.ends_m)

    def gaps_m(self, places_m: Floats) -> Floats:
        """From each place to the nearest segment."""
        gaps_m = np.full(len(places_m), np.inf)
        if len(self):
            found, apart_m = self.tree.query_nearest(shapely.points(places_m), return_distance=True, all_matches=False)
            gaps_m[found[0]] = apart_m
        return gaps_m

    def within(self, places_m: Floats, radius_m: Floats | float) -> Feet:
        place, segment = self.tree.query(shapely.points(places_m), "dwithin", radius_m)
        order = np.lexsort((segment, place))
        place, segment = place[order], segment[order]
        return Feet(place, segment, *foot_on(self.ends_m[segment], places_m[place]))

    def nearest(self, places_m: Floats) -> Feet:
        """On the nearest segment of each place, and on all that are as near."""
        return self.within(places_m, self.gaps_m(places_m) + SAME_M)


def foot_on(ends_m: Floats, places_m: Floats) -> tuple[Floats, Floats, Floats]:
    """For the k-th place and the k-th segment: the share of that up to the foot, the foot, and the gap."""
    along_m = ends_m[:, 1] - ends_m[:, 0]
    squares_m2 = np.maximum((along_m**2).sum(axis=1), SAME_M**2)
    share = np.clip(((places_m - ends_m[:, 0]) * along_m).sum(axis=1) / squares_m2, 0.0, 1.0)
    at_m = ends_m[:, 0] + share[:, None] * along_m
    return share, at_m, np.hypot(*(places_m - at_m).T)


def cross(a: Floats, b: Floats) -> Floats:
    """Positive where `b` points to the left of `a`."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
