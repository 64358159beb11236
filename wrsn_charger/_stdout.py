"""Keeps what compiled libraries print out of a command's results."""

from __future__ import annotations

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator

STDERR = 2


@contextlib.contextmanager
def diverted_to(descriptor: int) -> Iterator[None]:
    """Unlike `contextlib.redirect_stdout`, this also takes the C library's standard output."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        os.dup2(descriptor, 1)
        yield
    finally:
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
