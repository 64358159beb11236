"""report.html: one file that needs no network."""

from __future__ import annotations

import base64
import hashlib
import logging
import os
import re
from pathlib import Path
from typing import Any

import jinja2

from wrsn_charger import __version__
from wrsn_charger.errors import InputError
from wrsn_charger.files.output import is_our_page, write_atomically, write_page
from wrsn_charger.files.stored.runs import PAGE, RECORD, read_run
from wrsn_charger.study import journal
from wrsn_charger.study.result import read_study
from wrsn_charger.ui import web
from wrsn_charger.ui.pages.run_page import run_page
from wrsn_charger.ui.pages.study_page import study_page

FORMAT = "wrsn-report/1"
_HERE = Path(__file__).parent
_STYLES = (_HERE / "page.css", _HERE / "controls.css", web.FOLDER / "web.css")
_PACKAGE = Path(__file__).parents[1]
# The modules keep to these two forms. Any other stays as it is, and the browser refuses the script.
_IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "([\w./]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|function|class) (\w+))", re.MULTILINE)


def write_report(directory: Path) -> Path:
    """Write the page of the run or the study in `directory`, and return its path."""
    if not directory.is_dir():
        raise InputError(f"{directory}: not a folder; give the one that --out named")
    sources = [path for path in (directory / RECORD, directory / journal.NAME) if path.exists()]
    if not sources:
        raise InputError(f"{directory}: holds no run.json and no study; give the folder that --out named")
    source = max(sources, key=lambda path: path.stat().st_mtime_ns)
    if len(sources) > 1:
        logging.getLogger(__name__).warning("%s holds a run and a study: showing the newer, %s", directory, source.name)
    page = directory / PAGE
    if source.name == journal.NAME:
        # A journal only grows, so the new page holds all that the old one did.
        text = page_text("study", study_page(read_study(directory)))
        if is_our_page(page) and not (directory / RECORD).exists():
            write_atomically(page, text)
        else:
            write_page(page, text, source)
    elif kept := write_page(page, page_text("run", run_page(read_run(source))), source):
        logging.getLogger(__name__).warning("the earlier page is kept as %s", kept)
    return page


def page_text(kind: str, content: dict[str, Any]) -> str:
    script = _HERE / f"{kind}.js"
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    pages.filters["digest"] = _digest
    return pages.get_template(f"{kind}.html").render(
        content,
        css="".join(path.read_text(encoding="utf-8") for path in _STYLES),
        script=joined_script(script) if script.exists() else "",
        format=FORMAT,
        version=__version__,
    )


def image_address(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _digest(text: str) -> str:
    """As a Content-Security-Policy names a script or a style."""
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def joined_script(entry: Path) -> str:
    """Each module runs once, in a scope of its own, after those that it imports."""
    scopes: dict[str, str] = {}

    def include(path: Path) -> str:
        name = path.relative_to(_PACKAGE).as_posix()
        if name not in scopes:
            source = path.read_text(encoding="utf-8")
            exports = ", ".join(found[2] for found in _EXPORT.finditer(source))
            body = _IMPORT.sub(lambda found: f"const {found[1]} = {include(_beside(path, found[2]))};", source)
            body = _EXPORT.sub(r"\1", body)
            scopes[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'
        return f'modules["{name}"]'

    include(entry)
    return "\n".join(["const modules = {};\n", *scopes.values()])


def _beside(module: Path, relative: str) -> Path:
    """Links are not followed, since colcon may install each file as one."""
    return Path(os.path.normpath(module.parent / relative))
