"""A file's bytes, and the text in them whatever the encoding."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from wrsn_charger.errors import InputError

MAX_FILE_BYTES = 64_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark is a prefix of this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"{source}: the file is {what}")
    encoding = _encoding(data)
    if code_page and encoding == "utf-8" and not data.startswith(codecs.BOM_UTF8):
        encoding = code_page
    try:
        text = data.decode(encoding)
    except LookupError:
        raise unknown_encoding(code_page) from None
    except ValueError:
        if encoding != "utf-8" or code_page:
            raise InputError(f"{source}: the file is not valid {encoding.upper()} text") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        notices.append(
            "the file is not UTF-8: read as Windows-1252 (if ids look wrong, add --encoding, such as cp1250)"
        )
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line}: holds a NUL byte, so the file is damaged or is not text")
    if text[:100].lstrip().startswith("```"):
        text = _FENCE.sub("", text, count=2)
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    return text


def unknown_encoding(code_page: str | None) -> InputError:
    return InputError(f"--encoding {shown(code_page)} is not known; use a name such as cp1250 or cp932")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8"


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
