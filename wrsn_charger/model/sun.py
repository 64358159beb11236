"""What a solar cell gives over a day. Its `solar_w` is the power at a clear noon, at midsummer if there are seasons."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wrsn_charger.config.world import EQUINOX_DAYLIGHT_S, SunParameters
from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import Network

SLOT_S = 1800.0
"""The sunshine is constant for so long, so that energy stays piecewise linear."""
_EDGES_S = np.arange(0.0, DAY_S + SLOT_S, SLOT_S)
_MOST_DARK = 1 / 3  # of a sensor's room; to keep more in hand would leave a visit too little to fill
_TROPIC_DEG = 23.44
_LEAP_YEAR = 2028  # has every date, and the sun is the same in any year


@dataclass(frozen=True)
class Sun:
    """By latitude and date, on a level cell. Without a latitude, half a sine wave around noon, the same every day."""

    parameters: SunParameters
    latitude_deg: float | None

    @classmethod
    def over(cls, network: Network, parameters: SunParameters) -> Sun:
        is_left_open = parameters.latitude_deg is None and parameters.daylight_s is None
        # A network without solar cells must not need the library.
        if not network.has_solar:
            return cls(parameters, None)
        return cls(
            parameters, network.origin_deg[1] if is_left_open and network.origin_deg else parameters.latitude_deg
        )

    def clear_sky(self, date: datetime.date) -> Floats:
        """The share of `solar_w` in each slot of that day."""
        if self.latitude_deg is None:
            return _half_wave(self.parameters.daylight_s or EQUINOX_DAYLIGHT_S)
        return _by_elevation(self.latitude_deg, date.replace(year=_LEAP_YEAR))

    def mean_share(self, date: datetime.date) -> float:
        """Of `solar_w` at that time of year, nights and dull days included, for a cell that is never full."""
        weather = 1 - self.parameters.dull_share * (1 - self.parameters.dull_factor)
        return weather * float(self.clear_sky(date).mean())

    def mean_harvest_w(self, network: Network, date: datetime.date) -> Floats:
        return np.nan_to_num(network.solar_w) * self.mean_share(date)

    def dark_j(self, network: Network, harvest_w: Floats, date: datetime.date) -> Floats:
        """What each sensor loses beyond its mean drain if its mean harvest fails for `sunless_s`, and a night."""
        night_s = SLOT_S * np.count_nonzero(self.clear_sky(date) == 0)
        room_j = network.capacity_j - network.minimum_j
        return np.minimum(harvest_w * (self.parameters.sunless_s + night_s), _MOST_DARK * room_j)


@lru_cache(maxsize=8)
def _half_wave(daylight_s: float) -> Floats:
    risen = np.clip((_EDGES_S - (DAY_S - daylight_s) / 2) / daylight_s, 0.0, 1.0)
    return np.diff(1 - np.cos(np.pi * risen)) * daylight_s / np.pi / SLOT_S


@lru_cache(maxsize=1024)
def _by_elevation(latitude_deg: float, date: datetime.date) -> Floats:
    try:
        from astral import Observer
        from astral.sun import elevation
    except ImportError:
        advice = "install that, or set daylight_s for a sun without seasons"
        raise InputError(f"a sun that follows the latitude needs the Python package astral 3; {advice}") from None
    # At longitude 0, UTC is the local time.
    observer = Observer(latitude_deg, 0.0)
    midnight = datetime.datetime.combine(date, datetime.time(), datetime.timezone.utc)
    middles = (midnight + datetime.timedelta(seconds=from_s + SLOT_S / 2) for from_s in _EDGES_S[:-1].tolist())
    strength = np.sin(np.radians([elevation(observer, moment, with_refraction=False) for moment in middles]))
    midsummer_noon = math.cos(math.radians(max(abs(latitude_deg) - _TROPIC_DEG, 0.0)))
    return np.clip(strength / midsummer_noon, 0.0, 1.0)
