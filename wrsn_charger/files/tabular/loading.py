"""Tell what kind of file this is, by its content first and its name second."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import parse_document
from wrsn_charger.files.tabular.headers import Vocabulary
from wrsn_charger.files.tabular.rows import Grid, text_grid
from wrsn_charger.files.tabular.workbooks import is_workbook, workbook_grid
from wrsn_charger.files.text import decode, read_bytes

_DOCUMENT = re.compile(r"^(?:\s{0,99}(?:\{|\[\s{0,99}[\[{])|(?:sensors|nodes):[ ]*(?:$|[\[{]))", re.MULTILINE)


def load(
    path: str | Path, vocabulary: Vocabulary, sheet: str | None, notices: list[str], code_page: str | None = None
) -> Grid | Any:
    """Return the rows of a table or workbook, or the content of a JSON or YAML document."""
    source, data = str(path), read_bytes(path)
    if is_workbook(data):
        return workbook_grid(data, source, vocabulary, sheet, notices)
    if sheet is not None:
        raise InputError(f"{source}: --sheet applies only to Excel workbooks")
    text = decode(data, source, notices, code_page)
    if re.match(r"\s*<(\?xml|!doctype|html|kml|gpx)", text[:200], re.IGNORECASE):
        raise InputError(f"{source}: XML, KML, GPX and web pages are not read; export CSV or GeoJSON")
    if source.lower().endswith((".json", ".geojson", ".yaml", ".yml")) or _DOCUMENT.search(text[:2000]):
        return parse_document(text, source, keep_digits=True)
    return text_grid(text, source, vocabulary)
