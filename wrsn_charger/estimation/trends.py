"""Where a discharge stands and how fast it goes, by its own readings alone."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from wrsn_charger.estimation.discharges import MAD_TO_SIGMA, Trace, middle

_POINTS = 48  # of a fit; more would only repeat the same weather
_FEWEST_POINTS = 3  # of a part of the discharge
_SURE_SIGMAS = 3
_CHANCE_SIGMAS = 2
_RECENT = (0.25, 0.06)  # of a discharge: the parts in which a sudden rise of the pace is looked for
_SUDDEN = 2.0  # times the pace before
_MOST_CORRELATION = 0.9
_TINY = 1e-9  # of a share; keeps a perfect line's doubt above zero


class _Line(NamedTuple):
    pace: float
    pace_sigma: float


class Trend:
    """A pace is the share of the usable charge that is lost in a second."""

    def __init__(self, shares: Trace, rounding: float, warmth: float) -> None:
        """`rounding` and `warmth` are the standard deviations of two errors of a share that do not average out."""
        self._shares = shares
        self._rounding = rounding
        self._noise = math.hypot(_noise(shares), rounding)
        self._duration_s = shares.duration_s
        line = self._present_line(math.hypot(self._noise, warmth)) if self._duration_s else _Line(0.0, math.inf)
        self.pace = line.pace
        self.pace_sigma = math.hypot(line.pace_sigma, math.sqrt(2) * warmth / max(self._duration_s, 1.0))
        self.is_falling = line.pace > max(_SURE_SIGMAS * line.pace_sigma, self.pace_sigma)
        self.share, share_sigma = self._share_now(line)
        self.share_sigma = math.hypot(share_sigma, warmth)

    @property
    def fall(self) -> float:
        """The share that the pace rests on."""
        return self.pace * self._duration_s

    @property
    def unevenness(self) -> float:
        """How far the pace has changed from the first half to the second, beyond chance, as a share of itself."""
        is_late = self._is_within(0.5)
        if min(is_late.sum(), (~is_late).sum()) < _FEWEST_POINTS:
            return 0.0
        early, late = (_fitted(self._shares.only(half), self._rounding) for half in (~is_late, is_late))
        change = abs(late.pace - early.pace) - _CHANCE_SIGMAS * math.hypot(early.pace_sigma, late.pace_sigma)
        return float(np.clip(change / self.pace, 0.0, 1.0))

    def _is_within(self, part: float) -> np.ndarray:
        return self._shares.time_s >= self._shares.time_s[-1] - part * self._duration_s

    def _present_line(self, error: float) -> _Line:
        """That of the whole discharge, unless it has plainly sped up: at a knee, or under a new load."""
        line = _fitted(self._shares, self._rounding)
        for part in _RECENT:
            recent = self._shares.only(self._is_within(part))
            if len(recent.level) >= _FEWEST_POINTS:
                own = _fitted(recent, error)
                if own.pace - _SURE_SIGMAS * own.pace_sigma > _SUDDEN * max(line.pace, line.pace_sigma):
                    line = own
        return line

    def _share_now(self, line: _Line) -> tuple[float, float]:
        """The mean over as long as it takes to fall clear of the noise."""
        before_s = self._shares.time_s[-1] - self._shares.time_s
        is_recent = before_s <= _SURE_SIGMAS * self._noise / max(abs(line.pace), line.pace_sigma)
        now = (self._shares.level - line.pace * before_s)[is_recent]
        scatter = max(self._noise, float(now.std()))
        return float(now.mean()), math.hypot(scatter / math.sqrt(len(now)), self._rounding)


def _fitted(shares: Trace, error: float) -> _Line:
    """A straight line, for which later readings count more. `error` is one that does not average out."""
    ago = (shares.time_s[-1] - shares.time_s) / shares.duration_s
    bins = np.rint(ago * (_POINTS - 1)).astype(int)
    counts = np.bincount(bins)
    is_filled = counts > 0
    ago, share = (np.bincount(bins, values)[is_filled] / counts[is_filled] for values in (ago, shares.level))
    weights = 1 + 1 / len(ago) - ago
    weights /= weights.sum()
    apart = ago - weights @ ago
    leverage = weights * apart / (weights @ apart**2)
    fall = float(leverage @ share)
    misfits = share - weights @ share - fall * apart
    scatter2 = weights @ misfits**2 * len(ago) / max(len(ago) - 2, 1)
    # Neighbours that err alike, as in a spell of weather, count as fewer.
    correlation = float(misfits[1:] @ misfits[:-1] / (misfits @ misfits + _TINY**2))
    alike = min(max(correlation, 0.0), _MOST_CORRELATION)
    variance = scatter2 * (leverage @ leverage) * (1 + alike) / (1 - alike) + 2 * error**2
    return _Line(fall / shares.duration_s, max(math.sqrt(variance), _TINY) / shares.duration_s)


def _noise(shares: Trace) -> float:
    """Of a single reading."""
    if len(shares.level) < _FEWEST_POINTS:
        return 0.0
    return MAD_TO_SIGMA * middle(np.abs(np.diff(shares.level, 2))) / math.sqrt(6)
