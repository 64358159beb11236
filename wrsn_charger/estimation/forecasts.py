"""How long a discharge has left: the share that remains, over the pace at which it goes."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from wrsn_charger.estimation.discharges import Trace, step_of
from wrsn_charger.estimation.shapes import Discharge, Shape
from wrsn_charger.estimation.trends import Trend
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.scales import Scale

RANGE = (0.05, 0.95)
"""The chances that a sensor runs down before the two ends of its range."""
_RANGE_SIGMAS = 1.645  # from the middle to either end, if errors were normal
_TAILS = 6  # degrees of freedom of Student's t; real errors are more often large than normal ones
_SURE_SIGMAS = 3  # a smaller fall gives no pace
_REACH = (0.25, 30.0)  # the share left over the share seen to go, as far as the doubt follows it
_OWN_CHANGE = 0.2  # of a sensor's pace from one discharge to the next, as a logarithm
_OTHERS_CHANGE = 1.0  # and from one sensor to another, until discharges show otherwise
_COARSEST_STEP = 0.1  # of the span; a gauge that has never moved may hide so much
# One unknown cell in five is flat until its end, and one moment in four lies in the last quarter of its life.
_BEFORE_A_KNEE = 1 / 3  # of the time so far
_GOOD = 2.0  # the long end of the range, over the short one
_VAGUE = 2.25  # the long end, over the likely time
_OUTLIVED = 0.1  # a battery that is older than all but this share of the others has another load
_QUANTILES = (np.arange(40) + 0.5) / 40


class Forecast(NamedTuple):
    """From the last reading on. Times are infinite where no fall is seen."""

    share: float
    """Of the usable charge."""
    share_sigma: float
    pace: float
    """The share lost in a second; a cautious guess unless `is_known`."""
    pace_sigma: float
    least_s: float
    likely_s: float
    most_s: float

    @property
    def is_known(self) -> bool:
        return math.isfinite(self.likely_s)

    @property
    def is_good(self) -> bool:
        return self.most_s <= _GOOD * self.least_s

    def after(self, span_s: float) -> Forecast:
        """The same, seen so much later."""
        if not (self.is_known and self.likely_s):
            return self
        least_s, likely_s, most_s = (max(own_s - span_s, 0.0) for own_s in (self.least_s, self.likely_s, self.most_s))
        return self._replace(share=self.share - self.pace * span_s, least_s=least_s, likely_s=likely_s, most_s=most_s)


class _Belief(NamedTuple):
    """About the logarithm of a pace."""

    mean: float
    variance: float

    def joined(self, other: _Belief | None) -> _Belief:
        """Where they disagree, the load has changed, and `other` gives way."""
        if other is None:
            return self
        variance = max(other.variance, (self.mean - other.mean) ** 2 - self.variance)
        weight = self.variance / (self.variance + variance)
        return _Belief(self.mean + weight * (other.mean - self.mean), (1 - weight) * self.variance)


def forecast(trace: Trace, shape: Shape, earlier: Sequence[Discharge], step: float = 0.0) -> Forecast | None:
    """For the discharge under way. `earlier` are the sensor's own, and `step` is the stated resolution.

    None if there is neither a second reading nor an earlier discharge.
    """
    if len(trace.level) < 2 and not earlier:
        return None
    scale = shape.own_scale(earlier)
    level = float(trace.level[-1])
    is_stuck = len(trace.level) > 1 and not np.ptp(trace.level) and not scale.sigma
    step = max(step, step_of(trace.level), is_stuck * _COARSEST_STEP * scale.span)
    rounding = float(scale.width(level, step / 2)) / math.sqrt(12)
    warmth = float(scale.width(level, scale.sigma)) / 2
    trend = Trend(Trace(trace.time_s, scale.share(trace.level)), rounding, warmth)
    found = _extrapolated(trend, shape, shape.doubt_below(level), _expected(shape, scale, earlier), bool(earlier))
    if not found.most_s < _VAGUE * found.likely_s and found.share > 0:
        found = _by_age(found, trace.duration_s, shape.lives_s(trace))
    if scale.is_a_guess and not shape.has_seen_below(level):
        return found._replace(least_s=min(found.least_s, _BEFORE_A_KNEE * trace.duration_s))
    return found


def _extrapolated(trend: Trend, shape: Shape, doubt: float, expected: _Belief | None, is_own: bool) -> Forecast:
    """`doubt` is the shape's. Half of its variance is about the part that was seen, and half about the rest."""
    fastest = max(trend.pace, 0.0) + _SURE_SIGMAS * trend.pace_sigma
    is_as_before = is_own and expected is not None and math.exp(expected.mean) <= fastest
    if trend.is_falling and not (is_as_before and trend.pace < _SURE_SIGMAS * trend.pace_sigma):
        reach = float(np.clip(trend.share / trend.fall, *_REACH))
        variance = max(doubt, trend.unevenness) ** 2 * math.sqrt(reach)
        of_the_rest = variance / 2 / math.sqrt(max(reach, 1.0))
        seen = _Belief(math.log(trend.pace), (trend.pace_sigma / trend.pace) ** 2 + variance - of_the_rest)
        belief = seen.joined(expected)
    elif is_as_before and expected is not None:
        belief, of_the_rest = expected, doubt**2 / 2
    else:
        lowest = max(trend.share - _RANGE_SIGMAS * trend.share_sigma, 0.0)
        least_s = lowest / fastest / math.exp(_RANGE_SIGMAS * doubt)
        longer_s = math.inf if trend.share > 0 else 0.0
        guess = max(trend.pace, 0.0) + trend.pace_sigma
        return Forecast(trend.share, trend.share_sigma, guess, trend.pace_sigma, least_s, longer_s, longer_s)
    pace = math.exp(belief.mean)
    times_s = _shares_left(trend, math.sqrt(belief.variance + of_the_rest), shape.collapses) / pace
    return Forecast(trend.share, trend.share_sigma, pace, pace * math.sqrt(belief.variance), *times_s.tolist())


