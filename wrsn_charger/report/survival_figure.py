"""The share of sensors that are alive over time, for each series of a study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wrsn_charger.declaration import point_text
from wrsn_charger.report import style
from wrsn_charger.report.canvas import (
    COLUMN_IN,
    canvas,
    column_canvas,
    finished_column,
    legend_below,
    rendered,
    wrapped,
)
from wrsn_charger.report.geometry import time_unit
from wrsn_charger.study.result import StudyResult

_MOST_PANELS = 6
_COLUMN_PANELS = 2


def survival_images(result: StudyResult, kinds: Sequence[str], *, is_column: bool = False) -> dict[str, bytes]:
    """Of many points, evenly spaced ones are drawn, always with the last."""
    count = len(result.design.points)
    points = sorted(
        set(np.linspace(count - 1, 0, _COLUMN_PANELS if is_column else _MOST_PANELS).round().astype(int).tolist())
    )
    columns = 1 if is_column else min(len(points), 3)
    rows = math.ceil(len(points) / columns)
    with column_canvas(rows) if is_column else canvas(2 + COLUMN_IN * columns, 1 + 3 * rows) as figure:
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        handles: dict[str, Any] = {}
        for axes, point in zip(grid, points, strict=False):
            curves = [result.samples.survival(point, series) for series in range(len(result.design.labels))]
            unit, unit_s = time_unit(max(max(curve, default=0.0) for curve in curves))
            for series, (label, curve) in enumerate(zip(result.design.labels, curves, strict=True)):
                look = dict(color=style.SERIES[series % len(style.SERIES)], ls=style.DASHES[series % len(style.DASHES)])
                shares = [100 * mean.mean for mean in curve.values()]
                (handles[label],) = axes.plot(np.divide(list(curve), unit_s), shares, lw=1.3, **look)
            axes.set(
                xlabel=f"Time ({unit})", xlim=(0, None), title=wrapped(point_text(result.design.points[point]), 45)
            )
            axes.locator_params(axis="x", nbins=5)
            axes.grid(axis="y")
        for axes in grid[len(points) :]:
            axes.remove()
        for axes in grid[::columns]:
            axes.set_ylabel("Networks still alive (%)" if result.samples.is_of_lifetimes else "Never ran down (%)")
        if is_column:
            return finished_column(figure, handles, kinds)
        legend_below(figure, handles, columns + 1)
        return {kind: rendered(figure, kind) for kind in kinds}
