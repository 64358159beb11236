"""The only ways on which a robot may move: straight segments between nodes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to

from wrsn_charger.model.arrays import Bools, Floats, Ints, Point, point, points
from wrsn_charger.model.ways.relief import Altitudes
from wrsn_charger.model.ways.roadmap import sparse_graph
from wrsn_charger.model.ways.segments import Segments

ON_LANE_M = 0.05
"""A place that is this near to a lane is on it, and lines that come as near to each other touch."""
MAX_SEGMENTS = 100_000
_BESIDE_M = 0.5  # a gap that looks like a slip of the pen; rows lie further apart
_AHEAD_M = 2.0  # the same, for an end that points at the other lane
_AHEAD = 0.5  # the cosine of the angle within which it does
_JOINED_M = 5.0  # along the lanes; such a neighbour is met already

Chain = list[tuple[int, int]]
"""Segments in a row, each with the index of the end at which it is entered."""


@dataclass(frozen=True, eq=False)
class Lanes:
    """Arrays with two columns have one for driving a segment from its first end, and one for the way back."""

    nodes_m: Floats
    altitudes_m: Floats
    """Of the nodes. NaN where it is not known."""
    ends: Ints
    limits_m_s: Floats
    """Zero forbids that direction."""
    speed_shares: Floats
    """A limit as a share of the robot's own speed."""
    is_narrow: Bools
    """A robot may drive through it either way, but cannot turn in it, and so has no stop there."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lanes) and all(
            np.array_equal(getattr(self, own.name), getattr(other, own.name), equal_nan=True) for own in fields(self)
        )

    def __hash__(self) -> int:
        return hash(self.nodes_m.tobytes())

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def segments(self) -> Segments:
        return Segments(self.nodes_m[self.ends])

    @cached_property
    def lengths_m(self) -> Floats:
        return np.hypot(*(self.nodes_m[self.ends[:, 1]] - self.nodes_m[self.ends[:, 0]]).T)

    @cached_property
    def degrees(self) -> Ints:
        """How many segments meet at each node."""
        return np.bincount(self.ends.ravel(), minlength=len(self.nodes_m))

    @property
    def is_one_way(self) -> Bools:
        return np.asarray((self.limits_m_s == 0).any(axis=1))

    @property
    def is_limited(self) -> Bools:
        is_slower = np.isfinite(self.limits_m_s) | (self.speed_shares < 1)
        return np.asarray(((self.limits_m_s > 0) & is_slower).any(axis=1))

    @property
    def has_altitudes(self) -> bool:
        return not np.isnan(self.altitudes_m).all()

    @cached_property
    def altitudes(self) -> Altitudes:
        return Altitudes.of(self.nodes_m, self.altitudes_m)

    def chains(self, among: Bools) -> Iterator[Chain]:
        """The segments `among`, joined wherever just two meet."""
        ends, degrees = self.ends.tolist(), self.degrees.tolist()
        meeting: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for segment in np.flatnonzero(among).tolist():
            for side, node in enumerate(ends[segment]):
                meeting[node].append((segment, side))
        passed = {node for node, own in meeting.items() if degrees[node] == len(own) == 2}
        taken: set[int] = set()
        # What is left for the passed nodes are rings.
        for node in (*(node for node in meeting if node not in passed), *sorted(passed)):
            for step in meeting[node]:
                chain: Chain = []
                while step[0] not in taken:
                    taken.add(step[0])
                    chain.append(step)
                    if (reached := ends[step[0]][1 - step[1]]) in passed:
                        step = next(own for own in meeting[reached] if own[0] != chain[-1][0])
                if chain:
                    yield chain

    def nodes_of(self, chain: Chain) -> list[int]:
        return [int(self.ends[chain[0]]), *(int(self.ends[segment, 1 - side]) for segment, side in chain)]

    def lines_m(self) -> list[tuple[Floats, bool]]:
        """For drawing: lines from junction to junction, each with whether it is one-way, which it then is as listed."""
        lines = []
        for is_one_way in (False, True):
            for chain in self.chains(self.is_one_way == is_one_way):
                # Two one-way segments may meet head-on.
                is_along = [bool(self.limits_m_s[step]) for step in chain]
                for part in np.split(np.arange(len(chain)), np.flatnonzero(np.diff(is_along)) + 1):
                    line_m = self.nodes_m[self.nodes_of([chain[k] for k in part])]
                    lines.append((line_m if is_along[part[0]] else line_m[::-1], is_one_way))
        return lines

    def stretch_at(self, at_m: Point) -> Floats:
        """The line from junction to junction that passes nearest to a place."""
        nearest = int(self.segments.nearest(points(at_m)).segment[0])
        chains = self.chains(np.ones(len(self), dtype=bool))
        return self.nodes_m[self.nodes_of(next(chain for chain in chains if nearest in dict(chain)))]

    def largest_part(self) -> Bools:
        """The segments of the longest set in which each can be reached from each."""
        is_arc = self.limits_m_s > 0
        graph = sparse_graph(self.ends[is_arc], self.ends[:, ::-1][is_arc], np.ones(is_arc.sum()), len(self.nodes_m))
        first, second = scipy.sparse.csgraph.connected_components(graph, connection="strong")[1][self.ends].T
        is_inner = (first == second) & ~self.is_narrow
        return is_inner & (first == np.bincount(first, self.lengths_m * is_inner).argmax())

    def near_misses(self) -> list[tuple[Point, float]]:
        """The dead ends that nearly meet another lane, each with the gap."""
        segment, side = np.nonzero(self.degrees[self.ends] == 1)
        tips = self.ends[segment, side]
        tips_m = self.nodes_m[tips]
        outward = (tips_m - self.nodes_m[self.ends[segment, 1 - side]]) / self.lengths_m[segment, None]
        feet = self.segments.within(tips_m, _AHEAD_M)
        ahead_m = ((feet.at_m - tips_m[feet.place]) * outward[feet.place]).sum(axis=1)
        is_near = (feet.gap_m <= _BESIDE_M) | (ahead_m >= _AHEAD * feet.gap_m)
        feet = feet.only(is_near & (feet.segment != segment[feet.place]))
        graph = sparse_graph(self.ends[:, 0], self.ends[:, 1], self.lengths_m, len(self.nodes_m))
        is_apart = np.zeros(len(feet.place), dtype=bool)
        for place in np.unique(feet.place).tolist():
            along_m = scipy.sparse.csgraph.dijkstra(graph, directed=False, indices=tips[place], limit=_JOINED_M)
            own = feet.place == place
            is_apart[own] = np.isinf(along_m[self.ends[feet.segment[own]]]).all(axis=1)
        feet = feet.only(is_apart)
        feet = feet.least(feet.gap_m)
        return list(zip(map(point, tips_m[feet.place]), feet.gap_m.tolist(), strict=True))
