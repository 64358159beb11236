"""A metric's tables for the page of a study, with the best mean of each row marked."""

from __future__ import annotations

from dataclasses import dataclass, field

from wrsn_charger.study.latex import best_mean
from wrsn_charger.study.result import StudyResult


@dataclass(frozen=True)
class PageTable:
    """Its first `keys` columns say what a row is about."""

    caption: str
    head: list[str]
    rows: list[list[str]]
    keys: int
    best: set[tuple[int, int]] = field(default_factory=set)
    """Rows and columns."""


def page_tables(result: StudyResult, metric: str) -> list[PageTable]:
    keys = len(result.design.axes)
    (caption, means), *others = result.tables(metric).items()
    best = {(row, keys + series) for row, series in _best(result, metric)}
    first = PageTable(caption + "; ★ is the best" * bool(best), means[0], means[1:], keys, best)
    return [first, *(PageTable(caption, table[0], table[1:], keys) for caption, table in others)]


def _best(result: StudyResult, metric: str) -> list[tuple[int, int]]:
    """Rows of the table of means, and series."""
    samples = result.samples
    found = []
    for row, point in enumerate(point for _, points in samples.panels for point in points):
        means = [samples.mean(metric, point, series) for series in range(len(result.design.labels))]
        best = best_mean(means, samples.scores[metric])
        found += [(row, series) for series, mean in enumerate(means) if mean and mean.mean == best]
    return found
