"""Calls an outside watcher for as long as all is alive. It is the watcher that notices when the calls stop."""

from __future__ import annotations

import math
import threading

from wrsn_charger.ui.alerting.webhook import checked_url, request

_RETRY_S = 2.0  # so that one lost call wakes nobody
_TRIES_BEFORE_ALARM = 3


class Heartbeat:
    """It has no timer of its own, so that it also stops when its caller hangs."""

    def __init__(self, url: str, period_s: float) -> None:
        self._url = checked_url(url, "heartbeat_url")
        self._period_s = period_s
        self._due_s = -math.inf
        self._failures = 0
        self._calling: threading.Thread | None = None
        self.problem = ""

    def beat(self, steady_s: float) -> None:
        """Call this often, and only while all that is vital works."""
        if steady_s >= self._due_s and not (self._calling and self._calling.is_alive()):
            self._calling = threading.Thread(target=self._call, args=(steady_s,), daemon=True)
            self._calling.start()

    def _call(self, steady_s: float) -> None:
        failure = request(self._url)
        self._failures = self._failures + 1 if failure else 0
        self.problem = failure.cause if failure and self._failures >= _TRIES_BEFORE_ALARM else ""
        self._due_s = steady_s + (_RETRY_S if failure and not self.problem else self._period_s)
