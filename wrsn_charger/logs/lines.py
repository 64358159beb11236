"""A log's lines, a few megabytes at a time."""

from __future__ import annotations

import codecs
import io
import os
import stat
from collections.abc import Callable, Iterator
from typing import BinaryIO

from wrsn_charger.errors import InputError
from wrsn_charger.files.text import encoding_of

MAX_BYTES = 2_000_000_000
MAX_ROWS = 10_000_000
"""Of lines, and of readings."""
HEAD_BYTES = 1 << 22
"""The beginning, which settles the encoding and the columns."""
_LONGEST_LINE = 1 << 26  # a whole JSON document may be one

Progress = Callable[[int, int], None]
"""Called with the bytes that have been read, and those that there are. A pipe has none."""


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows or readings; split it, or thin it")


def checked_size(file: BinaryIO, source: str) -> int:
    """Refuses a file past the limits before any of it is parsed. Zero for a pipe."""
    status = os.fstat(file.fileno())
    if not stat.S_ISREG(status.st_mode):
        return 0
    if status.st_size > MAX_BYTES:
        raise InputError(f"{source}: the file is larger than the limit of {MAX_BYTES // 10**9} GB for a log")
    lines = 0
    while status.st_size > MAX_ROWS and (chunk := file.read(HEAD_BYTES)):
        lines += chunk.count(b"\n")
        if lines > MAX_ROWS + 1:
            raise too_many_rows(source)
    file.seek(0)
    return status.st_size


def texts(
    head: bytes, file: BinaryIO, source: str, code_page: str | None, notices: list[str]
) -> Iterator[tuple[str, int]]:
    """Whole lines with Unix ends, and the bytes read so far. What a power cut has garbled spoils only its line."""
    # Cut where no character is, in any of the encodings.
    whole = head if len(head) < HEAD_BYTES else head[: head.rfind(b"\n") // 4 * 4].rstrip(bytes(range(128, 256)))
    decoder = codecs.getincrementaldecoder(encoding_of(whole or head, source, notices, code_page))("replace")
    with_unix_ends = io.IncrementalNewlineDecoder(decoder, translate=True)
    rest = ""
    chunk, done = head, 0
    while chunk:
        done += len(chunk)
        text = rest + with_unix_ends.decode(chunk).replace("\0", "").replace("\ufeff", "")
        lines, end, rest = text.rpartition("\n")
        if len(rest) > _LONGEST_LINE or done > MAX_BYTES:
            raise InputError(f"{source}: is past the limit of {_LONGEST_LINE:,} bytes a line, or {MAX_BYTES:,} in all")
        chunk = file.read(HEAD_BYTES)
        if not chunk:
            yield (text + with_unix_ends.decode(b"", final=True)).rstrip("\x1a"), done
        elif end:
            yield lines, done
