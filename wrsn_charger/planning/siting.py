"""A quick estimate of the driving that a field takes in the long run: from any dock, and for each sensor.

A visit costs what it adds to a tour of the sensors that are visited more often, and its share of a trip from the dock.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, Point, point, points
from wrsn_charger.model.energy import Batteries
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.horizon.upkeep.levels import LEAST_BAND, margin_j
from wrsn_charger.planning.preview import Knowledge

_GRID = 15  # places along each side of the field
_FINER_GRID = 7  # along each side of the four cells around the best of those
_ORDERS = 12  # of the sensors by hunger; neighbours that are about as hungry then share the way to them
_HUNGER_SPREAD = 0.3  # in those orders, of the logarithm of a sensor's visits
_MOST_TOURED = 300  # the hungriest; the others add little to a tour that passes so many, wherever the dock is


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
        room_j = network.capacity_j - network.minimum_j
        kept_j = margin_j(room_j, rate_w * network.stated_or("report_period_s", settings.report_period_s))
        gift_j = np.maximum((1 - settings.comfort_fraction) * room_j - kept_j, LEAST_BAND * room_j)[sensors]
        dwell_s = spec.transmitter.fixed_dwell_s or gift_j / gain_w[sensors]
        self._stands_m = stands_m[sensors]
        self._visits_hz = rate_w[sensors] / gift_j
        self._visit_s = dwell_s + spec.transmitter.setup_time_s
        self._visit_j = dwell_s * spec.draw.least_transmitting_w + spec.transmitter.setup_time_s * spec.draw.waiting_w
        self._toured = np.argsort(-self._visits_hz)[:_MOST_TOURED]
        spread = np.random.default_rng(0).lognormal(0, _HUNGER_SPREAD, (_ORDERS, len(self._toured)))
        self._orders = np.argsort(-self._visits_hz[self._toured] * spread)
        between_m = site.distances_m(self._stands_m[self._toured], self._stands_m[self._toured])
        self._between_m = (between_m + between_m.T) / 2

    def speeds_m_s(self, docks_m: Sequence[Point]) -> Floats:
        """The metres a second that each of `sensors` causes, from the nearest dock. Zero if none reaches it."""
        speeds_m_s = self._speeds_m_s(*self._trips(points(docks_m)))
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
        places_m = np.vstack([held_m, allowed_m, *beside_m])
        both_m, trips = self._trips(places_m)
        others = list(range(len(places_m) - len(beside_m), len(places_m)))

        def rank(place: int) -> tuple[int, float]:
            speeds_m_s = self._speeds_m_s(both_m[[*others, place]], trips[[*others, place]])
            is_reached = np.isfinite(speeds_m_s)
            return -is_reached.sum(), speeds_m_s[is_reached].sum()

        return point(places_m[min(range(len(places_m) - len(beside_m)), key=rank)])

    def _trips(self, docks_m: Floats) -> tuple[Floats, Floats]:
        """A row for each dock: the way there and back, infinite if too long, and the share of it that a visit takes."""
        spec = self._spec
        out_m = self._site.distances_m(docks_m, self._stands_m)
        back_m = self._site.distances_m(self._stands_m, docks_m).T
        with np.errstate(divide="ignore", invalid="ignore"):
            spare_j = spec.battery_j - spec.reserve_j - (out_m + back_m * spec.return_factor) * spec.travel_j_m
            spare_s = self._shift_s - out_m / spec.speed_m_s - spec.homeward_s(back_m)
            shares = np.maximum(self._visit_j / spare_j, self._visit_s / spare_s)
        fits = (spare_j > 0) & (spare_s > spec.transmitter.least_stop_s)
        return np.where(fits, out_m + back_m, np.inf), np.where(fits, shares, 1.0)

    def _speeds_m_s(self, both_m: Floats, shares: Floats) -> Floats:
        """For the docks whose rows of `_trips` these are."""
        nearest = both_m.argmin(axis=0)
        visit_m = (shares * both_m)[nearest, np.arange(len(nearest))]
        for dock, own_m in enumerate(both_m[:, self._toured]):
            is_own = (nearest[self._toured] == dock) & np.isfinite(own_m)
            orders = self._orders[is_own[self._orders]].reshape(_ORDERS, -1)
            visit_m[self._toured] += _added_m(orders, self._between_m, own_m / 2)
        return self._visits_hz * visit_m


def _added_m(orders: Ints, between_m: Floats, from_dock_m: Floats) -> Floats:
    """What each place adds to a tour from the dock when its turn comes, as the mean over the rows of `orders`."""
    dock = len(between_m)
    lengths_m = np.block([[between_m, from_dock_m[:, None]], [from_dock_m, 0.0]])
    # Each tour is a list of legs, of which a new place splits one.
    starts, ends = np.full((2, len(orders), orders.shape[1] + 1), dock)
    rows = np.arange(len(orders))
    added_m = np.zeros(dock)
    for legs, places in enumerate(orders.T, 1):
        before, after, new = starts[:, :legs], ends[:, :legs], places[:, None]
        detours_m = lengths_m[before, new] + lengths_m[new, after] - lengths_m[before, after]
        split = detours_m.argmin(axis=1)
        np.add.at(added_m, places, detours_m[rows, split])
        starts[:, legs], ends[:, legs] = places, ends[rows, split]
        ends[rows, split] = places
    return added_m / len(orders)


def _grid_m(low_m: Floats, high_m: Floats, count: int) -> Floats:
    x_m, y_m = np.meshgrid(*np.linspace(low_m, high_m, count).T)
    return np.column_stack([x_m.ravel(), y_m.ravel()])
