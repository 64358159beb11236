"""The rate that the station states for each sensor, its doubt, and whether it counts as known."""

from __future__ import annotations

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.records import RATE, Prediction, impose_rates
from wrsn_charger.estimation.uneven import Uneven
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network

_TINY = 1e-30
_DOUBTING_SENSORS = 0.5  # the stated power counts as so many sensors that confirmed it
_LEAST_GAIN = 0.3  # of the common one; a sensor that was written off would never be tried again
_SAME_GAIN = 0.02  # a smaller error of the stated power is not worth another plan
_SURE_SIGMAS = 3
_SURE_STEPS = 2  # used up while watched, before a rate counts as known
_TWO_ROUNDINGS = 6**-0.5  # steps, in the difference of two rounded readings; the moment of each fall may be chance
_HIDDEN_STEPS = 0.6  # the same, with the sun and noise that may hide within a step
_STUCK_S = 7 * DAY_S  # a gauge that has not moved for so long may be coarser than was thought
_COARSE_STEP = 0.1  # of capacity
_DISAGREEMENT_SIGMAS = 2  # the filter's rate and the daily mean are stated to be within so many of each other
_LEAST_SIGMAS = 0.5  # a daily mean is stated as at least this, since no sensor is known to use nothing
_LONGEST_WATCH_S = 90 * DAY_S  # a lasting error changes with the seasons, so a longer watch does not shrink it
_GUESSED_LIFE_S = 7 * DAY_S  # a rate that rests on a flat curve alone is not guessed to empty a cell sooner
_FLAT_ERROR = 0.1  # of capacity; readings that warmth can shift by so much lie on a flat part
_FEW_REPORTS = 24  # of volts, whose scatter is not known before
_PLAUSIBLE_REPORTS = 100  # a cell lasts for at least so many
_FIELDS = ("lasting_j2", "watched_s", "width_j", "step_j", "repeats", "reports", "said_j", "used_j")
_BLANK = 2.0  # a rate whose doubt is so many times the usual rate says nothing
_UNLIKE = 0.5  # of the usual rate: the doubt of taking it for another sensor's


def pooled_rates(rate_w: Floats, variance_w2: Floats) -> tuple[Floats, Floats]:
    """Pull barely known rates towards the network's mean; well-known ones stay as they are."""
    mean_w = float(rate_w.mean())
    spread_w2 = max(rate_w.var() - variance_w2.mean(), mean_w**2, variance_w2.min() / len(rate_w), _TINY)
    trust = spread_w2 / (spread_w2 + variance_w2)
    return np.maximum(mean_w + trust * (rate_w - mean_w), 0.0), np.sqrt(trust * variance_w2)


def usual_rate_w(records: np.ndarray) -> float | None:
    """The mean of the rates that are well known. None while there are none."""
    rate_w, variance_w2 = records["mean"][:, RATE], np.abs(records["covariance"][:, RATE, RATE])
    is_plain = (records["reports"] > 1) & (rate_w > _SURE_SIGMAS * np.sqrt(variance_w2))
    return float(rate_w[is_plain].mean()) if is_plain.any() else None


def impose_usual_rate(mean: Floats, covariance: Floats, watched_s: Floats, usual_w: float | None) -> Ints:
    """Put it in place of the rates of those that have not been seen to drain yet. Returns where."""
    if usual_w is None:
        return np.zeros(0, dtype=int)
    places = np.flatnonzero((watched_s == 0) & (covariance[:, RATE, RATE] > (_BLANK * usual_w) ** 2))
    rate_w = np.full(len(places), usual_w)
    impose_rates(mean, covariance, places, rate_w, (_UNLIKE * rate_w) ** 2)
    return places


def pooled_gains(gain: Floats, variance: Floats, prior_variance: float) -> Floats:
    """A sensor that has not been charged yet is expected to gain as the others did."""
    if np.abs(gain - 1).max() < _SAME_GAIN:
        return np.ones(len(gain))
    learned = np.maximum(1 - variance / max(prior_variance, _TINY), 0.0)
    common_error = (gain - 1)[learned > 0].sum() / (learned.sum() + _DOUBTING_SENSORS)
    gain = np.maximum(gain + (1 - learned) * common_error, _LEAST_GAIN * max(1 + common_error, _LEAST_GAIN))
    return np.where(np.abs(gain - 1) < _SAME_GAIN, 1.0, gain)


