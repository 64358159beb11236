"""Learns the shape of a discharge from finished ones.

Under a steady load, the time that a battery spends in a band of levels is the charge that the band holds. Each such
time is taken for a product: of the band's charge, which all discharges share, and of the length of that discharge.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wrsn_charger.estimation.discharges import MAD_TO_SIGMA, Trace, middle
from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.model.scales import Scale

_POINTS = 33  # that are kept of a discharge
_BANDS = 20
_LEAST_READINGS = 5
LEAST_FALL = 0.1
"""Of the usable charge; less is no discharge."""
_LEAST_BANDS = 5  # that a discharge must cross to say anything of the shape
_PASSES = 4  # of the fit, which has settled by then
_ODD_BAND = math.log(2)  # a time that is further off counts as only so far
_ALIKE = 0.2  # how two discharges of one kind differ, in the terms of `Scale.doubt`
_LEAST_DOUBT = 0.1  # the weather and the load will not be what they were
_PRIOR_DISCHARGES = 1.0  # the weight of the starting doubt, against the scatter that is seen
_OTHERS_DISCHARGES = 3.0  # the weight of the common shape, against a sensor's own discharges
_STEADY = (0.1, 0.9)  # of a discharge's time: after the quick first fall, and before a collapse
_SLOWER = 0.75  # a quantile of times, which up to half of them may be too short to move
_COLLAPSE = 4  # times as fast as that
_COLLAPSED_BANDS = 2
_PACES = 30  # of the latest discharges, for the usual one; it changes with the seasons
_NEARLY_EMPTY = 0.05  # of the span of levels
_SAME_LEVEL = 0.15  # of the same
_USUAL_COLLAPSES = 0.02  # in a battery's life, until discharges have been seen
_PRIOR_LIVES = 3.0  # the weight of that


class Discharge(NamedTuple):
    """A finished one: falling levels, and how long it took to get to each."""

    ended_s: float
    levels: Floats
    elapsed_s: Floats

    @classmethod
    def of(cls, trace: Trace, scale: Scale) -> Discharge | None:
        """The time to get to a level is all the time spent above it, which noise hardly moves."""
        if len(trace.level) < _LEAST_READINGS:
            return None
        gaps_s = np.diff(trace.time_s)
        levels, places = np.unique(trace.level, return_inverse=True)
        spent_s = np.bincount(places, (np.r_[gaps_s, 0] + np.r_[0, gaps_s]) / 2)
        elapsed_s = trace.duration_s - np.cumsum(spent_s) + spent_s / 2
        if levels[0] <= scale.empty < levels[-1]:
            # It has run down with the first reading that says so.
            is_above = levels > scale.empty
            levels = np.r_[scale.empty, levels[is_above]]
            elapsed_s = np.r_[spent_s[is_above].sum(), elapsed_s[is_above]]
        lowest, highest = np.maximum(scale.share(levels[[0, -1]]), 0.0)
        if min(highest - lowest, scale.sure_fall(levels[-1], levels[0])) < LEAST_FALL:
            return None
        kept: Floats = np.append(scale.level(np.linspace(highest, lowest, _POINTS)[:-1]), levels[0])
        return cls(float(trace.time_s[-1]), kept, np.interp(kept, levels, elapsed_s))

    def pace(self, scale: Scale) -> tuple[float, float]:
        """The share that it lost in a second, and the fall that this rests on."""
        times_s = self.elapsed_s[0] + np.ptp(self.elapsed_s) * np.array(_STEADY)
        upper, lower = scale.share(np.interp(times_s, self.elapsed_s, self.levels))
        return (upper - lower) / (times_s[1] - times_s[0]), upper - lower


class Shape:
    """What the finished discharges of equal cells say, the latest last. Without any, it is the starting scale."""

    def __init__(self, start: Scale, discharges: Sequence[Discharge]) -> None:
        self.start = self.scale = start
        self.collapses = _USUAL_COLLAPSES
        """How often a battery fails all at once, in the time of one life."""
        self.taught = 0
        """By so many discharges."""
        self._doubts = np.full(_BANDS, start.doubt)
        self._edges = np.linspace(0, 1, _BANDS + 1)
        self._bends = np.zeros(_BANDS)
        self._is_seen: Bools = np.zeros(_BANDS, dtype=bool)
        if discharges:
            self._edges *= min(float(start.share(max(own.levels[0] for own in discharges))), 1.0)
            self._learn(self._band_times(discharges))
        self._whole = [own for own in discharges if own.levels[-1] <= start.empty + _NEARLY_EMPTY * start.span]
        paces = np.log([own.pace(self.scale)[0] for own in discharges[-_PACES:]])
        self.usual_pace = middle(paces) if len(paces) else math.nan
        """The logarithm of a share a second."""
        self.pace_spread = MAD_TO_SIGMA * middle(np.abs(paces - self.usual_pace)) if len(paces) else math.nan

    def own_scale(self, discharges: Sequence[Discharge]) -> Scale:
        """With what one sensor's own discharges add."""
        if not (self.taught and len(times := self._band_times(discharges))):
            return self.scale
        misfits, is_crossed = _misfits(times, self._bends)
        return self._bent(self._bends + misfits.sum(axis=0) / (is_crossed.sum(axis=0) + _OTHERS_DISCHARGES))

    def doubt_below(self, level: float) -> float:
        """Of the time from that level down to empty."""
        reach = np.clip((float(self.start.share(level)) - self._edges[:-1]) / np.diff(self._edges), 0.0, 1.0)
        charges = reach * np.exp(self._bends)
        return float(self._doubts @ charges / charges.sum()) if charges.any() else float(self._doubts[0])

    def lives_s(self, trace: Trace) -> Floats:
        """How long those lasted that ran down, and were at about this one's level at its age."""
        levels = np.array([np.interp(trace.duration_s, own.elapsed_s, own.levels) for own in self._whole])
        is_alike = np.abs(levels - trace.level[-1]) < _SAME_LEVEL * self.start.span
        return np.array([own.elapsed_s[-1] for own in self._whole])[is_alike]

    def has_seen_below(self, level: float) -> bool:
        return bool((self._is_seen & (self._edges[1:] <= max(float(self.start.share(level)), self._edges[1]))).any())

    def _band_times(self, discharges: Sequence[Discharge]) -> Floats:
        """Logarithms, with a row for each discharge that crossed enough bands. NaN marks the other bands."""
        edges = self.start.level(self._edges)
        passed_s = [np.interp(edges, own.levels[::-1], own.elapsed_s[::-1], np.nan, np.nan) for own in discharges]
        spent_s = -np.diff(np.reshape(passed_s, (-1, _BANDS + 1)))
        # There, the time in a band shows the weather and not the curve.
        is_flat = self.start.is_flat((edges[1:] + edges[:-1]) / 2)
        times = np.log(np.where((spent_s > 0) & ~is_flat, spent_s, np.nan))
        return times[np.isfinite(times).sum(axis=1) >= _LEAST_BANDS]

    def _learn(self, times: Floats) -> None:
        if not len(times):
            return
        self.taught = len(times)
        has_collapsed = _have_collapsed(times)
        lives = np.isfinite(times).mean(axis=1).sum()
        self.collapses = (has_collapsed.sum() + _USUAL_COLLAPSES * _PRIOR_LIVES) / (lives + _PRIOR_LIVES)
        if 0 < has_collapsed.sum() < len(times):
            times = times[~has_collapsed]
        counts = np.isfinite(times).sum(axis=0)
        self._is_seen = counts > 0
        bends = _fitted_bends(times)
        self._bends = bends * counts / (counts + (_ALIKE / self.start.doubt) ** 2)
        self.scale = self._bent(self._bends)
        scatter = _scatter(times, bends)
        compared = np.maximum(counts - 1, 0)
        prior = np.where(self._is_seen, min(self.start.doubt, math.sqrt(2) * _ALIKE), self.start.doubt)
        variance = (_PRIOR_DISCHARGES * prior**2 + compared * scatter**2) / (_PRIOR_DISCHARGES + compared)
        self._doubts = np.maximum(np.sqrt(variance), _LEAST_DOUBT)

    def _bent(self, bends: Floats) -> Scale:
        """The bands that were seen share their charge anew. The others keep what the starting scale gives them."""
        charges = np.exp(bends)
        is_seen = self._is_seen | (bends != 0)
        charges[is_seen] /= charges[is_seen].mean()
        bent = Scale(self._edges, np.r_[0, np.cumsum(charges)] * self._edges[1], 0.0, 0.0)
        levels = np.unique(np.r_[self.start.levels, self.start.level(self._edges)].round(9))
        before = self.start.share(levels)
        shares = np.where((before > 0) & (before < self._edges[-1]), bent.share(before), before)
        return dataclasses.replace(self.start, levels=levels, shares=shares)


