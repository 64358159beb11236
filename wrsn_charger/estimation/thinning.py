"""Of a sensor's readings that come at once, the filter needs only those that bring news."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wrsn_charger.estimation.records import ENERGY, RATE
from wrsn_charger.estimation.reports import Reports
from wrsn_charger.model.arrays import Bools, Floats, Ints

_SETTLED_REPORTS = 12  # before then, each reading improves the rate
_NOISE_SIGMAS = 4.5  # a narrower band would pass on just the outliers, and the filter would overrate the noise
_SLIGHT = 0.001  # of capacity; no plan turns on less
_RATE_SIGMAS = 2  # by which an earlier reading is doubted, when it is carried to a later time


class News(NamedTuple):
    """The reports to use, and what those that were left out just before each add to it."""

    reports: Reports
    left_out: Ints
    narrower_j: Floats
    """By how much they narrow its step, from below and from above, unless a charge came in between."""


def thinned(reports: Reports, records: np.ndarray, stated_step_j: Floats, capacity_j: Floats) -> News:
    """For reports in order. A sensor's last always stays.

    Another is left out if it is where the filter expects it, or if it and the one before lie on the line that
    leads to the last at the known rate, as they do after a charge.
    """
    sensors, time_s, energy_j, step_j, sigma_j = reports
    is_last = np.diff(sensors, append=-1) != 0
    if is_last.all():
        return News(reports, np.zeros(len(sensors), dtype=int), np.zeros((len(sensors), 2)))
    known_step_j = np.maximum(np.maximum(stated_step_j, records["step_j"])[sensors], step_j)
    noise_j = _NOISE_SIGMAS * np.sqrt(records["noise_j2"])[sensors]
    band_j = known_step_j + noise_j + _SLIGHT * capacity_j[sensors]
    # What each reading says of the energy at the filter's own time, had there been no charge.
    level_j = energy_j + records["mean"][:, RATE][sensors] * (time_s - records["time_s"][sensors])
    middle_j = level_j + (known_step_j - step_j) / 2
    is_expected = np.abs(middle_j - records["mean"][:, ENERGY][sensors]) <= band_j
    lasts = np.flatnonzero(is_last)
    is_in_line = np.abs(level_j - np.repeat(level_j[lasts], np.diff(lasts, prepend=-1))) <= band_j
    follows_in_line = is_in_line & np.roll(is_in_line & ~is_last & ~is_expected, 1)
    # Equal readings are how an unknown step shows, and errors that last are the forecasts' matter.
    is_telling = ((known_step_j == 0) & (np.diff(energy_j, prepend=np.nan) == 0)) | (sigma_j > 0)
    is_left_out = (is_expected | follows_in_line) & _is_settled(records, capacity_j)[sensors] & ~is_telling & ~is_last
    kept = np.flatnonzero(~is_left_out)
    counts = np.diff(kept, prepend=-1)
    next_kept = np.repeat(kept, counts)
    rate_sigma_w = np.sqrt(np.abs(records["covariance"][:, RATE, RATE]))[sensors]
    doubt_j = _RATE_SIGMAS * rate_sigma_w * (time_s[next_kept] - time_s) + noise_j
    above_j = level_j - level_j[next_kept]
    narrower_j = [np.maximum.reduceat(apart_j - doubt_j, kept - counts + 1) for apart_j in (above_j, -above_j)]
    return News(reports.only(kept), counts - 1, np.maximum(narrower_j, 0.0).T)


def _is_settled(records: np.ndarray, capacity_j: Floats) -> Bools:
    """Noisy readings all count, since the filter averages them."""
    is_clear = records["noise_j2"] <= (_SLIGHT * capacity_j) ** 2
    return (records["reports"] >= _SETTLED_REPORTS) & (records["holds"] == 0) & ~records["gap"] & is_clear