class Rates:
    """Arrays have an entry for each sensor that was heard. A rate that is not known is a cautious guess."""

    def __init__(
        self, records: np.ndarray, heard: Ints, ahead: Prediction, uneven: Uneven, period_s: Floats, network: Network
    ) -> None:
        capacity_j = network.capacity_j[heard]
        own = self._own = {name: records[name][heard] for name in _FIELDS}
        self._period_s = period_s
        self._capacity_j = capacity_j
        # Zero in a state that an earlier version saved.
        self._watched_s = np.where(own["watched_s"] > 0, own["watched_s"], own["reports"] * period_s)
        self._mean_w = ahead.mean[:, RATE]
        lasting_w2 = 2 * own["lasting_j2"] / np.minimum(self._watched_s, _LONGEST_WATCH_S) ** 2
        variance_w2 = np.abs(ahead.covariance[:, RATE, RATE]) + lasting_w2
        self._own_sigma_w = np.sqrt(variance_w2)
        self._is_faint = self._mean_w < _SURE_SIGMAS * self._own_sigma_w
        if network.is_relaying:
            # The radio model says more of a sensor than the others' mean does.
            self.rate_w, self.sigma_w = np.maximum(self._mean_w, 0.0), self._own_sigma_w.copy()
        else:
            self.rate_w, self.sigma_w = pooled_rates(self._mean_w, variance_w2)
        # Equal readings may be steps, which have not shown their size yet.
        self.is_known: Bools = (own["repeats"] == 0) | (own["width_j"] > 0) | (own["lasting_j2"] > 0)
        is_pinned = (own["said_j"] >= capacity_j) & (own["used_j"] <= 0) & (own["watched_s"] > 0)
        if is_pinned.any():
            self._allow_for_a_full_gauge(is_pinned)
        if own["width_j"].any():
            self._allow_for_steps()
        if len(uneven.places):
            self._allow_for_weather(uneven)
        if own["lasting_j2"].any():
            self._allow_for_volts(uneven)

    def _guess(self, is_vague: Bools | Ints) -> None:
        self.rate_w[is_vague] = (np.maximum(self._mean_w, 0.0) + self._own_sigma_w)[is_vague]
        self.sigma_w[is_vague] = self._own_sigma_w[is_vague]
        self.is_known[is_vague] = False

    def _allow_for_a_full_gauge(self, is_pinned: Bools) -> None:
        """Many stay at 100% for a good part of the battery."""
        hidden_w = is_pinned * _TWO_ROUNDINGS * _COARSE_STEP * self._capacity_j / np.maximum(self._watched_s, _STUCK_S)
        self._own_sigma_w = np.maximum(self._own_sigma_w, hidden_w)
        self._is_faint = self._mean_w < _SURE_SIGMAS * self._own_sigma_w
        self._guess(is_pinned & self._is_faint)

    def _allow_for_steps(self) -> None:
        """Equal readings say only that a sensor uses less than a step in that time, and a first fall little more."""
        width_j = self._own["width_j"]
        is_stuck = (self._own["step_j"] == 0) & (self._own["repeats"] > 0) & (self._watched_s > _STUCK_S)
        hidden_w = is_stuck * _TWO_ROUNDINGS * _COARSE_STEP * self._capacity_j / self._watched_s
        self._own_sigma_w = np.maximum(self._own_sigma_w, hidden_w)
        used_j = self._mean_w * self._own["reports"] * self._period_s
        self._guess((width_j > 0) & (self._is_faint | (used_j < _SURE_STEPS * width_j)))
        # The first plan waits for the doubt to shrink, and a day's sun cannot be ruled out before then anyway.
        is_due = self.is_known | (self._watched_s > DAY_S)
        self.sigma_w = np.maximum(self.sigma_w, is_due * _HIDDEN_STEPS * width_j / self._watched_s)

    def _allow_for_weather(self, uneven: Uneven) -> None:
        places, daily = uneven.places, uneven.daily
        self._guess(places[self._is_faint[places]])
        self.sigma_w[daily] = self._own_sigma_w[daily]
        self.rate_w[daily] = np.maximum(self._mean_w, _LEAST_SIGMAS * self._own_sigma_w)[daily]
        self.is_known[daily] = ~self._is_faint[daily] | uneven.is_settled[uneven.is_daily]
        apart_w = np.abs(self._mean_w[places] - uneven.drain_w)
        self.sigma_w[places] = np.maximum(self.sigma_w[places], apart_w / _DISAGREEMENT_SIGMAS)

    def _allow_for_volts(self, uneven: Uneven) -> None:
        """On a flat curve, or in a few readings, a slight change of voltage looks like watts."""
        is_in_volts = self._own["lasting_j2"] > 0
        is_flat = is_in_volts & self._is_faint
        self._guess(np.setdiff1d(np.flatnonzero(is_flat), uneven.daily))
        # A cold cell falls to the flat part soon after a charge, so each charge makes it look hungrier.
        is_capped = is_flat | (self._own["lasting_j2"] > (_FLAT_ERROR * self._capacity_j) ** 2)
        self.rate_w[is_capped] = np.minimum(self.rate_w, self._capacity_j / _GUESSED_LIFE_S)[is_capped]
        plausible_w = self._capacity_j / (_PLAUSIBLE_REPORTS * self._period_s)
        is_premature = is_in_volts & (self._own["reports"] < _FEW_REPORTS) & (self._mean_w > plausible_w)
        self.rate_w[is_premature] = np.minimum(self.rate_w, plausible_w)[is_premature]
        self.sigma_w[is_premature] = np.maximum(self._own_sigma_w, self._mean_w)[is_premature]
        self.is_known[is_premature] = False
