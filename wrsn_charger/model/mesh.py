"""Who hears whom in a relaying network, and the traffic that follows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to

from wrsn_charger.config.world import RadioParameters
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats, Ints, Point

MAX_LINKS = 5_000_000
NO_ROUTE = -1
_REACH = 1 + 1e-9  # the tree's rounding must not lose a pair that is exactly in range


@dataclass(frozen=True, eq=False)
class Routing:
    """The traffic while one set of sensors works."""

    next_hop: Ints
    """A sensor's index, the number of sensors for the base station, or `NO_ROUTE`."""
    rate_w: Floats
    is_covered: Bools
    """Whether each target has a watcher with a route."""

    @property
    def is_connected(self) -> Bools:
        return self.next_hop != NO_ROUTE


class Mesh:
    """Every link and every watch. The base station is the node after the last sensor."""

    def __init__(self, xy_m: Floats, base_m: Point, targets_m: Floats, radio: RadioParameters) -> None:
        figures: dict[str, Any] = vars(radio)
        self.base = len(xy_m)
        self.target_count = len(targets_m)
        self.packets_per_s: float = figures["prob_gp"]
        self.receive_j: float = figures["package_size"] * figures["er"]
        sender, receiver, length_m = _pairs(xy_m, np.vstack([xy_m, base_m]), figures["com_range"], "com_range")
        # By sender, and the nearest receiver first.
        order = np.lexsort((receiver, length_m, sender))
        order = order[sender[order] != receiver[order]]
        self.sender: Ints = sender[order]
        self.receiver: Ints = receiver[order]
        self.send_j = _packet_j(length_m[order], figures)
        self.watcher, self.watched, _ = _pairs(xy_m, targets_m, figures["sen_range"], "sen_range")
        self._own_packets_per_s = self.packets_per_s * np.bincount(self.watcher, minlength=self.base)

    def routing(self, working: Bools) -> Routing:
        """Each sensor sends to its nearest working neighbour that is fewer hops from the base station."""
        hops = self._hops(working)
        links = np.flatnonzero(np.isfinite(hops[self.sender]) & (hops[self.receiver] < hops[self.sender]))
        senders, first = np.unique(self.sender[links], return_index=True)
        next_hop = np.full(self.base, NO_ROUTE)
        next_hop[senders] = self.receiver[links[first]]
        sent_per_s = np.append(self._own_packets_per_s, 0.0)
        for level in range(int(hops[senders].max(initial=0)), 0, -1):
            tier = np.flatnonzero(hops == level)
            np.add.at(sent_per_s, next_hop[tier], sent_per_s[tier])
        received_per_s = sent_per_s[senders] - self._own_packets_per_s[senders]
        rate_w = np.zeros(self.base)
        rate_w[senders] = sent_per_s[senders] * self.send_j[links[first]] + received_per_s * self.receive_j
        is_covered = np.zeros(self.target_count, dtype=bool)
        is_covered[self.watched[next_hop[self.watcher] != NO_ROUTE]] = True
        return Routing(next_hop, rate_w, is_covered)

    def dependants(self, working: Bools) -> dict[int, Ints]:
        """The sensors whose death alone would lose targets, each with those targets."""
        before = self.routing(working)
        found: dict[int, Ints] = {}
        for sensor in np.flatnonzero(before.rate_w > 0).tolist():
            after = self.routing(working & (np.arange(self.base) != sensor))
            if len(lost := np.flatnonzero(before.is_covered & ~after.is_covered)):
                found[sensor] = lost
        return found

    def has_way_in(self, routing: Routing) -> Bools:
        """Whether each sensor is in range of the base station, or of a sensor that has a route."""
        is_open = np.append(routing.is_connected, True)
        return np.bincount(self.sender[is_open[self.receiver]], minlength=self.base) > 0

    def _hops(self, working: Bools) -> Floats:
        usable = working[self.sender]
        links = (self.receiver[usable], self.sender[usable])
        graph = scipy.sparse.csr_matrix((np.ones(len(links[0])), links), shape=(self.base + 1, self.base + 1))
        return scipy.sparse.csgraph.dijkstra(graph, indices=self.base, unweighted=True)


def _pairs(from_m: Floats, to_m: Floats, range_m: float, name: str) -> tuple[Ints, Ints, Floats]:
    """The indices and the distance of every pair within the range."""
    first, second = map(scipy.spatial.KDTree, (from_m, to_m))
    if first.count_neighbors(second, range_m) > MAX_LINKS:
        raise InputError(f"{name}={range_m:g} puts more than the limit of {MAX_LINKS} pairs in range")
    near = first.sparse_distance_matrix(second, range_m * _REACH, output_type="ndarray")
    length_m = np.hypot(*(from_m[near["i"]] - to_m[near["j"]]).T)
    within = length_m <= range_m
    return near["i"][within], near["j"][within], length_m[within]


def _packet_j(length_m: Floats, figures: dict[str, Any]) -> Floats:
    """The first-order radio model: free space up to the crossover distance, and multipath beyond."""
    crossover_m2 = figures["efs"] / figures["emp"] if figures["emp"] else math.inf
    amplifier_j = np.where(length_m**2 <= crossover_m2, figures["efs"] * length_m**2, figures["emp"] * length_m**4)
    return figures["package_size"] * (figures["et"] + amplifier_j)
