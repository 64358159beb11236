"""report.html: one file that needs no network."""

from __future__ import annotations

import logging
from pathlib import Path

import jinja2

from wrsn_charger import __version__
from wrsn_charger.errors import InputError
from wrsn_charger.files.output import write_atomically, write_result
from wrsn_charger.files.stored.runs import read_run
from wrsn_charger.report.run_page import run_page
from wrsn_charger.report.study_page import study_page
from wrsn_charger.study import journal
from wrsn_charger.study.result import read_study

FORMAT = "wrsn-report/1"
_HERE = Path(__file__).parent


def write_report(directory: Path) -> Path:
    """Write the page of the run or the study in `directory`, and return its path."""
    if not directory.is_dir():
        raise InputError(f"{directory}: not a folder; give the one that --out named")
    sources = [path for path in (directory / "run.json", directory / journal.NAME) if path.exists()]
    if not sources:
        raise InputError(f"{directory}: holds no run.json and no study; give the folder that --out named")
    from plotly.offline import get_plotlyjs  # it has no rosdep key, so nothing else may need it

    source = max(sources, key=lambda path: path.stat().st_mtime_ns)
    if len(sources) > 1:
        logging.getLogger(__name__).warning("%s holds a run and a study: showing the newer, %s", directory, source.name)
    if source.name == journal.NAME:
        template, content = "study.html", study_page(read_study(directory))
    else:
        template, content = "run.html", run_page(read_run(source))
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    text = pages.get_template(template).render(
        content,
        asset=lambda name: (_HERE / name).read_text(encoding="utf-8"),
        plotly=get_plotlyjs(),
        format=FORMAT,
        version=__version__,
    )
    page = directory / "report.html"
    if source.name == journal.NAME:
        write_atomically(page, text)  # a journal only grows, so the new page holds all that the old one did
    elif kept := write_result(page, text, partner=source):
        logging.getLogger(__name__).warning("the earlier page is kept as %s", kept)
    return page
