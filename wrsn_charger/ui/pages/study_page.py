"""What the page of a study shows, and the files beside it."""

from __future__ import annotations

import base64
import dataclasses
from dataclasses import dataclass, field
from typing import Any

from wrsn_charger.config.declaration import point_text, value_text
from wrsn_charger.config.settings import PAPER_VALUES
from wrsn_charger.report.curves import caption, panels, survival_panels, survival_title, x_axis
from wrsn_charger.report.study_figure import column_images, study_images, survival_images
from wrsn_charger.study import version_1
from wrsn_charger.study.derived import write_derived
from wrsn_charger.study.display import Display
from wrsn_charger.study.metrics import SURVIVAL
from wrsn_charger.study.result import StudyResult

_MEDIA = {"svg": "image/svg+xml", "pdf": "application/pdf", "csv": "text/csv", "tex": "application/x-tex"}
_KINDS = ("svg", "pdf")
_MOST_EMBEDDED_BYTES = 5_000_000


def study_page(result: StudyResult) -> dict[str, Any]:
    """Write the tables and the figures into the study's folder, and return the template's values."""
    design = result.design
    tables = {name: _link(name, text.encode(errors="backslashreplace")) for name, text in result.write_tables().items()}
    latex = result.latex_files()
    metrics = {}
    for metric in dict.fromkeys([result.headline, *result.samples.scores]):
        if result.completed and metric not in latex:
            continue  # it is newer than the study, or no run had a value
        score = result.samples.scores[metric]
        files = _written(result, metric, study_images(result, metric, _KINDS), column_images(result, metric, ["pdf"]))
        if metric in latex:
            files[f"{metric}.tex"] = _link(f"tables/{metric}.tex", latex[metric].encode(errors="backslashreplace"))
        metrics[metric] = {
            "title": score.axis_title,
            "caption": caption(result, metric),
            "panels": [{"title": at, "curves": list(map(vars, curves))} for at, curves in panels(result, metric)],
            "files": files,
        }
    survival = {}
    if any(result.samples.survival(point, series) for point, series, _ in design.keys(1)):
        wide, narrow = survival_images(result, _KINDS), survival_images(result, ["pdf"], is_column=True)
        survival = _written(result, SURVIVAL, wide, narrow)
    usual = PAPER_VALUES | version_1.DEFAULTS if design.values.keys() & version_1.RETIRED else PAPER_VALUES
    settings = {
        name: value_text(value)
        for name, value in design.values.items()
        if name not in design.axes and (name not in usual or value != usual[name])
    }
    return {
        "title": result.study.title,
        "subtitle": f"{result.status()}, with version {result.version}",
        "notices": result.study.notices,
        "caption": caption(result, result.headline),
        "survival": survival,
        "failures": result.failures,
        "tables": {metric: page_tables(result, metric) for metric in metrics},
        "downloads": tables,
        "series": {label: point_text(own) for label, own in design.series.items()},
        "settings": settings,
        "data": {
            "axis": vars(x_axis(result)),
            "metrics": metrics,
            "survival": {
                "title": survival_title(result),
                "panels": list(map(dataclasses.asdict, survival_panels(result))) if survival else [],
            },
        },
    }


def _written(result: StudyResult, name: str, wide: dict[str, bytes], narrow: dict[str, bytes]) -> dict[str, str]:
    """Write a figure in both widths, and return the link to each file."""
    images = {f"{name}.{kind}": data for kind, data in wide.items()}
    images |= {f"{name}-column.{kind}": data for kind, data in narrow.items()}
    write_derived(result.directory, {f"figures/{file}": data for file, data in images.items()})
    return {file: _link(f"figures/{file}", data) for file, data in images.items()}


def _link(name: str, data: bytes) -> str:
    """The file itself, so that the page can travel alone; or its place beside the page if it is large."""
    if len(data) > _MOST_EMBEDDED_BYTES:
        return name
    return f"data:{_MEDIA[name.rpartition('.')[2]]};base64,{base64.b64encode(data).decode()}"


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
    display = Display(result.samples, metric)
    points = [point for _, own in result.samples.panels for point in own]
    return [(row, series) for row, point in enumerate(points) if (series := display.best(point)) is not None]
