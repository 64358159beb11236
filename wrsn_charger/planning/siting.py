"""A quick estimate of the driving that a field takes in the long run: from any dock, and for each sensor.

A visit costs the way from the nearest sensor that is visited more often, and its share of a trip from the dock.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from wrsn_charger.model.arrays import Floats, Point, point, points
from wrsn_charger.model.energy import Batteries
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.preview import Knowledge

_GRID = 15  # places along each side of the field
_FINER_GRID = 7  # along each side of the four cells around the best of those
_ORDERS = 16  # of the sensors by hunger; neighbours that are about as hungry then share the way to them
_HUNGER_SPREAD = 0.3  # in those orders, of the logarithm of a sensor's visits
_DETOUR = 1.0  # what a visit adds to a tour, in ways to the nearest sensor on it


class Driving:
    """For the first charger of a completed scenario. It leaves out the sensors that no dock would help."""

    def __init__(self, scenario: Scenario) -> None:
        network, settings = scenario.network, scenario.settings
        spec = self._spec = scenario.fleet[0]
        site = self._site = scenario.site.at_speed(spec.speed_m_s)
        self._shift_s = settings.hours().length_s
        everyone = np.arange(len(network))
        aims = spec.transmitter.aims_at(network, everyone, partial(site.nearest_free, depot_m=spec.depot_m))
        rate_w = Knowledge(scenario).estimate(Batteries(network), ()).network.rate_w
        gain_w = network.taken_w(spec.transmitter.paired_w(aims, network, everyone)) - rate_w
        stands_m = points([aim.at_m for aim in aims])
        has_way = np.isfinite(site.round_trips_m(spec.depot_m, stands_m).both_m)
        sensors = self.sensors = np.flatnonzero(has_way & (gain_w > 0) & (rate_w > 0))
        gift_j = (1 - settings.comfort_fraction) * (network.capacity_j - network.minimum_j)[sensors]
        dwell_s = spec.transmitter.fixed_dwell_s or gift_j / gain_w[sensors]
        self._stands_m = stands_m[sensors]
        self._visits_hz = rate_w[sensors] / gift_j
        self._visit_s = dwell_s + spec.transmitter.setup_time_s
        self._visit_j = dwell_s * spec.draw.least_transmitting_w + spec.transmitter.setup_time_s * spec.draw.waiting_w
        rng = np.random.default_rng(0)
        self._detours_m = [self._detour_m(rng) for _ in range(_ORDERS)]

    def speeds_m_s(self, docks_m: Sequence[Point]) -> Floats:
        """The metres a second that each of `sensors` causes, from the dock that suits it. Zero if none reaches it."""
        speeds_m_s = self._speeds_m_s(points(docks_m)).min(axis=0)
        return np.where(np.isfinite(speeds_m_s), speeds_m_s, 0.0)

    def best_dock_m(self, beside_m: Sequence[Point] = ()) -> Point:
        """Of the allowed places that reach the most sensors, the one with the least driving."""
        if not len(self.sensors):
            return self._spec.depot_m
        low_m, high_m = self._stands_m.min(axis=0), self._stands_m.max(axis=0)
        rough_m = self._best_m(_grid_m(low_m, high_m, _GRID), self._spec.depot_m, beside_m)
        cell_m = (high_m - low_m) / (_GRID - 1)
        return self._best_m(_grid_m(rough_m - cell_m, rough_m + cell_m, _FINER_GRID), rough_m, beside_m)

    def _best_m(self, grid_m: Floats, held_m: Point, beside_m: Sequence[Point]) -> Point:
        allowed_m = np.unique(self._site.nearest_free(grid_m, self._spec.depot_m), axis=0)
        places_m = np.vstack([held_m, allowed_m])
        speeds_m_s = self._speeds_m_s(places_m)
        if beside_m:
            speeds_m_s = np.minimum(speeds_m_s, self._speeds_m_s(points(beside_m)).min(axis=0))
        is_reached = np.isfinite(speeds_m_s)
        order = np.lexsort([speeds_m_s.sum(axis=1, where=is_reached), -is_reached.sum(axis=1)])
        return point(places_m[order[0]])

    def _speeds_m_s(self, docks_m: Floats) -> Floats:
        """A row for each dock. Infinite where the battery or the shift does not last."""
        spec = self._spec
        out_m = self._site.distances_m(docks_m, self._stands_m)
        back_m = self._site.distances_m(self._stands_m, docks_m).T
        with np.errstate(divide="ignore", invalid="ignore"):
            spare_j = spec.battery_j - spec.reserve_j - (out_m + back_m * spec.return_factor) * spec.travel_j_m
            spare_s = self._shift_s - out_m / spec.speed_m_s - spec.homeward_s(back_m)
            trips = np.maximum(self._visit_j / spare_j, self._visit_s / spare_s)
            both_m = out_m + back_m
            detour_m = sum(np.minimum(own_m, both_m) for own_m in self._detours_m) / _ORDERS
            speeds_m_s = self._visits_hz * (detour_m + trips * both_m)
        return np.where((spare_j > 0) & (spare_s > spec.transmitter.least_stop_s), speeds_m_s, np.inf)

    def _detour_m(self, rng: np.random.Generator) -> Floats:
        """Infinite for the hungriest, which has to be reached from the dock."""
        hunger = self._visits_hz * rng.lognormal(0, _HUNGER_SPREAD, len(self.sensors))
        order = np.argsort(-hunger)
        stands_m = self._stands_m[order]
        gaps_m = np.empty(len(order))
        for rank, sensor in enumerate(order):
            gaps_m[sensor] = np.hypot(*(stands_m[:rank] - stands_m[rank]).T).min(initial=np.inf)
        return _DETOUR * self._site.detour_factor * gaps_m


def _grid_m(low_m: Floats, high_m: Floats, count: int) -> Floats:
    x_m, y_m = np.meshgrid(*np.linspace(low_m, high_m, count).T)
    return np.column_stack([x_m.ravel(), y_m.ravel()])
