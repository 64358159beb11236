"""What every floor starts from: what each sensor must be given, and the most that the fleet could give."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from wrsn_charger.config.hours import Hours
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.beam import Beam
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.pad import Pad
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.sun import clear_sky_s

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
        self.omni = None if kind is Pad else Omni.taken_from(settings)
        """At least as strong as the fitted transmitter, in every direction. None for a pad."""
        peak_w = 0.0 if self.omni is None else float(self.omni.friis_w(np.zeros(1))[0])
        if self.omni is not None and kind is Beam:
            # Standing at a sensor gives as much, so this adds nothing to a beam.
            self.omni = dataclasses.replace(self.omni, point_w=peak_w)
        self.contact_w = 0.0 if kind is Beam else settings.point_w
        is_dead = network.energy_j < network.minimum_j
        self.dead = int(is_dead.sum())
        most_sun_j = np.nan_to_num(network.solar_w) * clear_sky_s(settings.duration_s, settings.daylight_s)
        need_j = network.rate_w * settings.duration_s - (network.energy_j - network.minimum_j) - most_sun_j
        self.sensors = np.flatnonzero(~is_dead & (need_j > _NO_NEED * network.capacity_j))
        self.need_j: Floats = need_j[self.sensors]
        self.most_w: Floats = np.fmin(max(peak_w, self.contact_w), network.max_charge_w[self.sensors])
        """That one charger can give each."""
        self.duration_s = settings.duration_s
        self.hours = settings.hours()
        self.working_s = _working_s(self.hours, settings.duration_s)
        self.xy_m: Floats = (network.service_m if self.omni is None else network.xy_m)[self.sensors]

    def most_dwell_s(self, spec: Charger) -> float:
        """What is drawn beyond the first battery must be put back at the dock, which takes time."""
        if spec.recharge_w is None:
            return self.working_s
        affordable_j = spec.battery_j - spec.reserve_j + spec.recharge_w * self.duration_s
        return min(self.working_s, affordable_j / (spec.recharge_w + spec.draw.least_transmitting_w))

    def reach_m(self, power_w: Floats) -> Floats:
        """From further away, each sensor takes in less than its `power_w`."""
        if self.omni is None:
            return np.full(len(self.sensors), _CONTACT_M)
        reach_m = self.omni.reach_m(power_w)
        parking_m = np.hypot(*(self.network.service_m[self.sensors] - self.xy_m).T)
        return np.maximum(reach_m, parking_m + _CONTACT_M) if self.contact_w else reach_m


def _working_s(hours: Hours, duration_s: float) -> float:
    working_s = time_s = 0.0
    while time_s < duration_s:
        shift = hours.shift_at(time_s)
        working_s += max(min(shift.closes_s, duration_s) - max(shift.opens_s, time_s), 0.0)
        time_s = math.nextafter(shift.closes_s, math.inf)
    return working_s
