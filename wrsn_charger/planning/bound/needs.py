"""What every floor starts from: what each sensor must be given, and the most that the fleet could give."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, distances_m
from wrsn_charger.model.beam import Beam
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.pad import Pad
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.sun import SLOT_S, Sun
from wrsn_charger.model.ways.lanes import ON_LANE_M

_NO_NEED = 1e-9  # of capacity
_CONTACT_M = 1e-3  # how far from its place a pad still makes contact


class Needs:
    """Arrays have an entry for each needy sensor: one that is alive, and would not last alone."""

    def __init__(self, scenario: Scenario) -> None:
        network, settings = scenario.network, scenario.settings
        kind = type(scenario.fleet[0].transmitter)
        if kind not in (Omni, Beam, Pad):
            raise InputError("a floor rests on the power law, so it needs transmitter=omni, beam or pad")
        self.network = network
        self._site = scenario.site.level()
        self._ways_m: dict[bytes, Floats] = {}
        self.omni = None if kind is Pad else Omni.taken_from(settings)
        """At least as strong as the fitted transmitter, in every direction. None for a pad."""
        peak_w = 0.0 if self.omni is None else float(self.omni.friis_w(np.zeros(1))[0])
        if self.omni is not None and kind is Beam:
            # Standing at a sensor gives as much, so this adds nothing to a beam.
            self.omni = dataclasses.replace(self.omni, point_w=peak_w)
        self.contact_w = 0.0 if kind is Beam else settings.point_w
        is_dead = network.energy_j < network.minimum_j
        self.dead = int(is_dead.sum())
        seasons = settings.seasons()
        self.most_rate_w: Floats = network.rate_w * max(seasons.factors, default=1.0)
        used_j = network.rate_w * seasons.weighted_s(0.0, settings.duration_s)
        need_j = used_j - (network.energy_j - network.minimum_j) - _most_sun_j(scenario)
        self._contact_m = _CONTACT_M + settings.reach_m * ~network.has_parking
        self.sensors = np.flatnonzero(~is_dead & (need_j > _NO_NEED * network.capacity_j))
        self.need_j: Floats = need_j[self.sensors]
        self.most_w: Floats = np.fmin(max(peak_w, self.contact_w), network.max_charge_w[self.sensors])
        """That one charger can give each."""
        self.duration_s = settings.duration_s
        self.hours = settings.hours()
        self.working_s = self.hours.working_s(0.0, settings.duration_s)
        self.xy_m: Floats = (network.service_m if self.omni is None else network.xy_m)[self.sensors]

    def least_ways_m(self, depots_m: Floats, reach_m: Floats) -> Floats:
        """Between the places from which the sensors can be served, in the shorter direction. The depots come last."""
        key = reach_m.tobytes()
        if key not in self._ways_m:
            self._ways_m = {key: self._least_ways_m(depots_m, reach_m)}
        return self._ways_m[key]

    def _least_ways_m(self, depots_m: Floats, reach_m: Floats) -> Floats:
        places_m = np.vstack([self.xy_m, depots_m])
        reach_m = np.append(reach_m, np.zeros(len(depots_m)))
        straight_m = np.maximum(distances_m(places_m, places_m) - reach_m - reach_m[:, None], 0.0)
        site = self._site
        if site.open_lanes is None or self.omni is not None:
            return straight_m
        # Every stop lies within the reach of the foot on its segment, and a step from the lane.
        feet = site.open_lanes.segments.within(self.xy_m, reach_m[: len(self.xy_m)] + ON_LANE_M)
        owner = np.append(feet.place, np.arange(len(self.xy_m), len(places_m)))
        at_m = np.vstack([feet.at_m, depots_m])
        along_m = np.full(straight_m.shape, np.inf)
        np.minimum.at(along_m, (owner[:, None], owner), site.distances_m(at_m, at_m))
        slack_m = reach_m + 2 * ON_LANE_M
        along_m = np.minimum(along_m, along_m.T) - slack_m - slack_m[:, None]
        return np.where(np.isfinite(along_m) & (straight_m > 0), np.maximum(along_m, straight_m), straight_m)

    def most_dwell_s(self, spec: Charger) -> float:
        """What is drawn beyond the first battery must be put back at the dock, which takes time."""
        if spec.recharge_w is None:
            return self.working_s
        affordable_j = spec.battery_j - spec.reserve_j + spec.recharge_w * self.duration_s
        return min(self.working_s, affordable_j / (spec.recharge_w + spec.draw.least_transmitting_w))

    def reach_m(self, power_w: Floats) -> Floats:
        """From further away, each sensor takes in less than its `power_w`."""
        contact_m = self._contact_m[self.sensors]
        if self.omni is None:
            return contact_m
        reach_m = self.omni.disc_radius_m(power_w)
        parking_m = np.hypot(*(self.network.service_m[self.sensors] - self.xy_m).T)
        return np.maximum(reach_m, parking_m + contact_m) if self.contact_w else reach_m


def _most_sun_j(scenario: Scenario) -> Floats:
    """Under a clear sky, in every slot that the run touches."""
    network, settings = scenario.network, scenario.settings
    if not network.has_solar:
        return np.zeros(len(network))
    sun, calendar = Sun.over(network, settings), settings.calendar()
    shares = np.concatenate([sun.clear_sky(calendar.date(day)) for day in range(int(settings.duration_s // DAY_S) + 1)])
    return np.nan_to_num(network.solar_w) * SLOT_S * shares[: math.ceil(settings.duration_s / SLOT_S)].sum()
