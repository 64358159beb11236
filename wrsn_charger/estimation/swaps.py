"""When a sensor's battery was swapped, as its log shows: the level jumps up, and stays there."""

from __future__ import annotations

import itertools

import numpy as np

from wrsn_charger.estimation.discharges import Trace
from wrsn_charger.estimation.hindsight import Outlook

_LEAST_RISE = 0.1  # of the usable charge; a gauge that corrects itself moves less
_LEAST_FRESH = 0.6  # of the usable charge; a new battery holds more, and a flat one that recovers holds less
_SURELY_FRESH = 0.9  # where a single reading is all that speaks for an old battery
_SUDDEN = 0.5  # of the whole rise, from one reading to the next; the sun takes longer


def swap_times_s(outlook: Outlook) -> list[float]:
    """The first reading of each new battery. A charge that is over between two readings looks the same."""
    readings, discharges = outlook.logged.readings, outlook.cleaned.discharges
    rises = [(old, new, _LEAST_FRESH) for old, new in itertools.pairwise(discharges)]
    # A month's log often begins on the morning of a round, and cleaning takes its one low reading for a glitch.
    rises.insert(0, (readings.only(slice(1)), discharges[0], _SURELY_FRESH))
    times_s = []
    for old, new, least_fresh in rises:
        low, high = float(old.level[-1]), float(new.level[0])
        left, fresh = outlook.shape.scale.share([low, high])
        if fresh >= least_fresh and fresh - left >= _LEAST_RISE:
            around = _around(readings, float(old.time_s[-1]), float(new.time_s[0]))
            if (time_s := _jump_s(around, low, high)) is not None:
                times_s.append(time_s)
    return times_s


def _around(readings: Trace, from_s: float, until_s: float) -> Trace:
    """Discharges are thinned and smoothed, so the time of a jump is looked up in the readings themselves."""
    first, last = np.searchsorted(readings.time_s, [from_s, until_s])
    return readings.only(slice(max(first - 1, 0), last + 1))


def _jump_s(readings: Trace, low: float, high: float) -> float | None:
    """When the level last rose past the middle of `low` and `high`, if it did so at once."""
    is_high = readings.level > (low + high) / 2
    is_jump = ~is_high[:-1] & is_high[1:] & (np.diff(readings.level) >= _SUDDEN * (high - low))
    return float(readings.time_s[1:][is_jump][-1]) if is_jump.any() else None
