"""A directional transmitter, which the robot points by turning."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wrsn_charger.config.world import BeamParameters
from wrsn_charger.model.arrays import Bools, Floats, Ints, point, points
from wrsn_charger.model.broadcast import Broadcast, bearings_rad, rings_m
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR, Ground

_BEARINGS = 24  # from which a sensor is tried; enough to find a gap between neighbours or keep-outs
_RADII = np.array(
    [1.0, 0.75, 1.4, 2.0, 3.5]
)  # times the best distance, where that is blocked or neighbours should gain too
_LEAST_DISTANCE_M = 0.01  # straight below or at a sensor, a heading means nothing
_TRIED_DISTANCES = np.geomspace(0.05, 20, 80)  # times the height; the best lies between these for any width
_SAME_POWER = 1 - 1e-6  # of the best; among such places the first is taken, which lies towards the depot


@dataclass(frozen=True, kw_only=True)
class Beam(BeamParameters, Broadcast):
    """The power law times cos(angle)^k, which is a half at the beam's edge. It cannot charge one-to-one."""

    @cached_property
    def _exponent(self) -> float:
        return math.log(0.5) / math.log(math.cos(math.radians(self.beam_deg / 2)))

    def power_w(self, aims: Sequence[Aim], network: Network, sensors: Ints | slice = EVERY_SENSOR) -> Floats:
        at_m = points([aim.at_m for aim in aims])
        heading_rad = np.radians([math.nan if aim.heading_deg is None else aim.heading_deg for aim in aims])
        offsets_m = network.xy_m[sensors] - at_m[:, None]
        return self._received_w(offsets_m, network.above_m[sensors], heading_rad[:, None])

    def aims_at(self, network: Network, sensors: Ints, ground: Ground) -> list[Aim]:
        places_m, heading_deg, power_w = self._poses(network, sensors, ground)
        best = (power_w >= _SAME_POWER * power_w.max(axis=1, keepdims=True)).argmax(axis=1)
        return [Aim(point(places_m[j, k]), None, float(heading_deg[j, k])) for j, k in enumerate(best)]

    def aims_around(self, network: Network, sensors: Ints, ground: Ground) -> list[list[Aim]]:
        places_m, heading_deg, power_w = self._poses(network, sensors, ground)
        return [
            list(
                dict.fromkeys(Aim(point(places_m[j, k]), None, float(heading_deg[j, k])) for k in np.flatnonzero(own_w))
            )
            for j, own_w in enumerate(power_w)
        ]

    def allows(self, aim: Aim, network: Network) -> bool:
        return bool(self.allows_each([aim], network)[0])

    def allows_each(self, aims: Sequence[Aim], network: Network) -> Bools:
        is_pointed = np.array([aim.only is None and aim.heading_deg is not None for aim in aims], dtype=bool)
        return is_pointed & self.keeps_off([aim.at_m for aim in aims], network)

    def _poses(self, network: Network, sensors: Ints, ground: Ground) -> tuple[Floats, Floats, Floats]:
        """For each sensor (row), places around it, the heading from each, and the power; zero if it is too near."""
        xy_m = network.xy_m[sensors]
        fixed_rad = np.radians(network.heading_deg[sensors])[:, None]
        bearings = np.where(np.isnan(fixed_rad), bearings_rad(xy_m, network.depot_m, _BEARINGS), fixed_rad + np.pi)
        radii_m = np.maximum(self._best_distance_m(network.above_m[sensors])[:, None] * _RADII, self.standoff_m)
        wanted_m = rings_m(xy_m, radii_m, bearings)
        parked = network.has_parking[sensors]
        wanted_m[parked] = network.parking_m[sensors][parked, None]
        places_m = ground(wanted_m.reshape(-1, 2)).reshape(wanted_m.shape)
        offsets_m = xy_m[:, None] - places_m
        heading_rad = np.where(np.isnan(fixed_rad), np.arctan2(offsets_m[..., 1], offsets_m[..., 0]), fixed_rad)
        power_w = self._received_w(offsets_m, network.above_m[sensors, None], heading_rad)
        power_w *= self.keeps_off(places_m, network).reshape(power_w.shape)
        return places_m, np.degrees(heading_rad) % 360, power_w

    def _received_w(self, offsets_m: Floats, above_m: Floats, heading_rad: Floats) -> Floats:
        dx_m, dy_m = offsets_m[..., 0], offsets_m[..., 1]
        distance_m = np.sqrt(dx_m * dx_m + dy_m * dy_m + above_m * above_m)
        ahead_m = dx_m * np.cos(heading_rad) + dy_m * np.sin(heading_rad)
        cosine = np.divide(ahead_m, distance_m, out=np.zeros_like(ahead_m), where=ahead_m > 0)
        return self.friis_w(distance_m) * cosine**self._exponent

    def _best_distance_m(self, above_m: Floats) -> Floats:
        """On the ground. Nearer, a sensor that is higher or lower drops out of the beam."""
        ground_m = np.maximum(np.abs(above_m)[:, None] * _TRIED_DISTANCES, max(self.standoff_m, _LEAST_DISTANCE_M))
        offsets_m = np.stack([ground_m, np.zeros_like(ground_m)], axis=-1)
        power_w = self._received_w(offsets_m, above_m[:, None], np.zeros(1))
        return ground_m[np.arange(len(ground_m)), power_w.argmax(axis=1)]
