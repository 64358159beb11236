"""Each sensor's drain from one whole day to the next, in which sun and warmth by day cancel against the night.

The readings are joined by straight lines, and averaged over windows of whole days. The differences of those means
give the drain, and their scatter gives its doubt, whatever the cause: weather, steps or noise.
"""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.records import DAY_FIELDS
from wrsn_charger.model.arrays import Bools, Floats, Ints

RADIANS_PER_S = 2 * math.pi / DAY_S
_REMEMBERED_DAYS = 30  # longer would lag behind the seasons
_SPELL_DAYS = 6  # weather lasts, so this many days count as one sample
_FIRST_DAY = 0.25  # the weight of the drain between two single readings, until there are means to compare
_PRIOR_DAYS = 5  # the weight of the variation that is expected, against the one that is seen
_VARIES = 0.5  # a day's drain is expected to vary by this share of the mean drain, and of the harvest
_JUMP_SIGMAS = 4  # a day that differs by more has another consumption, and the older days count as one
_CHANGE_SIGMAS = 3
_FOLLOWING = 0.5  # the least weight of such a day: consumption that drifts does not come back as the weather does
CYCLE_OF_HARVEST = math.pi / 2  # the daily harmonic of twelve hours' sun, over its mean


def note_drops(records: np.ndarray, sensors: Ints, span_s: Floats, drop_j: Floats) -> None:
    """Take in what each has lost since its last report. NaN where that cannot be told: it then drained as usual."""
    drain_w = drop_j / span_s
    if (is_unknown := np.isnan(drain_w)).any():
        drain_w[is_unknown] = drains_w(records[sensors[is_unknown]])
        # Nothing is usual before a first drop has been seen.
        is_told = ~is_unknown | (records["watched_s"][sensors] > 0)
        sensors, span_s, drain_w = sensors[is_told], span_s[is_told], drain_w[is_told]
    from_s = records["watched_s"][sensors]
    until_s = from_s + span_s
    midnight_s = until_s // DAY_S * DAY_S
    closing = np.flatnonzero(midnight_s > from_s)
    if len(closing):
        _advance(records, sensors[closing], midnight_s[closing], drain_w[closing])
        _close(records, sensors[closing])
    _advance(records, sensors, until_s, drain_w)


def forget(records: np.ndarray, sensors: Ints) -> None:
    for name in DAY_FIELDS:
        records[name][sensors] = 0.0


def drains_w(records: np.ndarray) -> Floats:
    """The mean, which is negative for one that gains."""
    so_far_w = records["used_j"] / np.where(records["watched_s"] > 0, records["watched_s"], np.inf)
    return np.where(records["days"] > 0, records["drain_w"], so_far_w)


def harvests_w(records: np.ndarray) -> Floats:
    """The mean of the sunshine that would explain each daily cycle."""
    return np.hypot(*records["cycle_w"].T) / CYCLE_OF_HARVEST


def likely_harvests_w(records: np.ndarray, stated_w: Floats) -> Floats:
    """A cell that is full by noon shows less than is stated, and its mean drain relies on no more than it shows."""
    return np.where(records["days"] > 1, harvests_w(records), np.maximum(harvests_w(records), stated_w))


def variations_w2(records: np.ndarray, harvest_w: Floats) -> Floats:
    """The variance of one day's drain."""
    expected_w2 = _VARIES**2 * (drains_w(records) ** 2 + harvest_w**2)
    days = records["days"]
    return (_PRIOR_DAYS * expected_w2 + days * records["spread_w2"]) / (_PRIOR_DAYS + days)


def doubts_w2(records: np.ndarray, harvest_w: Floats) -> Floats:
    """The variance of the mean drain."""
    return variations_w2(records, harvest_w) * _SPELL_DAYS / np.maximum(records["days"], 1.0)


def overdrawn_j(records: np.ndarray, harvest_w: Floats) -> Floats:
    """What each has lost since the last closed window, beyond what any night or weather would explain."""
    span_s = records["watched_s"] - records["closed_s"]
    usual_j = np.maximum(drains_w(records), 0.0) * span_s
    weather_j = _JUMP_SIGMAS * np.sqrt(variations_w2(records, harvest_w)) * span_s
    return records["used_j"] - records["closed_j"] - usual_j - weather_j


def _advance(records: np.ndarray, sensors: Ints, until_s: Floats, drain_w: Floats) -> None:
    from_s, used_j = records["watched_s"][sensors], records["used_j"][sensors]
    span_s = until_s - from_s
    drop_j = drain_w * span_s
    turned = np.exp(1j * RADIANS_PER_S * until_s) - np.exp(1j * RADIANS_PER_S * from_s)
    records["window_cycle_j"][sensors] += (drain_w * turned / RADIANS_PER_S).view(float).reshape(-1, 2)
    records["window_js"][sensors] += (used_j + drop_j / 2) * span_s
    records["used_j"][sensors] = used_j + drop_j
    records["watched_s"][sensors] = until_s


def _has_changed(own: np.ndarray, error_w: Floats, apart_s: Floats) -> Bools:
    """Whether a day is further from the mean than its readings and its sun explain."""
    reading_w2 = (own["width_j"] ** 2 + own["noise_j2"] + own["lasting_j2"]) / apart_s**2
    return error_w**2 > _CHANGE_SIGMAS**2 * (reading_w2 + (_VARIES * harvests_w(own)) ** 2)


def _close(records: np.ndarray, sensors: Ints) -> None:
    own = records[sensors]
    length_s = own["watched_s"] - own["window_s"]
    middle_s = own["window_s"] + length_s / 2
    mean_j = own["window_js"] / length_s
    is_first = own["window_s"] == 0
    apart_s = middle_s - own["closed_s"]
    drain_w = np.where(is_first, own["used_j"] / length_s, (mean_j - own["closed_j"]) / apart_s)
    error_w = np.where(is_first, 0.0, drain_w - own["drain_w"])
    has_jumped = error_w**2 > _JUMP_SIGMAS**2 * variations_w2(own, harvests_w(own))
    before = np.where(has_jumped, np.minimum(own["days"], 1.0), own["days"])
    days = np.where(is_first, _FIRST_DAY, np.minimum(apart_s / DAY_S, _SPELL_DAYS))
    weight = days / (before + days)
    following = np.where(_has_changed(own, error_w, apart_s), np.maximum(weight, _FOLLOWING), weight)
    own["drain_w"] += following * (drain_w - own["drain_w"])
    own["spread_w2"] = (1 - weight) * (own["spread_w2"] + weight * error_w**2)
    own["cycle_w"] += weight[:, None] * (2 * own["window_cycle_j"] / length_s[:, None] - own["cycle_w"])
    own["days"] = np.minimum(before + days, _REMEMBERED_DAYS)
    own["closed_s"] = middle_s
    own["closed_j"] = mean_j
    own["window_s"] = own["watched_s"]
    own["window_js"] = 0.0
    own["window_cycle_j"] = 0.0
    records[sensors] = own
