"""What every source of lines or messages offers. A new one is a subclass, and a line in `inputs.SCHEMES`."""

from __future__ import annotations

import threading
from collections import deque
from typing import NamedTuple

_MOST_WAITING_BYTES = 1 << 25
_OVERHEAD_BYTES = 300  # what Python needs to keep one arrival


class Arrival(NamedTuple):
    """A line or a message, not yet understood."""

    data: bytes
    steady_s: float
    """When it came, by `time.monotonic`."""
    topic: str | None = None
    """None for a line."""
    is_retained: bool = False
    written_s: float | None = None
    """The file's time of change, for a line that was there before we started."""
    may_be_cut: bool = False
    """It is the first since a port was opened, so its beginning may be missing."""
    receipt: object = None
    """What the source needs in order to confirm it."""

    @property
    def size_bytes(self) -> int:
        return len(self.data) + len(self.topic or "") + _OVERHEAD_BYTES


class Source:
    """Listens in a thread of its own, and stops reading while too much waits to be taken."""

    noun = "line"

    def __init__(self) -> None:
        self.problem = ""
        """Why nothing can come. It stays until the cause is gone."""
        self.caveat = ""
        """Why less may come than the user expects."""
        self._arrivals: deque[Arrival] = deque()
        self._added_bytes = 0
        self._taken_bytes = 0  # two counts, so that each has only one thread that writes it
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def take(self, most: int) -> list[Arrival]:
        taken = [self._arrivals.popleft() for _ in range(min(most, len(self._arrivals)))]
        self._taken_bytes += sum(arrival.size_bytes for arrival in taken)
        return taken

    def confirm(self) -> None:
        """All that was taken has been passed on, so the sender may forget it."""

    def close(self) -> None:
        self._closing.set()

    @property
    def is_closed(self) -> bool:
        """Whether nothing is left to say to the sender."""
        return True

    @property
    def is_full(self) -> bool:
        return self._added_bytes - self._taken_bytes > _MOST_WAITING_BYTES

    def _add(self, arrival: Arrival) -> None:
        self._added_bytes += arrival.size_bytes
        self._arrivals.append(arrival)

    def _run(self) -> None:
        raise NotImplementedError


def cause_of(error: BaseException) -> str:
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
