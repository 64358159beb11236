"""What the transmitters that radiate have in common: the power law in space, a range and a stand-off."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to
from numpy.typing import ArrayLike

from wrsn_charger.config.world import RadiationParameters, SetupParameters
from wrsn_charger.model.arrays import Bools, Floats, points
from wrsn_charger.model.network import Network
from wrsn_charger.model.transmitter import Transmitter

_ROUNDING_M = 1e-4  # well inside the millimetre to which files give positions
_FEW_PLACES = 16  # for more, building a tree pays


@dataclass(frozen=True, kw_only=True)
class Broadcast(RadiationParameters, SetupParameters, Transmitter):
    """Every sensor in range receives at once."""

    @property
    def setup_time_s(self) -> float:
        return self.setup_s

    def friis_w(self, distance_m: Floats) -> Floats:
        """Equation (1), within the range."""
        # In place, since for a large field fresh memory costs more than the arithmetic.
        power_w = distance_m + self.beta_m
        np.square(power_w, out=power_w)
        np.divide(self.alpha, power_w, out=power_w)
        return power_w if self.range_m is None else power_w * (distance_m <= self.range_m)

    def keeps_off(self, at_m: ArrayLike, network: Network) -> Bools:
        """Whether each place is at least the stand-off from every sensor."""
        places_m = points(at_m)
        if not self.standoff_m:
            return np.ones(len(places_m), dtype=bool)
        if len(places_m) > _FEW_PLACES:
            nearest_m = scipy.spatial.KDTree(network.xy_m).query(places_m)[0]
        else:
            nearest_m = np.linalg.norm(places_m[:, None] - network.xy_m, axis=2).min(axis=1)
        return nearest_m >= self.standoff_m - _ROUNDING_M


def rings_m(centres_m: Floats, radii_m: Floats, bearings_rad: Floats) -> Floats:
    """For each centre (first axis), the places at each of its radii and bearings (second axis)."""
    compass = np.stack([np.cos(bearings_rad), np.sin(bearings_rad)], axis=-1)
    offsets_m = radii_m[:, :, None, None] * compass[:, None]
    return centres_m[:, None] + offsets_m.reshape(len(centres_m), radii_m.shape[1] * compass.shape[1], 2)


def bearings_rad(centres_m: Floats, towards_m: ArrayLike, count: int) -> Floats:
    """For each centre, evenly spaced bearings: first the one towards `towards_m`, then ever further from it."""
    dx_m, dy_m = (points(towards_m) - centres_m).T
    turns = np.arange(count) - count // 2
    turns = turns[np.argsort(np.abs(turns), kind="stable")]
    return np.arctan2(dy_m, dx_m)[:, None] + turns * (2 * np.pi / count)
