"""Gives each row that is too narrow to turn in one direction, so that a robot there always knows the way out."""

from __future__ import annotations

import dataclasses

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to

from wrsn_charger.model.arrays import Ints
from wrsn_charger.model.ways.lanes import Lanes
from wrsn_charger.model.ways.progress import with_progress
from wrsn_charger.model.ways.roadmap import sparse_graph

_SHUT_M = 1e12
_UNDECIDED = 1.01  # times its length; so a row prefers to come back by one that is settled, and neighbours alternate
_NEARBY = 3.0  # times a row's length; most ways back are found within that, which is much quicker


def without_turning(lanes: Lanes) -> Lanes:
    """Each gets the direction with the shorter way back. That cuts no place off (Boesch and Tindell, 1980).

    A row without any other way back stays as it is: a robot may pass through it, but has no stop there.
    """
    is_open = lanes.is_narrow & ~lanes.is_one_way
    limits_m_s, is_narrow = lanes.limits_m_s.copy(), is_open.copy()
    ways = _Graph(lanes, lanes.lengths_m * np.where(is_open, _UNDECIDED, 1.0))
    for chain in with_progress(list(lanes.chains(is_open)), "choosing the directions of narrow rows"):
        segments, sides = np.transpose(chain)
        first, *_, last = lanes.nodes_of(chain)
        lengths_m = lanes.lengths_m[segments]
        for side in (0, 1):
            ways.weigh(segments, sides ^ side, _SHUT_M)
        for limit_m in (_NEARBY * lengths_m.sum(), _SHUT_M / 2):
            back_m = [ways.length_m(last, first, limit_m), ways.length_m(first, last, limit_m)]
            if np.isfinite(back_m).any():
                sides = sides ^ int(np.argmin(back_m))
                limits_m_s[segments, sides ^ 1] = 0.0
                is_narrow[segments] = False
                break
        else:
            ways.weigh(segments, sides ^ 1, lengths_m)
        ways.weigh(segments, sides, lengths_m)
    return dataclasses.replace(lanes, limits_m_s=limits_m_s, is_narrow=is_narrow)


class _Graph:
    """Its arcs can be given other lengths."""

    def __init__(self, lanes: Lanes, lengths_m: np.ndarray) -> None:
        arcs = np.arange(2 * len(lanes))
        tails, heads = lanes.ends.ravel(), lanes.ends[:, ::-1].ravel()
        self._graph = sparse_graph(tails, heads, arcs + 1.0, len(lanes.nodes_m))
        self._cells = np.argsort(self._graph.data).reshape(-1, 2)
        self._graph.data[self._cells] = np.where(lanes.limits_m_s > 0, lengths_m[:, None], _SHUT_M)

    def weigh(self, segments: Ints, sides: Ints, lengths_m: np.ndarray | float) -> None:
        self._graph.data[self._cells[segments, sides]] = lengths_m

    def length_m(self, start: int, end: int, limit_m: float) -> float:
        return float(scipy.sparse.csgraph.dijkstra(self._graph, indices=start, limit=limit_m)[end])
