"""A sensor's readings, cleaned and cut into discharges: the stretches between two fillings of its battery."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to

from wrsn_charger.durations import DAY_S
from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.model.scales import Scale

MAD_TO_SIGMA = 1.4826
_USUAL_GAP_PERCENTILE = 75  # bursts may hold half of the readings
_BURST = 0.25  # of the usual gap; readings that are closer count as one
_POINTS = 200  # a log is thinned to no fewer
_LONGEST_BIN_S = 10800.0  # a sag of some hours is then a point or two, and the day's cycle still shows
_NEIGHBOURS = 5  # their median passes over two bad readings in a row
_SAG_POINTS = 9  # a dip that is over sooner was a sag under load, and no flat battery
_OFTEN_ODD = 0.05  # then more than two come in a row
_ODD_CHANGES = 10  # times the lower quartile of the changes: 4.5 standard deviations of noise, however many are odd
_ODD_STEPS = 2.5
_ODD = 0.02  # of the span from empty to full; nothing less is a glitch
_JUMP = 0.05  # of the span: a rise that is sudden and stays is a charge
_CLIMB = 0.2  # and a slow one, once it is so large
_SILENT_GAPS = 20  # times the usual one
_SILENT_SHARE = 0.25  # of the discharge so far; in such a silence the sensor may have been switched off
_SUNNY_DAYS = 3
_DAWN_NEIGHBOURS = 3  # their median passes over a glitch, and keeps most of a night


class Trace(NamedTuple):
    """Levels at rising times."""

    time_s: Floats
    level: Floats

    def only(self, chosen: Bools | slice) -> Trace:
        return Trace(self.time_s[chosen], self.level[chosen])

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])


class Cleaned(NamedTuple):
    """The discharges of a trace, of which the last is under way."""

    discharges: list[Trace]
    last_s: float
    """The time of the last reading, which the last discharge may not reach."""
    odd_level: float | None
    """The last reading, if it is far from the others. No later one says which is right."""


def cleaned(readings: Trace, scale: Scale) -> Cleaned:
    trace, last_s = readings, float(readings.time_s[-1])
    if len(trace.level) > 2:
        finest_s = min(trace.duration_s / _POINTS, _LONGEST_BIN_S)
        trace = binned(trace, max(_BURST * usual_gap_s(trace), finest_s))
    if len(trace.level) < _NEIGHBOURS:
        return Cleaned(_cut(trace, _starts(trace, trace.level, scale)), last_s, None)
    if (dawns := _dawns(trace, scale)) is not None:
        return Cleaned(_cut(dawns, _starts(dawns, dawns.level, scale)), last_s, None)
    is_odd = _odd(trace.level, scale, _NEIGHBOURS)
    if is_odd.mean() > _OFTEN_ODD:
        is_odd = _odd(trace.level, scale, _SAG_POINTS)
    odd_level = float(trace.level[-1]) if is_odd[-1] else None
    trace = trace if is_odd.all() else trace.only(~is_odd)
    smooth = scipy.ndimage.median_filter(trace.level, _NEIGHBOURS, mode="nearest")
    return Cleaned(_cut(trace, _starts(trace, smooth, scale)), last_s, odd_level)


def binned(trace: Trace, width_s: float) -> Trace:
    """The median of each stretch of that length, counted back from the last reading."""
    bins = np.floor((trace.time_s[-1] - trace.time_s) / width_s)
    firsts = np.flatnonzero(np.diff(bins, prepend=np.inf))
    if len(firsts) == len(bins):
        return trace
    counts = np.diff(firsts, append=len(bins))
    ordered = trace.level[np.lexsort((trace.level, -bins))]
    medians = (ordered[firsts + counts // 2] + ordered[firsts + (counts - 1) // 2]) / 2
    return Trace(np.add.reduceat(trace.time_s, firsts) / counts, medians)


def usual_gap_s(trace: Trace) -> float:
    gaps_s = np.sort(np.diff(trace.time_s))
    return float(gaps_s[(len(gaps_s) - 1) * _USUAL_GAP_PERCENTILE // 100])


def middle(values: Floats) -> float:
    """A median, without the overhead that NumPy's has on a few values."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def step_of(level: Floats) -> float:
    """The resolution of levels that repeat themselves. Zero if they do not, or never change."""
    changes = np.abs(np.diff(level))
    return middle(changes[changes > 0]) if changes.any() and not changes.all() else 0.0


