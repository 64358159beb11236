"""One metric of a study as people see it. The terminal, the page, its charts and LaTeX all take it from here."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.study.design import Reference
from wrsn_charger.study.statistics import LEVEL, Interval, Samples

_SHOWN_DIGITS = 3  # significant ones, of the largest mean


def reference_text(reference: Reference) -> str:
    """In percent, as it was given."""
    return f"{100 * reference.failure_ratio:.10g}"


class Display:
    """Values that read the same are a tie: neither is the best, and they are not marked as differing."""

    def __init__(self, samples: Samples, metric: str) -> None:
        self._samples = samples
        self.score = score = samples.scores[metric]
        largest = max((abs(row["mean"]) * score.scale for row in samples.means([metric])), default=0.0)
        needed = _SHOWN_DIGITS - 1 - math.floor(math.log10(largest)) if largest else 0
        self._digits = max(needed, int(score.unit == "%"))
        self.remark = ", in the runs that have one" * samples.is_partial(metric)
        """Goes after the metric's title."""

    def text(self, interval: Interval | None, sign: str = "") -> str:
        return "-" if interval is None else interval.text(self.score.scale, self._digits, sign)

    def means(self, point: int) -> list[Interval | None]:
        series = range(len(self._samples.design.labels))
        return [self._samples.mean(self.score.name, point, own) for own in series]

    def best(self, point: int) -> int | None:
        """The series that is better than every other."""
        shown = {series: self._shown(mean) for series, mean in enumerate(self.means(point)) if mean}
        if self.score.is_gain is None or len(shown) < 2:
            return None
        best = max(shown.values()) if self.score.is_gain else min(shown.values())
        winners = [series for series, value in shown.items() if value == best]
        return winners[0] if len(winners) == 1 else None

    def differs(self, at: Mapping[str, Any], points: Sequence[int], series: int) -> bool:
        """From the first series, in one of `Samples.scopes`."""
        label = self._samples.design.labels[series]
        if not any(row["series"] == label and at.items() <= row.items() for row in self._significant):
            return False
        if len(points) == 1:
            means = self.means(points[0])
            if self._shown(means[series]) == self._shown(means[0]):
                return False
        return bool(self._shown(self._samples.difference(self.score.name, points, series, 0)))

    @cached_property
    def _significant(self) -> list[dict[str, Any]]:
        first = self._samples.design.labels[0]
        rows = [row for row in self._samples.comparisons([self.score.name]) if row["baseline"] == first]
        return [row for row in rows if row["p_holm"] is not None and row["p_holm"] < LEVEL]

    def _shown(self, interval: Interval | None) -> float:
        return math.nan if interval is None else float(fixed_text(self.score.scale * interval.mean, self._digits))
