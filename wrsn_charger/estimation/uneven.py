"""For which sensors the mean over whole days takes the place of the filter's rate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wrsn_charger.estimation import days, irregular
from wrsn_charger.estimation.records import RATE, impose_rates
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network

_SURE_SIGMAS = 3
_PLAIN_SIGMAS = 2  # a daily mean has a cautious doubt, so fewer tell it from zero
_RACING_SIGMAS = 6  # of a reading, beyond which a fall is real, among thousands of readings a day
_RACING_STEPS = 2
_CALM_REPORTS = 3  # after a surprise, before the filter's new rate is believed
_SURE_DAYS = 7  # a daily mean is known after so many, though it may be next to nothing


@dataclass
class Uneven:
    """The sensors for which whole days say more than the filter does. `places` count among those that were heard."""

    places: Ints
    drain_w: Floats
    variance_w2: Floats
    harvest_w: Floats
    is_daily: Bools
    """Whether the daily mean is stated. For the others it only widens the doubt."""
    is_settled: Bools
    """Whether that is as well known as the weather allows."""

    @classmethod
    def among(cls, heard: Ints, records: np.ndarray, network: Network, stated_harvest_w: Floats) -> Uneven:
        places = irregular.suspects(records, network, heard)
        if not len(places):
            return cls(places, *np.zeros((3, 0)), *np.zeros((2, 0), dtype=bool))
        sensors = heard[places]
        own = records[sensors]
        harvest_w = days.likely_harvests_w(own, stated_harvest_w[sensors])
        drain_w = days.drains_w(own)
        variance_w2 = days.doubts_w2(own, harvest_w)
        present_w, present_w2 = own["mean"][:, RATE], np.abs(own["covariance"][:, RATE, RATE])
        # A sensor that is emptying faster than any weather explains cannot wait for the daily mean.
        error_j = _RACING_STEPS * own["width_j"] + _RACING_SIGMAS * np.sqrt(own["noise_j2"] + own["lasting_j2"])
        is_racing = (days.overdrawn_j(own, harvest_w) > error_j) & (present_w > drain_w)
        is_irregular = irregular.is_irregular(own, network, sensors)
        is_unsure = (variance_w2 < present_w2) | (present_w < _SURE_SIGMAS * np.sqrt(present_w2))
        is_shaken = is_unsure | (own["calm_s"] < _CALM_REPORTS * own["interval_s"])
        is_daily = (is_irregular | is_shaken) & ~is_racing
        is_sunlit = (network.solar_w[sensors] > 0) | (irregular.has_cycle(own) & (own["lasting_j2"] == 0))
        is_plain = drain_w > _PLAIN_SIGMAS * np.sqrt(variance_w2)
        is_settled = is_daily & (own["days"] >= _SURE_DAYS) & (is_sunlit | (is_plain & (own["lasting_j2"] == 0)))
        # A voltage that follows the day's warmth is no harvest, but only the layout can tell.
        harvest_w = harvest_w * is_irregular * (network.solar_w[sensors] != 0)
        return cls(places, drain_w, variance_w2, harvest_w, is_daily, is_settled)

    @property
    def daily(self) -> Ints:
        return self.places[self.is_daily]

    def impose(self, mean: Floats, covariance: Floats) -> None:
        """Put the daily means in place of the filter's rates."""
        impose_rates(mean, covariance, self.daily, self.drain_w[self.is_daily], self.variance_w2[self.is_daily])
