"""Readings that do not fit: which to hold back as glitches, and what to learn anew from the others."""

from __future__ import annotations

import numpy as np

from wrsn_charger.estimation import irregular
from wrsn_charger.estimation.records import ENERGY, GAIN, RATE, Prediction
from wrsn_charger.estimation.reports import Reports
from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.model.network import Network

_SURPRISE_SIGMAS = 4.5
_LEAP = 0.1  # of capacity: neither noise nor weather, and doubted even while the rate is unknown
_COLLAPSE = 0.25  # of capacity: such a fall takes three readings unless it goes on, since bad ones often come in pairs
_LONG_GAP_S = 21600.0  # in which a small cell may well lose as much
_MOST_HOLDS = 3  # in a row; then the sensor is believed, whatever it says
_AGREES = 0.25  # a misfit that is within this share of the held one shows the same level
_GOES_ON = 1.05  # times the held misfit: a collapse that goes on is no stuck glitch
_GROWS = 6  # and one that is up to so many times as large, another rate; reports may be lost in between
_FASTEST_SUN_S = 10800.0  # a rise that would fill a cell sooner is an unknown charger's, unless the layout allows it
_LEAST_RISE = 0.02  # of capacity, for that; less may be noise
_LEAST_BETWEEN = 0.1  # of the time since the last good reading; two that come at once give no rate
_QUICK_REPORTS = 12  # misfits so near each other mean that the reports are noisier than stated
_MISFIT_SIGMAS = 3  # the noise is then raised until the misfit is so many


class Misfits:
    """Compares a round of readings, given as intervals, with their predictions. Arrays have an entry for each."""

    def __init__(
        self, records: np.ndarray, intervals: Reports, ahead: Prediction, miss_j: Floats, network: Network
    ) -> None:
        sensors = intervals.sensors
        self._records = records
        self._intervals = intervals
        self._ahead = ahead
        self._miss_j = miss_j
        self._network = network
        self._share = miss_j / network.capacity_j[sensors]
        self.charged_j = ahead.charged_j + records["coasted_j"][sensors]
        error_j2 = records["noise_j2"][sensors] + intervals.sigma_j**2
        self._variance_j2 = ahead.covariance[:, ENERGY, ENERGY] + error_j2
        is_leap = (np.abs(self._share) > _LEAP) & (self.charged_j == 0)
        # A second reading gives the first rate, and no plan can be made without one.
        is_collapse = (self._share < -_COLLAPSE) & (self._span_s() < _LONG_GAP_S)
        is_leap &= (records["reports"][sensors] > 1) | (self._share > 0) | is_collapse
        self.is_odd: Bools = miss_j**2 > _SURPRISE_SIGMAS**2 * np.where(is_leap, error_j2, self._variance_j2)

    def doubtful(self) -> Bools:
        """Those to hold back until the next report."""
        records, sensors = self._records, self._intervals.sensors
        holds = records["holds"][sensors]
        ratio = self._miss_j / np.where(holds > 0, records["held_j"][sensors], np.inf)
        is_moderate = (self._share > -_COLLAPSE) | (holds > 1)
        is_borne_out = (ratio > 1 - _AGREES) & (ratio < _GROWS) & (is_moderate | (ratio > _GOES_ON))
        is_confirmed = (holds > 0) & (is_borne_out | (np.abs(self._share) < _LEAP)) | (holds >= _MOST_HOLDS)
        is_back = (self._ahead.lowest_j < self._network.minimum_j[sensors]) & (self._miss_j > 0)
        return self.is_odd & ~(self._by_charging() | is_back | is_confirmed)

    def hold(self, is_held: Bools) -> None:
        """Small misfits in quick succession are noise."""
        records, intervals = self._records, self._intervals
        sensors = intervals.sensors[is_held]
        records["held_j"][sensors] = self._miss_j[is_held]
        records["held_after_s"][sensors] = intervals.time_s[is_held] - records["heard_s"][sensors]
        records["holds"][sensors] += 1
        is_small = is_held & (np.abs(self._share) < _LEAP) & ~self._is_refill()
        sensors = intervals.sensors[is_small]
        is_quick = records["reports"][sensors] - records["surprised_at"][sensors] <= _QUICK_REPORTS
        noise_j2 = np.maximum(records["noise_j2"][sensors], is_quick * (self._miss_j[is_small] / _MISFIT_SIGMAS) ** 2)
        records["noise_j2"][sensors] = noise_j2
        records["seen_noise_j2"][sensors[is_quick]] = noise_j2[is_quick]
        records["surprised_at"][sensors] = records["reports"][sensors]
        irregular.note_noise(records, sensors[is_quick])

    def reopen(self, period_s: float) -> tuple[Bools, Bools]:
        """Widen the predictions that did not fit, so that the likely cause is learned anew.

        Returns those whose level has shifted, as with another battery, and those whose drain has changed.
        """
        records, ahead, miss_j = self._records, self._ahead, self._miss_j
        sensors, _, low_j, width_j, _ = self._intervals
        by_charging = self._by_charging()
        # More than even a sensor without consumption would hold: the sun, a new battery, or a charger unknown to us.
        most_j = records["mean"][sensors, ENERGY] + 3 * ahead.charged_j + 5 * np.sqrt(records["noise_j2"][sensors])
        has_risen = (low_j > most_j) & (miss_j > 0)
        has_stayed = np.abs(miss_j - records["held_j"][sensors]) < width_j + _AGREES * np.abs(miss_j)
        has_stayed &= (records["holds"][sensors] > 0) & (np.abs(self._share) > _LEAP)
        is_shift = self.is_odd & ~by_charging & ((has_risen & self._is_refill()) | (has_stayed & ~self._may_be_sun()))
        by_rate = ~(has_risen | is_shift | by_charging)
        span_s = np.maximum(self._span_s(), period_s)
        doubt = np.column_stack([100 * miss_j**2, by_rate * (miss_j / span_s) ** 2, by_charging * 1.0])
        ahead.covariance[self.is_odd] += doubt[self.is_odd, :, None] * np.eye(3)
        ahead.mean[is_shift, ENERGY] += miss_j[is_shift]
        # Two readings that both leap give the new rate outright.
        falling = np.flatnonzero(self.is_odd & by_rate & (self._share < -_LEAP) & (records["holds"][sensors] > 0))
        between_s = np.maximum(self._span_s() - records["held_after_s"][sensors], _LEAST_BETWEEN * span_s)[falling]
        ahead.mean[falling, RATE] += (records["held_j"][sensors] - miss_j)[falling] / between_s
        ahead.mean[falling, ENERGY] += miss_j[falling]
        return is_shift, self.is_odd & ~(is_shift | by_charging)

    def _by_charging(self) -> Bools:
        """A charger can fail to give, but it takes nothing away."""
        uncharged_j = self._ahead.mean[:, GAIN] * self.charged_j + _SURPRISE_SIGMAS * np.sqrt(self._variance_j2)
        return (self.charged_j > np.abs(self._miss_j) / 2) & (self._miss_j > -uncharged_j)

    def _is_refill(self) -> Bools:
        return (self._share > np.clip(self._span_s() / _FASTEST_SUN_S, _LEAST_RISE, _LEAP)) & ~self._may_be_sun()

    def _may_be_sun(self) -> Bools:
        return np.abs(self._miss_j) < self._network.solar_w[self._intervals.sensors] * self._span_s()

    def _span_s(self) -> Floats:
        return self._intervals.time_s - self._records["heard_s"][self._intervals.sensors]
