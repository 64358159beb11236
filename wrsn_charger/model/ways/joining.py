"""Makes lanes of lines. Drawn lines join wherever they cross or touch, and a graph's edges only at its nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to
from numpy.typing import ArrayLike

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.ways.lanes import MAX_SEGMENTS, ON_LANE_M, Lanes
from wrsn_charger.model.ways.narrow import without_turning
from wrsn_charger.model.ways.roadmap import sparse_graph
from wrsn_charger.model.ways.segments import Segments, cross, foot_on

_SAME_NODE_M = 1e-3  # files give positions to the millimetre
_OWN_M = 1.0  # along one line; nearer than that, it does not touch itself
_LEVEL_M = 0.01  # altitudes that differ by less are only a file's filling
_MOST_PAIRS = 10 * MAX_SEGMENTS
_SEGMENTS_AT_ONCE = 100  # so that a tangle is refused before it fills the memory


class Line(NamedTuple):
    """A lane as it is drawn."""

    points_m: ArrayLike
    """Rows of x and y, and perhaps the altitude."""
    is_one_way: bool = False
    limit_m_s: float = math.inf
    speed_share: float = 1.0
    is_narrow: bool = False
    """Too narrow to turn in."""
    is_edge: bool = False
    """Of a graph."""


class _Cuts(NamedTuple):
    """Places on segments, each by the share of its segment that lies before it."""

    segment: Ints
    share: Floats


def joined(lines: Sequence[Line]) -> Lanes:
    ends_m, line = _drawn_segments(lines)
    first, second = _neighbours(ends_m[..., :2], line, np.array([own.is_edge for own in lines]))
    crossings = _crossings(ends_m[..., :2], first, second)
    touched, steps_m = _touches(ends_m[..., :2], np.append(first, second), np.append(second, first))
    pieces_m, segment = _pieces(ends_m, [crossings, touched])
    # A step across a gap is an ordinary lane.
    kinds = [*lines, Line(())]
    kind = np.append(line[segment], np.full(len(steps_m), len(lines)))
    pieces_m = np.concatenate([pieces_m, np.pad(steps_m, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)])
    limits_m_s = np.array([(own.limit_m_s, 0.0 if own.is_one_way else own.limit_m_s) for own in kinds])[kind]
    shares = np.array([own.speed_share for own in kinds])[kind, None] * (limits_m_s > 0)
    lanes = _merged(pieces_m, limits_m_s, shares, np.array([own.is_narrow for own in kinds])[kind])
    if not len(lanes):
        raise InputError("the lanes have no length")
    if len(lanes) > MAX_SEGMENTS:
        raise _too_many()
    return without_turning(lanes)


def _too_many() -> InputError:
    advice = "simplify them in a GIS, or keep only those near the sensors"
    return InputError(f"the lanes cross and bend into more than the limit of {MAX_SEGMENTS:,} segments; {advice}")


def _drawn_segments(lines: Sequence[Line]) -> tuple[Floats, Ints]:
    """Both ends of each with their altitudes, and its line."""
    rows = [np.asarray(own.points_m, dtype=float) for own in lines]
    if not rows or any(
        own.ndim != 2 or own.shape[1] not in (2, 3) or not np.isfinite(own[:, :2]).all() for own in rows
    ):
        raise InputError("lanes are made of lines, each with rows of x and y, and perhaps the altitude")
    line = np.repeat(np.arange(len(rows)), [len(own) for own in rows])
    vertices_m = np.full((len(line), 3), np.nan)
    first = 0
    for own in rows:
        vertices_m[first : first + len(own), : own.shape[1]] = own
        first += len(own)
    is_segment = (line[:-1] == line[1:]) & (vertices_m[:-1, :2] != vertices_m[1:, :2]).any(axis=1)
    if is_segment.sum() > 2 * MAX_SEGMENTS:  # a graph lists a two-way lane twice
        raise _too_many()
    return np.stack([vertices_m[:-1], vertices_m[1:]], axis=1)[is_segment], line[:-1][is_segment]


def _neighbours(ends_m: Floats, line: Ints, is_edge: np.ndarray) -> tuple[Ints, Ints]:
    """The pairs of segments that may join."""
    segments = Segments(ends_m)
    lengths_m = np.hypot(*(ends_m[:, 1] - ends_m[:, 0]).T)
    along_m = np.cumsum(lengths_m)
    drawn = np.flatnonzero(~is_edge[line])
    pairs = [np.empty((2, 0), dtype=int)]
    count = 0
    for top in range(0, len(drawn), _SEGMENTS_AT_ONCE):
        block = drawn[top : top + _SEGMENTS_AT_ONCE]
        own, other = segments.tree.query(segments.lines[block], "dwithin", ON_LANE_M)
        own = block[own]
        between_m = along_m[other] - lengths_m[other] - along_m[own]
        is_pair = is_edge[line[other]] | ((own < other) & ((line[own] != line[other]) | (between_m > _OWN_M)))
        pairs.append(np.stack([own, other])[:, is_pair])
        if (count := count + int(is_pair.sum())) > _MOST_PAIRS:
            raise _too_many()
    first, second = np.hstack(pairs)
    return first, second


def _crossings(ends_m: Floats, first: Ints, second: Ints) -> _Cuts:
    along_m = ends_m[:, 1] - ends_m[:, 0]
    apart_m = ends_m[second, 0] - ends_m[first, 0]
    turn_m2 = cross(along_m[first], along_m[second])
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.stack([cross(apart_m, along_m[second]), cross(apart_m, along_m[first])]) / turn_m2
    is_crossing = ((shares > 0) & (shares < 1)).all(axis=0)
    return _Cuts(np.stack([first, second])[:, is_crossing].ravel(), shares[:, is_crossing].ravel())


def _touches(ends_m: Floats, own: Ints, other: Ints) -> tuple[_Cuts, Floats]:
    """Where the ends of `own` touch `other`, and the steps across those gaps."""
    tips_m, other = ends_m[own].reshape(-1, 2), np.repeat(other, 2)
    share, feet_m, gap_m = foot_on(ends_m[other], tips_m)
    is_touch = gap_m <= ON_LANE_M
    return _Cuts(other[is_touch], share[is_touch]), np.stack([tips_m, feet_m], axis=1)[is_touch]


def _pieces(ends_m: Floats, cuts: Sequence[_Cuts]) -> tuple[Floats, Ints]:
    """The segments between their cuts, and the one that each is a part of."""
    every = np.arange(len(ends_m))
    segment = np.concatenate([every, every, *(own.segment for own in cuts)])
    share = np.concatenate([np.zeros(len(every)), np.ones(len(every)), *(own.share for own in cuts)])
    order = np.lexsort((share, segment))
    segment, share = segment[order], share[order, None]
    starts_m, finishes_m = ends_m[segment, 0], ends_m[segment, 1]
    at_m = np.where(share == 1, finishes_m, starts_m + share * (finishes_m - starts_m))
    is_piece = (segment[:-1] == segment[1:]) & (share[:-1, 0] < share[1:, 0])
    return np.stack([at_m[:-1], at_m[1:]], axis=1)[is_piece], segment[:-1][is_piece]


def _merged(pieces_m: Floats, limits_m_s: Floats, shares: Floats, is_narrow: np.ndarray) -> Lanes:
    """Ends in one place become a node, and pieces between the same two a segment that allows what any does."""
    tips_m = pieces_m.reshape(-1, 3)
    places_m, place = np.unique(tips_m[:, :2], axis=0, return_inverse=True)
    same = scipy.spatial.KDTree(places_m).query_pairs(_SAME_NODE_M, output_type="ndarray")
    graph = sparse_graph(same[:, 0], same[:, 1], np.ones(len(same)), len(places_m))
    count, node_of = scipy.sparse.csgraph.connected_components(graph, directed=False)
    node = node_of[place.ravel()].astype(int)
    altitudes_m = np.full(count, np.nan)
    np.fmax.at(altitudes_m, node, tips_m[:, 2])
    if not np.fmax.reduce(altitudes_m, initial=-np.inf) - np.fmin.reduce(altitudes_m, initial=np.inf) > _LEVEL_M:
        altitudes_m[:] = np.nan

    ends = node.reshape(-1, 2)
    is_turned = (ends[:, 0] > ends[:, 1])[:, None]
    kept = ends[:, 0] != ends[:, 1]
    ends, limits_m_s, shares = (np.where(is_turned, own[:, ::-1], own)[kept] for own in (ends, limits_m_s, shares))
    keys, segment = np.unique(ends[:, 0] * count + ends[:, 1], return_inverse=True)
    most_m_s, most_shares = np.zeros((2, len(keys), 2))
    np.maximum.at(most_m_s, segment, limits_m_s)
    np.maximum.at(most_shares, segment, shares)
    return Lanes(
        nodes_m=places_m[np.unique(node_of, return_index=True)[1]],
        altitudes_m=altitudes_m,
        ends=np.column_stack(np.divmod(keys, count)),
        limits_m_s=most_m_s,
        speed_shares=most_shares,
        is_narrow=np.bincount(segment, is_narrow[kept], len(keys)) > 0,
    )
