"""The share of sensors that are alive over time, for each series of a study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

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
from wrsn_charger.report.curves import survival_panels, survival_title
from wrsn_charger.study.result import StudyResult

_COLUMN_PANELS = 2


def survival_images(result: StudyResult, kinds: Sequence[str], *, is_column: bool = False) -> dict[str, bytes]:
    panels = survival_panels(result, _COLUMN_PANELS) if is_column else survival_panels(result)
    columns = 1 if is_column else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    with column_canvas(rows) if is_column else canvas(2 + COLUMN_IN * columns, 1 + 3 * rows) as figure:
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        handles: dict[str, Any] = {}
        for axes, panel in zip(grid, panels, strict=False):
            for curve in panel.curves:
                dashes = style.DASHES[curve.series % len(style.DASHES)]
                (handles[curve.label],) = axes.plot(curve.x, curve.y, lw=1.3, color=curve.colour, ls=dashes)
            axes.set(xlabel=f"Time ({panel.unit})", xlim=(0, None), title=wrapped(panel.title, 45))
            axes.locator_params(axis="x", nbins=5)
            axes.grid(axis="y")
        for axes in grid[len(panels) :]:
            axes.remove()
        for axes in grid[::columns]:
            axes.set_ylabel(survival_title(result))
        if is_column:
            return finished_column(figure, handles, kinds)
        legend_below(figure, handles, columns + 1)
        return {kind: rendered(figure, kind) for kind in kinds}
