"""A file's bytes, and the text in them whatever the encoding."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError

MAX_FILE_BYTES = 64_000_000

_USUAL_ENCODINGS = ("utf-8", "windows-1252", "iso-8859-1")  # the last takes any bytes
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"PK\x03\x04": "a workbook or an archive, where text is needed",
}
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)


def read_bytes(path: str | Path) -> bytes:
    """Return a file's content. Pipes work too, so the limit is kept by reading and not by asking for the size."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def decode(data: bytes, source: str, notices: list[str], code_page: str | None = None) -> str:
    """Return text with Unix line ends. `code_page` applies unless the file marks itself as Unicode."""
    found = _decoded(data, source, notices, code_page)
    text = (found.unicode_markup or "").replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = "holds a NUL byte, so the file is damaged or is not text; if it is UTF-16, save it as UTF-8"
        raise InputError(f"{source}, line {line}: {cause}")
    if text[:100].lstrip().startswith("```"):
        text = _FENCE.sub("", text, count=2)
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    return text


def encoding_of(data: bytes, source: str, notices: list[str], code_page: str | None = None) -> str:
    """For a file that is too long to hold, by its beginning."""
    return _decoded(data, source, notices, code_page).original_encoding


def _decoded(data: bytes, source: str, notices: list[str], code_page: str | None) -> Any:
    from bs4 import UnicodeDammit  # --help need not wait for it

    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"{source}: the file is {what}")
    stated = [known_encoding(code_page)] if code_page else []
    found = UnicodeDammit(data, user_encodings=[*stated, *_USUAL_ENCODINGS])
    if found.original_encoding not in (found.detector.sniffed_encoding, stated[0] if stated else "utf-8"):
        if stated:
            raise InputError(f"{source}: the file is not valid {stated[0].upper()} text")
        notices.append(
            "the file is not UTF-8: read as Windows-1252 (if ids look wrong, add --encoding, such as cp1250)"
        )
    return found


def known_encoding(code_page: str) -> str:
    try:
        return codecs.lookup(code_page).name
    except (LookupError, ValueError):
        raise InputError(f"--encoding {shown(code_page)} is not known; use a name such as cp1250 or cp932") from None


def shown(value: object) -> str:
    """Quote a value for a one-line message."""
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a mapping"
    text = repr(value)
    return text if len(text) <= 50 else text[:47] + "..."


def listed(values: Iterable[object]) -> str:
    """Quote the first few values."""
    items = list(values)
    return ", ".join(map(shown, items[:10])) + (f" and {len(items) - 10} more" if len(items) > 10 else "")
