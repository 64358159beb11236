"""The shortest ways round obstacles. They bend only at corners, and touch the outline there without crossing it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from wrsn_charger.model.arrays import Bools, Floats, Ints, Point, distances_m, point, points
from wrsn_charger.model.ways.base import GRAZE_M, Leg, grown, inside
from wrsn_charger.model.ways.progress import with_progress
from wrsn_charger.model.ways.roadmap import NO_LINKS, Links, Roadmap
from wrsn_charger.model.ways.segments import SAME_M, Segments, cross

_QUICK_CORNERS = 100  # a tenth of a second
_MOST_LOOKS = 400_000  # along lines between corners, which takes a few seconds
_MOST_LINKS = 1000  # from one place; a further corner is come to by way of a nearer one
_NEAR_VERTICES = 8
_SAMPLED_PAIRS = 50_000
_USUALLY_FACING = 0.25  # of the pairs of corners of scattered squares
_ROUNDING_M2 = 1e-6
_PAIRS_AT_ONCE = 1 << 16  # fit the processor's cache
_LOOKS_AT_ONCE = 20_000


class Obstacles(Roadmap):
    """`free` is the ground that has its clearance, and `passable` all on which a robot may be.

    Where too many corners face one another, each is joined to the nearest ones only, and ways are a little longer.
    """

    _is_direct_best = True

    def __init__(self, free: BaseGeometry, passable: BaseGeometry) -> None:
        self._free = free
        self._passable = passable
        self._vertices_m, self._next = _outlines(free)
        onward_m = self._vertices_m[self._next] - self._vertices_m
        onward = onward_m / np.maximum(np.hypot(*onward_m.T), SAME_M)[:, None]
        incoming = np.empty_like(onward)
        incoming[self._next] = onward
        self.corners = np.flatnonzero(cross(incoming, onward) < 0)
        """The vertices that jut into free space."""
        self.is_slow = len(self.corners) > _QUICK_CORNERS
        # Counted from the site's middle, since a map grid's millions would leave too few digits.
        self._middle_m = np.median(self._vertices_m[self.corners], axis=0) if len(self.corners) else np.zeros(2)
        self._corners_m = self._vertices_m[self.corners] - self._middle_m
        self._sides = [_line_through(self._corners_m, own[self.corners]) for own in (incoming, -onward)]
        """The two edges of each corner. Times (x, y, 1), each gives the signed distance from its line."""

    def way(self, start_m: Point, end_m: Point) -> list[Leg] | None:
        if (nodes := self._nodes_between(start_m, end_m)) is None:
            return None
        (start, end), _ = self._entries(points([start_m, end_m]))
        route = [start_m, point(start), *map(point, self._vertices_m[nodes]), point(end), end_m]
        return [Leg(b) for a, b in zip(route, route[1:], strict=False) if a != b]

    def allows(self, places_m: Floats) -> Bools:
        return inside(self._loose_free, places_m)

    def room(self, depot_m: Point) -> BaseGeometry:
        return min(shapely.get_parts(self._free), key=shapely.Point(depot_m).distance)

    def connects(self, a_m: Point, b_m: Point) -> bool:
        """Without looking for the way."""
        entries_m, gaps_m = self._entries(points([a_m, b_m]))
        parts = shapely.get_parts(self._loose_free)
        return bool(np.isfinite(gaps_m).all()) and any(inside(part, entries_m).all() for part in parts)

    def _direct_m(self, a: Floats, b: Floats) -> Floats:
        (starts_m, start_gaps_m), (ends_m, end_gaps_m) = self._entries(a), self._entries(b)
        lengths_m = distances_m(starts_m, ends_m)
        first, second = np.nonzero(lengths_m)
        is_hidden = ~self._in_sight(starts_m[first], ends_m[second])
        lengths_m[first[is_hidden], second[is_hidden]] = np.inf
        return lengths_m + (start_gaps_m[:, None] + end_gaps_m)

    def _links_of(self, at_m: Point, is_leaving: bool) -> Links:
        if not is_leaving:
            return self._links(at_m, True)
        (entry_m,), (gap_m,) = self._entries(points(at_m))
        if not np.isfinite(gap_m):
            return NO_LINKS
        apart_m = distances_m(entry_m, self._vertices_m)[0]
        place = np.append(entry_m - self._middle_m, 1.0)
        touched = self.corners[_touches(*(side @ place for side in self._sides))]
        nodes = np.union1d(touched[_least(apart_m[touched], _MOST_LINKS)], _least(apart_m, _NEAR_VERTICES))
        nodes = nodes[self._in_sight(np.broadcast_to(entry_m, (len(nodes), 2)), self._vertices_m[nodes])]
        return Links(nodes, apart_m[nodes] + gap_m)

    def _arcs(self) -> tuple[Ints, Ints, Floats, int]:
        count = len(self._vertices_m)
        corners = len(self.corners)
        facing_share = self._facing_share()
        if facing_share * corners**2 / 2 <= _MOST_LOOKS:
            pairs = self._all_facing()
        else:
            each = int(2 * _MOST_LOOKS / corners / max(facing_share, _USUALLY_FACING))
            pairs = np.vstack([self._near_facing(min(each, corners)), self._neighbours()])
        first, second = np.divmod(np.unique(pairs.min(axis=1) * count + pairs.max(axis=1)), count)
        is_clear = (first != second) & self._in_sight(self._vertices_m[first], self._vertices_m[second])
        first, second = first[is_clear], second[is_clear]
        lengths_m = np.hypot(*(self._vertices_m[first] - self._vertices_m[second]).T)
        return np.append(first, second), np.append(second, first), np.tile(lengths_m, 2), count

    def _faces(self, own: Ints, other: Ints) -> Bools:
        """Whether the line from each corner to the other touches the outline at the first."""
        x_m, y_m = self._corners_m[other].T
        return _touches(*(side[own, 0] * x_m + side[own, 1] * y_m + side[own, 2] for side in self._sides))

    def _facing_share(self) -> float:
        """Of all pairs of corners, by a sample."""
        if not len(self.corners):
            return 0.0
        own, other = np.random.default_rng(0).integers(len(self.corners), size=(2, _SAMPLED_PAIRS))
        return float((self._faces(own, other) & self._faces(other, own)).mean())

    def _all_facing(self) -> Ints:
        count = len(self.corners)
        places = np.vstack([self._corners_m.T, np.ones(count)])
        rows = _PAIRS_AT_ONCE // (count + 1) + 1
        pairs = [np.empty((0, 2), dtype=int)]
        for top in with_progress(range(0, count, rows), f"finding the ways round {count:,} corners"):
            touches = _touches(*(side[top : top + rows] @ places[:, top:] for side in self._sides))
            own, other = np.add(np.divmod(np.flatnonzero(touches), count - top), top)
            pairs.append(np.column_stack([own, other])[self._faces(other, own)])
        return self.corners[np.vstack(pairs)]

    def _near_facing(self, each: int) -> Ints:
        """Among so many neighbours of each corner."""
        other = scipy.spatial.KDTree(self._corners_m).query(self._corners_m, each)[1].ravel()
        own = np.repeat(np.arange(len(self.corners)), each)
        return self.corners[np.column_stack([own, other])[self._faces(own, other) & self._faces(other, own)]]

    def _neighbours(self) -> Ints:
        """Along the outlines and across the gaps between them, so that there is a way wherever the ground has one."""
        near = np.flatnonzero(
            np.abs(self._vertices_m - self._middle_m).max(axis=1) <= 2 * np.abs(self._corners_m).max()
        )
        triangles = near[scipy.spatial.Delaunay(self._vertices_m[near] - self._middle_m, qhull_options="QJ").simplices]
        along = np.column_stack([np.arange(len(self._next)), self._next])
        return np.vstack([along, triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])

    def _in_sight(self, a: Floats, b: Floats) -> Bools:
        """From the k-th of `a` to the k-th of `b`, all of which are in free space."""
        shapely.prepare(self._walls)  # pickling drops the index
        is_clear = np.ones(len(a), dtype=bool)
        doing = f"trying the ways round {len(self.corners):,} corners"
        for first in with_progress(range(0, len(a), _LOOKS_AT_ONCE), doing):
            block = slice(first, first + _LOOKS_AT_ONCE)
            lines = shapely.linestrings(np.stack([a[block], b[block]], axis=1))
            is_clear[block] = ~shapely.intersects(self._walls, lines)
        return is_clear

    def _entries(self, places_m: Floats) -> tuple[Floats, Floats]:
        """Step from places short of clearance (a dock at a wall) into free space; also return the step's length."""
        entries_m, gaps_m = places_m.copy(), np.zeros(len(places_m))
        outside = np.flatnonzero(~inside(self._loose_free, places_m))
        if len(outside):
            feet = self._edges.nearest(places_m[outside])
            feet = feet.least(feet.gap_m)
            moved = outside[feet.place]
            steps = shapely.linestrings(np.stack([places_m[moved], feet.at_m], axis=1))
            shapely.prepare(self._passable)
            gaps_m[outside] = np.inf
            gaps_m[moved] = np.where(shapely.covers(self._passable, steps), feet.gap_m, np.inf)
            entries_m[moved] = feet.at_m
        return entries_m, gaps_m

    @cached_property
    def _loose_free(self) -> BaseGeometry:
        return grown(self._free, GRAZE_M)

    @cached_property
    def _walls(self) -> BaseGeometry:
        return self._loose_free.boundary

    @cached_property
    def _edges(self) -> Segments:
        return Segments.of(self._free.boundary)


def _outlines(free: BaseGeometry) -> tuple[Floats, Ints]:
    """The vertices, and the one after each, with free space on the left."""
    rings = shapely.get_rings([orient(part) for part in shapely.get_parts(free)])
    xy_m, ring = shapely.get_coordinates(rings, return_index=True)
    is_kept = np.append(ring[:-1] == ring[1:], False)  # a ring's last vertex repeats its first
    xy_m, ring = xy_m[is_kept], ring[is_kept]
    following = np.arange(len(ring)) + 1
    following[np.append(ring[:-1] != ring[1:], True)] = np.unique(ring, return_index=True)[1]
    return xy_m, following


def _line_through(places_m: Floats, directions: Floats) -> Floats:
    return np.column_stack([-directions[:, 1], directions[:, 0], cross(places_m, directions)])


def _touches(before_m: Floats, after_m: Floats) -> Bools:
    """By a place's distances from the lines of a corner's edges: whether both edges are on one side of its view."""
    return before_m * after_m >= -_ROUNDING_M2


def _least(values: Floats, count: int) -> Ints:
    return np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))
