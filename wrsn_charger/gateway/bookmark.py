"""How far a followed file has been read."""

from __future__ import annotations

import os

_SAMPLE_BYTES = 4096  # at each end of what was read; two different logs do not agree in so much


class Bookmark:
    """Knows a file by its content, since rsync and editors put a copy in its place."""

    def __init__(self) -> None:
        self.offset = 0
        self._head = b""
        self._tail = b""

    def advance(self, chunk: bytes) -> None:
        self.offset += len(chunk)
        self._head += chunk[: _SAMPLE_BYTES - len(self._head)]
        self._tail = (self._tail + chunk)[-_SAMPLE_BYTES:]

    def fits(self, descriptor: int) -> bool:
        """Whether the file begins with all that was read."""
        tail = os.pread(descriptor, len(self._tail), self.offset - len(self._tail))
        return tail == self._tail and os.pread(descriptor, len(self._head), 0) == self._head

    def may_come_to_fit(self, descriptor: int) -> bool:
        """Whether the file could be a copy that is still being written."""
        is_short = os.fstat(descriptor).st_size < self.offset
        return is_short and self._head.startswith(os.pread(descriptor, len(self._head), 0))
