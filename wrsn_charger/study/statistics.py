"""Means and paired differences, with 95% intervals from Student's t."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scipy.special import stdtrit

from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.simulation.scores import compared_scores
from wrsn_charger.study.design import NETWORK, Design
from wrsn_charger.study.journal import Journal


@dataclass(frozen=True)
class Interval:
    """A mean of `n` values, and its 95% interval."""

    n: int
    mean: float
    low: float | None
    """None, like `high`, for a single value."""
    high: float | None

    @classmethod
    def of(cls, values: Sequence[float]) -> Interval:
        n = len(values)
        mean = math.fsum(values) / n
        if n == 1:
            return cls(n, mean, None, None)
        variance = math.fsum((value - mean) ** 2 for value in values) / (n - 1)
        half = float(stdtrit(n - 1, 0.975)) * math.sqrt(variance / n)
        return cls(n, mean, mean - half, mean + half)

    def percent(self, sign: str = "") -> str:
        spread = "" if self.high is None else f" +/- {100 * (self.high - self.mean):.1f}"
        return fixed_text(100 * self.mean, 1, sign) + spread


class Samples:
    """The finished runs, arranged for averaging and pairing."""

    def __init__(self, journal: Journal) -> None:
        self.design: Design = journal.study.design
        self._runs: dict[tuple[int, int], dict[int, Mapping[str, Any]]] = defaultdict(dict)
        for (point, series, run), outcome in journal.outcomes.items():
            if outcome.metrics is not None:
                self._runs[point, series][run] = outcome.metrics
        varied = [name for name, values in self.design.axes.items() if len(values) > 1] or list(self.design.axes)
        self.x_axis = varied[0] if varied else None
        """The parameter along which curves run."""
        panels = defaultdict(list)
        for index, values in enumerate(self.design.points):
            panels[tuple((name, value) for name, value in values.items() if name != self.x_axis)].append(index)
        self.panels: list[tuple[dict[str, Any], list[int]]] = [(dict(at), points) for at, points in panels.items()]
        """The values of the other swept parameters, and the points of the curves that share them."""

    def mean(self, metric: str, point: int, series: int) -> Interval | None:
        values = list(self._values(metric, point, series).values())
        return Interval.of(values) if values else None

    def difference(self, metric: str, points: Sequence[int], series: int, baseline: int) -> Interval | None:
        """`series` minus `baseline`, at one point or averaged over a curve, from the runs that both have."""
        gaps = []
        for point in points:
            ours, theirs = self._values(metric, point, series), self._values(metric, point, baseline)
            gaps.append({run: ours[run] - theirs[run] for run in ours.keys() & theirs.keys()})
        if len(points) > 1 and self.x_axis == NETWORK:
            # Repeats on one file are not independent evidence about networks in general.
            values = [math.fsum(gap.values()) / len(gap) for gap in gaps if gap]
        else:
            # Points share their seeds, so each run gives one value for the whole curve.
            values = [math.fsum(gap[run] for gap in gaps) / len(gaps) for run in set(gaps[0]).intersection(*gaps)]
        return Interval.of(values) if values else None

    def scopes(self) -> Iterator[tuple[dict[str, Any], list[int]]]:
        """Each point, and after the points of a curve the whole curve, with "all" for its x."""
        for _, points in self.panels:
            yield from ((self.design.points[point], [point]) for point in points)
            if len(points) > 1 and self.x_axis is not None:
                yield self.design.points[points[0]] | {self.x_axis: "all"}, points

    def means(self, metrics: Sequence[str] = ()) -> list[dict[str, Any]]:
        cells = itertools.product(
            enumerate(self.design.points), enumerate(self.design.labels), metrics or compared_scores()
        )
        return [
            {**at, "series": label, "metric": metric, **vars(interval)}
            for (point, at), (series, label), metric in cells
            if (interval := self.mean(metric, point, series))
        ]

    def comparisons(self, metrics: Sequence[str] = ()) -> list[dict[str, Any]]:
        labels = self.design.labels
        cells = itertools.product(
            self.scopes(), itertools.combinations(range(len(labels)), 2), metrics or compared_scores()
        )
        return [
            {**at, "series": labels[series], "baseline": labels[baseline], "metric": metric, **vars(interval)}
            for (at, points), (baseline, series), metric in cells
            if (interval := self.difference(metric, points, series, baseline))
        ]

    def _values(self, metric: str, point: int, series: int) -> dict[int, float]:
        """By run. Those that an older version made lack the newer scores."""
        runs = self._runs[point, series]
        return {run: metrics[metric] for run, metrics in runs.items() if metrics.get(metric) is not None}
