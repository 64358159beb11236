"""Ways over a graph, to which each place has links. It remembers what it has worked out."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to

from wrsn_charger.model.arrays import Floats, Ints, Point, points
from wrsn_charger.model.ways.base import Ways
from wrsn_charger.model.ways.progress import with_progress

_GRAIN_M = 2.0**-30  # sums of its multiples are exact, so an answer does not depend on what was asked before
_TREE_NODES = 4_000_000  # in all remembered trees: 48 MB
_FEWEST_TREES = 8
_MOST_TABLED = 2048  # places: 34 MB
_FIRST_TABLED = 128
REMEMBERED_PLACES = 4096
_REMEMBERED_PAIRS = 50_000
_CACHES = ("_table", "_links", "_tree", "_pair_m", "_feet_of", "_way_of")


class Links(NamedTuple):
    """The nodes that a place leads to, or is come to from, and how far each is."""

    nodes: Ints
    lengths_m: Floats


NO_LINKS = Links(np.zeros(1, dtype=int), np.full(1, np.inf))


class Tree(NamedTuple):
    """The shortest ways between one place and every node."""

    lengths_m: Floats
    nearer: Ints
    """Each node's neighbour on that way. For the node next to the place, the number of nodes."""


class Roadmap(Ways):
    """A kind of ground gives the arcs, the links, and the ways that pass no node."""

    _is_direct_best: bool
    """Whether a way that passes no node cannot be beaten."""

    @abstractmethod
    def _arcs(self) -> tuple[Ints, Ints, Floats, int]:
        """Their tails, heads and lengths, each arc once, and the number of nodes."""

    @abstractmethod
    def _links_of(self, at_m: Point, is_leaving: bool) -> Links: ...

    @abstractmethod
    def _direct_m(self, a: Floats, b: Floats) -> Floats:
        """The ways that pass no node."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _CACHES}

    def prepare(self) -> None:
        _ = self._graphs

    def distances_m(self, a: Floats, b: Floats) -> Floats:
        return self._table.distances_m(a, b)

    def distance_m(self, a: Point, b: Point) -> float:
        return self._pair_m((a[0], a[1]), (b[0], b[1]))

    def _nodes_between(self, start_m: Point, end_m: Point) -> list[int] | None:
        """Those of the shortest way. None if there is no way."""
        direct_m = exact(self._direct_m(points(start_m), points(end_m)))[0, 0]
        if self._is_direct_best and np.isfinite(direct_m):
            return []
        links, tree = self._links(start_m, True), self._tree(end_m, False)
        around_m = links.lengths_m + tree.lengths_m[links.nodes]
        if direct_m <= around_m.min():
            return [] if np.isfinite(direct_m) else None
        nodes = [int(links.nodes[around_m.argmin()])]
        while (node := int(tree.nearer[nodes[-1]])) < len(tree.nearer):
            nodes.append(node)
        return nodes

    def _between_m(self, a: Floats, b: Floats) -> Floats:
        lengths_m = exact(self._direct_m(a, b))
        lengths_m[(a[:, None] == b).all(axis=2)] = 0.0
        is_open = np.isinf(lengths_m) if self._is_direct_best else lengths_m > 0
        rows, columns = np.flatnonzero(is_open.any(axis=1)), np.flatnonzero(is_open.any(axis=0))
        if not len(rows):
            return lengths_m
        if len(rows) < len(columns):
            around_m = self._around_m(a[rows], b[columns], is_leaving=True)
        else:
            around_m = self._around_m(b[columns], a[rows], is_leaving=False).T
        block = np.ix_(rows, columns)
        lengths_m[block] = np.where(is_open[block], np.minimum(lengths_m[block], around_m), lengths_m[block])
        return lengths_m

    def _around_m(self, roots_m: Floats, others_m: Floats, *, is_leaving: bool) -> Floats:
        """Through the graph, by a tree from each root, or to it."""
        doing = f"working out the ways between {len(others_m):,} places"
        links = [self._links(at_m, not is_leaving) for at_m in with_progress(_keys(others_m), doing)]
        nodes = np.concatenate([own.nodes for own in links])
        lengths_m = np.concatenate([own.lengths_m for own in links])
        firsts = np.cumsum([0, *(len(own.nodes) for own in links[:-1])])
        trees = (self._tree(at_m, is_leaving) for at_m in with_progress(_keys(roots_m), doing))
        return np.array([np.minimum.reduceat(tree.lengths_m[nodes] + lengths_m, firsts) for tree in trees])

    @cached_property
    def _graphs(self) -> dict[bool, Any]:
        """As it is driven, for leaving a place; and reversed, for coming to one."""
        tails, heads, lengths_m, count = self._arcs()
        graph = sparse_graph(tails, heads, np.maximum(exact(lengths_m), _GRAIN_M), max(count, 1))
        return {True: graph, False: graph.T.tocsr()}

    @cached_property
    def _table(self) -> _Table:
        return _Table(self._between_m)

    @cached_property
    def _pair_m(self) -> Callable[[Point, Point], float]:
        return lru_cache(_REMEMBERED_PAIRS)(self._table.distance_m)

    @cached_property
    def _links(self) -> Callable[[Point, bool], Links]:
        @lru_cache(REMEMBERED_PLACES)
        def links(at_m: Point, is_leaving: bool) -> Links:
            nodes, lengths_m = self._links_of(at_m, is_leaving)
            # Of several links to one node, the shortest.
            order = np.argsort(lengths_m, kind="stable")
            kept = order[np.unique(nodes[order], return_index=True)[1]]
            return Links(nodes[kept], exact(lengths_m[kept])) if len(kept) else NO_LINKS

        return links

    @cached_property
    def _tree(self) -> Callable[[Point, bool], Tree]:
        return lru_cache(max(_TREE_NODES // self._graphs[True].shape[0], _FEWEST_TREES))(self._grown_tree)

    def _grown_tree(self, at_m: Point, is_leaving: bool) -> Tree:
        """The place becomes one more node. Its links get a metre more, since a zero may be taken for no arc."""
        graph, links = self._graphs[is_leaving], self._links(at_m, is_leaving)
        count = graph.shape[0]
        is_real = np.isfinite(links.lengths_m)
        lengths_m = np.append(graph.data, links.lengths_m[is_real] + 1.0)
        heads = np.append(graph.indices, links.nodes[is_real].astype(np.int32))
        firsts = np.append(graph.indptr, np.int32(len(heads)))
        extended = scipy.sparse.csr_matrix((lengths_m, heads, firsts), shape=(count + 1, count + 1))
        lengths_m, nearer = scipy.sparse.csgraph.dijkstra(extended, indices=count, return_predecessors=True)
        return Tree(lengths_m[:count] - 1.0, nearer[:count])


class _Table:
    """Planners ask for ever other parts of the same few places' distances."""

    def __init__(self, between_m: Callable[[Floats, Floats], Floats]) -> None:
        self._between_m = between_m
        self._index: dict[Point, int] = {}
        self._known_m: Floats = np.full((_FIRST_TABLED, _FIRST_TABLED), np.nan)

    def distances_m(self, a: Floats, b: Floats) -> Floats:
        starts, ends = _keys(a), _keys(b)
        places = dict.fromkeys(starts + ends)
        if len(places) > _MOST_TABLED:
            return self._between_m(a, b)
        self._enter(places)
        rows, columns = (np.array([self._index[at_m] for at_m in own], dtype=int) for own in (starts, ends))
        is_unknown = np.isnan(self._known_m[np.ix_(rows, columns)])
        if is_unknown.any():
            # One new place lacks a row and a column, and the rest need not be worked out again.
            is_new = is_unknown.sum(axis=1) > len(columns) / 2
            for own in (is_new, ~is_new & is_unknown.any(axis=1)):
                if own.any():
                    lacking = is_unknown[own].any(axis=0)
                    self._known_m[np.ix_(rows[own], columns[lacking])] = self._between_m(a[own], b[lacking])
        return self._known_m[np.ix_(rows, columns)]

    def distance_m(self, a: Point, b: Point) -> float:
        """Enters neither, since a moving robot is at ever new places."""
        is_tabled = a in self._index and b in self._index
        known_m = self._known_m[self._index[a], self._index[b]] if is_tabled else np.nan
        return float(self._between_m(points(a), points(b))[0, 0] if np.isnan(known_m) else known_m)

    def _enter(self, places: dict[Point, None]) -> None:
        if len(self._index) + sum(at_m not in self._index for at_m in places) > _MOST_TABLED:
            self._index = {}
            self._known_m[:] = np.nan
        for at_m in places:
            self._index.setdefault(at_m, len(self._index))
        while len(self._index) > len(self._known_m):
            self._known_m = np.pad(self._known_m, (0, len(self._known_m)), constant_values=np.nan)


def exact(lengths_m: Floats) -> Floats:
    return np.round(lengths_m / _GRAIN_M) * _GRAIN_M


def sparse_graph(tails: Ints, heads: Ints, lengths_m: Floats, count: int) -> Any:
    """Older versions of scipy search only graphs with indices of 32 bits."""
    cells = tails.astype(np.int32), heads.astype(np.int32)
    return scipy.sparse.csr_matrix((lengths_m, cells), shape=(count, count))


def _keys(places_m: Floats) -> list[Point]:
    return [(x_m, y_m) for x_m, y_m in places_m.tolist()]
