"""Where a broadcast that ends at `range_m` just reaches a second or a third sensor."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from wrsn_charger.model.arrays import Floats, Ints, points
from wrsn_charger.model.network import Network
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.transmitter import Transmitter

_INSIDE = 1 - 1e-6  # of the range, so that rounding cannot put a sensor out of it
_NEIGHBOURS = 4  # in a denser field the stops at sensors reach enough others


def rim_places_m(transmitter: Transmitter, network: Network, sensors: Ints) -> Floats:
    """For each near pair: the place nearest to each that reaches the other, and the two at the range of both."""
    if not isinstance(transmitter, Omni) or transmitter.range_m is None or len(sensors) < 2:
        return points([])
    range_m = _INSIDE * transmitter.range_m
    xy_m = network.xy_m[sensors]
    apart_m, other = KDTree(xy_m).query(xy_m, min(_NEIGHBOURS + 1, len(xy_m)))
    own, rank = np.nonzero((apart_m > 0) & (apart_m < 2 * range_m))
    apart_m = apart_m[own, rank, None]
    towards = (xy_m[other[own, rank]] - xy_m[own]) / apart_m
    nearest_m = xy_m[own] + towards * (apart_m - range_m)
    sideways_m = towards[:, ::-1] * (1, -1) * np.sqrt(range_m**2 - apart_m**2 / 4)
    crossing_m = xy_m[own] + towards * apart_m / 2 + sideways_m
    return np.vstack([nearest_m[apart_m[:, 0] > range_m], crossing_m])
