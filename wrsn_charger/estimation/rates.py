"""The rate that the station states for each sensor: the filter's, or the daily mean, with its doubt."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation import days, unrest
from wrsn_charger.estimation.pooling import pooled_rates
from wrsn_charger.estimation.records import RATE, Prediction
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network

_SURE_SIGMAS = 3
_SURE_STEPS = 2  # used up while watched, before a rate counts as known
_RACING_SIGMAS = 6  # of a reading, beyond which a fall is real, among thousands of readings a day
_PLAIN_SIGMAS = 2  # a daily mean has a cautious doubt, so fewer tell it from zero
_CALM_REPORTS = 3  # after a surprise, before the filter's new rate is believed
_SURE_DAYS = 7  # a daily mean is known after so many, though it may be next to nothing
_TWO_ROUNDINGS = 6**-0.5  # steps, in the difference of two rounded readings; the moment of each fall may be chance
_DISAGREEMENT_SIGMAS = 2  # the filter's rate and the daily mean are stated to be within so many of each other
_LEAST_SIGMAS = 0.5  # a daily mean is stated as at least this, since no sensor is known to use nothing
_LONGEST_WATCH_S = 90 * DAY_S  # a lasting error changes with the seasons, so a longer watch does not shrink it
_GUESSED_LIFE_S = 7 * DAY_S  # a rate that rests on a flat curve alone is not guessed to empty a cell sooner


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
        places = unrest.suspects(records, network, heard)
        if not len(places):
            return cls(places, *np.zeros((3, 0)), *np.zeros((2, 0), dtype=bool))
        sensors = heard[places]
        own = records[sensors]
        harvest_w = days.likely_harvests_w(own, stated_harvest_w[sensors])
        drain_w = days.drains_w(own)
        variance_w2 = days.doubts_w2(own, harvest_w)
        present_w, present_w2 = own["mean"][:, RATE], np.abs(own["covariance"][:, RATE, RATE])
        error_j = _SURE_STEPS * own["width_j"] + _RACING_SIGMAS * np.sqrt(own["noise_j2"] + own["lasting_j2"])
        is_racing = (days.overdrawn_j(own, harvest_w) > error_j) & (present_w > drain_w)
        is_restless = unrest.is_restless(own, network, sensors)
        is_unsure = (variance_w2 < present_w2) | (present_w < _SURE_SIGMAS * np.sqrt(present_w2))
        is_shaken = is_unsure | (own["calm_s"] < _CALM_REPORTS * own["interval_s"])
        is_daily = (is_restless | is_shaken) & ~is_racing
        is_sunlit = (network.solar_w[sensors] > 0) | (unrest.has_cycle(own) & (own["lasting_j2"] == 0))
        is_plain = drain_w > _PLAIN_SIGMAS * np.sqrt(variance_w2)
        is_settled = is_daily & (own["days"] >= _SURE_DAYS) & (is_sunlit | (is_plain & (own["lasting_j2"] == 0)))
        # A voltage that follows the day's warmth is no harvest, but only the layout can tell.
        harvest_w = harvest_w * is_restless * (network.solar_w[sensors] != 0)
        return cls(places, drain_w, variance_w2, harvest_w, is_daily, is_settled)

    def impose(self, mean: Floats, covariance: Floats) -> None:
        """Put the daily means in place of the filter's rates."""
        daily = self.places[self.is_daily]
        mean[daily, RATE] = self.drain_w[self.is_daily]
        covariance[daily, RATE] = 0.0
        covariance[daily, :, RATE] = 0.0
        covariance[daily, RATE, RATE] = self.variance_w2[self.is_daily]


def stated_rates(
    records: np.ndarray, heard: Ints, ahead: Prediction, uneven: Uneven, period_s: Floats, capacity_j: Floats
) -> tuple[Floats, Floats, Bools]:
    """Each rate, its standard deviation, and whether it is known."""
    own = {name: records[name][heard] for name in ("lasting_j2", "watched_s", "width_j", "repeats", "reports")}
    mean_w, variance_w2 = ahead.mean[:, RATE], np.abs(ahead.covariance[:, RATE, RATE])
    places = uneven.places
    has_lasting = own["lasting_j2"] > 0
    # Zero in a state that an earlier version saved.
    watched_s = np.where(own["watched_s"] > 0, own["watched_s"], own["reports"] * period_s)
    if has_lasting.any():
        variance_w2 = variance_w2 + 2 * own["lasting_j2"] / np.minimum(watched_s, _LONGEST_WATCH_S) ** 2
    rate_w, sigma_w = pooled_rates(mean_w, variance_w2)
    is_coarse = (own["width_j"] > 0) | has_lasting
    may_be_stepped = ~is_coarse & (own["repeats"] > 0)
    if not is_coarse.any() and not len(places):
        return rate_w, sigma_w, ~may_be_stepped
    own_sigma_w = np.sqrt(variance_w2)
    is_faint = mean_w < _SURE_SIGMAS * own_sigma_w
    # Equal readings say only that a sensor uses less than a step in that time, and a first fall says little more.
    watched_j = mean_w * own["reports"] * period_s
    is_vague = is_coarse & (is_faint | (watched_j < _SURE_STEPS * own["width_j"]))
    is_vague[places] |= is_faint[places]
    is_vague[places[uneven.is_settled]] = False
    guess_w = np.maximum(mean_w, 0.0) + own_sigma_w
    daily = places[uneven.is_daily]
    guess_w[daily] = np.maximum(mean_w, _LEAST_SIGMAS * own_sigma_w)[daily]
    guess_w = np.where(has_lasting & is_faint, np.minimum(guess_w, capacity_j / _GUESSED_LIFE_S), guess_w)
    is_own = is_vague.copy()
    is_own[daily] = True
    may_be_stepped[daily] = False
    sigma_w = np.where(is_own, own_sigma_w, np.maximum(sigma_w, _TWO_ROUNDINGS * own["width_j"] / watched_s))
    sigma_w[places] = np.maximum(sigma_w[places], np.abs(mean_w[places] - uneven.drain_w) / _DISAGREEMENT_SIGMAS)
    return np.where(is_own, guess_w, rate_w), sigma_w, ~is_vague & ~may_be_stepped
