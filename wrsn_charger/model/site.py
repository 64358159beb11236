"""Where a robot may stand, and the shortest ways between such places."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats, Ints, Point, distances_m, point, points

MAX_CORNERS = 2000
_GRAZE_M = 1e-5  # shortest paths touch corners, which rounding would turn into collisions
_QUICK_CORNERS = 100  # a tenth of a second
_OPEN_M = 2e8


class TooManyCornersError(InputError):
    """The site is past `MAX_CORNERS`."""


class Site:
    """A boundary and keep-out polygons, in metres. Without either it is the open plane."""

    def __init__(
        self,
        boundary: BaseGeometry | None = None,
        keep_out: Sequence[BaseGeometry] = (),
        clearance_m: float = 0.0,
        no_transmit: Sequence[BaseGeometry] = (),
    ) -> None:
        self.boundary = boundary
        self.keep_out = tuple(keep_out)
        self.clearance_m = clearance_m
        self.no_transmit = tuple(no_transmit)
        """Zones that a robot may cross, with its transmitter off."""
        if not 0 <= clearance_m < math.inf:
            raise InputError(f"a site's clearance_m must be zero or more, not {clearance_m}")
        for shape in self.shapes:
            if not isinstance(shape, BaseGeometry):
                raise InputError(f"a site is made of shapely geometries, not of {shape!r}")
        self.is_open = boundary is None and not self.keep_out
        outer = shapely.box(-_OPEN_M, -_OPEN_M, _OPEN_M, _OPEN_M) if boundary is None else boundary
        try:
            blocked = shapely.union_all(self.keep_out)
            self.passable = outer.difference(blocked)
            self._silent = shapely.union_all(self.no_transmit)
        except shapely.errors.GEOSException as error:
            raise InputError(f"a polygon of the site is not valid: {error}") from None
        self.free = _grown(outer, -clearance_m).difference(_grown(blocked, clearance_m))
        if self.free.is_empty:
            raise InputError(f"the site has no free space at a clearance of {clearance_m:g} m")
        self._corners = _reflex_corners(self.free)
        if len(self._corners) > MAX_CORNERS:
            raise TooManyCornersError(
                f"the site has {len(self._corners)} corners, and the limit is {MAX_CORNERS}: simplify it"
                " in a GIS, or keep only the part near the sensors"
            )
        self._loose_free = _grown(self.free, _GRAZE_M)
        self._loose_passable = _grown(self.passable, _GRAZE_M)

    @property
    def shapes(self) -> tuple[BaseGeometry, ...]:
        """Every polygon that it was made from."""
        return (*([] if self.boundary is None else [self.boundary]), *self.keep_out, *self.no_transmit)

    @property
    def is_slow(self) -> bool:
        """Whether `prepare` takes long enough to be worth a thread."""
        return len(self._corners) > _QUICK_CORNERS

    def prepare(self) -> None:
        """Work out the ways between the corners now, and not at the first question."""
        if len(self._corners):
            _ = self._graph

    def connects(self, a_m: Point, b_m: Point) -> bool:
        """Whether there is a way, without looking for it."""
        if self.is_open:
            return True
        entries, gaps_m = self._enter(points([a_m, b_m]))
        parts = shapely.get_parts(self._loose_free)
        return bool(np.isfinite(gaps_m).all()) and any(_inside(part, entries).all() for part in parts)

    def is_silent(self, at_m: ArrayLike) -> Bools:
        """Whether each place is in a zone without transmission."""
        places = points(at_m)
        return _inside(self._silent, places) if self.no_transmit else np.zeros(len(places), dtype=bool)

    def allows(self, at_m: ArrayLike) -> Bools:
        """Whether each place has its clearance."""
        return _inside(self._loose_free, points(at_m))

    def is_passable(self, at_m: ArrayLike) -> Bools:
        """Whether each place is inside the boundary and outside every keep-out."""
        return _inside(self._loose_passable, points(at_m))

    def way_out(self, at_m: Point) -> Point:
        """The place itself, or from inside a keep-out or beyond the boundary the nearest with its clearance."""
        if self.is_open or self.is_passable(at_m)[0]:
            return at_m
        return point(_nearest(self.free, points(at_m))[0])

    def nearest_free(
        self, at_m: ArrayLike, depot_m: Point, avoid_m: Sequence[Point] = (), avoid_radius_m: float = 0.0
    ) -> Floats:
        """Move each place to the nearest one that can be reached from the depot and is not to be avoided.

        It also keeps the clearance from zones without transmission.
        """
        places = points(at_m)
        if self.is_open and not avoid_m and not self.no_transmit:
            return places
        room = min(shapely.get_parts(self.free), key=shapely.Point(depot_m).distance)
        if self.no_transmit:
            rest = room.difference(_grown(self._silent, self.clearance_m + _GRAZE_M))
            room = room if rest.is_empty else rest
        if avoid_m:
            rest = room.difference(shapely.MultiPoint(list(avoid_m)).buffer(avoid_radius_m))
            room = room if rest.is_empty else rest
        return _nearest(room, places)

    def distances_m(self, a: ArrayLike, b: ArrayLike) -> Floats:
        """Path lengths from each of `a` (rows) to each of `b` (columns); infinite where there is no way."""
        if self.is_open:
            return distances_m(a, b)
        (starts, start_gap_m), (ends, end_gap_m) = self._enter(points(a)), self._enter(points(b))
        lengths_m = self._sight_m(starts, ends)
        hidden = np.flatnonzero(np.isinf(lengths_m).any(axis=1))
        if len(hidden) and len(self._corners):
            last_m = self._sight_m(ends, self._corners)
            for i in hidden:
                around_m = (self._to_corners(starts[i])[0] + last_m).min(axis=1)
                lengths_m[i] = np.minimum(lengths_m[i], around_m)
        lengths_m += start_gap_m[:, None] + end_gap_m
        return np.where(distances_m(a, b) == 0, 0.0, lengths_m)

    def distance_m(self, a: Point, b: Point) -> float:
        return math.dist(a, b) if self.is_open else float(self.distances_m(a, b)[0, 0])

    def legs_m(self, route_m: ArrayLike) -> Floats:
        """The path length of each leg of a route."""
        route = points(route_m)
        if self.is_open:
            return np.hypot(*np.diff(route, axis=0).T)
        return np.array([self.distance_m(point(a), point(b)) for a, b in zip(route, route[1:], strict=False)])

    def path(self, start_m: Point, end_m: Point) -> list[Point] | None:
        """The bends of the shortest way and its end, or None if there is no way."""
        if self.is_open or start_m == end_m:
            return [end_m]
        if math.isinf(self.distance_m(start_m, end_m)):
            return None
        (start, end), _ = self._enter(points([start_m, end_m]))
        bends: list[Point] = []
        if np.isinf(self._sight_m(start[None], end[None])[0, 0]):
            reach_m, first = self._to_corners(start)
            corner = int((reach_m + self._sight_m(end[None], self._corners)[0]).argmin())
            source = first[corner]
            while corner >= 0:
                bends.insert(0, point(self._corners[corner]))
                corner = self._graph[1][source, corner]
        route = [start_m, point(start), *bends, point(end), end_m]
        return [b for a, b in zip(route, route[1:], strict=False) if a != b]

    def route(self, places_m: Sequence[Point]) -> list[Point]:
        """The way through `places_m` with all its bends, for drawing."""
        legs = zip(places_m, places_m[1:], strict=False)
        return [*places_m[:1], *(bend for start, end in legs for bend in self.path(start, end) or [end])]

    def _enter(self, places: Floats) -> tuple[Floats, Floats]:
        """Step from places short of clearance (a dock at a wall) into free space; also return the step's length."""
        entries = _nearest(self.free, places)
        gaps_m = np.hypot(*(entries - places).T)
        moved = np.flatnonzero(gaps_m > _GRAZE_M)
        if len(moved):
            steps = shapely.linestrings(np.stack([places[moved], entries[moved]], axis=1))
            gaps_m[moved[~shapely.covers(self._loose_passable, steps)]] = np.inf
        return entries, gaps_m

    def _sight_m(self, a: Floats, b: Floats) -> Floats:
        """Straight distances, infinite where the view is blocked."""
        lengths_m = distances_m(a, b)
        shapely.prepare(self._loose_free)  # pickling drops the index
        for i, start in enumerate(a):
            lines = shapely.linestrings(np.stack([np.broadcast_to(start, b.shape), b], axis=1))
            lengths_m[i, ~shapely.covers(self._loose_free, lines) & (lengths_m[i] > 0)] = np.inf
        return lengths_m

    @cached_property
    def _graph(self) -> tuple[Floats, Ints]:
        """Distances and predecessors in the visibility graph of the corners."""
        sight_m = self._sight_m(self._corners, self._corners)
        lengths_m, before = scipy.sparse.csgraph.shortest_path(sight_m, return_predecessors=True)
        return lengths_m, before

    def _to_corners(self, start: Floats) -> tuple[Floats, Ints]:
        """The distance from `start` to each corner, and the first corner on that way."""
        sight_m = self._sight_m(start[None], self._corners)[0]
        seen = np.flatnonzero(np.isfinite(sight_m))
        if not len(seen):
            return sight_m, np.zeros(len(sight_m), dtype=int)
        through_m = sight_m[seen, None] + self._graph[0][seen]
        return through_m.min(axis=0), seen[through_m.argmin(axis=0)]


