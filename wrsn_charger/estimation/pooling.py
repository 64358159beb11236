"""Lets what is known of the whole network stand in for what one sensor has not shown yet."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Floats

_TINY = 1e-30
_DOUBTING_SENSORS = 0.5  # the stated power counts as so many sensors that confirmed it
_LEAST_GAIN = 0.3  # of the common one; a sensor that was written off would never be tried again
_SAME_GAIN = 0.02  # a smaller error of the stated power is not worth another plan


def pooled_rates(rate_w: Floats, variance_w2: Floats) -> tuple[Floats, Floats]:
    """Pull barely known rates towards the network's mean; well-known ones stay as they are."""
    mean_w = float(rate_w.mean())
    spread_w2 = max(rate_w.var() - variance_w2.mean(), mean_w**2, variance_w2.min() / len(rate_w), _TINY)
    trust = spread_w2 / (spread_w2 + variance_w2)
    return np.maximum(mean_w + trust * (rate_w - mean_w), 0.0), np.sqrt(trust * variance_w2)


def pooled_gains(gain: Floats, variance: Floats, prior_variance: float) -> Floats:
    """A sensor that has not been charged yet is expected to gain as the others did."""
    if np.abs(gain - 1).max() < _SAME_GAIN:
        return np.ones(len(gain))
    learned = np.maximum(1 - variance / max(prior_variance, _TINY), 0.0)
    common_error = (gain - 1)[learned > 0].sum() / (learned.sum() + _DOUBTING_SENSORS)
    gain = np.maximum(gain + (1 - learned) * common_error, _LEAST_GAIN * max(1 + common_error, _LEAST_GAIN))
    return np.where(np.abs(gain - 1) < _SAME_GAIN, 1.0, gain)
