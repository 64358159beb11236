"""The paper's transmitter: it broadcasts by the Friis law, or charges the one sensor at which it stands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.world import ContactParameters, RadiationParameters
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, Ints, distances_m
from wrsn_charger.model.broadcast import Broadcast, bearings_rad, rings_m
from wrsn_charger.model.network import Network
from wrsn_charger.model.pad import contact_aims, contact_w, makes_contact
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR, Ground, Transmitter

_BEARINGS = 12  # from which a sensor is tried; enough to find a gap between neighbours or keep-outs
_RADII = np.array([1.0, 1.6, 3.0])  # times the stand-off, where that is blocked
_SAME_DISTANCE_M = 1e-6  # among such places the first is taken, which lies towards the depot


@dataclass(frozen=True, kw_only=True)
class Omni(ContactParameters, Broadcast):
    """Equally strong in every direction."""

    def power_w(self, aims: Sequence[Aim], network: Network, sensors: Ints | slice = EVERY_SENSOR) -> Floats:
        if len(aims) == 1 and aims[0].only is not None:
            return contact_w(aims[0], network, self)[None, sensors]
        distance_m = distances_m([aim.at_m for aim in aims], network.xy_m[sensors])
        if network.has_heights:
            distance_m = np.hypot(distance_m, network.above_m[sensors])
        power_w = self.friis_w(distance_m)
        for row, aim in enumerate(aims):
            if aim.only is not None:
                power_w[row] = contact_w(aim, network, self)[sensors]
        return power_w

    def aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        # Power peaks so sharply at each sensor that a place between them is better only where three or more crowd.
        places_m = ground(network.service_m[sensors])
        if self.standoff_m:
            unparked = ~network.has_parking[sensors]
            places_m[unparked] = self._standing_off_m(network, sensors[unparked], ground)
        return [
            Aim((x_m, y_m), None, network.heading_at(j))
            for (x_m, y_m), j in zip(places_m.tolist(), sensors.tolist(), strict=True)
        ]

    def lone_aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        # One that must keep its distance cannot stand at a sensor.
        if self.standoff_m:
            return self.aims_at(network, sensors, ground)
        return contact_aims(network, sensors, ground, self.reach_m)

    def allows(self, aim: Aim, network: Network) -> bool:
        if aim.only is not None:
            return makes_contact(aim, network, self.reach_m)
        return not self.standoff_m or bool(self.keeps_off(aim.at_m, network)[0])

    def disc_radius_m(self, rate_w: Floats) -> Floats:
        """The paper's preferred radius: infinite at rate zero."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.clip(np.sqrt(self.alpha / rate_w) - self.beta_m, 0.0, self.range_m)

    def _standing_off_m(self, network: Network, sensors: Ints, ground: Ground) -> Floats:
        xy_m = network.xy_m[sensors]
        radii_m = np.tile(self.standoff_m * _RADII, (len(sensors), 1))
        wanted_m = rings_m(xy_m, radii_m, bearings_rad(xy_m, network.depot_m, _BEARINGS))
        places_m = ground(wanted_m.reshape(-1, 2)).reshape(wanted_m.shape)
        apart_m = np.linalg.norm(places_m - xy_m[:, None], axis=2)
        apart_m[~self.keeps_off(places_m, network).reshape(apart_m.shape)] = np.inf
        best = (apart_m <= apart_m.min(axis=1, keepdims=True) + _SAME_DISTANCE_M).argmax(axis=1)
        return places_m[np.arange(len(sensors)), best]


def require_omni(transmitter: Transmitter, user: str) -> Omni:
    """For methods that rest on the Friis law itself. A subclass may have changed it."""
    if type(transmitter) is not Omni:
        raise InputError(f"{user} rests on the paper's power law, so it needs transmitter=omni; horizon works with any")
    return transmitter


def require_unlimited(omni: Omni, network: Network, user: str) -> None:
    """For methods that also take it that all of that power arrives."""
    if limits := stated_limits(omni, network):
        raise InputError(f"{user} rests on the paper's model, which has no {' or '.join(limits)}; horizon has")


def stated_limits(radiation: RadiationParameters, network: Network) -> list[str]:
    """The names of what keeps power from arriving, which the paper's model lacks."""
    limits = {
        "standoff_m": radiation.standoff_m,
        "range_m": radiation.range_m,
        "sensitivity_w": (network.sensitivity_w > 0).any(),
        "max_charge_w": np.isfinite(network.max_charge_w).any(),
        "parking places": network.has_parking.any(),
    }
    return [name for name, is_set in limits.items() if is_set]
