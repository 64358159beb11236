"""Takes letters to one destination until each has been taken. None of them can hold up a later one."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence

from wrsn_charger.ui.alerting.letters import Destination, Failure, Letter, raises_an_error

_FIRST_PAUSE_S = 1.0
_LONGEST_PAUSE_S = 60.0
_MOST_WAITING = 1000
_TRIES_BEFORE_ALARM = 3


class Sender:
    """`settled` is called, from any thread, with each letter that needs no more sending."""

    def __init__(self, destination: Destination, waiting: Iterable[Letter], settled: Callable[[Letter], None]) -> None:
        self.destination = destination
        self.problem = ""
        """Why letters have been waiting for a while."""
        self.refusals: list[str] = []
        """Why a message had to be cut short, for each that nobody has been told of."""
        self._settled = settled
        self._waiting = {letter["id"]: letter for letter in waiting}
        self._latest = next(reversed(self._waiting), "")
        self._failed: set[str] = set()
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._is_closed = False
        threading.Thread(target=self._run, daemon=True).start()

    @property
    def is_cut_off(self) -> bool:
        """Not even the latest letter gets through."""
        return bool(self.problem) and self._latest in self._waiting

    def send_now(self, bundle: Sequence[Letter], *, is_brief: bool = False) -> Failure | None:
        try:
            return self.destination.send(bundle, is_brief=is_brief)
        except Exception as error:  # whatever a library raises must not end the thread
            return Failure(type(error).__name__, is_outage=False)

    def send(self, letter: Letter) -> None:
        with self._lock:
            self._latest = letter["id"]
            self._waiting[letter["id"]] = letter
            is_full = len(self._waiting) > _MOST_WAITING
            least_needed = min(self._waiting.values(), key=raises_an_error) if is_full else None
        if least_needed is not None:
            self._settle([least_needed])
        self._wake.set()

    def close(self) -> None:
        self._is_closed = True
        self._wake.set()

    def _run(self) -> None:
        tries = 0
        pause_s = _FIRST_PAUSE_S
        while not self._is_closed:
            self._wake.clear()
            failure = self._deliver()
            tries = tries + 1 if failure else 0
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S) if tries > 1 else _FIRST_PAUSE_S
            self.problem = failure.cause if failure and tries >= _TRIES_BEFORE_ALARM else ""
            self._wake.wait(pause_s if failure else None)

    def _deliver(self) -> Failure | None:
        """Try what is waiting, in order. Returns the last failure."""
        with self._lock:
            letters = list(self._waiting.values())
        failure = None
        for bundle in self.destination.bundled(letters):
            failure = self._try(bundle) or failure
            if self._is_closed or (failure and failure.is_outage):
                break
        return failure

    def _try(self, bundle: Sequence[Letter]) -> Failure | None:
        """After a second failure, a brief message shows whether it was the content that was refused."""
        failure = self.send_now(bundle)
        if failure and bundle[0]["id"] in self._failed and not self.send_now(bundle, is_brief=True):
            # An outage may have ended just between the two.
            if self.send_now(bundle):
                self.refusals.append(failure.cause)
            failure = None
        if failure:
            self._failed.add(bundle[0]["id"])
        else:
            self._settle(bundle)
        return failure

    def _settle(self, letters: Sequence[Letter]) -> None:
        for letter in letters:
            with self._lock:
                self._waiting.pop(letter["id"], None)
            self._failed.discard(letter["id"])
            self._settled(letter)
