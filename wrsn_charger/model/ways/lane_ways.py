"""The quickest ways along lanes, for a robot of one speed."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.model.arrays import Bools, Floats, Ints, Point, point, points
from wrsn_charger.model.ways.base import Leg
from wrsn_charger.model.ways.lanes import ON_LANE_M, Lanes
from wrsn_charger.model.ways.relief import Climbing
from wrsn_charger.model.ways.roadmap import REMEMBERED_PLACES, Links, Roadmap, sparse_graph
from wrsn_charger.model.ways.segments import SAME_M, Feet, Segments

LONGEST_STEP_M = 5.0
"""From a dock, or a robot that has strayed, straight to the nearest lane."""
_STRAIGHT_RAD = 1e-7  # a smaller bend is rounding
_SAME_COST = 1e-9


class LaneWays(Roadmap):
    """A closed lane is never entered, and a robot that is in one leaves it by the shortest way."""

    _is_direct_best = False

    def __init__(
        self,
        lanes: Lanes,
        closed: Sequence[BaseGeometry],
        passable: BaseGeometry | None,
        speed_m_s: float,
        climbing: Climbing,
    ) -> None:
        self._lanes = lanes
        self._passable = passable
        limits_m_s = np.minimum(lanes.limits_m_s, lanes.speed_shares * speed_m_s)
        self._limits_m_s = np.where(limits_m_s < speed_m_s, limits_m_s, np.inf)
        with np.errstate(divide="ignore"):
            self._costs = np.maximum(speed_m_s / self._limits_m_s, 1.0)
        if lanes.has_altitudes:
            altitudes_m = lanes.altitudes.at_m(lanes.nodes_m)[lanes.ends]
            self._costs += climbing.level_m(altitudes_m[:, ::-1] - altitudes_m) / lanes.lengths_m[:, None]
        self._level_m = self._costs * lanes.lengths_m[:, None]
        """Like the costs and limits: for each segment, from its first end and from its second."""
        self._is_closed = _covered(lanes.segments, closed)
        self._may_stop = ~self._is_closed & ~lanes.is_narrow

    def way(self, start_m: Point, end_m: Point) -> list[Leg] | None:
        legs = self._way_of((start_m[0], start_m[1]), (end_m[0], end_m[1]))
        return None if legs is None else list(legs)

    @cached_property
    def _way_of(self) -> Callable[[Point, Point], list[Leg] | None]:
        return lru_cache(REMEMBERED_PLACES)(self._found_way)

    def _found_way(self, start_m: Point, end_m: Point) -> list[Leg] | None:
        if (nodes := self._nodes_between(start_m, end_m)) is None:
            return None
        starts, ends = self._feet(points(start_m), is_leaving=True), self._feet(points(end_m), is_leaving=False)
        if nodes:
            first, first_side = self._best_link(starts, nodes[0], is_leaving=True)
            last, last_side = self._best_link(ends, nodes[-1], is_leaving=False)
            arcs = [
                (starts.segment[first], first_side),
                *map(self._arc_between.get, zip(nodes, nodes[1:], strict=False)),
            ]
            arcs.append((ends.segment[last], last_side))
        else:
            own, other, sides, lengths_m = self._along_one_segment(starts, ends)
            best = lengths_m.argmin()
            first, last, arcs = own[best], other[best], [(starts.segment[own[best]], sides[best])]
        places_m = map(point, [*self._lanes.nodes_m[nodes], ends.at_m[last]])
        along = [
            Leg(at_m, float(self._costs[arc]), float(self._limits_m_s[arc]))
            for at_m, arc in zip(places_m, arcs, strict=True)
        ]
        return _straightened(start_m, [Leg(point(starts.at_m[first])), *along, Leg(end_m)])

    def allows(self, places_m: Floats) -> Bools:
        feet = self._lanes.segments.within(places_m, ON_LANE_M)
        return np.isin(np.arange(len(places_m)), feet.place[self._may_stop[feet.segment]])

    def room(self, depot_m: Point) -> BaseGeometry:
        out, back = (self._tree(depot_m, is_leaving).lengths_m for is_leaving in (True, False))
        is_usable = np.isfinite(out + back)[self._lanes.ends].all(axis=1) & self._may_stop
        return shapely.MultiLineString(self._lanes.segments.lines[is_usable].tolist())

    def junction_near(self, at_m: Point, within_m: float) -> Point:
        """The nearest, or else the place itself."""
        junctions_m = self._lanes.nodes_m[self._lanes.degrees > 2]
        apart_m = np.hypot(*(junctions_m - at_m).T)
        return point(junctions_m[apart_m.argmin()]) if apart_m.min(initial=np.inf) <= within_m else at_m

    def _arcs(self) -> tuple[Ints, Ints, Floats, int]:
        ends, is_arc = self._lanes.ends, self._is_arc
        return ends[is_arc], ends[:, ::-1][is_arc], self._level_m[is_arc], len(self._lanes.nodes_m)

    def _links_of(self, at_m: Point, is_leaving: bool) -> Links:
        feet = self._feet(points(at_m), is_leaving=is_leaving)
        lengths_m = self._to_ends_m(feet, is_leaving=is_leaving)
        return Links(self._lanes.ends[feet.segment].ravel(), lengths_m.ravel())

    def _direct_m(self, a: Floats, b: Floats) -> Floats:
        starts, ends = self._feet(a, is_leaving=True), self._feet(b, is_leaving=False)
        own, other, _, along_m = self._along_one_segment(starts, ends)
        lengths_m = np.full((len(a), len(b)), np.inf)
        np.minimum.at(lengths_m, (starts.place[own], ends.place[other]), along_m)
        return lengths_m

    def _feet(self, places_m: Floats, *, is_leaving: bool) -> Feet:
        """Where each place joins the lanes. At a junction, that is on several segments."""
        if len(places_m) == 1:
            return self._feet_of(point(places_m[0]), is_leaving)
        return self._found_feet(places_m, is_leaving)

    @cached_property
    def _feet_of(self) -> Callable[[Point, bool], Feet]:
        return lru_cache(REMEMBERED_PLACES)(lambda at_m, is_leaving: self._found_feet(points(at_m), is_leaving))

    def _found_feet(self, places_m: Floats, is_leaving: bool) -> Feet:
        feet = self._lanes.segments.nearest(places_m)
        is_usable = feet.gap_m <= LONGEST_STEP_M
        if self._passable is not None and len(away := np.flatnonzero(feet.gap_m > SAME_M)):
            shapely.prepare(self._passable)
            steps = shapely.linestrings(np.stack([places_m[feet.place[away]], feet.at_m[away]], axis=1))
            is_usable[away] &= shapely.covers(self._passable, steps)
        is_open = ~self._is_closed[feet.segment]
        if is_leaving and not is_open.all():
            is_open |= ~np.isin(feet.place, feet.place[is_open])
        return feet.only(is_usable & is_open)

    def _to_ends_m(self, feet: Feet, *, is_leaving: bool) -> Floats:
        """Between each place and the two ends of its segment."""
        apart_m = np.column_stack([feet.share, 1 - feet.share]) * self._lanes.lengths_m[feet.segment, None]
        costs = self._costs[feet.segment, ::-1] if is_leaving else self._costs[feet.segment]
        lengths_m = _priced_m(apart_m, costs) + feet.gap_m[:, None]
        if (is_closed := self._is_closed[feet.segment]).any():
            out_m = lengths_m + self._way_out_m[self._lanes.ends[feet.segment]]
            lengths_m[is_closed[:, None] & (out_m > out_m.min(axis=1, keepdims=True))] = np.inf
        return lengths_m

    def _best_link(self, feet: Feet, node: int, *, is_leaving: bool) -> tuple[int, int]:
        """The foot by which a place is linked to `node`, and the end from which its segment is driven."""
        lengths_m = self._to_ends_m(feet, is_leaving=is_leaving)
        foot, end = divmod(int(np.where(self._lanes.ends[feet.segment] == node, lengths_m, np.inf).argmin()), 2)
        return foot, 1 - end if is_leaving else end

    def _along_one_segment(self, starts: Feet, ends: Feet) -> tuple[Ints, Ints, Ints, Floats]:
        """The pairs of feet that share one, the end from which it is driven, and the length."""
        own, other = np.nonzero(starts.segment[:, None] == ends.segment)
        segment = starts.segment[own]
        ahead_m = (ends.share[other] - starts.share[own]) * self._lanes.lengths_m[segment]
        sides = (ahead_m < 0).astype(int)
        gaps_m = starts.gap_m[own] + ends.gap_m[other]
        return own, other, sides, _priced_m(np.abs(ahead_m), self._costs[segment, sides]) + gaps_m

    @cached_property
    def _way_out_m(self) -> Floats:
        """From each node to the nearest on an open lane."""
        ends, count = self._lanes.ends, len(self._lanes.nodes_m)
        if self._is_closed.all():
            return np.full(count, np.inf)
        is_arc = np.isfinite(self._level_m) & self._is_closed[:, None]
        backwards = sparse_graph(ends[:, ::-1][is_arc], ends[is_arc], self._level_m[is_arc], count)
        return scipy.sparse.csgraph.dijkstra(backwards, indices=np.unique(ends[~self._is_closed]), min_only=True)

    @cached_property
    def _is_arc(self) -> Bools:
        is_arc = np.isfinite(self._level_m)
        if self._is_closed.any():
            out_m = self._way_out_m[self._lanes.ends]
            is_arc &= ~self._is_closed[:, None] | (out_m[:, ::-1] + self._level_m <= out_m + SAME_M)
        return is_arc

    @cached_property
    def _arc_between(self) -> dict[tuple[int, int], tuple[int, int]]:
        ends = enumerate(self._lanes.ends.tolist())
        return {(own[side], own[1 - side]): (segment, side) for segment, own in ends for side in (0, 1)}


def _priced_m(lengths_m: Floats, costs: Floats) -> Floats:
    """No way at all is free, even against a one-way."""
    return np.multiply(lengths_m, costs, out=np.zeros(lengths_m.shape), where=lengths_m > SAME_M)


def _covered(segments: Segments, lines: Sequence[BaseGeometry]) -> Bools:
    """Which segments lie along those lines, and do not just end on one."""
    is_covered = np.zeros(len(segments), dtype=bool)
    for line in lines:
        near = segments.tree.query(line, "dwithin", ON_LANE_M)
        ends_m = segments.ends_m[near]
        probes = shapely.points(np.concatenate([ends_m, ends_m.mean(axis=1, keepdims=True)], axis=1))
        is_covered[near] |= (shapely.distance(line, probes) <= ON_LANE_M / 2).all(axis=1)
    return is_covered


def _straightened(start_m: Point, legs: Sequence[Leg]) -> list[Leg]:
    """Without legs of no length, and with those that only go straight on made one."""
    kept: list[Leg] = []
    at_m, heading_rad = start_m, math.nan
    for to_m, cost, limit_m_s in legs:
        if math.dist(at_m, to_m) <= SAME_M:
            continue
        before_rad, heading_rad = heading_rad, math.atan2(to_m[1] - at_m[1], to_m[0] - at_m[0])
        # What is left of a segment that is not driven may have that segment's infinite cost.
        leg = Leg(to_m, float(cost), float(limit_m_s)) if math.isfinite(cost) else Leg(to_m)
        is_alike = bool(kept) and abs(kept[-1].cost - leg.cost) < _SAME_COST and kept[-1].limit_m_s == leg.limit_m_s
        if is_alike and abs(math.remainder(heading_rad - before_rad, math.tau)) < _STRAIGHT_RAD:
            kept.pop()
        kept.append(leg)
        at_m = to_m
    last = kept.pop() if kept else legs[-1]
    return [*kept, last._replace(to_m=legs[-1].to_m)]
