"""The sensor and the time behind each score that is an extreme, or the worst case of a mean."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from wrsn_charger.durations import duration_text
from wrsn_charger.simulation.downtime import downtimes
from wrsn_charger.simulation.record import Record

_SAME_RATIO_DECIMALS = 9
_SAME_MOMENT_S = 1e-3  # routes are chosen again a moment after a death


@dataclass(frozen=True)
class Extreme:
    """Whose it was, by index, and when. Either is None where the record does not say."""

    sensor: int | None
    time_s: float | None
    lead: str = ""
    """Words that go before the sensor's name."""
    is_start: bool = False
    """Whether it began at that time, and lasted."""


def first_death(run: Record) -> Extreme | None:
    j = int(np.argmin(run.first_death_s))
    return Extreme(j, float(run.first_death_s[j])) if math.isfinite(run.first_death_s[j]) else None


def first_lost_target(run: Record) -> Extreme | None:
    """With the sensor whose death left it unwatched."""
    lost_s = math.inf if run.coverage is None else float(run.coverage.lost_s.min())
    if math.isinf(lost_s):
        return None
    for j, downtime in enumerate(downtimes(run)):
        if any(0 <= lost_s - spell.from_s < _SAME_MOMENT_S for spell in downtime.spells):
            return Extreme(j, lost_s, "with ")
    return Extreme(None, lost_s)


def lowest_charge(run: Record) -> Extreme:
    """Of sensors that fell equally low, the first to do so."""
    ratios = (run.lowest_j / run.truth.network.capacity_j).round(_SAME_RATIO_DECIMALS)
    j = int(np.lexsort((run.lowest_s, ratios))[0])
    return Extreme(j, None if math.isnan(run.lowest_s[j]) else float(run.lowest_s[j]))


def most_downtime(run: Record) -> Extreme | None:
    j = int(np.argmax(run.down_s))
    if not run.down_s[j] > _SAME_MOMENT_S:
        return None
    return Extreme(j, float(run.first_death_s[j]), f"most, {duration_text(run.down_s[j])} in all: ", is_start=True)


def longest_wait(run: Record) -> Extreme | None:
    wait = run.longest_wait
    if wait is None:
        return None
    return Extreme(wait.sensor, wait.from_s, f"longest, {duration_text(wait.span_s)}: ", is_start=True)
