"""What the page of a study shows, and the files beside it."""

from __future__ import annotations

import base64
from typing import Any

from wrsn_charger.declaration import point_text, value_text
from wrsn_charger.files.output import write_atomically
from wrsn_charger.report.curves import caption, panels, x_axis
from wrsn_charger.report.study_figure import study_images
from wrsn_charger.settings import PARAMETERS
from wrsn_charger.simulation.scores import compared_scores
from wrsn_charger.study.result import StudyResult

_MEDIA = {"svg": "image/svg+xml", "pdf": "application/pdf", "csv": "text/csv"}
_MOST_EMBEDDED_BYTES = 5_000_000


def study_page(result: StudyResult) -> dict[str, Any]:
    """Write the tables and the figures into the study's folder, and return the template's values."""
    design = result.design
    tables = {name: _link(name, text.encode(errors="backslashreplace")) for name, text in result.write_tables().items()}
    metrics = {}
    for metric, score in compared_scores().items():
        if result.completed and not result.samples.means([metric]):
            continue  # it is newer than the study
        images = {f"{metric}.{kind}": data for kind, data in study_images(result, metric, ["svg", "pdf"]).items()}
        for name, data in images.items():
            write_atomically(result.directory / "figures" / name, data)
        metrics[metric] = {
            "title": score.axis_title,
            "caption": caption(result, metric),
            "panels": [{"title": at, "curves": list(map(vars, curves))} for at, curves in panels(result, metric)],
            "files": {name: _link(f"figures/{name}", data) for name, data in images.items()},
        }
    settings = {
        name: value_text(value)
        for name, value in design.values.items()
        if name not in design.axes and (name not in PARAMETERS or value != PARAMETERS[name].default)
    }
    return {
        "title": result.study.title,
        "subtitle": f"{result.status()}, with version {result.version}",
        "notices": result.study.notices,
        "caption": caption(result, "failure_ratio"),
        "failures": result.failures,
        "tables": result.tables(),
        "downloads": tables,
        "series": {label: point_text(own) for label, own in design.series.items()},
        "settings": settings,
        "data": {"axis": vars(x_axis(result)), "metrics": metrics},
    }


def _link(name: str, data: bytes) -> str:
    """The file itself, so that the page can travel alone; or its place beside the page if it is large."""
    if len(data) > _MOST_EMBEDDED_BYTES:
        return name
    return f"data:{_MEDIA[name.rpartition('.')[2]]};base64,{base64.b64encode(data).decode()}"
