"""Where a robot may stand, and the shortest ways between such places."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats, Point, point, points
from wrsn_charger.model.ways import cutting
from wrsn_charger.model.ways.base import EVERYWHERE, GRAZE_M, Leg, Plane, Ways, grown, inside
from wrsn_charger.model.ways.lane_ways import LaneWays
from wrsn_charger.model.ways.lanes import Lanes
from wrsn_charger.model.ways.obstacles import Obstacles
from wrsn_charger.model.ways.relief import Altitudes, Climbing
from wrsn_charger.model.ways.stands import Stands

MAX_CORNERS = 25_000
_CRAWL_M_S = 1e-9  # below any speed limit
_MOST_REMEMBERED = 16  # speeds, and depots with what they avoid


class TooManyCornersError(InputError):
    """The site is past `MAX_CORNERS`."""


class RoundTrips(NamedTuple):
    """From a depot to each of some places, and back."""

    out_m: Floats
    back_m: Floats

    @property
    def both_m(self) -> Floats:
        return self.out_m + self.back_m


class Site:
    """A boundary, keep-out polygons and lanes, in metres. Without any of them it is the open plane.

    Distances are in level metres: a slow lane or a climb counts as the way that takes as long on flat ground, at full
    speed. So times and energies follow from them alone. The way back may differ.
    """

    def __init__(
        self,
        boundary: BaseGeometry | None = None,
        keep_out: Sequence[BaseGeometry] = (),
        clearance_m: float = 0.0,
        no_transmit: Sequence[BaseGeometry] = (),
        lanes: Lanes | None = None,
        closed_lanes: Sequence[BaseGeometry] = (),
    ) -> None:
        self.boundary = boundary
        self.keep_out = tuple(keep_out)
        self.clearance_m = clearance_m
        self.no_transmit = tuple(no_transmit)
        """Zones that a robot may cross, with its transmitter off."""
        self.lanes = lanes
        self.closed_lanes = tuple(closed_lanes)
        """Lines along the lanes that nobody may enter."""
        self.altitudes = Altitudes()
        """Of the stops, as far as the lanes do not have them."""
        self.climbing = Climbing()
        self.detour_factor = 1.0
        """For the bends of roads that are not drawn."""
        self._speed_m_s = _CRAWL_M_S
        if not 0 <= clearance_m < math.inf:
            raise InputError(f"a site's clearance_m must be zero or more, not {clearance_m}")
        for shape in self.shapes:
            if not isinstance(shape, BaseGeometry):
                raise InputError(f"a site is made of shapely geometries, not of {shape!r}")
        self.has_obstacles = boundary is not None or bool(self.keep_out)
        self.is_open = not self.has_obstacles and lanes is None
        outer = EVERYWHERE if boundary is None else boundary
        try:
            blocked = shapely.union_all(self.keep_out)
            self.passable = outer.difference(blocked)
            self._silent = shapely.union_all(self.no_transmit)
        except shapely.errors.GEOSException as error:
            raise InputError(f"a polygon of the site is not valid: {error}") from None
        self.free = grown(outer, -clearance_m).difference(grown(blocked, clearance_m))
        if self.free.is_empty:
            raise InputError(f"the site has no free space at a clearance of {clearance_m:g} m")
        self.open_lanes = cutting.within(lanes, self.free) if lanes is not None and self.has_obstacles else lanes
        """What the boundary and the keep-outs leave of the lanes."""
        self.corner_count = 0
        self._ways = self._new_ways()
        self._stands: dict[tuple[Any, ...], Stands] = {}
        self._at_speeds: dict[float, Site] = {}

    @property
    def shapes(self) -> tuple[BaseGeometry, ...]:
        """Every polygon that it was made from."""
        return (*([] if self.boundary is None else [self.boundary]), *self.keep_out, *self.no_transmit)

    @property
    def is_slow(self) -> bool:
        """Whether `prepare` takes long enough to be worth a thread."""
        return self._ways.is_slow

    def prepare(self) -> None:
        """Work out the ways between the corners now, and not at the first question."""
        self._ways.prepare()

    def with_relief(self, altitudes: Altitudes, climbing: Climbing) -> Site:
        has_slopes = self.lanes is not None and self.lanes.has_altitudes
        if climbing == self.climbing and not (altitudes or self.altitudes):
            return self
        is_new_slope = has_slopes and climbing != self.climbing
        return self._changed(is_new_slope, altitudes=altitudes, climbing=climbing)

    def with_detour(self, factor: float) -> Site:
        """Lanes have their bends drawn, so it does not apply to them."""
        is_same = factor == self.detour_factor or self.lanes is not None
        return self if is_same else self._changed(False, detour_factor=factor)

    def at_speed(self, speed_m_s: float) -> Site:
        """As it is for a robot of that speed, which decides what a speed limit costs."""
        if speed_m_s == self._speed_m_s or not self._has_limits:
            return self
        if speed_m_s not in self._at_speeds:
            _make_room(self._at_speeds)
            self._at_speeds[speed_m_s] = self._changed(True, _speed_m_s=speed_m_s)
        return self._at_speeds[speed_m_s]

    def level(self) -> Site:
        """With distances in plain metres."""
        return self.with_relief(Altitudes(), Climbing())._changed(self._has_limits, _speed_m_s=_CRAWL_M_S)

    def connects(self, a_m: Point, b_m: Point) -> bool:
        """Whether there is a way from the one to the other."""
        return self._ways.connects(a_m, b_m)

    def has_room(self, depot_m: Point) -> bool:
        """Whether there is any stop that can be reached from the depot and left."""
        return not self._ways.room(depot_m).is_empty

    def is_silent(self, at_m: ArrayLike) -> Bools:
        """Whether each place is in a zone without transmission."""
        places = points(at_m)
        return inside(self._silent, places) if self.no_transmit else np.zeros(len(places), dtype=bool)

    def allows(self, at_m: ArrayLike) -> Bools:
        """Whether each place has its clearance, and is on an open lane if there are lanes."""
        return self._ways.allows(points(at_m))

    def is_passable(self, at_m: ArrayLike) -> Bools:
        """Whether each place is inside the boundary and outside every keep-out."""
        return inside(self._loose_passable, points(at_m))

    def way_out(self, at_m: Point, doubt_m: float = 0.0) -> Point:
        """The place itself, or from inside a keep-out or beyond the boundary the nearest with its clearance.

        A pose within `doubt_m` of a junction is taken to be at it, since the nearest lane may be the wrong one.
        """
        if self.has_obstacles and not self.is_passable(at_m)[0]:
            return point(shapely.get_coordinates(shapely.shortest_line(self.free, shapely.Point(at_m)))[0])
        return self._ways.junction_near(at_m, doubt_m) if doubt_m and isinstance(self._ways, LaneWays) else at_m

    def nearest_free(
        self,
        at_m: ArrayLike,
        depot_m: Point,
        avoid_m: Sequence[Point] = (),
        avoid_radius_m: float = 0.0,
        reach_m: float = 0.0,
    ) -> Floats:
        """Move each place to the nearest one that can be reached from the depot and left, and is not to be avoided.

        It also keeps the clearance from zones without transmission. Within `reach_m`, it takes the handiest side.
        """
        places = points(at_m)
        if self.is_open and not avoid_m and not self.no_transmit:
            return places
        key = tuple(depot_m), tuple(avoid_m), avoid_radius_m if avoid_m else 0.0
        if key not in self._stands:
            _make_room(self._stands)
            self._stands[key] = Stands(self._room(depot_m, avoid_m, avoid_radius_m), self._ways, depot_m)
        return self._stands[key].nearest_m(places, reach_m)

    def distances_m(self, a: ArrayLike, b: ArrayLike) -> Floats:
        """From each of `a` (rows) to each of `b` (columns); infinite where there is no way."""
        starts, ends = points(a), points(b)
        lengths_m = self.detour_factor * self._ways.distances_m(starts, ends)
        if not self._climbs:
            return lengths_m
        return lengths_m + self.climbing.level_m(self.altitudes.at_m(ends) - self.altitudes.at_m(starts)[:, None])

    def distance_m(self, a: Point, b: Point) -> float:
        return float(self.legs_m([a, b])[0]) if self._climbs else self.detour_factor * self._ways.distance_m(a, b)

    def round_trips_m(self, depot_m: Point, at_m: ArrayLike) -> RoundTrips:
        out_m = self.distances_m(depot_m, at_m)[0]
        is_same_back = self.lanes is None and not self._climbs
        return RoundTrips(out_m, out_m if is_same_back else self.distances_m(at_m, depot_m)[:, 0])

    def legs_m(self, route_m: ArrayLike) -> Floats:
        """The distance of each leg of a route."""
        route = points(route_m)
        lengths_m = self.detour_factor * self._ways.legs_m(route)
        return lengths_m + self.climbing.level_m(np.diff(self.altitudes.at_m(route))) if self._climbs else lengths_m

    def driven_m(self, route_m: Sequence[Point]) -> float:
        """The length of a route on the ground."""
        if self.lanes is None:
            return self.detour_factor * float(self._ways.legs_m(points(route_m)).sum())
        return float(Plane().legs_m(points(self.route(route_m))).sum())

    def way(self, start_m: Point, end_m: Point) -> list[Leg] | None:
        """The legs of the shortest way, or None if there is none. A climb is spread evenly over them."""
        legs = [Leg(end_m)] if start_m == end_m else self._ways.way(start_m, end_m)
        if legs is not None and self.detour_factor != 1:
            legs = [leg._replace(cost=leg.cost * self.detour_factor) for leg in legs]
        if legs is None or start_m == end_m or not self._climbs:
            return legs
        climb_m = self.climbing.level_m(np.diff(self.altitudes.at_m(points([start_m, end_m]))))[0]
        steepness = float(climb_m / Plane().legs_m(points([start_m, *(leg.to_m for leg in legs)])).sum())
        return [leg._replace(cost=leg.cost + steepness) for leg in legs]

    def path(self, start_m: Point, end_m: Point) -> list[Point] | None:
        """The bends of the shortest way and its end, or None if there is no way."""
        legs = self.way(start_m, end_m)
        return None if legs is None else [leg.to_m for leg in legs]

    def route(self, places_m: Sequence[Point]) -> list[Point]:
        """The way through `places_m` with all its bends, for drawing."""
        legs = zip(places_m, places_m[1:], strict=False)
        return [*places_m[:1], *(bend for start, end in legs for bend in self.path(start, end) or [end])]

    @property
    def _climbs(self) -> bool:
        return bool(self.altitudes and self.climbing)

    @cached_property
    def _has_limits(self) -> bool:
        return self.lanes is not None and bool(self.lanes.is_limited.any())

    @cached_property
    def _loose_passable(self) -> BaseGeometry:
        return grown(self.passable, GRAZE_M)

    def _changed(self, has_other_ways: bool, **values: object) -> Site:
        site = copy.copy(self)
        vars(site).update(values, _at_speeds={})
        if has_other_ways:
            site._ways = site._new_ways()
            site._stands = {}
        return site

    def _new_ways(self) -> Ways:
        if self.open_lanes is not None:
            passable = self._loose_passable if self.has_obstacles else None
            return LaneWays(self.open_lanes, self.closed_lanes, passable, self._speed_m_s, self.climbing)
        if not self.has_obstacles:
            return Plane()
        ways = Obstacles(self.free, self._loose_passable)
        self.corner_count = len(ways.corners)
        if self.corner_count > MAX_CORNERS:
            raise TooManyCornersError(
                f"the site has {self.corner_count} corners, and the limit is {MAX_CORNERS}: simplify it"
                " in a GIS, or keep only the part near the sensors"
            )
        return ways

    def _room(self, depot_m: Point, avoid_m: Sequence[Point], avoid_radius_m: float) -> BaseGeometry:
        room = self._ways.room(depot_m)
        silent = grown(self._silent, self.clearance_m + GRAZE_M)
        for shunned in (silent, shapely.MultiPoint(list(avoid_m)).buffer(avoid_radius_m)):
            rest = room if shunned.is_empty else room.difference(shunned)
            room = room if rest.is_empty else rest
        return room


def _make_room(remembered: dict[Any, Any]) -> None:
    if len(remembered) >= _MOST_REMEMBERED:
        del remembered[next(iter(remembered))]
