"""Reads lines from a serial port, a growing file, a pipe or standard input."""

from __future__ import annotations

import os
import select
import stat
import time

from wrsn_charger.gateway.documents import MAX_MESSAGE_BYTES
from wrsn_charger.gateway.sources import Arrival, Source, cause_of

_SAMPLE_BYTES = 4096  # at each end of what was read; two different logs do not agree in so much
_CHUNK_BYTES = 1 << 16
_POLL_S = 0.1
_RETRY_S = 0.5
_COPY_PAUSE_S = 2.0  # a copy that has not grown for this long is a new file that only begins like the old one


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


class LineReader(Source):
    """Opens its source again when it comes back: a port that was unplugged, or a file that was rotated."""

    def __init__(self, path: str, baud: int) -> None:
        super().__init__()
        self._path = path
        self._baud = baud
        self._rest = b""
        self._may_be_cut = False
        self._bookmark = Bookmark()
        self._is_first_try = True

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._read()
            except Exception as error:  # drivers raise all kinds, and a dead thread would look like silence
                self.problem = f"cannot read {self._path}: {cause_of(error)}"
                self._closing.wait(_RETRY_S)
            self._is_first_try = False

    def _read(self) -> None:
        if self._path == "-":
            self._read_stream(0)
            self.problem = "standard input has ended"
            self._closing.wait()
            return
        mode = os.stat(self._path).st_mode
        if stat.S_ISCHR(mode):
            self._read_port()
            return
        if stat.S_ISFIFO(mode):
            self._read_pipe()
            return
        with open(self._path, "rb", buffering=0) as file:
            if stat.S_ISREG(mode):
                self._follow(file.fileno())
            else:
                self._read_stream(file.fileno())

    def _read_stream(self, descriptor: int) -> None:
        while select.select([descriptor], [], []) and (chunk := os.read(descriptor, _CHUNK_BYTES)):
            self._split(chunk)
        self._split(b"\n")

    def _read_pipe(self) -> None:
        """A pipe with no reader drops what it holds and breaks its writer, so it is opened anew before it is closed."""
        descriptor = _open_at_once(self._path)
        self.problem = ""
        try:
            while stat.S_ISFIFO(os.fstat(descriptor).st_mode) and not self._closing.is_set():
                self._read_stream(descriptor)
                ended, descriptor = descriptor, _open_at_once(self._path)
                os.close(ended)
        finally:
            os.close(descriptor)

    def _read_port(self) -> None:
        import serial

        try:
            port = serial.Serial(self._path, self._baud, timeout=_POLL_S)
        except Exception as error:
            raise OSError(f"it does not open at {self._baud} baud: {cause_of(error)}") from None
        self._rest = b""
        self._may_be_cut = True
        with port:
            while not self._closing.is_set():
                self._split(port.read(max(port.in_waiting, 1)))

    def _follow(self, descriptor: int) -> None:
        """Returns when another file has the name, and this one is read to its end."""
        opened = os.fstat(descriptor)
        old_bytes = opened.st_size if self._is_first_try else 0
        while not self._closing.is_set():
            # Asked before reading, so that the last lines of a rotated file are not missed.
            is_replaced = not (os.path.exists(self._path) and os.path.samestat(os.stat(self._path), opened))
            if not self._is_same_log(descriptor):
                self._bookmark = Bookmark()
                self._rest = b""
                old_bytes = 0
            offset = self._bookmark.offset
            is_old = offset < old_bytes
            chunk = os.pread(descriptor, min(_CHUNK_BYTES, old_bytes - offset) if is_old else _CHUNK_BYTES, offset)
            self._bookmark.advance(chunk)
            self._split(chunk, opened.st_mtime if is_old else None)
            if not chunk:
                if is_replaced:
                    return
                self._closing.wait(_POLL_S)

    def _is_same_log(self, descriptor: int) -> bool:
        """A copy may be written over it at any moment, so a file is another only if it says so twice."""
        size_bytes = -1
        grown_s = 0.0
        was_other = False
        while not self._bookmark.fits(descriptor):
            if size_bytes != (size_bytes := os.fstat(descriptor).st_size):
                grown_s = time.monotonic()
            is_other = not self._bookmark.may_come_to_fit(descriptor) or time.monotonic() - grown_s > _COPY_PAUSE_S
            if (is_other and was_other) or self._closing.wait(_POLL_S):
                return False
            was_other = is_other
        return True

    def _split(self, chunk: bytes, written_s: float | None = None) -> None:
        self.problem = ""
        steady_s = time.monotonic()
        *whole, rest = (self._rest + chunk).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: MAX_MESSAGE_BYTES + 1]
        for line in whole:
            if line:
                self._add(Arrival(line, steady_s, written_s=written_s, may_be_cut=self._may_be_cut))
            self._may_be_cut = False
        while self.is_full and not self._closing.is_set():
            self._closing.wait(_POLL_S)


def _open_at_once(path: str) -> int:
    """A plain open waits for a pipe's next writer, though the last one may have left lines in it."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return descriptor
