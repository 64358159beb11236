"""Reads lines from a serial port, a growing file or standard input, in the background."""

from __future__ import annotations

import os
import select
import stat
import threading
import time
from collections import deque
from collections.abc import Iterator

from wrsn_charger.gateway.documents import MAX_MESSAGE_BYTES

_MOST_WAITING = 100_000
_CHUNK = 1 << 16
_POLL_S = 0.1


class LineReader:
    """Opens its source again when it comes back: a port that was unplugged, or a file that was rotated."""

    def __init__(self, source: str, baud: int) -> None:
        self.lines: deque[tuple[bytes, float | None]] = deque()
        """Each with the file's time of change if it was there before we started, else None."""
        self.problem = ""
        self._source, self._baud, self._rest, self._first = source, baud, b"", True
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        while True:
            try:
                for chunk, written_s in self._chunks():
                    self.problem = ""
                    self._split(chunk, written_s)
            except OSError as error:
                self.problem = f"cannot read {self._source}: {error.strerror or error}"
            if self._source == "-":
                self._split(b"\n", None)
                self.problem = "standard input has ended"
                return
            self._rest, self._first = b"", False
            time.sleep(5 * _POLL_S)

    def _split(self, chunk: bytes, written_s: float | None) -> None:
        *whole, rest = (self._rest + chunk).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: MAX_MESSAGE_BYTES + 1]
        while len(self.lines) > _MOST_WAITING:
            time.sleep(_POLL_S)
        self.lines.extend((line, written_s) for line in whole if line)

    def _chunks(self) -> Iterator[tuple[bytes, float | None]]:
        if self._source == "-":
            while select.select([0], [], []) and (chunk := os.read(0, _CHUNK)):
                yield chunk, None
        elif stat.S_ISCHR(os.stat(self._source).st_mode):
            import serial

            with serial.Serial(self._source, self._baud, timeout=_POLL_S) as port:
                while True:
                    yield port.read(max(port.in_waiting, 1)), None
        else:
            yield from self._follow()

    def _follow(self) -> Iterator[tuple[bytes, float | None]]:
        with open(self._source, "rb", buffering=0) as file:
            opened, done = os.fstat(file.fileno()), 0
            old = opened.st_size if self._first else 0
            while True:
                chunk = file.read(min(_CHUNK, old - done) if done < old else _CHUNK)
                yield chunk, opened.st_mtime if done < old else None
                done += len(chunk)
                if not chunk:
                    now = os.stat(self._source)
                    if now.st_ino != opened.st_ino or now.st_size < done:
                        return
                    time.sleep(_POLL_S)