def _grown(shape: BaseGeometry, by_m: float) -> BaseGeometry:
    # Mitred corners keep at least the clearance with far fewer vertices than round ones.
    return shape.buffer(by_m, join_style="mitre", mitre_limit=2.0) if by_m else shape


def _inside(shape: BaseGeometry, places: Floats) -> Bools:
    shapely.prepare(shape)
    return np.asarray(shapely.intersects_xy(shape, places[:, 0], places[:, 1]))


def _nearest(shape: BaseGeometry, places: Floats) -> Floats:
    nearest = places.copy()
    outside = ~_inside(shape, places)
    if outside.any():
        lines = shapely.shortest_line(shape, shapely.points(places[outside]))
        nearest[outside] = shapely.get_coordinates(lines)[::2]
    return nearest


def _reflex_corners(free: BaseGeometry) -> Floats:
    """The vertices that jut into free space: shortest paths bend nowhere else."""
    corners = [np.empty((0, 2))]
    for part in shapely.get_parts(free):
        polygon = orient(part)
        for ring in (polygon.exterior, *polygon.interiors):
            xy = shapely.get_coordinates(ring)[:-1]
            before, after = xy - np.roll(xy, 1, axis=0), np.roll(xy, -1, axis=0) - xy
            corners.append(xy[before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0] < 0])
    return np.unique(np.concatenate(corners), axis=0)
