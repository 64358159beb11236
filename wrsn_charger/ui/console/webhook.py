"""Posts alerts to an address that the user names, in order, until each has been taken."""

from __future__ import annotations

import http.client
import json
import threading
import urllib.error
import urllib.parse
import urllib.request
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from wrsn_charger.errors import InputError

_TIMEOUT_S = 10.0
_FIRST_PAUSE_S = 1.0
_LONGEST_PAUSE_S = 300.0
_MOST_WAITING = 1000
_TRIES_BEFORE_ALARM = 3


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would arrive as a GET, and pass for delivered."""

    def redirect_request(self, *_: Any) -> None:
        return None


class Webhook:
    """`settled` is called from its thread with the id of each letter that needs no more sending."""

    def __init__(self, url: str, waiting: Iterable[dict[str, Any]], settled: Callable[[str], None]) -> None:
        parts = urllib.parse.urlsplit(url)
        # The address often holds a secret, so no message repeats it.
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.username:
            raise InputError("the webhook must be an http:// or https:// address, without a user name")
        self._url = url
        self._settled = settled
        self._waiting = deque(waiting)
        self._wake = threading.Event()
        self._closing = threading.Event()
        self.problem = ""
        threading.Thread(target=self._run, daemon=True).start()

    def send(self, letter: dict[str, Any]) -> None:
        """Its `id` lets a receiver tell a repeat, which comes only if an answer was lost."""
        if len(self._waiting) >= _MOST_WAITING:
            self._settled(letter["id"])
            return
        self._waiting.append(letter)
        self._wake.set()

    def close(self) -> None:
        self._closing.set()
        self._wake.set()

    def _run(self) -> None:
        failures = 0
        while not self._closing.is_set():
            if not self._waiting:
                self._wake.wait()
                self._wake.clear()
            elif cause := self._post(self._waiting[0]):
                failures += 1
                self.problem = f"the webhook is not taking alerts: {cause}" if failures >= _TRIES_BEFORE_ALARM else ""
                self._closing.wait(min(_FIRST_PAUSE_S * 2 ** min(failures - 1, 20), _LONGEST_PAUSE_S))
            else:
                failures = 0
                self.problem = ""
                self._settled(self._waiting.popleft()["id"])

    def _post(self, letter: dict[str, Any]) -> str:
        """Returns why it failed."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": letter["id"]}
        try:
            request = urllib.request.Request(self._url, json.dumps(letter).encode(), headers)
            urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_S).close()
        except urllib.error.HTTPError as error:
            return f"it answers with status {error.code}"
        except urllib.error.URLError as error:
            return getattr(error.reason, "strerror", None) or type(error.reason).__name__
        except (OSError, ValueError, http.client.HTTPException) as error:
            return type(error).__name__
        return ""
