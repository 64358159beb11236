"""What the base station keeps of each sensor. Only `time_s` and `heard_s` are moments; other times are spans."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints

ENERGY, RATE, GAIN = range(3)

_FILTER = [
    ("mean", float, 3),
    ("covariance", float, (3, 3)),
    ("time_s", float),  # that the mean belongs to
    ("heard_s", float),  # the time of the last report that was used
    ("lowest_j", float),  # predicted since the last report
    ("noise_j2", float),
    ("gap", bool),  # charging may have gone unseen since the last report
    ("reports", np.int64),
    ("surprised_at", np.int64),  # the number of the last report that did not fit
]
_STEPS = [
    ("said_j", float),  # by the last report
    ("repeats", np.int64),  # of that reading, in a row
    ("step_j", float),  # of the readings, as learned; zero if none was seen
    ("width_j", float),  # of the interval that the last report was taken for
]
_ERRORS = [
    ("holds", np.int64),  # readings in a row that did not fit, and were held back
    ("held_j", float),  # by how much the last of them missed
    ("held_after_s", float),  # its time after `heard_s`; zero if none is held
    ("coasted_j", float),  # modelled charge between `heard_s` and `time_s`
    ("residual_j", float),  # the likely noise in the last reading
    ("seen_noise_j2", float),
    ("lasting_j2", float),  # of the errors that do not average out
    ("surprises", np.int64),  # that neither charging nor a glitch explained, of late
    ("calm_s", float),  # since the last of those
]
_CADENCE = [
    ("interval_s", float),  # usual, between reports
    ("late_s", float),  # the last report's age when it came
    ("steadily_late", np.int64),  # reports in a row that came about as late as the one before
    ("revivals", np.int64),  # charges since the last report, each of which should have restarted it
    ("retry_after_s", float),  # the silence after which it counts as empty again; zero until it has had a charge
]
_DAYS = [
    ("watched_s", float),
    ("used_j", float),  # in that time, without what chargers gave
    ("window_s", float),  # where in the watched time the open window of whole days began
    ("window_js", float),  # the integral of `used_j` over it
    ("window_cycle_j", float, 2),  # the same of the drain, times a daily cosine and sine
    ("closed_s", float),  # the middle of the last closed window
    ("closed_j", float),  # the mean of `used_j` over it
    ("days", float),  # that the next three rest on
    ("drain_w", float),
    ("spread_w2", float),  # of a day's drain about that
    ("cycle_w", float, 2),
]
RECORD = np.dtype([*_FILTER, *_STEPS, *_ERRORS, *_CADENCE, *_DAYS])
DAY_FIELDS = tuple(str(field[0]) for field in _DAYS)
OPTIONAL_FIELDS = tuple(field[0] for field in (*_STEPS, *_ERRORS, *_CADENCE, *_DAYS))
"""Zero in all of these means a sensor of which nothing special is known."""


@dataclass
class Prediction:
    """The filter's state carried forward, with the lowest energy and the modelled charge on the way."""

    mean: Floats
    covariance: Floats
    lowest_j: Floats
    charged_j: Floats
    is_charged: Bools
    """Also where the power was too faint to count in `charged_j`."""


def impose_rates(mean: Floats, covariance: Floats, places: Ints, rate_w: Floats, variance_w2: Floats) -> None:
    """Put rates that are known from elsewhere in place of the filter's."""
    mean[places, RATE] = rate_w
    covariance[places, RATE] = 0.0
    covariance[places, :, RATE] = 0.0
    covariance[places, RATE, RATE] = variance_w2


def is_finite(records: np.ndarray) -> Bools:
    """Whether each record holds only numbers."""
    fields = (np.isfinite(records[name]) for name in RECORD.names or () if name != "lowest_j")
    return np.all([finite.all(axis=tuple(range(1, finite.ndim))) for finite in fields], axis=0)
