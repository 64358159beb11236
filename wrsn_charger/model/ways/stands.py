"""Where a robot stands for a place at which it cannot stand."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.model.arrays import Floats, Point, points
from wrsn_charger.model.ways.base import Ways, inside
from wrsn_charger.model.ways.lanes import ON_LANE_M
from wrsn_charger.model.ways.segments import SAME_M, Segments

_GAP_COST = 4.0  # metres of the round trip for each metre of reaching; above 2, so that it never just stops short
_REMEMBERED_BYTES = 1 << 16  # of the places asked for: planners ask for the same ones again and again
_LEAST_REMEMBERED = 8  # lists, however long


class Stands:
    """`room` is the area, or the lines, where a robot of that depot may stop."""

    def __init__(self, room: BaseGeometry, ways: Ways, depot_m: Point) -> None:
        self._area = room if shapely.get_dimensions(room) == 2 else None
        self._edges = Segments.of(room if self._area is None else room.boundary)
        self._ways = ways
        self._depot_m = points(depot_m)
        self._known: dict[tuple[bytes, float], Floats] = {}
        self._known_bytes = 0

    def nearest_m(self, places_m: Floats, reach_m: float) -> Floats:
        """Of the sides that are within `reach_m`, the one with the shortest round trip. Else the nearest of all."""
        key = places_m.tobytes(), reach_m
        # Put back at the end, so that the one asked for longest ago goes first.
        is_new = key not in self._known
        found_m = self._found_m(places_m, reach_m) if is_new else self._known.pop(key)
        self._known[key] = found_m
        self._known_bytes += len(key[0]) * is_new
        while len(self._known) > _LEAST_REMEMBERED and self._known_bytes > _REMEMBERED_BYTES:
            oldest = next(iter(self._known))
            self._known_bytes -= len(oldest[0])
            del self._known[oldest]
        return found_m.copy()

    def _found_m(self, places_m: Floats, reach_m: float) -> Floats:
        found_m = places_m.copy()
        if not len(self._edges):
            return found_m
        if self._area is None:
            outside = np.flatnonzero(self._edges.gaps_m(places_m) > ON_LANE_M)
        else:
            outside = np.flatnonzero(~inside(self._area, places_m))
        gaps_m = self._edges.gaps_m(places_m[outside])
        feet = self._edges.within(places_m[outside], np.maximum(gaps_m + SAME_M, reach_m))
        is_side = (feet.share > 0) & (feet.share < 1)
        feet = feet.only(is_side | (feet.gap_m <= gaps_m[feet.place] + SAME_M))
        cost_m = _GAP_COST * feet.gap_m
        if reach_m and len(rivals := np.flatnonzero(np.bincount(feet.place)[feet.place] > 1)):
            cost_m[rivals] += self._ways.distances_m(self._depot_m, feet.at_m[rivals])[0]
            cost_m[rivals] += self._ways.distances_m(feet.at_m[rivals], self._depot_m)[:, 0]
        feet = feet.least(cost_m)
        found_m[outside[feet.place]] = feet.at_m
        return found_m
