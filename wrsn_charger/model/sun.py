"""What a solar cell gives over a day. Its `solar_w` is the power at noon under a clear sky."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.config.world import SunParameters
from wrsn_charger.durations import DAY_S
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import Network

_MOST_DARK = 1 / 3  # of a sensor's room; to keep more in hand would leave a visit too little to fill


def clear_sky_s(time_s: float, daylight_s: float) -> float:
    """The sunshine from midnight of the first day until `time_s`, in seconds at the power of noon."""
    days, of_day_s = divmod(time_s, DAY_S)
    risen = min(max((of_day_s - (DAY_S - daylight_s) / 2) / daylight_s, 0.0), 1.0)
    return (2 * days + 1 - math.cos(math.pi * risen)) * daylight_s / math.pi


def mean_harvest_w(network: Network, sun: SunParameters) -> Floats:
    """Over all days, dull ones included, for a cell that is never full."""
    weather = 1 - sun.dull_share * (1 - sun.dull_factor)
    return np.nan_to_num(network.solar_w) * weather * clear_sky_s(DAY_S, sun.daylight_s) / DAY_S


def dark_j(network: Network, harvest_w: Floats, sun: SunParameters) -> Floats:
    """What each sensor loses beyond its mean drain if its mean harvest fails for `sunless_s`, and a night."""
    room_j = network.capacity_j - network.minimum_j
    return np.minimum(harvest_w * (sun.sunless_s + DAY_S - sun.daylight_s), _MOST_DARK * room_j)
