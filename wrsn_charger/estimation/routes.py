"""What the base station foresees of a relaying network, from the positions and the radio model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wrsn_charger.estimation.filter import Filter
from wrsn_charger.estimation.records import ENERGY, RATE
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.energy import Transmission
from wrsn_charger.model.network import Network

_MODEL_DOUBT = 0.05  # of a modelled rate, and of a shift in one
_SURE_SIGMAS = 3


class Routes:
    """Moves the filter's rates when a sensor is believed to drop out, before any report shows it."""

    def __init__(self, network: Network, estimator: Filter, earlier: Routes | None = None) -> None:
        self._network = network
        self._filter = estimator
        self._working: Bools | None = None
        self._is_dead: Bools = np.zeros(len(network), dtype=bool)
        self._traffic_w = network.mesh.routing(np.ones(len(network), dtype=bool)).rate_w
        """The load that the filter's rates allow for."""
        if earlier is not None:
            before = np.array([earlier._network.index.get(name, -1) for name in network.ids])
            self._traffic_w = np.where(before < 0, self._traffic_w, earlier._traffic_w[before])

    def start(self, sensors: Ints) -> None:
        """The radio model gives a sensor's rate at its first report."""
        records = self._filter.records
        records["mean"][sensors, RATE] = self._traffic_w[sensors]
        doubt_w = _MODEL_DOUBT * np.hypot(self._traffic_w[sensors], self._traffic_w.mean())
        records["covariance"][sensors, RATE, RATE] = doubt_w**2

    def follow(self, now_s: float, log: Sequence[Transmission], is_gone: Bools, is_reporting: Bools) -> None:
        """Take the deaths until now in their order, since each may bring on the next."""
        at_s = -np.inf
        while True:
            death_s = np.where(is_reporting, np.inf, self._deaths_s(now_s, log))
            is_new = np.isfinite(death_s) & ~self._is_dead
            if not is_new.any():
                break
            at_s = max(at_s, death_s[is_new].min())
            self._is_dead = self._is_dead | (death_s <= at_s)
            self._reroute(is_gone, at_s, log)
        self._is_dead = np.isfinite(death_s)
        self._reroute(is_gone, now_s, log)

    def cut_off(self, is_dead: Bools, is_quiet: Bools, is_silent: Bools) -> Bools:
        """The quiet sensors that have nobody to send through."""
        mesh = self._network.mesh
        return is_quiet & ~is_dead & ~mesh.has_way_in(mesh.routing(~is_dead & ~is_silent))

    def _deaths_s(self, now_s: float, log: Sequence[Transmission]) -> Floats:
        """When each sensor ran down, where the station is sure that it has."""
        records = self._filter.records
        death_s = np.full(len(records), np.inf)
        heard = np.flatnonzero(records["reports"] > 0)
        if not len(heard):
            return death_s
        ahead = self._filter.predict(heard, np.full(len(heard), now_s), log)
        deficit_j = self._network.minimum_j[heard] - ahead.lowest_j
        doubt_j = np.sqrt(np.abs(ahead.covariance[:, ENERGY, ENERGY]) + records["lasting_j2"][heard])
        dead = np.flatnonzero(deficit_j > _SURE_SIGMAS * doubt_j)
        with np.errstate(divide="ignore"):
            since_s = deficit_j[dead] / np.abs(ahead.mean[dead, RATE])
        death_s[heard[dead]] = np.maximum(now_s - since_s, records["time_s"][heard[dead]])
        return death_s

    def _reroute(self, is_gone: Bools, at_s: float, log: Sequence[Transmission]) -> None:
        working = ~self._is_dead & ~is_gone
        if self._working is not None and np.array_equal(working, self._working):
            return
        records = self._filter.records
        before_w = self._traffic_w
        # One that has run down keeps its rate, which is how the filter knows that it has.
        after_w = np.where(self._is_dead, before_w, self._network.mesh.routing(working).rate_w)
        self._working = working
        self._traffic_w = after_w
        rate_w = records["mean"][:, RATE]
        is_news = np.abs(rate_w - before_w) < np.abs(rate_w - after_w)
        moved = np.flatnonzero(is_news & (records["reports"] > 0))
        if len(moved):
            shift_w = (after_w - before_w)[moved]
            self._filter.shift_rates(moved, at_s, shift_w, _MODEL_DOUBT * np.abs(shift_w), log)
