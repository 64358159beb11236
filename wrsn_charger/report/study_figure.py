"""A study's curves, fit to publish."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wrsn_charger.errors import InputError
from wrsn_charger.files.output import write_result
from wrsn_charger.report import style
from wrsn_charger.report.canvas import (
    COLUMN_IN,
    canvas,
    column_canvas,
    finished_column,
    image_format,
    legend_below,
    rendered,
    wrapped,
)
from wrsn_charger.report.curves import Axis, Curve, caption, panels, survival_panels, survival_title, x_axis
from wrsn_charger.report.names import labels_apart
from wrsn_charger.report.style import DASHES, MARKERS
from wrsn_charger.study.metrics import SURVIVAL
from wrsn_charger.study.result import StudyResult, read_study

_COLUMN_PANELS = 2


def draw_study(
    directory: Path | str, path: Path | str, metric: str = "failure_ratio", *, column: bool = False
) -> Path | None:
    """Draw the study in `directory`. Return where an earlier file of that name was kept.

    `metric` may also be "survival". With `column` the figure has no title, and the width of a paper's column.
    """
    path = Path(path)
    kind = image_format(path)
    result = read_study(Path(directory))
    if metric not in (known := [*result.samples.scores, SURVIVAL]):
        raise InputError(f"unknown metric {metric!r} (known: {', '.join(known)})")
    if metric == SURVIVAL:
        return write_result(path, survival_images(result, [kind], is_column=column)[kind])
    return write_result(path, (column_images if column else study_images)(result, metric, [kind])[kind])


def column_images(result: StudyResult, metric: str, kinds: Sequence[str]) -> dict[str, bytes]:
    with column_canvas(len(result.samples.panels)) as figure:
        return finished_column(figure, _draw_panels(figure, result, metric, 1), kinds)


def study_images(result: StudyResult, metric: str, kinds: Sequence[str]) -> dict[str, bytes]:
    count = len(result.samples.panels)
    columns = 2 if count == 4 else min(count, 3)
    width_in = 2 + 3.4 * columns
    with canvas(width_in, 1.3 + 3 * math.ceil(count / columns)) as figure:
        handles = _draw_panels(figure, result, metric, columns)
        letters = int(13 * width_in)
        figure.suptitle(
            f"{wrapped(result.study.title, letters)}\n{wrapped(caption(result, metric), letters)}", size=9.5
        )
        legend_below(figure, handles, max(1, min(4, letters // (8 + max(map(len, handles))))))
        return {kind: rendered(figure, kind) for kind in kinds}


def _draw_panels(figure: Figure, result: StudyResult, metric: str, columns: int) -> dict[str, Any]:
    """Returns the legend's entries."""
    axis, drawn = x_axis(result), panels(result, metric)
    grid = figure.subplots(math.ceil(len(drawn) / columns), columns, sharey=True, squeeze=False).ravel()
    ours: dict[str, Any] = {}
    theirs: dict[str, Any] = {}
    for axes, (title, curves) in zip(grid, drawn, strict=False):
        for curve in curves:
            (theirs if curve.reference else ours)[curve.label] = _curve(axes, curve, joined=axis.numeric)
        _frame(axes, axis)
        axes.set_title(wrapped(title, 45))
    for axes in grid[len(drawn) :]:
        axes.remove()
    for axes in grid[::columns]:
        axes.set_ylabel(wrapped(result.samples.scores[metric].axis_title, 30))
    if all(y >= below for _, curves in drawn for own in curves for y, below in zip(own.y, own.below, strict=True)):
        grid[0].set_ylim(bottom=0)
    return ours | theirs


def _curve(axes: Axes, curve: Curve, *, joined: bool) -> Any:
    look: dict[str, Any] = dict(color=curve.colour, marker=MARKERS[curve.series % len(MARKERS)], clip_on=False)
    if curve.reference:
        return axes.plot(curve.x, curve.y, ls="", ms=9, mfc="none", mew=1.4, zorder=4, **look)[0]
    if curve.x:
        axes.errorbar(curve.x, curve.y, [curve.below, curve.above], fmt="none", ecolor=curve.colour, lw=0.9, capsize=2)
    dashes = DASHES[curve.series % len(DASHES)] if joined else ""
    # An empty line that is not clipped would stretch the layout to the origin.
    look["clip_on"] = not curve.x
    return axes.plot(curve.x, curve.y, ls=dashes, ms=4.5, lw=1.3, **look)[0]


def _frame(axes: Axes, axis: Axis) -> None:
    axes.set_xlabel(axis.title)
    axes.grid(axis="y")
    if not axis.numeric:
        step = math.ceil(len(axis.ticks) / 25)
        short = labels_apart(axis.labels, 24)
        labels = [short[label] for label in axis.labels[::step]]
        slant: dict[str, Any] = dict(rotation=45, ha="right") if sum(map(len, labels)) > 40 else {}
        axes.set_xticks(axis.ticks[::step], labels, **slant)
        axes.set_xlim(-0.5, len(axis.ticks) - 0.5)
    elif len(axis.ticks) == 1 or (len(axis.ticks) <= 10 and _well_apart(sorted(axis.ticks))):
        axes.set_xticks(axis.ticks, axis.labels)


def _well_apart(ticks: list[float]) -> bool:
    gaps = [b - a for a, b in zip(ticks, ticks[1:], strict=False)]
    return min(gaps) > (ticks[-1] - ticks[0]) / 12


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