def _by_age(vague: Forecast, age_s: float, lives_s: Floats) -> Forecast:
    """On a flat curve the level says little, and the lives of other batteries say more."""
    if not len(lives_s):
        return vague
    lives = np.log(lives_s)
    sigma = math.sqrt((_OTHERS_CHANGE**2 / (2 * len(lives)) + len(lives) * lives.var()) / len(lives))
    usual_s = np.exp(lives.mean() + max(sigma, _OWN_CHANGE) * _errors())
    if (usual_s > age_s).mean() < _OUTLIVED:
        return vague
    least_s, likely_s, most_s = np.quantile(usual_s[usual_s > age_s] - age_s, (RANGE[0], 0.5, RANGE[1])).tolist()
    if likely_s > vague.likely_s:
        return vague
    least_s, most_s = min(least_s, vague.least_s), min(most_s, vague.most_s)
    return vague._replace(pace=vague.share / likely_s, least_s=least_s, likely_s=likely_s, most_s=most_s)


def _expected(shape: Shape, scale: Scale, earlier: Sequence[Discharge]) -> _Belief | None:
    """From the sensor's own discharges, of which the later count more, and from the others'."""
    belief = None
    for own in earlier:
        pace, fall = own.pace(scale)
        belief = _Belief(math.log(pace), _OWN_CHANGE**2 / min(2 * fall, 1.0)).joined(belief)
    if belief is not None:
        belief = _Belief(belief.mean, belief.variance + _OWN_CHANGE**2 / 2)
    if shape.taught <= len(earlier):
        return belief
    variance = (_OTHERS_CHANGE**2 / shape.taught + (shape.taught - 1) * shape.pace_spread**2) / shape.taught
    others = _Belief(shape.usual_pace, variance + _OWN_CHANGE**2 / 4)
    return others if belief is None else belief.joined(others)


def _shares_left(trend: Trend, sigma: float, collapses: float) -> Floats:
    """The short end of the range, the likely value and the long end. `sigma` is that of their logarithm."""
    if trend.share <= 0:
        return np.zeros(3)
    errors = _errors()
    now = np.maximum(trend.share + trend.share_sigma * errors, 0.0)
    shares = np.sort(np.outer(now, np.exp(sigma * errors)), axis=None)
    lasting = (1 - (np.arange(len(shares)) + 0.5) / len(shares)) * np.exp(-collapses * shares)
    least, most = np.interp(RANGE, np.append(0, 1 - lasting), np.append(0, shares))
    return np.array([least, trend.share, max(most, trend.share)])


@functools.cache
def _errors() -> Floats:
    return scipy.special.stdtrit(_TAILS, _QUANTILES)