def _misfits(times: Floats, bends: Floats) -> tuple[Floats, Bools]:
    """What neither a band nor the length of a discharge explains; zero where a band was not crossed."""
    misfits = _about_their_length(times - bends)
    return np.nan_to_num(np.clip(misfits, -_ODD_BAND, _ODD_BAND)), np.isfinite(misfits)


def _about_their_length(times: Floats) -> Floats:
    ordered = np.sort(times, axis=1)
    medians = ordered[np.arange(len(times)), np.isfinite(times).sum(axis=1) // 2]
    return times - medians[:, None]


def _fitted_bends(times: Floats) -> Floats:
    """The logarithm of each band's charge, over what the starting scale gives it."""
    is_seen = np.isfinite(times).any(axis=0)
    bends = np.zeros(_BANDS)
    bends[is_seen] = np.nanmedian(_about_their_length(times)[:, is_seen], axis=0)
    for _ in range(_PASSES):
        misfits, is_crossed = _misfits(times, bends)
        bends += misfits.sum(axis=0) / np.maximum(is_crossed.sum(axis=0), 1)
    return (bends - bends[is_seen].mean()) * is_seen


def _have_collapsed(times: Floats) -> Bools:
    """Whether each ran down through bands in which the slower of the others stayed many times as long."""
    relative = times - np.nanquantile(times, _SLOWER, axis=1)[:, None]
    is_seen = np.isfinite(times).any(axis=0)
    lag = relative[:, is_seen] - np.nanquantile(relative[:, is_seen], _SLOWER, axis=0)
    return np.isfinite(times[:, 0]) & ((lag < -math.log(_COLLAPSE)).sum(axis=1) >= _COLLAPSED_BANDS)


def _scatter(times: Floats, bends: Floats) -> float:
    """How far the first half of a discharge misleads about its second, as a standard deviation."""
    errors = []
    for own in times:
        crossed = np.flatnonzero(np.isfinite(own))
        charges = np.exp(bends[crossed])
        is_lower = np.cumsum(charges) - charges / 2 < charges.sum() / 2
        spent_s = np.exp(own[crossed])
        lower, upper = (spent_s[half].sum() / charges[half].sum() for half in (is_lower, ~is_lower))
        errors.append(math.log(lower / upper))
    # Each was part of the fit, which the next will not be.
    return MAD_TO_SIGMA * middle(np.abs(errors)) * math.sqrt((len(times) + 1) / max(len(times) - 1, 1))
