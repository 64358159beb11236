"""Means and paired differences, with 95% intervals and tests from Student's t."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scipy.special import stdtr, stdtrit

from wrsn_charger.config.world import LIFETIME
from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.simulation.scores import SCORES, Score
from wrsn_charger.study.design import NETWORK, Design
from wrsn_charger.study.journal import Journal
from wrsn_charger.study.metrics import SURVIVAL, SURVIVAL_TIMES

LEVEL = 0.05
_NO_SPREAD = 1e-12  # of a mean; less is rounding
_SAME_SHARE = 1e-9  # two runs' values that differ by less differ by rounding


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

    @property
    def p(self) -> float | None:
        """The two-sided test that the mean is zero. Values that are all the same, and not zero, allow none."""
        if self.high is None:
            return None
        error = (self.high - self.mean) / float(stdtrit(self.n - 1, 0.975))
        if error <= _NO_SPREAD * abs(self.mean):
            return None if self.mean else 1.0
        return 2 * float(stdtr(self.n - 1, -abs(self.mean) / error))

    def text(self, scale: float, digits: int, sign: str = "") -> str:
        spread = "" if self.high is None else f" +/- {fixed_text(scale * (self.high - self.mean), digits)}"
        return fixed_text(scale * self.mean, digits, sign) + spread


def _gap(ours: float, theirs: float) -> float:
    return 0.0 if math.isclose(ours, theirs, rel_tol=_SAME_SHARE) else ours - theirs


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction for a family of tests, in their order."""
    corrected = [0.0] * len(p_values)
    least = 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        least = max(least, min((len(p_values) - rank) * p_values[index], 1.0))
        corrected[index] = least
    return corrected


class Samples:
    """The finished runs, arranged for averaging and pairing."""

    def __init__(self, journal: Journal) -> None:
        self.design: Design = journal.study.design
        own = {name: Score(name, title, lambda _: None, is_gain=None) for name, title in self.design.metrics.items()}
        objectives = {self.design.stated(point, series).get("objective") for point, series, _ in self.design.keys(1)}
        self.is_of_lifetimes = objectives == {LIFETIME}
        self.scores = SCORES | own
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
            gaps.append({run: _gap(ours[run], theirs[run]) for run in ours.keys() & theirs.keys()})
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
        cells = itertools.product(enumerate(self.design.points), enumerate(self.design.labels), metrics or self.scores)
        return [
            {**at, "series": label, "metric": metric, **vars(interval)}
            for (point, at), (series, label), metric in cells
            if (interval := self.mean(metric, point, series))
        ]

    def comparisons(self, metrics: Sequence[str] = ()) -> list[dict[str, Any]]:
        """The tests of one metric against one baseline are a family."""
        labels = self.design.labels
        cells = itertools.product(self.scopes(), itertools.combinations(range(len(labels)), 2), metrics or self.scores)
        rows: list[dict[str, Any]] = [
            {**at, "series": labels[series], "baseline": labels[baseline], "metric": metric, **vars(interval)}
            | {"p": interval.p, "p_holm": None}
            for (at, points), (baseline, series), metric in cells
            if (interval := self.difference(metric, points, series, baseline))
        ]
        families = defaultdict(list)
        for row in rows:
            if row["p"] is not None:
                families[row["metric"], row["baseline"]].append(row)
        for family in families.values():
            for row, p_holm in zip(family, holm([row["p"] for row in family]), strict=True):
                row["p_holm"] = p_holm
        return rows

    def survival(self, point: int, series: int) -> dict[float, Interval]:
        """By time: the share of sensors that have not run down, or where runs end with their lifetime, of those."""
        if self.is_of_lifetimes:
            lifetimes_s = self._values("lifetime_s", point, series).values()
            others_s = (self._values("lifetime_s", point, other).values() for other in range(len(self.design.series)))
            times_s = (SURVIVAL_TIMES * max(itertools.chain([0.0], *others_s))).tolist()
            return {
                at_s: Interval.of([float(own_s >= at_s) for own_s in lifetimes_s]) for at_s in times_s if lifetimes_s
            }
        curves = [own[SURVIVAL] for own in self._runs[point, series].values() if SURVIVAL in own]
        times_s = (SURVIVAL_TIMES * self.design.stated(point, series)["duration_s"]).tolist()
        return dict(zip(times_s, map(Interval.of, zip(*curves, strict=False)), strict=False))

    def is_partial(self, metric: str) -> bool:
        """Whether some finished runs have no value, as a run without a death has no first one."""
        return any(own.get(metric) is None for runs in self._runs.values() for own in runs.values())

    def _values(self, metric: str, point: int, series: int) -> dict[int, float]:
        """By run. Those that an older version made lack the newer scores."""
        runs, noise = self._runs[point, series], self.scores[metric].noise
        values = {run: metrics[metric] for run, metrics in runs.items() if metrics.get(metric) is not None}
        return {run: 0.0 if abs(value) < noise else value for run, value in values.items()}