def _odd(level: Floats, scale: Scale, neighbours: int) -> Bools:
    smooth = scipy.ndimage.median_filter(level, neighbours, mode="mirror")
    without_sags = scipy.ndimage.grey_closing(np.pad(smooth, _SAG_POINTS, "edge"), _SAG_POINTS)
    return np.abs(level - without_sags[_SAG_POINTS:-_SAG_POINTS]) > max(_wobble(level), _ODD * scale.span)


def _wobble(level: Floats) -> float:
    """The most that noise and steps explain."""
    changes = np.abs(np.diff(level))
    # One change among equal readings may be a glitch or a charge, and shows no step yet.
    step = step_of(level) if np.count_nonzero(changes) > _NEIGHBOURS else 0.0
    return max(_ODD_CHANGES * float(np.sort(changes)[len(changes) // 4]), _ODD_STEPS * step)


def _starts(trace: Trace, smooth: Floats, scale: Scale) -> list[int]:
    """Where each discharge begins: at the top of a rise, or after a long silence."""
    if len(smooth) < 2:
        return [0]
    wobble = _wobble(trace.level) if len(smooth) >= _NEIGHBOURS else 0.0
    gaps_s = np.diff(trace.time_s)
    is_jump = np.diff(smooth) > max(_JUMP * scale.span, wobble, scale.sigma)
    is_silence = gaps_s > _SILENT_GAPS * usual_gap_s(trace)
    if is_silence.any():
        # It may have reported more rarely in those days.
        is_silence &= gaps_s > _SILENT_GAPS * scipy.ndimage.median_filter(gaps_s, _NEIGHBOURS, mode="mirror")
    climb = max(_CLIMB * scale.span, wobble, scale.weather)
    if not (is_jump.any() or is_silence.any() or (smooth - np.minimum.accumulate(smooth)).max() > climb):
        return [0]
    starts = [0]
    lowest = top = float(smooth[0])
    is_filling = False
    for k, level in enumerate(smooth[1:].tolist(), 1):
        is_after_silence = is_silence[k - 1] and (
            gaps_s[k - 1] > _SILENT_SHARE * (trace.time_s[k - 1] - trace.time_s[starts[-1]])
        )
        if is_filling and level > top and not is_after_silence:
            starts[-1] = k
            lowest = top = level
        elif is_jump[k - 1] or level > lowest + climb or is_after_silence:
            starts.append(k)
            lowest = top = level
            is_filling = True
        lowest = min(lowest, level)
        is_filling &= level >= top
    return starts


def _cut(trace: Trace, starts: list[int]) -> list[Trace]:
    """Each but the last ends where its battery begins to fill."""
    pieces = [trace.only(slice(start, end)) for start, end in zip(starts, [*starts[1:], None], strict=True)]
    ended = [piece.only(slice(len(piece.level) - int(piece.level[::-1].argmin()))) for piece in pieces[:-1]]
    return [*ended, pieces[-1]]


def _dawns(trace: Trace, scale: Scale) -> Trace | None:
    """The lowest level of each day, if it rises far on most. A sensor that the sun fills runs down at dawn."""
    if trace.duration_s < _SUNNY_DAYS * DAY_S:
        return None
    days = np.floor((trace.time_s[-1] - trace.time_s) / DAY_S)
    firsts = np.flatnonzero(np.diff(days, prepend=np.inf))
    level = scipy.ndimage.median_filter(trace.level, _DAWN_NEIGHBOURS, mode="mirror")
    # The first day may lack its night.
    highest, lowest = (extreme.reduceat(level, firsts)[1:] for extreme in (np.maximum, np.minimum))
    rises = highest - lowest - np.abs(np.diff(level[np.append(firsts[1:], len(level)) - 1]))
    if len(rises) < _SUNNY_DAYS or middle(rises) <= max(_JUMP * scale.span, scale.weather):
        return None
    return Trace(trace.time_s[np.lexsort((level, -days))[firsts[1:]]], lowest)
